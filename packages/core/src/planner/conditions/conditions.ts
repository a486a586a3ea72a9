import { FieldError } from '../../errors/index.js';
import type { Node } from '../../expressions/index.js';
import { COMPUTED } from '../../fields/index.js';
import { resolve } from '../expressions/expressions.js';
import { parameter } from '../expressions/parameters.js';
import type { ParameterTerm, Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { and, call, isCall, literal, lookup, not, or } from '../terms.js';
import { resolveLookup } from './lookups.js';
import { resolveNegatedLookup } from './negation.js';

/** Where a condition stands: in an expression, directly in a filter, or under a negation there. */
type Standing = 'expression' | 'filter' | 'negated';

/** True where an odd number of the conditions are. */
export function xor(conditions: readonly Term[]): Term {
  if (conditions.length === 1) return conditions[0];
  const field = COMPUTED.integer;
  const sum = (terms: readonly Term[]): Term => {
    if (terms.length === 1) return { kind: 'case', args: [terms[0], literal(1), literal(0)], field };
    const half = terms.length >> 1;
    return call('add', [sum(terms.slice(0, half)), sum(terms.slice(half))], field);
  };
  return lookup('exact', [call('mod', [sum(conditions), literal(2)], field), literal(1)]);
}

/** How many equalities of one column are worth turning into a list. */
const FEWEST_LISTED = 32;

/**
 * True where any of the conditions is. Many equalities of one column become one `in`, which travels as one
 * parameter: some databases take time that grows with the square of their number, and all limit it.
 */
function anyOf(conditions: readonly Term[]): Term {
  if (conditions.length < FEWEST_LISTED) return or(conditions);
  const others: Term[] = [];
  const byColumn = new Map<Term, Term[]>();
  for (const term of conditions) {
    const [column, value] = term.args;
    const isListable =
      isCall(term, 'exact') &&
      column.kind === 'column' &&
      value.kind === 'parameter' &&
      value.field === column.field;
    if (!isListable) others.push(term);
    else if (byColumn.has(column)) byColumn.get(column)!.push(term);
    else byColumn.set(column, [term]);
  }
  const merged = [...byColumn].flatMap(([column, terms]) => {
    if (terms.length < FEWEST_LISTED) return terms;
    const items = terms.map(({ args }) => args[1] as ParameterTerm);
    const list = parameter(
      (values) => items.map(({ read }) => read(values)).filter((item) => item !== null),
      column.field,
      'compared',
    );
    return lookup('in', [column, list]);
  });
  return or([...merged, ...others]);
}

/** An empty `Q` is no condition at all, whatever it is combined with, and gives `undefined`. */
export function planCondition(node: Node, reach: Reach, standing: Standing): Term | undefined {
  const { kind } = node;
  if (kind === 'lookup')
    return standing === 'negated' ? resolveNegatedLookup(node, reach) : resolveLookup(node, reach);
  if (kind === 'not') {
    const inner = planCondition(node.args[0], reach, standing === 'expression' ? standing : 'negated');
    return inner && not(inner);
  }
  if (kind === 'and' || kind === 'or' || kind === 'xor') {
    const conditions = node.args.flatMap((arg) => planCondition(arg, reach, standing) ?? []);
    return conditions.length === 0 ? undefined : { and, or: anyOf, xor }[kind](conditions);
  }
  const term = resolve(node, reach);
  if (term.field.kind === 'boolean' || term.field.kind === 'unknown') return term;
  throw new FieldError(
    `A condition must be true or false, and this one is ${term.field.kind}. Annotate it, then compare it.`,
  );
}

/** Plans a condition inside an expression, where it speaks of the current joined row even when negated. */
export function resolveCondition(node: Node, reach: Reach): Term {
  return planCondition(node, reach, 'expression') ?? and([]);
}
