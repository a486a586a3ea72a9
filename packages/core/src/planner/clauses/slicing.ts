import type { Node, Step, ValueReader } from '../../expressions/index.js';
import { COMPUTED } from '../../fields/index.js';
import { slotIn } from '../../query/index.js';
import { parameter } from '../expressions/parameters.js';
import { keyOf } from '../paths/joins.js';
import type { ParameterTerm, Select, Term } from '../plan.js';
import type { Scope } from '../scope.js';
import { literal, lookup, members } from '../terms.js';
import { identityOf } from './identity.js';

type Count = (values: readonly unknown[]) => number;

const countOf = (term: Term | undefined): Count | undefined =>
  (term as ParameterTerm | undefined)?.read as Count | undefined;
const bound = (read: ValueReader): Term => parameter(read, COMPUTED.integer, 'compared');

function countIn(node: Node<'value'>): Count {
  const { index } = slotIn(node);
  return (values) => values[index] as number;
}

/** Applies `slice`, within any earlier slice. */
export function applySlice(select: Select, { args: [first, second] }: Step<'slice'>): void {
  const start = countIn(first);
  const end = second && countIn(second);
  const [offset, limit] = [countOf(select.offset), countOf(select.limit)];
  select.offset = bound(offset ? (values) => offset(values) + start(values) : start);
  if (!end && !limit) return;
  select.limit = bound((values) =>
    Math.max(0, Math.min(end?.(values) ?? Infinity, limit?.(values) ?? Infinity) - start(values)),
  );
}

/** Keeps at most `count` rows. No slice may follow. */
export function limitTo(select: Select, count: number): void {
  const limit = countOf(select.limit);
  select.limit = limit ? bound((values) => Math.min(count, limit(values))) : literal(count);
}

/** In a prefetch a slice applies to each owner's rows, so it becomes conditions on their numbering. */
export function sliceEachOwner(scope: Scope): Term[] {
  const { select } = scope;
  const [offset, limit] = [countOf(select.offset)!, countOf(select.limit)];
  const key = (scope.values && identityOf(scope)) ?? members(keyOf(scope.root, scope.reach));
  const byKey = key.map((term) => ({
    term,
    descending: false,
    nulls: undefined,
  }));
  const position: Term = {
    kind: 'window',
    // Repeats of a row must share a number, or `DISTINCT` could no longer merge them.
    name: select.distinct ? 'DenseRank' : 'RowNumber',
    args: [],
    field: COMPUTED.integer,
    options: {},
    select,
    distinct: false,
    ordering: [],
    filter: undefined,
    over: { partitionBy: members(scope.link!), orderBy: [...select.orderBy, ...byKey] },
  };
  select.limit = select.offset = undefined;
  const conditions = [lookup('gt', [position, bound(offset)])];
  return limit
    ? [...conditions, lookup('lte', [position, bound((values) => offset(values) + limit(values))])]
    : conditions;
}
