import { installedApplication } from '../database/application.js';
import { ImproperlyConfigured } from '../errors/index.js';
import type { FieldMaker } from '../fields/index.js';
import { linkMetas, type AnyModelClass, type Registry, type Report } from '../meta/index.js';
import { model } from '../models/declare.js';
import { isReservedName } from '../models/model.js';
import { bindManagers } from '../querysets/managers.js';
import { ancestorsOf, baseClasses } from '../querysets/mixins.js';
import { installAccessors } from '../relations/accessors.js';
import { checkClass } from './checks.js';

/** One error for all the problems that were found. */
export function configurationError(problems: readonly string[]): ImproperlyConfigured {
  const unique = [...new Set(problems)];
  if (unique.length === 1) return new ImproperlyConfigured(unique[0]);
  return new ImproperlyConfigured(
    `Found ${unique.length} problems:\n${unique.map((problem) => `- ${problem}`).join('\n')}`,
  );
}

/** How many classes lie between a class and the one that `model()` made. The base itself ranks last. */
function rank(Class: AnyModelClass): number {
  let depth = 0;
  for (let at = Class; at !== baseClasses.get(Class.meta); at = Object.getPrototypeOf(at)) depth++;
  return depth || Infinity;
}

/** Notes all that linking these classes would change, and gives the function that puts it back. */
export function saveLinks(classes: readonly AnyModelClass[]): () => void {
  const metas = new Set(
    classes.flatMap(({ meta }) => [meta, ...ancestorsOf(meta).map((Class) => Class.meta)]),
  );
  const saved = [...metas].map((meta) => ({ meta, state: { ...meta } }));
  return () => {
    for (const { meta, state } of saved) {
      Object.assign(meta, state);
      installAccessors(meta);
    }
  };
}

/** Links model classes to one another, and reports what is wrong with them. */
export function linkClasses(
  classes: readonly AnyModelClass[],
  defaultAutoField: FieldMaker | undefined,
  report: Report,
  linkAutoField?: FieldMaker,
): Registry {
  // Where an app exports a further subclass too, queries return the class that was declared with `model()`.
  for (const Class of classes.toSorted((a, b) => rank(b) - rank(a) || 0)) Class.meta.model = Class;
  const metas = [...new Set(classes.map(({ meta }) => meta))];
  const registry = linkMetas(metas, {
    defaultAutoField,
    linkAutoField,
    declare: model,
    isReserved: isReservedName,
    report,
  });
  for (const meta of registry.models) {
    meta.linked = true;
    meta.registry = registry;
  }
  // Apart from the above, since a model's own constructor may make an instance of any other.
  for (const meta of registry.models) {
    bindManagers(meta, report);
    installAccessors(meta);
  }
  for (const meta of registry.models) checkClass(meta, report);
  return registry;
}

/**
 * Links model classes apart from `setup()`, as migrations do with the models of an earlier time.
 * With `check: false` it does not throw for what the checks find.
 */
export function linkModels(
  classes: readonly object[],
  options: { defaultAutoField?: unknown; linkAutoField?: unknown; check?: boolean } = {},
): Registry {
  const problems: string[] = [];
  const registry = linkClasses(
    classes as AnyModelClass[],
    options.defaultAutoField as FieldMaker | undefined,
    (problem) => problems.push(problem),
    options.linkAutoField as FieldMaker | undefined,
  );
  if (options.check !== false && problems.length > 0) throw configurationError(problems);
  installedApplication()?.forgetStatements();
  return registry;
}
