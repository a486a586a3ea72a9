import { describe, ImproperlyConfigured, unknownOptions } from '../errors/index.js';
import { ForeignKeyField, JoinedRelation, type PolymorphicRelation } from '../fields/index.js';
import type { Unchecked } from '../signatures/utilities.js';
import { isPlainObject } from '../values/index.js';
import type { Report } from './inheritance.js';
import type { ModelMeta } from './meta.js';

/** What `Scope` gives. */
export class RowScope {
  constructor(
    readonly condition: () => unknown,
    readonly guard: boolean,
  ) {}
}

/**
 * Hides from every queryset the rows that do not meet a condition. The function is called whenever a query runs.
 * With `guard`, a write that would reach or make such a row is refused.
 *
 * @example
 * scopes: { tenant: Scope(() => ({ orgId: currentOrg() }), { guard: true }) }
 */
// The result is left open here, since working it out inside an `extends` clause could be a cycle.
export function Scope(condition: () => Unchecked, options: { guard?: boolean } = {}): RowScope {
  if (typeof condition !== 'function') {
    throw new ImproperlyConfigured(
      `Scope() takes a function, as in Scope(() => ({ deletedAt: null })), not ${describe(condition)}.`,
    );
  }
  const { guard = false } = options;
  const problems = unknownOptions('Scope()', options, ['guard']);
  if (typeof guard !== 'boolean') problems.push(`guard is true or false, not ${describe(guard)}.`);
  if (problems.length > 0) throw new ImproperlyConfigured(problems.join('\n'));
  return new RowScope(condition, guard);
}

/** A scope as one model has it. */
export interface ModelScope {
  readonly name: string;
  readonly model: ModelMeta;
  readonly declared: RowScope;
}

function declaredScopes({ declared, bases }: ModelMeta): [name: string, scope: unknown][] {
  const own = isPlainObject(declared.scopes) ? Object.entries(declared.scopes) : [];
  const inherited = bases.flatMap(declaredScopes).filter(([name]) => !own.some(([taken]) => taken === name));
  // Two parents' scopes of one name both hold.
  return [...inherited, ...own].filter(
    ([name, scope], i, all) => all.findIndex((other) => other[0] === name && other[1] === scope) === i,
  );
}

function scopesOf(model: ModelMeta, report: Report): ModelScope[] {
  const { scopes = {} } = model.declared;
  if (!isPlainObject(scopes)) report(`The scopes of ${model} must be an object: { name: Scope(…) }.`);
  return declaredScopes(model).flatMap(([name, declared]) => {
    if (declared instanceof RowScope) return [{ name, model, declared }];
    report(`The scope '${name}' of ${model} is ${describe(declared)}. Write Scope(() => ({ … })).`);
    return [];
  });
}

const hasGuard = ({ scopes }: ModelMeta): boolean => scopes.some(({ declared }) => declared.guard);

/** The models that a row may refer to by the values of a relation's fields alone. */
function targetsOf(
  relation: JoinedRelation | PolymorphicRelation,
  models: readonly ModelMeta[],
): readonly ModelMeta[] {
  if (!(relation instanceof JoinedRelation)) return relation.branches?.map(({ target }) => target) ?? models;
  return relation.isOwner || relation.referring.length === 0 || relation.join.condition
    ? []
    : [relation.target];
}

/** Gives each model its scopes, and finds the keys that a guard watches. */
export function linkScopes(models: readonly ModelMeta[], report: Report): void {
  for (const meta of models) meta.scopes = scopesOf(meta, report);
  for (const meta of models) {
    meta.guardedKeys = meta.fields
      .filter((field) => field instanceof ForeignKeyField)
      .filter((key) => !key.parentLink && key.target !== undefined && hasGuard(key.target));
    meta.guardedReferences = meta.joined.filter((relation) => targetsOf(relation, models).some(hasGuard));
    meta.isGuarded = hasGuard(meta) || meta.guardedKeys.length + meta.guardedReferences.length > 0;
  }
}
