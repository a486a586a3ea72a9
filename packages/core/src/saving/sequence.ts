// `orderWithRespectTo`: a new row goes after the others of its sequence.
import type { DatabaseWrapper } from '../database/wrapper.js';
import { F, made, node, type Expression } from '../expressions/index.js';
import { Coalesce } from '../functions/index.js';
import { ORDER_FIELD, type AnyInstance, type ModelMeta } from '../meta/index.js';
import { filterStep, orderStep, sliceStep, valuesStep } from '../query/index.js';
import { configure, everyRow, extend, type Selection } from '../statements/selection.js';

/** The rows that share a sequence with an instance, whatever the managers and the scopes say. */
export function sequenceOf(meta: ModelMeta, row: AnyInstance): Selection {
  const shared = meta.orderedWithin.map(({ attname }) => [attname, row[attname] ?? null]);
  return extend(everyRow(meta), filterStep('filter', [Object.fromEntries(shared)]));
}

/** Has the statement that inserts an instance give it the next place. */
export function placeLast(db: DatabaseWrapper, meta: ModelMeta, row: AnyInstance): void {
  const table = meta.getColumnField(ORDER_FIELD, 'orderWithRespectTo').model;
  const steps = [
    orderStep([`-${ORDER_FIELD}`]),
    valuesStep('flat', [F(ORDER_FIELD).add(1)]),
    sliceStep(0, 1),
  ];
  const query = steps.reduce(extend, configure(sequenceOf(table, row), { using: db.alias }));
  const next: Expression = made('Subquery', [], node('subquery', { query }));
  row[ORDER_FIELD] = Coalesce(next, 0);
}
