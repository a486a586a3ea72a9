import { describe, ImproperlyConfigured, suggest } from '../errors/index.js';
import type { QuerySource } from '../expressions/index.js';
import type { ModelMeta, Report } from '../meta/index.js';
import { stepsOf } from '../query/index.js';
import {
  allRows,
  configure,
  extend,
  SELECTION,
  selectionOf,
  type Selection,
} from '../statements/selection.js';
import { DERIVE } from './chaining.js';
import { writtenMembers } from './mixins.js';
import type { QuerySet } from './queryset.js';

/** Chooses the rows of a manager, each time that it is used. */
export type Narrow = (rows: QuerySet) => unknown;

/** `QuerySet`, or an application's subclass. */
export type QuerySetConstructor = new () => QuerySet;

/** A manager apart from any model, so that a child can have its parent's. */
interface Recipe {
  readonly Class: QuerySetConstructor;
  readonly narrow?: Narrow;
  /** Whether it is the `objects` that a model gets without declaring it. */
  readonly automatic?: boolean;
}

const recipes = new WeakMap<object, Recipe & { readonly source: QuerySource }>();

/** Turns a subclass of a queryset class into one of managers: they lack `delete`, and what they chain has it. */
export function asManagerClass<T extends QuerySetConstructor>(Manager: T, Class: QuerySetConstructor): T {
  const hidden = { configurable: true, writable: true };
  Object.defineProperties(Manager.prototype, {
    constructor: { ...hidden, value: Class },
    delete: { ...hidden, value: undefined },
  });
  return Manager;
}

const managerClasses = new WeakMap<QuerySetConstructor, QuerySetConstructor>();

function makeManager(recipe: Recipe, source: QuerySource): QuerySet {
  const { Class, narrow } = recipe;
  const Manager = managerClasses.get(Class) ?? asManagerClass(class extends Class {}, Class);
  managerClasses.set(Class, Manager);
  const manager = new Manager();
  const everything = (manager[SELECTION] = allRows(source));
  recipes.set(manager, { ...recipe, source });
  if (!narrow) return manager;
  const narrowed = (): Selection => {
    const result = narrow(manager[DERIVE](everything));
    const selection = selectionOf(result);
    if (selection) return selection;
    throw new ImproperlyConfigured(
      `The function given to asManager() must return a queryset, not ${describe(result)}.`,
    );
  };
  return Object.defineProperty(manager, SELECTION, { get: narrowed });
}

/** A manager that has no model yet. `setup()` gives it the one whose static it is. */
export function declareManager(Class: QuerySetConstructor, narrow?: Narrow): QuerySet {
  return makeManager({ Class, narrow }, { meta: undefined });
}

/** How to make a static's manager again, or `undefined` if the static is not a manager of `meta`. */
function recipeOf(value: unknown, meta: ModelMeta): (Recipe & { source: QuerySource }) | undefined {
  const known = recipes.get(value as object);
  if (known) return known;
  // A chain such as `asManager().filter(…)` is a manager too.
  const selection = selectionOf(value);
  if (!selection || (selection.source.meta ?? meta) !== meta) return undefined;
  const replay: Narrow = (rows) =>
    rows[DERIVE](configure(stepsOf(selection).reduce(extend, rows[SELECTION]), selection.settings));
  return {
    Class: (value as QuerySet).constructor as QuerySetConstructor,
    narrow: replay,
    source: selection.source,
  };
}

/** The managers of a class, in the order declared: its own, then those that `model()` gave its base. */
export function managersOf(
  Class: object & { meta: ModelMeta },
): Map<string, Recipe & { source: QuerySource }> {
  const found = new Map<string, Recipe & { source: QuerySource }>();
  for (let at = Class; at.meta === Class.meta; at = Object.getPrototypeOf(at)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(at))) {
      const recipe = found.has(name) ? undefined : recipeOf(value, Class.meta);
      if (recipe) found.set(name, recipe);
    }
  }
  return found;
}

/** Gives a class a manager of `meta`. */
export function defineManager(Class: object, name: string, recipe: Recipe, meta: ModelMeta): void {
  Object.defineProperty(Class, name, {
    value: makeManager(recipe, { meta }),
    configurable: true,
    writable: true,
  });
}

/** The manager that is named as the default, or else the first one declared, or else the first parent's default. */
function defaultManagerOf(meta: ModelMeta): string {
  const names = [...managersOf(meta.model).keys()];
  const [parent] = meta.bases;
  const inherits = parent?.abstract === false && !writtenMembers(meta.model, 'static').has(names[0]);
  return meta.options.defaultManagerName ?? (inherits ? defaultManagerOf(parent) : names[0]);
}

/** Ties the managers that a class declares to its model, and finds the default one. */
export function bindManagers(meta: ModelMeta, report: Report): void {
  const managers = managersOf(meta.model);
  for (const [name, recipe] of managers) {
    // Querysets that were chained from it before `setup()` share this source.
    recipe.source.meta ??= meta;
    const isBound = recipe.source.meta === meta && recipes.has(Reflect.get(meta.model, name));
    if (!isBound) defineManager(meta.model, name, recipe, meta);
  }
  const { defaultManagerName, baseManagerName } = meta.options;
  for (const [option, name] of Object.entries({ defaultManagerName, baseManagerName })) {
    if (name !== undefined && !managers.has(name))
      report(`The ${option} of ${meta} names no manager. ${suggest(name, managers.keys())}`);
  }
  meta.defaultManagerName = defaultManagerOf(meta);
}
