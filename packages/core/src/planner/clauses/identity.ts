import { keyOf, ownColumn } from '../paths/joins.js';
import type { Term } from '../plan.js';
import type { Scope } from '../scope.js';
import { ancestry, columnsIn, hasAggregate, hasWindow, members } from '../terms.js';

/** The columns of the model's key, unless the rows are a table's that lacks them. */
function keyIfAny(scope: Scope): readonly Term[] | undefined {
  const { root, meta, combined, reach } = scope;
  if (combined) return undefined;
  const isThere = root.table.kind === 'model' || meta.pkFields.every((field) => root.columns.has(field));
  return isThere ? members(keyOf(root, reach)) : undefined;
}

/** Whether a term may differ between two rows of the query that have one key. */
function variesWithinKey(term: Term, { select, root }: Scope): boolean {
  return columnsIn([term]).some(({ source, stored }) => {
    if (source.select !== select) return false;
    return source === root ? !stored : ancestry(source).some(({ hop }) => hop?.many);
  });
}

/**
 * Terms that together tell each row of a query from every other, or `undefined` if two rows may be alike.
 * Its columns and its ordering must have been planned, since their joins may repeat a row.
 */
export function identityOf(scope: Scope): Term[] | undefined {
  const { select, grouping, identity } = scope;
  const key = keyIfAny(scope);
  const plain = select.columns.filter((term) => !hasAggregate(select, term) && !hasWindow(select, term));
  const unique = (terms: readonly Term[]): Term[] => [...new Set(terms)];
  if (Array.isArray(grouping)) return unique([...grouping.flatMap(members), ...plain]);

  const isDistinct = select.distinct && scope.distinctOn.length === 0;
  if (isDistinct && !key?.every((column) => select.columns.includes(column))) return unique(select.columns);
  if (isDistinct || grouping) {
    const selected = isDistinct ? select.columns.filter((term) => !hasAggregate(select, term)) : plain;
    return key && unique([...key, ...selected.filter((term) => variesWithinKey(term, scope))]);
  }

  if (identity === 'none' || select.sources.some(({ table }) => table.kind === 'named')) return undefined;
  const repeating = select.sources.filter(({ hop, pinned }) => hop?.many && pinned);
  const theirKeys = repeating.flatMap((source) =>
    source.meta.pkFields.map((field) => ownColumn(source, field)),
  );
  return unique([...(identity ?? key!), ...theirKeys]);
}
