// JavaScript gives a class one parent. A model extends its first, and gets the members of the others from here.
import { modelOf } from '../instances/instance.js';
import type { AnyInstance, AnyModelClass, ModelMeta } from '../meta/index.js';

/** The class that `model()` made for each model, which the application's class extends. */
export const baseClasses = new WeakMap<ModelMeta, AnyModelClass>();

const ancestries = new WeakMap<ModelMeta, AnyModelClass[]>();

/** The classes that a model inherits from, in the order that members are sought. A shared ancestor comes last. */
export function ancestorsOf(meta: ModelMeta): AnyModelClass[] {
  if (!ancestries.has(meta)) {
    const all = (meta.declared.extends ?? []).flatMap((parent) => [parent, ...ancestorsOf(parent.meta)]);
    ancestries.set(
      meta,
      all.filter((ancestor, i) => all.lastIndexOf(ancestor) === i),
    );
  }
  return ancestries.get(meta)!;
}

/** What the application wrote in a class's body, on its prototype or as statics. */
export function writtenMembers(
  Class: AnyModelClass,
  side: 'prototype' | 'static',
): Map<PropertyKey, PropertyDescriptor> {
  const members = new Map<PropertyKey, PropertyDescriptor>();
  const builtIn = side === 'static' ? ['length', 'name', 'prototype'] : ['constructor'];
  for (let at = Class; at !== baseClasses.get(Class.meta); at = Object.getPrototypeOf(at)) {
    const holder = side === 'static' ? at : at.prototype;
    for (const key of Reflect.ownKeys(holder)) {
      if (!members.has(key) && !builtIn.includes(key as string))
        members.set(key, Object.getOwnPropertyDescriptor(holder, key)!);
    }
  }
  return members;
}

/**
 * Makes `super.save()` in one parent go on to the next parent that has a `save`, as it does in Python.
 * `super` is fixed to the base of the class that uses it, so the choice is made there, by the instance's ancestors.
 */
function chainSuper(Class: AnyModelClass, key: PropertyKey, root: object): void {
  function next(this: AnyInstance, ...args: unknown[]): unknown {
    const ancestors = ancestorsOf(modelOf(this));
    const later = ancestors.slice(ancestors.findIndex(({ meta }) => meta === Class.meta) + 1);
    const method =
      later.map((ancestor) => writtenMembers(ancestor, 'prototype').get(key)?.value).find(Boolean) ??
      Reflect.get(root, key);
    return method?.apply(this, args);
  }
  Object.defineProperty(baseClasses.get(Class.meta)!.prototype, key, {
    value: next,
    configurable: true,
    writable: true,
  });
}

/** Gives the base of a model that has several parents the members of them all. `root` is `Model.prototype`. */
export function mixParents(Base: AnyModelClass, root: object): void {
  const ancestors = ancestorsOf(Base.meta);
  for (const side of ['prototype', 'static'] as const) {
    const owners = new Map<PropertyKey, AnyModelClass>();
    const holder = side === 'static' ? Base : Base.prototype;
    for (const ancestor of ancestors) {
      for (const [key, descriptor] of writtenMembers(ancestor, side)) {
        const earlier = owners.get(key);
        if (!earlier && !Object.hasOwn(holder, key)) Object.defineProperty(holder, key, descriptor);
        else if (earlier && side === 'prototype' && typeof descriptor.value === 'function')
          chainSuper(earlier, key, root);
        owners.set(key, ancestor);
      }
    }
  }
}

/** Whether instances of `meta` have `Class` as an ancestor that is not on their prototype chain. */
export function mixesIn(meta: ModelMeta, Class: object): boolean {
  return ancestorsOf(meta).some(
    (ancestor) => ancestor === Class || Object.prototype.isPrototypeOf.call(Class, ancestor),
  );
}
