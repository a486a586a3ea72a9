import { FieldError } from '../../errors/index.js';
import { orderingNode, type Node } from '../../expressions/index.js';
import { COMPUTED } from '../../fields/index.js';
import type { ModelMeta } from '../../meta/index.js';
import { resolve } from '../expressions/expressions.js';
import { followPath } from '../paths/paths.js';
import { applyTransforms } from '../paths/transforms.js';
import type { Ordering, Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { call, isBareValue, members } from '../terms.js';

/** The opposite order. */
export function reversed({ term, descending, nulls }: Ordering): Ordering {
  return { term, descending: !descending, nulls: nulls && (nulls === 'first' ? 'last' : 'first') };
}

/** Leaves out bare values. They order nothing, and a database may take a number for the position of a column. */
export function withoutConstants(orderings: readonly Ordering[]): Ordering[] {
  return orderings.filter(({ term }) => !isBareValue(term));
}

/** A model's own `ordering`, as nodes. */
export function defaultOrdering(meta: ModelMeta): Node[] {
  return meta.ordering.map((item) => orderingNode(item, `the ordering of ${meta}`));
}

function orderingsOf(term: Term, descending: boolean, nulls?: Ordering['nulls']): Ordering[] {
  return members(term).map((member) => ({ term: member, descending, nulls }));
}

function orderByName(written: string, reach: Reach, expanding: readonly ModelMeta[] | false): Ordering[] {
  if (written === '?') return orderingsOf(call('Random', [], COMPUTED.float, { shuffle: true }), false);
  const descending = written.startsWith('-');
  const path = descending ? written.slice(1) : written;
  const end = followPath(path, reach);
  const { related } = end;
  if (!expanding || !related || end.rest.length > 0 || related.meta.ordering.length === 0) {
    return orderingsOf(applyTransforms(end, path, reach).term, descending);
  }
  // Ordering by a relation means ordering as its model does.
  if (expanding.includes(related.meta)) {
    throw new FieldError(
      `The ordering of ${related.meta} leads back to itself through '${path}'. Order by '${path}__pk'.`,
    );
  }
  const inherited = resolveOrderings(defaultOrdering(related.meta), { ...reach, root: related }, [
    ...expanding,
    related.meta,
  ]);
  return descending ? inherited.map(reversed) : inherited;
}

/**
 * Plans a list of orderings. `expanding` lists the models whose own ordering is being followed, or is `false`
 * where a relation just means its key, as in a window.
 */
export function resolveOrderings(
  nodes: readonly Node[],
  reach: Reach,
  expanding: readonly ModelMeta[] | false = [],
): Ordering[] {
  return nodes.flatMap((node) => {
    if (node.kind === 'ref') return orderByName(node.name, reach, expanding);
    if (node.kind !== 'order') return orderingsOf(resolve(node, reach), false);
    const { descending, nulls } = node.options;
    return orderingsOf(resolve(node.args[0], reach), descending, nulls);
  });
}
