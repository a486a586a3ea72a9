import { renderInline } from '../dialect/index.js';
import { FieldError } from '../errors/index.js';
import { sourceNode, sql, withoutOrder, type Direction } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import type { ModelMeta } from '../meta/index.js';
import { coerce, columnsIn, resolve, resolveCondition, Scope, type Term } from '../planner/index.js';
import { templateNode } from '../query/index.js';
import { planContext, type Dialect } from './context.js';
import { Writer } from './writer.js';

type Use = 'condition' | 'value';

interface PlannedExpression {
  readonly term: Term;
  readonly values: unknown[];
  /** ` ASC` or ` DESC NULLS LAST` for an index's key, or empty. */
  readonly order: string;
}

/** A direction in SQL's words, such as `DESC NULLS LAST`. */
export function directionWords({ descending, nulls }: Direction): string {
  const direction = descending ? 'DESC' : 'ASC';
  return nulls ? `${direction} NULLS ${nulls.toUpperCase()}` : direction;
}

/** Plans a field's name, an expression or a condition that must be answerable from one row of the model's table. */
export function planSchemaExpression(
  db: Dialect,
  meta: ModelMeta,
  source: unknown,
  use: Use,
  field?: Field,
): PlannedExpression {
  const values: unknown[] = [];
  const written = templateNode(sourceNode(source, `an expression of ${meta}`), values);
  const node = withoutOrder(written);
  const order = written.kind === 'order' ? ` ${directionWords(written.options)}` : '';

  // A table's definition holds for every row, whatever the scopes.
  const { reach, root } = new Scope(
    planContext(db, () => undefined),
    meta,
  );
  const term = use === 'condition' ? resolveCondition(node, reach) : resolve(node, reach, field?.valueField);
  const foreign = columnsIn([term]).find((column) => column.source !== root);
  if (foreign)
    throw new FieldError(
      `The definition of ${meta}'s table cannot use ${foreign.stored}, which is in another table.`,
    );
  return { term: field ? coerce(term, field.valueField) : term, values, order };
}

/** Writes an expression for DDL, with its values as literals. `field` is the type that it should have, if known. */
export function writeSchemaExpression(
  db: Dialect,
  meta: ModelMeta,
  source: unknown,
  use: Use,
  field?: Field,
): string {
  const { term, values, order } = planSchemaExpression(db, meta, source, use, field);
  const writer = new Writer(db.operations, false);
  const written = use === 'condition' ? writer.condition(term) : writer.value(term);
  // An index takes a computed key only in brackets.
  return (
    renderInline(db.operations, order && term.kind !== 'column' ? sql`(${written})` : written, values) + order
  );
}
