import { childrenOf, type AnyNode, type Query, type Step } from '../expressions/index.js';
import { classify, type ValueClass } from '../values/index.js';
import { metaOfQuery, queryFrom } from './query.js';

/** Stands for a value while a query is planned. */
export class Slot {
  constructor(
    /** Where the value is among those that `walkQuery` finds. */
    readonly index: number,
    readonly valueClass: ValueClass,
  ) {}
}

/** The slot of a node that has a value, in a template. */
export function slotIn({ value }: AnyNode): Slot {
  return value as Slot;
}

/** A copy of a node with a slot in place of each value, which is added to `values`. */
export function templateNode<Original extends AnyNode>(original: Original, values: unknown[]): Original {
  const { value, query } = original;
  const slot = value === undefined ? undefined : new Slot(values.push(value) - 1, classify(value));
  const args = childrenOf(original).map((child) => templateNode(child, values));
  return { ...original, args, value: slot, query: query && template(query, values) };
}

/**
 * A copy of a query with a slot in place of each value, which is added to `values`.
 * The planner sees only this, so a plan cannot depend on a value and is safe to reuse for any other.
 */
export function template(query: Query, values: unknown[] = []): Query {
  const steps: Step[] = [];
  for (let at = query; at.step !== undefined; at = at.previous!) steps.push(templateNode(at.step, values));
  return { ...queryFrom(metaOfQuery(query), steps.reverse()), settings: { using: query.settings?.using } };
}
