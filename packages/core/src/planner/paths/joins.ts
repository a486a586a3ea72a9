import type { Field, Hop } from '../../fields/index.js';
import type { ModelMeta } from '../../meta/index.js';
import { Source, type ColumnTerm, type Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { lookup } from '../terms.js';

/** The column of a field that is in the source's own table. */
export function ownColumn(source: Source, stored: Field): ColumnTerm {
  const known = source.columns.get(stored);
  if (known) return known;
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
export function tableOf(source: Source, owner: ModelMeta, reach: Reach): Source {
  if (source.meta.concrete === owner.concrete) return source;
  const [, link] = [...source.meta.parents].find(([parent]) => parent.lineage.includes(owner.concrete))!;
  return tableOf(join(source, link.hops[0], reach), owner, reach);
}

/**
 * The column of any field of the source's model. The column that a key refers to is read from the key itself,
 * so `publisher__id` needs no join, and one that nothing else uses is dropped later.
 */
export function columnOf(source: Source, field: Field, reach: Reach): ColumnTerm {
  const table = tableOf(source, field.model, reach);
  const { hop, parent } = table;
  const readsKey = hop?.forward && hop.to === field && parent!.joins.includes(table);
  return readsKey ? columnOf(parent!, hop.from, reach) : ownColumn(table, field);
}

/** The columns of the source's primary key, as one term. */
export function keyOf(source: Source, reach: Reach): Term {
  const { pk, pkFields } = source.meta;
  const columns = pkFields.map((field) => columnOf(source, field, reach));
  return columns.length === 1 ? columns[0] : { kind: 'tuple', args: columns, field: pk };
}

/** A join that has not been added to its query yet, and that no other path will share. */
export function newJoin(from: Source, hop: Hop, reach: Reach): Source {
  const { spill, lift } = reach;
  const spills = hop.many && spill !== undefined && from.select !== spill;
  const source = new Source(spills ? spill : from.select, { kind: 'model', meta: hop.target }, from, hop);
  const key = columnOf(from, hop.from, reach);
  source.on = lookup('exact', [ownColumn(source, hop.to), spills && lift ? lift(key) : key]);
  source.outer = hop.optional || from.outer;
  source.pinned = hop.many && !reach.inAggregate;
  return source;
}

function mayShare(source: Source, { reuse, spill, lift }: Reach): boolean {
  if (!source.hop!.many || source.select === spill) return true;
  if (source.select !== source.parent!.select) return false;
  // Outside a wrapped query, the joins of its aggregates have been folded away.
  return lift ? source.pinned : (reuse?.has(source) ?? true);
}

/**
 * Follows one hop, sharing an earlier join where the rules allow. A to-one join is always shared. A to-many join
 * is shared within one `filter` call, so that its conditions meet on one related row, and not across calls.
 * Annotations, values and orderings share the latest, so they see the rows that a filter kept.
 */
export function join(start: Source, hop: Hop, reach: Reach): Source {
  const from = tableOf(start, hop.from.model, reach);
  let source = from.joins.findLast((known) => known.hop === hop && mayShare(known, reach));
  if (source) {
    source.pinned ||= hop.many && !reach.inAggregate;
    for (const [filter, joins] of reach.scope.lateFilters) {
      if (joins !== reach.reuse && joins.has(source) && hop.many) reach.scope.lateFilters.delete(filter);
    }
  } else {
    source = newJoin(from, hop, reach);
    from.joins.push(source);
    source.select.sources.push(source);
  }
  if (hop.many && source.select === from.select) reach.reuse?.add(source);
  return source;
}

/** Follows each hop of a relation. */
export function joinAll(start: Source, hops: readonly Hop[], reach: Reach): Source {
  return hops.reduce(
    (source, hop) =>
      reach.filtered?.find(
        (own) => own.hop === hop && own.parent === tableOf(source, hop.from.model, reach),
      ) ?? join(source, hop, reach),
    start,
  );
}
