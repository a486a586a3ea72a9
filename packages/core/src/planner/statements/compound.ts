import { FieldError } from '../../errors/index.js';
import { node, type Step } from '../../expressions/index.js';
import { isNumber, widestNumber, type Field } from '../../fields/index.js';
import { withStep } from '../../query/index.js';
import { selectColumns } from '../clauses/selection.js';
import { mismatch } from '../expressions/types.js';
import type { Projection, Select, Term } from '../plan.js';
import { Scope } from '../scope.js';
import { derivedColumn } from '../terms.js';
import { finishSelect } from './select.js';
import { innerRequest, planWith, type Request } from './steps.js';
import { wrapColumns } from './wrapping.js';

/** `values()` after a combination chooses the columns of each part, so it is moved into them. */
export function pushValuesDown(steps: readonly Step[]): readonly Step[] {
  const at = steps.findLastIndex(({ kind }) => kind === 'combine');
  const combination = steps[at];
  if (combination?.kind !== 'combine') return steps;
  const later = steps.slice(at + 1);
  const values = later.findLast(({ kind }) => kind === 'values');
  if (!values) return steps;
  const parts = combination.args.map(({ query }) =>
    node('subquery', { query: { ...withStep(query, values), settings: query.settings } }),
  );
  const rest = later.filter(({ kind }) => kind !== 'values');
  return [...steps.slice(0, at), values, { ...combination, args: parts }, ...rest];
}

function planPart(request: Request): { select: Select; projection: Projection } {
  return planWith(request, (scope) => {
    if (scope.lock) throw new FieldError('selectForUpdate() cannot be used on a part of a combined query.');
    const projection = selectColumns(scope);
    const count = scope.select.columns.length;
    const select = finishSelect(scope, { ordered: false });
    // A part with its own order or slice must be a derived table, since not every database takes brackets.
    return {
      select: select.sliced || select.orderBy.length > 0 ? wrapColumns(select, count) : select,
      projection,
    };
  });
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
export function combine(first: Request, step: Step<'combine'>): Scope {
  const { context, meta, outer } = first;
  const operator = step.name;
  const supported = {
    union: true,
    intersection: context.features.supportsIntersection,
    difference: context.features.supportsDifference,
  };
  if (!supported[operator]) throw context.operations.notSupported(`${operator}()`);

  const others = step.args.map(({ query }) => innerRequest(query, context, outer));
  const planned = [first, ...others].map(planPart);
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
  const [{ projection }] = planned;
  nameColumns(scope, columns, projection);
  scope.combined = { columns, projection };
  scope.mode = projection.mode;
  scope.ordering = [];
  return scope;
}
