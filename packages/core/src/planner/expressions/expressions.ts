import { FieldError } from '../../errors/index.js';
import { partOf, positionalArgs, type Node } from '../../expressions/index.js';
import { checkOutputField, COMPUTED, type Field } from '../../fields/index.js';
import type { Slot } from '../../query/index.js';
import { resolveCondition } from '../conditions/conditions.js';
import { followPath } from '../paths/paths.js';
import { applyTransforms } from '../paths/transforms.js';
import { Select, type ColumnTerm, type Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { call, columnsIn, rangingOver } from '../terms.js';
import { resolveAggregate, resolveWindow } from './aggregates.js';
import { arithmetic, ownOperator } from './arithmetic.js';
import { functionCall } from './functions.js';
import { cleanedValues, coerce, typedValue, untypedSlot, untypedValue } from './parameters.js';
import { planExists, planSubquery } from './subqueries.js';
import { unify } from './types.js';

/** The value that a path names. */
export function resolvePath(path: string, reach: Reach): Term {
  return applyTransforms(followPath(path, reach), path, reach).term;
}

function resolveTyped(node: Node, reach: Reach): Term {
  const field = checkOutputField(node.options!.outputField);
  const term = resolve(node.args[0], reach, field);
  const slot = untypedSlot(term);
  if (slot) return typedValue(slot, field, 'free');
  return term.field === field ? term : { kind: 'retyped', args: [term], field };
}

function resolveCase(node: Node, reach: Reach, wanted: Field | undefined): Term {
  const branches = positionalArgs(node);
  const conditions = branches.map((branch) => resolveCondition(branch.args[0], reach));
  const results = [...branches.map((branch) => branch.args[1]), ...partOf(node, 'default')];
  if (results.length === 0) throw new FieldError('Case() needs a When(…) or a default.');
  const { args, field } = unify(
    'Case()',
    results.map((result) => resolve(result, reach, wanted)),
    wanted,
  );
  if (branches.length === 0) return args[0];
  return {
    kind: 'case',
    args: args.flatMap((result, i) => (i < conditions.length ? [conditions[i], result] : [result])),
    field,
  };
}

function resolveRaw(node: Node, reach: Reach, wanted: Field | undefined): Term {
  const args = node.args.map((arg) => resolve(arg, reach)).map((term) => coerce(term, term.field, 'raw'));
  return { kind: 'raw', strings: node.options!.strings as string[], args, field: wanted ?? COMPUTED.unknown };
}

function resolveOuter({ args: [inner] }: Node, { scope }: Reach): Term {
  if (scope.outer) {
    const term = resolve(inner, scope.outer);
    const aggregates = rangingOver(scope.outer.scope.select, 'aggregate', [term]);
    // SQL tells which query an aggregate belongs to by the columns that it reads.
    if (aggregates.some((aggregate) => columnsIn([aggregate]).length === 0)) {
      throw new FieldError(
        "OuterRef() cannot name an aggregate that reads no field. Write Count('pk'), not Count('*').",
      );
    }
    return aggregates.length > 0 ? call('outerAggregate', [term], term.field) : term;
  }
  throw new FieldError(
    'OuterRef() needs an enclosing query. Use this queryset inside Subquery(), Exists() or a lookup.',
  );
}

/** Plans an expression against a table that is in no query, and whose columns are values. */
function resolveCandidate(node: Node, reach: Reach): Term {
  const root = new Select().from(reach.root.table);
  for (const { field, term } of cleanedValues(node, 'free')) root.columns.set(field, term as ColumnTerm);
  return resolve(node.args[0], { ...reach, root });
}

/** Plans `.and`, `.or` or `.not`. They make a condition, unless they start from a plugin's type that defines them. */
function resolveLogic(node: Node, reach: Reach): Term {
  let first = node;
  while (['and', 'or', 'not'].includes(first.kind) && first.args.length > 0) [first] = first.args;
  const isPluginCall = first.kind === 'call' && first.options?.definition !== undefined;
  const hasOwn = isPluginCall && resolve(first, reach).field.type.operators?.[node.kind] !== undefined;
  return hasOwn
    ? ownOperator(
        node.kind,
        node.args.map((arg) => resolve(arg, reach)),
      )!
    : resolveCondition(node, reach);
}

const MISPLACED: Readonly<Record<string, string>> = {
  order: '.asc() and .desc() belong in orderBy().',
  when: 'When() belongs in Case().',
  frame: 'A frame belongs in the options of Window().',
  filteredRelation: 'FilteredRelation() belongs directly in annotate() or alias().',
  list: "A list of expressions belongs in an 'in' or a 'range' lookup.",
};

/** Plans an expression. `wanted` is the type that an `outputField` or an assignment asks of it. */
export function resolve(node: Node, reach: Reach, wanted?: Field): Term {
  const resolveArgs = (): Term[] => node.args.map((arg) => resolve(arg, reach));
  switch (node.kind) {
    case 'ref':
      return resolvePath(node.name, reach);
    case 'value':
      return untypedValue(node.value as Slot);
    case 'typed':
      return resolveTyped(node, reach);
    case 'outer':
      return resolveOuter(node, reach);
    case 'operator':
      return arithmetic(node.name, ...(resolveArgs() as [Term, Term]));
    case 'call':
      return functionCall(node.name, resolveArgs(), node.options ?? {}, wanted, reach.scope.context);
    case 'aggregate':
      return resolveAggregate(node, reach);
    case 'window':
      return resolveWindow(node, reach);
    case 'case':
      return resolveCase(node, reach, wanted);
    case 'candidate':
      return resolveCandidate(node, reach);
    case 'raw':
      return resolveRaw(node, reach, wanted);
    case 'subquery':
      return planSubquery(node.query!, reach);
    case 'exists':
      return planExists(node.query!, reach);
    case 'and':
    case 'or':
    case 'xor':
    case 'not':
      return resolveLogic(node, reach);
    case 'lookup':
      return resolveCondition(node, reach);
    default:
      throw new FieldError(
        MISPLACED[node.kind] ?? `This version of Plectrum knows no expression '${node.kind}'.`,
      );
  }
}
