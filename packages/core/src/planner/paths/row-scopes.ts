// A row outside a scope does not exist. Every table that enters a query for a model gets its conditions from here.
import { FieldError, suggest } from '../../errors/index.js';
import type { Node } from '../../expressions/index.js';
import { ForeignKeyField, type Hop } from '../../fields/index.js';
import type { ModelMeta, ModelScope } from '../../meta/index.js';
import { planCondition } from '../conditions/conditions.js';
import { Select, type TableSource, type Term } from '../plan.js';
import { Scope, type Reach } from '../scope.js';
import { and, conjuncts, exists, hasAggregate, hasWindow, literal, lookup, or, subquery } from '../terms.js';
import { settleJoins } from './join-types.js';
import { columnOf, ownColumn } from './joins.js';

/** Drops the first table of a subquery, whose columns are those of a table outside it. */
function correlate(select: Select): void {
  const [standIn, ...joined] = select.sources;
  const starts = joined.filter(({ parent }) => parent === standIn);
  if (starts.some(({ outer }) => outer)) {
    // A left join needs a row to start from.
    const oneRow = new Select();
    oneRow.columns = [literal(1)];
    standIn.table = { kind: 'select', select: oneRow };
    return;
  }
  select.sources = joined;
  for (const start of starts) {
    select.where.push(start.on!);
    start.on = undefined;
  }
}

/** The conditions under which a row of `source` is inside one scope. */
function planScope(source: TableSource, modelScope: ModelScope, around: Scope): readonly Term[] {
  const written = around.context.conditionOf(modelScope);
  if (!written) return [];
  const scope = new Scope(around.context, source.meta);
  scope.applying = [...around.applying, modelScope];
  return conditionsOn(source, written, scope, `The scope '${modelScope.name}' of ${source.meta}`);
}

/** Plans a condition for the rows of `source`, in a new `scope`. One that follows a path goes in an `EXISTS`. */
export function conditionsOn(
  source: TableSource,
  written: Node,
  scope: Scope,
  what: string,
): readonly Term[] {
  const { root, select } = scope;
  for (const field of source.meta.concrete.localFields) root.columns.set(field, ownColumn(source, field));
  const condition = planCondition(written, { ...scope.reach, reuse: new Set() }, 'filter');
  if (!condition) return [];
  if (hasAggregate(select, condition) || hasWindow(select, condition))
    throw new FieldError(`${what} has an aggregate. Put it in a Subquery().`);
  select.columns = [literal(1)];
  select.where = [...conjuncts(condition)];
  settleJoins(select);
  if (select.sources.length === 1) return select.where;
  correlate(select);
  return [exists(select)];
}

/** The conditions under which a row of `source` is inside all of `scopes`. */
export function scopeConditions(source: TableSource, scopes: readonly ModelScope[], around: Scope): Term[] {
  return scopes.flatMap((modelScope) => planScope(source, modelScope, around));
}

/** Those of a model's scopes that hold for a table of it in this query. */
function scopesIn({ applying, ignored }: Scope, meta: ModelMeta): readonly ModelScope[] {
  if (ignored === 'all') return [];
  // A scope that led back to its own model would never end.
  return meta.scopes.filter((modelScope) => !applying.includes(modelScope) && !ignored.includes(modelScope));
}

/** The scopes that a join must keep to. A child and its parent are one row, which has met theirs already. */
export function scopesAcross({ key, forward, target }: Hop, scope: Scope): readonly ModelScope[] {
  if (target.scopes.length === 0) return target.scopes;
  const scopes = scopesIn(scope, target);
  if (!key.options.parentLink) return scopes;
  if (forward) return [];
  return scopes.filter(({ declared }) => !key.target.scopes.some((known) => known.declared === declared));
}

/** Whether a scope may hide the row that a hop leads to. */
export function mayHide(hop: Hop, scope: Scope): boolean {
  return scopesAcross(hop, scope).some((modelScope) => scope.context.conditionOf(modelScope) !== undefined);
}

/** Selects `key` from the row that `hop` leads to, if that is inside `scopes`. */
function keyIfInside(key: Term, hop: Hop, scopes: readonly ModelScope[], around: Scope): Select {
  const select = new Select();
  const target = select.from({ kind: 'model', meta: hop.target });
  select.columns = [ownColumn(target, hop.to)];
  select.where = [lookup('exact', [select.columns[0], key]), ...scopeConditions(target, scopes, around)];
  return select;
}

/** Whether `key` holds that of a row which `hop` leads to, and which is inside `scopes`. */
export function leadsInside(key: Term, hop: Hop, scopes: readonly ModelScope[], around: Scope): Term {
  const select = keyIfInside(key, hop, scopes, around);
  select.columns = [literal(1)];
  return exists(select);
}

/** The condition of a `FilteredRelation` cannot look at a later join, so it reads a key that a scope may hide apart. */
export function withoutLaterJoin(term: Term, reach: Reach): Term {
  if (term.kind !== 'column' || !term.source.hides) return term;
  const { source } = term;
  const { hop, parent } = source;
  if (!hop?.forward || term !== ownColumn(source, hop.to) || !reach.filtered?.includes(parent!)) return term;
  const { scope } = reach;
  return subquery(keyIfInside(columnOf(parent!, hop.from, reach), hop, scopesAcross(hop, scope), scope));
}

/** Those of a model's scopes that `unscoped` names. */
export function scopesNamed(meta: ModelMeta, names: readonly string[]): ModelScope[] {
  const known = meta.scopes.map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new FieldError(`${meta} has no scope '${unknown}' for unscoped(). ${suggest(unknown, known)}`);
  return meta.scopes.filter(({ name }) => names.includes(name));
}

/** Keeps a query's own rows inside their scopes, but for those that are `lifted`. */
export function applyScopes(scope: Scope, lifted: readonly ModelScope[]): void {
  const scopes = scopesIn(scope, scope.meta).filter((modelScope) => !lifted.includes(modelScope));
  scope.scoped = scopeConditions(scope.root, scopes, scope);
}

/** Plans the question that a guard asks of a row, or of one of its keys. */
export function resolveInside({ name, options }: Node<'inside'>, reach: Reach): Term {
  const { root, scope } = reach;
  const key = options.key ? scope.meta.getField(name) : undefined;
  if (!(key instanceof ForeignKeyField))
    return and(scopeConditions(root, scopesNamed(scope.meta, [name]), scope));
  const column = columnOf(root, key, reach);
  const guards = key.target.scopes.filter(({ declared }) => declared.guard);
  return or([lookup('isnull', [column]), leadsInside(column, key.hops[0], guards, scope)]);
}
