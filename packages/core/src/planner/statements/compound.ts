import { FieldError } from '../../errors/index.js';
import { childrenOf, node, refNode, type AnyNode, type Step } from '../../expressions/index.js';
import { isNumber, widestNumber, type Field } from '../../fields/index.js';
import { STEP, withStep } from '../../query/index.js';
import { selectColumns } from '../clauses/selection.js';
import { mismatch } from '../expressions/types.js';
import type { Projection, Select, Term } from '../plan.js';
import { Scope } from '../scope.js';
import { derivedColumn, members } from '../terms.js';
import { finishSelect } from './select.js';
import { innerRequest, planWith, type Request } from './steps.js';
import { wrapColumns } from './wrapping.js';

/** The paths that an ordering reads. */
function pathsIn(ordering: AnyNode): string[] {
  if (ordering.kind !== 'ref') return childrenOf(ordering).flatMap(pathsIn);
  return ordering.name === '?' ? [] : [ordering.name.replace(/^-/, '')];
}

/**
 * `values()` after a combination chooses the columns of each part, so it is moved into them.
 * They also select what the ordering needs besides: the last `hidden` values.
 */
export function pushValuesDown(steps: readonly Step[]): { steps: readonly Step[]; hidden: number } {
  const at = steps.findLastIndex(({ kind }) => kind === 'combine' || kind === 'table' || kind === 'tree');
  const combination = steps[at];
  if (combination?.kind !== 'combine') return { steps, hidden: 0 };
  const later = steps.slice(at + 1);
  // `select` only says what a row shows, so it must not change which rows are merged.
  if (later.some(({ kind }) => kind === 'select'))
    return { steps: [...steps.slice(0, at + 1), STEP.table, ...later], hidden: 0 };
  const chosen = later.findLast((step) => step.kind === 'values');
  if (!chosen) return { steps, hidden: 0 };
  const ordering = chosen.args.length > 0 ? later.findLast(({ kind }) => kind === 'orderBy') : undefined;
  const isChosen = (path: string): boolean =>
    chosen.args.some(({ name }) => `${path}__`.startsWith(`${name}__`));
  const needed = [...new Set(ordering && pathsIn(ordering))].filter((path) => !isChosen(path));
  const values = { ...chosen, args: [...chosen.args, ...needed.map(refNode)] };
  const parts = combination.args.map(({ query }) =>
    node('subquery', { query: { ...withStep(query, values), settings: query.settings } }),
  );
  const rest = later.filter(({ kind }) => kind !== 'values');
  return {
    steps: [...steps.slice(0, at), values, { ...combination, args: parts }, ...rest],
    hidden: needed.length,
  };
}

function planPart(request: Request): { select: Select; projection: Projection } {
  return planWith(request, (scope) => {
    if (scope.lock) throw new FieldError('selectForUpdate() cannot be used on a part of a combined query.');
    const projection = selectColumns(scope);
    if (projection.shape?.some(({ keys, rows }) => keys ?? rows))
      throw new FieldError(
        'The parts of a combined query cannot select() relations. Call select() on the whole.',
      );
    const count = scope.select.columns.length;
    const select = finishSelect(scope, { ordered: false });
    // A part with its own order or slice must be a derived table, since not every database takes brackets.
    return {
      select: select.sliced || select.orderBy.length > 0 ? wrapColumns(select, count) : select,
      projection,
    };
  });
}

/** Plans a later part. One that chose no values takes those of the first, unless it is another model that fits as it is. */
function planLaterPart(
  part: Request,
  first: Request,
  lead: ReturnType<typeof planPart>,
): ReturnType<typeof planPart> {
  const chosen = first.steps.findLast((step) => step.kind === 'values');
  const asItIs = planPart(part);
  if (!chosen || !asItIs.projection.instance) return asItIs;
  const fits = asItIs.select.columns.length === lead.select.columns.length;
  if (fits && part.meta.concrete !== first.meta.concrete) return asItIs;
  const args = lead.projection.outputs.map(({ name }, i) => chosen.args[i] ?? refNode(name));
  return planPart({ ...part, steps: [...part.steps, { ...chosen, args }] });
}

function commonType(operator: string, fields: readonly Field[]): Field {
  const known = fields.filter(({ kind }) => kind !== 'unknown');
  const [first = fields[0]] = known;
  if (known.every((field) => field === first)) return first;
  if (known.every(isNumber)) return widestNumber(known);
  const other = known.find(({ kind }) => kind !== first.kind);
  if (other) throw mismatch(`A column of ${operator}()`, first, other);
  return first;
}

function nameColumns(scope: Scope, columns: readonly Term[], { instance, outputs }: Projection): void {
  const { annotations, meta } = scope;
  for (const { field, at } of instance?.fields ?? [])
    annotations.set(field.name, columns[at]).set(field.attname, columns[at]);
  for (const { name, at } of outputs) {
    annotations.set(
      name,
      typeof at === 'number'
        ? columns[at]
        : { kind: 'tuple', args: at.map((i) => columns[i]), field: meta.pk },
    );
  }
  const key = meta.pkFields.map(({ attname, name }) => annotations.get(attname) ?? annotations.get(name));
  if (annotations.has('pk') || key.includes(undefined)) return;
  annotations.set('pk', key.length === 1 ? key[0]! : { kind: 'tuple', args: key as Term[], field: meta.pk });
}

/** Plans `union`, `intersection` or `difference`, and gives a new query whose only table is the result. */
export function combine(first: Request, step: Step<'combine'>, hidden = 0): Scope {
  const { context, meta, outer } = first;
  const operator = step.name;
  const supported = {
    union: true,
    intersection: context.features.supportsIntersection,
    difference: context.features.supportsDifference,
  };
  if (!supported[operator]) throw context.operations.notSupported(`${operator}()`);

  const others = step.args.map(({ query }) => innerRequest(query, context, outer));
  const lead = planPart(first);
  const planned = [lead, ...others.map((other) => planLaterPart(other, first, lead))];
  const parts = planned.map(({ select }) => select);
  const widths = parts.map(({ columns }) => columns.length);
  if (new Set(widths).size > 1) {
    throw new FieldError(
      `The parts of ${operator}() select ${widths.join(' and ')} columns. Make them agree with values().`,
    );
  }

  const scope = new Scope(context, meta, outer, {
    kind: 'compound',
    compound: { operator, all: step.options.all, parts },
  });
  const columns = parts[0].columns.map((_, i) =>
    derivedColumn(
      scope.root,
      i,
      commonType(
        operator,
        parts.map((part) => part.columns[i].field),
      ),
    ),
  );
  const { projection } = lead;
  nameColumns(scope, columns, projection);
  const isOneModel = others.every((other) => other.meta.concrete === meta.concrete);
  const shown = projection.outputs.length - hidden;
  const [firstHidden] = [projection.outputs[shown]?.at].flat();
  scope.combined = {
    columns: columns.slice(0, firstHidden),
    projection: { ...projection, outputs: projection.outputs.slice(0, shown) },
    isOneModel,
  };
  const key =
    projection.instance && isOneModel ? ['pk', ...projection.outputs.map(({ name }) => name)] : undefined;
  const identity = key?.flatMap((name) => members(scope.annotations.get(name)!)) ?? columns;
  scope.identity = step.options.all ? 'none' : identity;
  scope.mode = projection.mode;
  scope.ordering = [];
  return scope;
}
