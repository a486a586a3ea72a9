import { FieldError } from '../../errors/index.js';
import { resolveCondition } from '../conditions/conditions.js';
import type { TableSource } from '../plan.js';
import type { Reach } from '../scope.js';
import { ancestry, and, columnsIn } from '../terms.js';
import { hiddenOnward, joinAll, newJoin, tableOf } from './joins.js';
import { isRelation, splitPath } from './paths.js';

/** Joins the `FilteredRelation` of that name: a join of its own, with the condition in its `ON`. */
export function joinFiltered(name: string, reach: Reach): TableSource {
  const entry = reach.scope.filteredRelations.get(name)!;
  const { spill } = reach;
  const shared = entry.source;
  if (reach.filteredStarts?.has(name)) return reach.filteredStarts.get(name)!;
  if (shared && !(spill && ancestry(shared).some(({ hop }) => hop?.many))) {
    for (const source of ancestry(shared)) source.pinned ||= source.hop?.many === true && !reach.inAggregate;
    return shared;
  }

  const own: TableSource[] = [];
  const steps = splitPath(entry.node.name);
  const filteredStarts = new Map<string, TableSource>();
  // Only an earlier one can be started from, so that there is no ring.
  const names = [...reach.scope.filteredRelations.keys()];
  let source = reach.root;
  if (steps.length > 1 && names.slice(0, names.indexOf(name)).includes(steps[0])) {
    source = joinFiltered(steps[0], reach);
    filteredStarts.set(steps.shift()!, source);
  }
  for (const [i, step] of steps.entries()) {
    const relation = source.meta.getField(step);
    if (!isRelation(relation))
      throw new FieldError(`FilteredRelation() takes a relation, and ${relation} is not one.`);
    if (i < steps.length - 1) {
      source = joinAll(source, relation.hops, reach);
      continue;
    }
    for (const [at, hop] of relation.hops.entries()) {
      const onward = hiddenOnward(relation.hops, at, reach);
      source = newJoin(tableOf(source, hop.from.model, reach), hop, reach, onward);
      own.push(source);
    }
  }

  // The joins go in after those that the condition needs, since an `ON` can only look back.
  const condition = resolveCondition(entry.node.args[0], {
    ...reach,
    reuse: undefined,
    filtered: own,
    filteredStarts,
  });
  if (columnsIn([condition]).some((column) => ancestry(column.source).slice(1).includes(source))) {
    throw new FieldError(
      `The condition of FilteredRelation '${name}' cannot reach past '${entry.node.name}'. Use a subquery.`,
    );
  }
  source.on = and([source.on!, condition]);
  source.outer = true;
  const { select } = source;
  const follows = (other: TableSource): boolean => ancestry(other).some((ancestor) => own.includes(ancestor));
  select.sources = [
    ...select.sources.filter((other) => !follows(other)),
    ...own,
    ...select.sources.filter(follows),
  ];
  if (source.select !== spill) entry.source = source;
  return source;
}
