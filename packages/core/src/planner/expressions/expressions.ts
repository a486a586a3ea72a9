import { FieldError } from '../../errors/index.js';
import { partOf, type Node } from '../../expressions/index.js';
import { checkOutputField, COMPUTED, type Field } from '../../fields/index.js';
import { builtInName, parameterAt } from '../../functions/index.js';
import { slotIn } from '../../query/index.js';
import { resolveCondition } from '../conditions/conditions.js';
import { resolveComparison } from '../conditions/lookups.js';
import { followPath } from '../paths/paths.js';
import { joinNamedParents } from '../paths/raw-names.js';
import { resolveInside } from '../paths/row-scopes.js';
import { applyTransforms } from '../paths/transforms.js';
import { Select, type ColumnTerm, type Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { call, columnsIn, rangingOver } from '../terms.js';
import { resolveAggregate, resolveWindow } from './aggregates.js';
import { arithmetic, ownOperator } from './arithmetic.js';
import { functionCall } from './functions.js';
import { cleanedValues, coerce, typedValue, untypedSlot, untypedValue } from './parameters.js';
import { sliceOf } from './slices.js';
import { planExists, planListed, planSubquery } from './subqueries.js';
import { asText, unify } from './types.js';

/** The value that a path names. */
export function resolvePath(path: string, reach: Reach): Term {
  return applyTransforms(followPath(path, reach), path, reach).term;
}

function resolveTyped(node: Node<'typed'>, reach: Reach): Term {
  const field = checkOutputField(node.options.outputField);
  const term = resolve(node.args[0], reach, field);
  const slot = untypedSlot(term);
  if (slot) return typedValue(slot, field, 'free');
  return term.field === field ? term : { kind: 'retyped', args: [term], field };
}

function resolveCase(node: Node<'case'>, reach: Reach, wanted: Field | undefined): Term {
  const branches = node.args.filter((arg) => arg.kind === 'when');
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

function resolveRaw(node: Node<'raw'>, reach: Reach, wanted: Field | undefined): Term {
  joinNamedParents(node.options.strings, reach);
  const args = node.args.map((arg) => resolve(arg, reach)).map((term) => coerce(term, term.field, 'raw'));
  return { kind: 'raw', strings: node.options.strings, args, field: wanted ?? COMPUTED.unknown };
}

function resolveOuter({ args: [inner] }: Node<'outer'>, { scope }: Reach): Term {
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

function resolveIncoming({ name }: Node<'incoming'>, { scope }: Reach): Term {
  if (!scope.isConflict)
    throw new FieldError("Excluded() belongs in bulkCreate()'s updateValues or updateWhere.");
  const field = scope.meta.getColumnField(name, 'Excluded()');
  return call('incoming', [], field.valueField, { column: field.column });
}

/** Plans an expression against a table that is in no query, and whose columns are values. */
function resolveCandidate(node: Node<'candidate'>, reach: Reach): Term {
  const root = new Select().from(reach.root.table);
  for (const { field, term } of cleanedValues(node, 'free')) root.columns.set(field, term as ColumnTerm);
  const [expression, ...computed] = node.args;
  const ofRow = { ...reach, root };
  for (const { name, args } of computed) {
    const field = root.meta.getColumnField(name, 'a constraint');
    const term = coerce(resolve(args[0], ofRow, field.valueField), field.valueField);
    root.columns.set(field, call('store', [term], field.valueField) as Term as ColumnTerm);
  }
  return resolve(expression, ofRow);
}

/** Plans `.and`, `.or` or `.not`. They make a condition, unless they start from a plugin's type that defines them. */
function resolveLogic(node: Node<'and' | 'or' | 'xor' | 'not'>, reach: Reach): Term {
  let first: Node | undefined = node;
  while (first?.kind === 'and' || first?.kind === 'or' || first?.kind === 'not') first = first.args[0];
  const isPluginCall = first?.kind === 'call' && !builtInName(first.options.definition);
  if (!isPluginCall || !resolve(first!, reach).field.type.operators?.[node.kind])
    return resolveCondition(node, reach);
  return ownOperator(node.kind, resolveAll(node.args, reach))!;
}

function resolveAll(nodes: readonly Node[], reach: Reach): Term[] {
  return nodes.map((node) => resolve(node, reach));
}

function resolveArguments({ args, options: { definition } }: Node<'call'>, reach: Reach): Term[] {
  return args.map((arg, position) => {
    if (parameterAt(definition.spec, position).takes !== 'rows') return resolve(arg, reach);
    if (arg.kind === 'subquery') return planListed(arg.query, reach);
    throw new FieldError(`${definition.spec.name}() takes a queryset that has not been awaited.`);
  });
}

/** Plans an expression. `wanted` is the type that an `outputField` or an assignment asks of it. */
export function resolve(node: Node, reach: Reach, wanted?: Field): Term {
  switch (node.kind) {
    case 'ref':
      return resolvePath(node.name, reach);
    case 'value':
      return untypedValue(slotIn(node));
    case 'typed':
      return resolveTyped(node, reach);
    case 'text':
      return asText(resolve(node.args[0], reach));
    case 'outer':
      return resolveOuter(node, reach);
    case 'operator':
      return arithmetic(node.name, resolve(node.args[0], reach), resolve(node.args[1], reach));
    case 'call':
      return functionCall(node.options, resolveArguments(node, reach), reach.scope.context, wanted);
    case 'aggregate':
      return resolveAggregate(node, reach);
    case 'window':
      return resolveWindow(node, reach);
    case 'case':
      return resolveCase(node, reach, wanted);
    case 'candidate':
      return resolveCandidate(node, reach);
    case 'incoming':
      return resolveIncoming(node, reach);
    case 'inside':
      return resolveInside(node, reach);
    case 'raw':
      return resolveRaw(node, reach, wanted);
    case 'subquery':
      return planSubquery(node.query, reach);
    case 'exists':
      return planExists(node.query, reach);
    case 'and':
    case 'or':
    case 'xor':
    case 'not':
      return resolveLogic(node, reach);
    case 'lookup':
      return resolveCondition(node, reach);
    case 'comparison':
      return resolveComparison(node, reach);
    case 'sliced':
      return sliceOf(resolve(node.args[0], reach), node.options, reach.scope.context);
    case 'order':
      throw new FieldError('.asc() and .desc() belong in orderBy().');
    case 'when':
      throw new FieldError('When() belongs in Case().');
    case 'frame':
      throw new FieldError('A frame belongs in the options of Window().');
    case 'filteredRelation':
      throw new FieldError('FilteredRelation() belongs directly in annotate() or alias().');
    case 'list':
      throw new FieldError("A list of expressions belongs in an 'in' or a 'range' lookup.");
  }
}
