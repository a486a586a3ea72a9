import { FieldError } from '../../errors/index.js';
import { node, type LinkDirection, type Node, type Step } from '../../expressions/index.js';
import {
  JoinedRelation,
  ManyToManyRelation,
  RelationField,
  type ForeignKeyField,
  type Hop,
} from '../../fields/index.js';
import { slotIn } from '../../query/index.js';
import { listValue, typedValue } from '../expressions/parameters.js';
import { settleJoins } from '../paths/join-types.js';
import { amongKeys, isKeyOfOwner, joinConditions, reachedKey } from '../paths/joined-keys.js';
import { columnOf, join, keyOf, tableOf } from '../paths/joins.js';
import { Select, type TableSource, type Term } from '../plan.js';
import type { Scope } from '../scope.js';
import { conjuncts, exists, hasAggregate, hasWindow, literal, lookup, members } from '../terms.js';
import { planCondition } from './conditions.js';

type FilterStep = Step<'filter' | 'exclude'>;

function conditionOf({ kind, args }: FilterStep): Node {
  const all = node('and', { args });
  return kind === 'exclude' ? node('not', { args: [all] }) : all;
}

/** Applies `filter` or `exclude`. */
export function applyFilter(scope: Scope, step: FilterStep): void {
  const { select, sticky, grouping } = scope;
  const reuse = sticky ?? new Set<TableSource>();
  scope.sticky = undefined;
  const condition = planCondition(conditionOf(step), { ...scope.reach, reuse }, 'filter');
  if (!condition) return;
  for (const conjunct of conjuncts(condition)) scope.conditions.push(conjunct);
  const isLate = grouping && !sticky && reuse.size > 0 && scope.filteredRelations.size === 0;
  if (isLate && !hasAggregate(select, condition) && !hasWindow(select, condition))
    scope.lateFilters.set(step, reuse);
}

/**
 * Applies a `filter` as `EXISTS` over a second copy of the table. A filter that follows an aggregate must not
 * change it, as its to-many joins would by repeating rows.
 */
export function applyFilterApart(scope: Scope, step: FilterStep): void {
  const inner = new Select();
  const reach = {
    scope,
    root: inner.from({ kind: 'model', meta: scope.meta }),
    reuse: new Set<TableSource>(),
  };
  const outerKey = members(keyOf(scope.root, scope.reach));
  inner.columns = [literal(1)];
  inner.where = members(keyOf(reach.root, reach)).map((column, i) => lookup('exact', [column, outerKey[i]]));
  inner.where.push(planCondition(conditionOf(step), reach, 'filter')!);
  settleJoins(inner);
  scope.conditions.push(exists(inner));
}

/** The hop from the owners to the queried model, if the relation is one that `defineRelation` made. */
function joinedHop({ meta }: Scope, { owner, field: name, atTarget }: LinkDirection): Hop | undefined {
  const model = meta.registry!.models.find(({ label }) => label === owner);
  const relation = model?.joinedNamed(name);
  if (!(relation instanceof JoinedRelation)) return undefined;
  const [hop] = atTarget ? relation.hops : relation.reverse.hops;
  if (meta.lineage.includes(hop.target.concrete)) return hop;
  throw new FieldError(`${meta} has no relation ${owner}.${name}.`);
}

/** What a joined hop compares of the queried rows, which are kept to its condition if they are the referring ones. */
function joinedKey(scope: Scope, hop: Hop): Term {
  const { root, reach } = scope;
  if (hop.many) scope.conditions.push(...joinConditions(tableOf(root, hop.to.model, reach), hop, reach));
  return reachedKey(root, hop, reach);
}

/** The column that holds the key of a row's owner, and the key that refers to that owner. */
function linkToOwner(
  scope: Scope,
  direction: LinkDirection,
  shared: Iterable<TableSource>,
): [Term, ForeignKeyField] {
  const { owner, field: name, atTarget, prefetch } = direction;
  const { meta, root, select } = scope;
  const candidates = atTarget
    ? meta.lineage.flatMap((table) => table.incoming.map(({ field }) => field))
    : [...meta.fields, ...meta.manyToMany];
  const relation = candidates.find((field) => field.name === name && field.model.label === owner);
  // Only a stored query can name one that is not there.
  if (!(relation instanceof RelationField)) throw new FieldError(`${meta} has no relation ${owner}.${name}.`);

  // A prefetch shares the joins of its queryset's filters, which then speak of the same link.
  const reach = {
    ...scope.reach,
    reuse: new Set(prefetch ? select.sources.filter(({ pinned }) => pinned) : shared),
  };
  let column;
  let ownerKey = relation as ForeignKeyField;
  if (relation instanceof ManyToManyRelation) {
    const [near, far] = atTarget
      ? [relation.targetKey, relation.sourceKey]
      : [relation.sourceKey, relation.targetKey];
    column = columnOf(join(root, near.reverse.hops[0], reach), far, reach);
    scope.sticky = reach.reuse;
    ownerKey = far;
  } else {
    column = columnOf(root, atTarget ? ownerKey.targetField : relation, reach);
  }
  return [column, ownerKey];
}

/** For a query on the far side of a relation, the column that holds the key of each row's owner. */
export function ownerColumn(scope: Scope, direction: LinkDirection): Term {
  const hop = joinedHop(scope, direction);
  return hop ? joinedKey(scope, hop) : linkToOwner(scope, direction, [])[0];
}

/** Keeps the rows on the far side of a relation from one key, or for a prefetch from any of several. */
export function applyLink(scope: Scope, step: Step<'link'>, shared: Iterable<TableSource> = []): void {
  const { meta } = scope;
  const { field: name, prefetch } = step.options;
  const slot = slotIn(step);
  const hop = joinedHop(scope, step.options);
  if (hop) {
    const key = joinedKey(scope, hop);
    const read = (values: readonly unknown[]): unknown => values[slot.index];
    scope.conditions.push(prefetch ? amongKeys(key, read) : isKeyOfOwner(key, hop, read));
    if (prefetch) scope.link = key;
    return;
  }
  const [column, ownerKey] = linkToOwner(scope, step.options, shared);
  const place = { meta, path: name, referent: { meta: ownerKey.target, field: ownerKey.targetField } };
  const operand = prefetch
    ? listValue(slot, column.field, place)
    : typedValue(slot, column.field, 'compared', place);
  scope.conditions.push(lookup(prefetch ? 'in' : 'exact', [column, operand]));
  if (prefetch) scope.link = column;
}
