import { FieldError, suggest, ValidationError } from '../errors/index.js';
import { type Step } from '../expressions/index.js';
import type { ForeignKeyField } from '../fields/index.js';
import { InstanceState } from '../instances/instance.js';
import { comparedValuesOf } from '../instances/joined-keys.js';
import { snapshotKeys } from '../instances/key-snapshot.js';
import { forget, loadedRelation, prefetchSourceKey, wayBack } from '../instances/related-cache.js';
import { linkOptions, type AnyInstance, type Relation } from '../meta/index.js';
import { findStep, linkStep, stepsOf, subqueryStep } from '../query/index.js';
import { asManagerClass, managersOf, type QuerySetConstructor } from '../querysets/managers.js';
import type { QuerySet } from '../querysets/queryset.js';
import { PREFETCHED } from '../querysets/reading.js';
import {
  configure,
  defaultRows,
  extend,
  SELECTION,
  selectionOf,
  type Selection,
} from '../statements/selection.js';
import { settle } from '../support/maybe.js';

/** The instance and the relation that a related manager is for. */
export interface ManagerLink {
  readonly owner: AnyInstance;
  readonly relation: Relation;
  /** The manager of the related model that it starts from, if that is not the default one. */
  readonly managerName?: string;
}

export const LINK = Symbol('link');

/** A manager of one instance's related rows. */
export type RelatedManager = QuerySet & { [LINK]: ManagerLink };

/** The methods of one kind of related manager. They get the queryset class's own through `inherited`. */
export type RelatedMethods = (inherited: QuerySet) => ThisType<RelatedManager> & object;

/** The owner's rows among those that were prefetched. A slice becomes a condition, so that any call can follow. */
function amongPrefetched(source: Selection, link: Step): Selection {
  const linked = extend(source, link);
  if (!findStep(source, 'slice')) return linked;
  const unsliced = stepsOf(linked).filter(({ kind }) => kind !== 'slice');
  const steps = [...unsliced, subqueryStep('pk__in', linked)];
  return steps.reduce(extend, { ...source, previous: undefined, step: undefined });
}

/** What the manager of the related model selects. */
export function managerRows({ relation: { target }, managerName }: ManagerLink): Selection {
  return managerName === undefined
    ? defaultRows(target)
    : selectionOf(Reflect.get(target.model, managerName))!;
}

function relatedRows(managerLink: ManagerLink): Selection {
  const { owner, relation, managerName } = managerLink;
  const [hop] = relation.hops;
  const link = linkStep(
    linkOptions(relation, false),
    hop.joined ? comparedValuesOf(hop, owner) : snapshotKeys(owner),
  );
  const source = managerName === undefined && InstanceState.related(owner)?.[prefetchSourceKey(relation)];
  const rows = source ? amongPrefetched(source as Selection, link) : extend(managerRows(managerLink), link);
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
      const { owner, relation, managerName } = this[LINK];
      return managerName === undefined
        ? (loadedRelation(owner, relation) as AnyInstance[] | undefined)
        : undefined;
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
      // A change is about all of the related rows, whichever were prefetched.
      forget(this[LINK].owner, this[LINK].relation);
      return settle(() => method.apply(this, args));
    });
  }
  if (!('manager' in Class.prototype)) {
    Reflect.set(Related.prototype, 'manager', function (this: Related, managerName: string): RelatedManager {
      return namedManager({ ...this[LINK], managerName }, methods);
    });
  }
  return asManagerClass(Related, Class);
}

const namedClasses = new WeakMap<RelatedMethods, WeakMap<QuerySetConstructor, new () => RelatedManager>>();

function namedManager(link: Required<ManagerLink>, methods: RelatedMethods): RelatedManager {
  const { target } = link.relation;
  const names = [...managersOf(target.model).keys()];
  if (!names.includes(link.managerName))
    throw new FieldError(
      `${target} has no manager '${link.managerName}'. ${suggest(String(link.managerName), names)}`,
    );
  const Class = (Reflect.get(target.model, link.managerName) as QuerySet).constructor as QuerySetConstructor;
  const classes = namedClasses.get(methods) ?? new WeakMap<QuerySetConstructor, new () => RelatedManager>();
  const Related = classes.get(Class) ?? relatedClass(Class, methods);
  namedClasses.set(methods, classes.set(Class, Related));
  return Object.assign(new Related(), { [LINK]: link });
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
