import { FieldError } from '../../errors/index.js';
import { isWhole, type Field, type Hop } from '../../fields/index.js';
import type { ModelMeta } from '../../meta/index.js';
import { TableSource, type ColumnTerm, type Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { and, lookup } from '../terms.js';
import { joinConditions, leavingKey, reachedKey, sameKeys } from './joined-keys.js';
import { leadsInside, mayHide, scopeConditions, scopesAcross } from './row-scopes.js';

/** The column of a field that is in the source's own table. */
export function ownColumn(source: TableSource, stored: Field): ColumnTerm {
  const known = source.columns.get(stored);
  if (known) return known;
  if (source.table.kind !== 'model')
    throw new FieldError(`The rows before asTable() do not hold ${stored}. Select it there too.`);
  const column: ColumnTerm = {
    kind: 'column',
    source,
    name: stored.column,
    stored,
    field: stored.valueField,
    args: [],
  };
  source.columns.set(stored, column);
  return column;
}

/** The table, `source` itself or a parent's, that holds the fields of `owner`. */
export function tableOf(source: TableSource, owner: ModelMeta, reach: Reach): TableSource {
  if (source.meta.concrete === owner.concrete) return source;
  const [, link] = [...source.meta.parents].find(([parent]) => parent.lineage.includes(owner.concrete))!;
  return tableOf(join(source, link.hops[0], reach), owner, reach);
}

/**
 * The column of any field of the source's model. The column that a key refers to is read from the key itself,
 * so `publisher__id` needs no join, and one that nothing else uses is dropped later.
 */
export function columnOf(source: TableSource, field: Field, reach: Reach): ColumnTerm {
  const table = tableOf(source, field.model, reach);
  const { hop, parent } = table;
  const readsKey =
    hop?.forward && !hop.joined && hop.to === field && !table.hides && parent!.joins.includes(table);
  return readsKey ? columnOf(parent!, hop.from, reach) : ownColumn(table, field);
}

/**
 * The column that an instance's field is loaded from. A key may equal the column that it refers to and still be
 * spelt otherwise, as under a collation that ignores case, so only one that cannot stands in for it.
 */
export function loadedColumn(source: TableSource, field: Field, reach: Reach): ColumnTerm {
  if (isWhole(field)) return columnOf(source, field, reach);
  return ownColumn(tableOf(source, field.model, reach), field);
}

/** The columns of the source's primary key, as one term. */
export function keyOf(source: TableSource, reach: Reach): Term {
  const { pk, pkFields } = source.meta;
  const columns = pkFields.map((field) => columnOf(source, field, reach));
  return columns.length === 1 ? columns[0] : { kind: 'tuple', args: columns, field: pk };
}

/**
 * For the hop into a link table, the next one if a scope may hide its target. A link to a hidden row must not be
 * joined at all, or it would show as one more related row, made of NULLs.
 */
export function hiddenOnward(hops: readonly Hop[], at: number, { scope }: Reach): Hop | undefined {
  const next = hops[at + 1];
  return next && mayHide(next, scope) ? next : undefined;
}

const mapMembers = (key: Term, change: (term: Term) => Term): Term =>
  key.kind === 'tuple' ? { ...key, args: key.args.map(change) } : change(key);

/** A join that has not been added to its query yet, and that no other path will share. */
export function newJoin(from: TableSource, hop: Hop, reach: Reach, onward?: Hop): TableSource {
  const { spill, lift } = reach;
  const spills = hop.many && spill !== undefined && from.select !== spill;
  const source = new TableSource(
    spills ? spill : from.select,
    { kind: 'model', meta: hop.target },
    from,
    hop,
  );
  const written = leavingKey(from, hop, reach);
  const key = spills && lift ? mapMembers(written, lift) : written;
  source.on = hop.joined
    ? and([
        sameKeys(reachedKey(source, hop, reach), key),
        ...joinConditions(hop.many ? source : from, hop, reach),
      ])
    : lookup('exact', [ownColumn(source, hop.to), key]);
  const scoped = scopeConditions(source, scopesAcross(hop, reach.scope), reach.scope);
  source.hides = scoped.length > 0;
  source.onward = onward;
  if (onward)
    scoped.push(
      leadsInside(ownColumn(source, onward.from), onward, scopesAcross(onward, reach.scope), reach.scope),
    );
  if (scoped.length > 0) source.on = and([source.on, ...scoped]);
  source.outer = hop.optional || from.outer || scoped.length > 0;
  source.pinned = hop.many && !reach.inAggregate;
  return source;
}

/** Whether a path may use a join that an earlier one made. */
function mayShare(source: TableSource, { reuse, spill, lift }: Reach): boolean {
  // There is one related row at most, so a second join would find the same one.
  if (!source.hop!.many) return true;
  // A join that was put into a subquery belongs to that subquery alone.
  if (source.select === spill) return true;
  if (source.select !== source.parent!.select) return false;
  // Outside a wrapped query, the joins of its aggregates have been folded away.
  if (lift) return source.pinned;
  // Annotations, values and orderings see the rows that a filter kept.
  if (!reuse) return true;
  // The conditions of one `filter` call meet on one related row. Those of another call may meet on another.
  return reuse.has(source);
}

function addJoin(from: TableSource, hop: Hop, reach: Reach, onward: Hop | undefined): TableSource {
  const source = newJoin(from, hop, reach, onward);
  from.joins.push(source);
  source.select.sources.push(source);
  return source;
}

/** Notes that one more path uses a to-many join. */
function shareToMany(source: TableSource, { scope, reuse, inAggregate }: Reach): void {
  if (!inAggregate) source.pinned = true;
  // A filter can be moved into a subquery only while its joins are its own.
  for (const [filter, joins] of scope.lateFilters) {
    if (joins !== reuse && joins.has(source)) scope.lateFilters.delete(filter);
  }
}

/** Follows one hop, by the latest join that the path may share, or else by a new one. */
export function join(start: TableSource, hop: Hop, reach: Reach, onward?: Hop): TableSource {
  const from = tableOf(start, hop.from.model, reach);
  const hasSameRows = (known: TableSource): boolean =>
    known.hop === hop && (known.pinned || known.onward === onward);
  const shared = from.joins.findLast((known) => hasSameRows(known) && mayShare(known, reach));
  const source = shared ?? addJoin(from, hop, reach, onward);
  if (!hop.many) return source;
  if (shared) shareToMany(shared, reach);
  if (source.select === from.select) reach.reuse?.add(source);
  return source;
}

/** Follows each hop of a relation. */
export function joinAll(start: TableSource, hops: readonly Hop[], reach: Reach): TableSource {
  let source = start;
  for (const [at, hop] of hops.entries()) {
    const from = source;
    const own = reach.filtered?.find(
      (filtered) => filtered.hop === hop && filtered.parent === tableOf(from, hop.from.model, reach),
    );
    source = own ?? join(from, hop, reach, hiddenOnward(hops, at, reach));
  }
  return source;
}
