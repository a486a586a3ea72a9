import { FieldError, ValidationError } from '../errors/index.js';
import type { ForeignKeyField } from '../fields/index.js';
import { snapshotKeys } from '../instances/key-snapshot.js';
import { loadedRelation, wayBack } from '../instances/related-cache.js';
import { linkOptions } from '../loading/load-related.js';
import type { AnyInstance, Relation } from '../meta/index.js';
import { linkStep } from '../query/index.js';
import { asManagerClass, type QuerySetConstructor } from '../querysets/managers.js';
import type { QuerySet } from '../querysets/queryset.js';
import { PREFETCHED } from '../querysets/reading.js';
import { configure, defaultRows, extend, SELECTION, type Selection } from '../statements/selection.js';
import { settle } from '../support/maybe.js';

/** The instance and the relation that a related manager is for. */
export interface ManagerLink {
  readonly owner: AnyInstance;
  readonly relation: Relation;
}

export const LINK = Symbol('link');

/** A manager of one instance's related rows. */
export type RelatedManager = QuerySet & { [LINK]: ManagerLink };

/** The methods of one kind of related manager. They get the queryset class's own through `inherited`. */
export type RelatedMethods = (inherited: QuerySet) => ThisType<RelatedManager> & object;

function relatedRows({ owner, relation }: ManagerLink): Selection {
  const rows = extend(
    defaultRows(relation.target),
    linkStep(linkOptions(relation, false), snapshotKeys(owner)),
  );
  return configure(rows, { owner, ownerKey: wayBack(relation) as ForeignKeyField | undefined });
}

function relatedClass(Class: QuerySetConstructor, methods: RelatedMethods): new () => RelatedManager {
  class Related extends Class {
    declare [LINK]: ManagerLink;

    // Built when it is needed, since a prefetched relation needs none.
    override get [SELECTION](): Selection {
      return relatedRows(this[LINK]);
    }

    override [PREFETCHED](): readonly unknown[] | undefined {
      return loadedRelation(this[LINK].owner, this[LINK].relation) as AnyInstance[] | undefined;
    }

    override all(...extra: unknown[]): this {
      return Object.defineProperty(super.all(...extra), PREFETCHED, { value: () => this[PREFETCHED]() });
    }

    override [Symbol.iterator](): Iterator<unknown> {
      const { relation } = this[LINK];
      const rows = this[PREFETCHED]();
      if (rows) return rows[Symbol.iterator]();
      throw new FieldError(
        `${relation} is not loaded. Use await ${relation.accessor}.all(), or prefetchRelated('${relation.accessor}').`,
      );
    }
  }
  for (const [name, method] of Object.entries(methods(Class.prototype as QuerySet))) {
    Reflect.set(Related.prototype, name, function (this: Related, ...args: unknown[]): Promise<unknown> {
      return settle(() => method.apply(this, args));
    });
  }
  return asManagerClass(Related, Class);
}

/** Makes the function that gives an instance its manager for `relation`, with the target's own queryset methods. */
export function relatedManagerFactory(
  relation: Relation,
  methods: RelatedMethods,
): (owner: AnyInstance) => RelatedManager {
  let Related: (new () => RelatedManager) | undefined;
  return (owner) => {
    const { model, defaultManagerName } = relation.target;
    Related ??= relatedClass(
      (Reflect.get(model, defaultManagerName) as QuerySet).constructor as QuerySetConstructor,
      methods,
    );
    const manager = new Related();
    manager[LINK] = { owner, relation };
    return manager;
  };
}

/** The value by which an instance is referred to through `key`. It must have one. */
export function savedKey(row: AnyInstance, key: ForeignKeyField): unknown {
  const value = row[key.targetField.attname] ?? null;
  if (value !== null) return key.parse(value);
  throw new ValidationError(`This ${key.target} has no ${key.targetField.name} yet. Save it first.`);
}

/** Throws if `add` or `remove` was given a list in place of its items. */
export function refuseList(method: string, given: readonly unknown[]): void {
  if (given.some(Array.isArray))
    throw new FieldError(`${method}() takes each row as an argument. Spread the list: ${method}(...rows).`);
}

/** Whether `set` was given a queryset or a promise, which it awaits before anything changes. */
export function isThenable(given: unknown): given is PromiseLike<unknown> {
  return typeof (given as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** The items of `set`'s first argument. */
export function listOf(items: unknown): unknown[] {
  if (typeof items === 'object' && items !== null && Symbol.iterator in items)
    return [...(items as Iterable<unknown>)];
  throw new FieldError('set() takes a list or a queryset: set([a, b]).');
}
