import { FieldError } from '../errors/index.js';
import {
  ForeignKeyField,
  JoinedRelation,
  PolymorphicRelation,
  type ManyToManyRelation,
} from '../fields/index.js';
import { loadedRelation } from '../instances/related-cache.js';
import { loadPolymorphic } from '../loading/polymorphic.js';
import { assignReference } from '../loading/references.js';
import { assignKey, assignReverse, loadToOne } from '../loading/to-one.js';
import { isToMany, type AnyInstance, type ModelMeta, type Relation } from '../meta/index.js';
import { baseClasses } from '../querysets/mixins.js';
import { settle } from '../support/maybe.js';
import { joinedMethods } from './joined-manager.js';
import { manyMethods } from './many-manager.js';
import { relatedManagerFactory } from './related-manager.js';
import { reverseMethods } from './reverse-manager.js';
import { sequenceMethods } from './sequences.js';

/** Returns what a to-one relation leads to. Only a key that is NULL may lead to nothing. */
function required(row: AnyInstance, relation: Relation, related: AnyInstance | null): AnyInstance | null {
  if (related) return related;
  if (relation instanceof ForeignKeyField) {
    const isNull = (row[relation.attname] ?? null) === null;
    // A row that a scope hides is not the same as none.
    if (isNull || (relation.null && relation.target.scopes.length === 0)) return null;
  }
  if (relation instanceof JoinedRelation) {
    const isNull = relation.referring.some(({ attname }) => (row[attname] ?? null) === null);
    if (isNull || (relation.null && relation.target.scopes.length === 0)) return null;
  }
  throw new relation.target.model.DoesNotExist(
    `This ${relation.model} has no ${relation.accessor}. Ask first with await instance.hasRelated('${relation.accessor}').`,
  );
}

/** Stands for a relation that is not loaded. It can be awaited, and throws if it is taken for the instance. */
function unloaded(row: AnyInstance, relation: Relation | PolymorphicRelation): object {
  const { accessor } = relation;
  const isPolymorphic = relation instanceof PolymorphicRelation;
  const targets = isPolymorphic
    ? (relation.branches?.map(({ target }) => target) ?? relation.model.registry!.models)
    : [relation.target];
  const load = async (): Promise<AnyInstance | null> =>
    isPolymorphic ? loadPolymorphic(row, relation) : required(row, relation, await loadToOne(row, relation));
  const misuse = (key: string): FieldError =>
    new FieldError(
      `${relation} is not loaded, so it has no '${key}'. Use (await instance.${accessor}).${key}, or ${isPolymorphic ? 'prefetchRelated' : 'selectRelated'}('${relation.name}').`,
    );
  const pending = {
    then: (
      onFulfilled?: (related: unknown) => unknown,
      onRejected?: (reason: unknown) => unknown,
    ): Promise<unknown> => settle(load).then(onFulfilled, onRejected),
    [Symbol.for('nodejs.util.inspect.custom')]: (): string =>
      `[${isPolymorphic ? accessor : targets[0].objectName}: not loaded, await it]`,
  };
  return new Proxy(Object.create(pending) as typeof pending, {
    get(own, key) {
      // Other names stay undefined, since libraries probe for many.
      const isMember =
        typeof key === 'string' &&
        key !== 'constructor' &&
        targets.some((target) => target.names.has(key) || key in target.model.prototype);
      if (isMember) throw misuse(key);
      return Reflect.get(own, key);
    },
    set(_own, key) {
      throw misuse(String(key));
    },
  });
}

function toOneAccessor(relation: Relation): PropertyDescriptor {
  return {
    get(this: AnyInstance): unknown {
      const related = loadedRelation(this, relation) as AnyInstance | null | undefined;
      return related === undefined ? unloaded(this, relation) : required(this, relation, related);
    },
    set(this: AnyInstance, value: unknown): void {
      if (relation instanceof ForeignKeyField) assignKey(this, relation, value);
      else if (relation instanceof JoinedRelation) assignReference(this, relation, value);
      else assignReverse(this, relation, value);
    },
  };
}

function polymorphicAccessor(relation: PolymorphicRelation): PropertyDescriptor {
  return {
    configurable: true,
    get(this: AnyInstance): unknown {
      const related = loadedRelation(this, relation);
      return related === undefined ? unloaded(this, relation) : related;
    },
    set(this: AnyInstance, value: unknown): void {
      assignReference(this, relation, value);
    },
  };
}

function toManyAccessor(relation: Relation): PropertyDescriptor {
  const { hops } = relation;
  const managerFor = relatedManagerFactory(
    relation,
    hops[0]?.joined ? joinedMethods : hops.length > 1 ? manyMethods : reverseMethods,
  );
  return {
    get(this: AnyInstance): unknown {
      return managerFor(this);
    },
    set(): never {
      throw new FieldError(
        `${relation} cannot be assigned. Use await instance.${relation.accessor}.set([…]).`,
      );
    },
  };
}

/** Gives the class `Book.authors.through`, unless it has another use for the name. */
function installLinkModels(Base: object, meta: ModelMeta): void {
  for (const { name } of meta.manyToMany) {
    if (name in Base) continue;
    const value = Object.freeze({
      // Looked up on use, since each `setup()` makes the automatic ones anew.
      get through(): unknown {
        return (meta.getField(name) as ManyToManyRelation).through.model;
      },
    });
    Object.defineProperty(Base, name, { value, configurable: true, writable: true });
  }
}

const installed = new WeakMap<ModelMeta, string[]>();

/** Gives a model's instances a property for each relation, in place of those from an earlier `setup()`. */
export function installAccessors(meta: ModelMeta): void {
  const Base = baseClasses.get(meta)!;
  const { prototype } = Base;
  for (const name of installed.get(meta) ?? []) delete prototype[name];
  const methods = Object.entries(sequenceMethods(meta)).filter(([name]) => !(name in prototype));
  installed.set(meta, [
    ...meta.accessors.keys(),
    ...methods.map(([name]) => name),
    ...meta.polymorphic.map(({ name }) => name),
  ]);
  for (const relation of meta.polymorphic)
    Object.defineProperty(prototype, relation.name, polymorphicAccessor(relation));
  for (const [name, value] of methods)
    Object.defineProperty(prototype, name, { value, configurable: true, writable: true });
  installLinkModels(Base, meta);
  for (const [name, relation] of meta.accessors) {
    Object.defineProperty(prototype, name, {
      ...(isToMany(relation) ? toManyAccessor(relation) : toOneAccessor(relation)),
      configurable: true,
    });
  }
}
