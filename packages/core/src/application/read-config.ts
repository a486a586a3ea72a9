// Takes the argument of `setup()` apart, and reports what is wrong with each part.
import type { Config, Plugin, Router } from '../database/config.js';
import { DatabaseWrapper } from '../database/wrapper.js';
import { describe, isFromOtherCopy, ONE_COPY, unknownOptions } from '../errors/index.js';
import { Definition } from '../expressions/index.js';
import { Field, type FieldMaker } from '../fields/index.js';
import { ModelMeta, type AnyModelClass, type Report } from '../meta/index.js';
import { isPlainObject, isTimeZone } from '../values/index.js';

const CONFIG_KEYS = [
  'apps',
  'databases',
  'routers',
  'plugins',
  'timeZone',
  'defaultAutoField',
  'migrationsDir',
  'mergeGets',
];

const ROUTER_METHODS = ['dbForRead', 'dbForWrite', 'allowRelation', 'allowMigrate'] as const;

const fromOtherCopy = (what: string): string =>
  `${what} was made with another copy of @plectrum/core. ${ONE_COPY}`;

export function checkSettings(config: Config, report: Report): void {
  unknownOptions('setup()', config, CONFIG_KEYS).forEach(report);
  if (!isTimeZone(config.timeZone ?? 'UTC'))
    report(`timeZone must be an IANA name such as 'Europe/Paris', not ${describe(config.timeZone)}.`);
}

export function databasesOf(
  { databases, routers = [] }: Config,
  report: Report,
): Map<string, DatabaseWrapper> {
  const byAlias = new Map<string, DatabaseWrapper>();
  if (typeof databases !== 'object' || databases === null || Object.keys(databases).length === 0) {
    report('setup() needs databases: { default: new DatabaseWrapper({ … }) }.');
    return byAlias;
  }
  for (const [alias, db] of Object.entries<unknown>(databases)) {
    const twin = [...byAlias].find(([, other]) => other === db);
    if (twin) report(`databases.${alias} is the same wrapper as '${twin[0]}'. Give each its own.`);
    else if (db instanceof DatabaseWrapper) byAlias.set(alias, db);
    else if (isFromOtherCopy(db)) report(fromOtherCopy(`databases.${alias}`));
    // The value is not shown, since a URL put here would have a password in it.
    else report(`databases.${alias} must be a backend's DatabaseWrapper: new DatabaseWrapper({ … }).`);
  }
  if (!Object.hasOwn(databases, 'default') && routers?.length === 0)
    report("databases needs one named 'default', or routers that choose among the others.");
  return byAlias;
}

export function routersOf({ routers = [] }: Config, report: Report): readonly Router[] {
  if (!Array.isArray(routers)) {
    report(`routers must be an array, not ${describe(routers)}.`);
    return [];
  }
  for (const [index, router] of (routers as readonly Router[]).entries()) {
    if (ROUTER_METHODS.some((method) => typeof router?.[method] === 'function')) continue;
    report(`routers[${index}] must be an object with one of ${ROUTER_METHODS.join(', ')}.`);
  }
  return [...routers];
}

function classesIn(label: string, app: unknown, report: Report): AnyModelClass[] {
  if (typeof app !== 'object' || app === null) {
    report(
      `The app '${label}' must be an object or a module that holds model classes, not ${describe(app)}.`,
    );
    return [];
  }
  const classes = Object.values(app).filter((item): item is AnyModelClass => typeof item === 'function');
  for (const { meta } of classes) if (isFromOtherCopy(meta)) report(fromOtherCopy(`The model ${meta}`));
  return classes.filter(({ meta }) => meta instanceof ModelMeta);
}

export function modelClasses(apps: Config['apps'], report: Report): AnyModelClass[] {
  if (!isPlainObject(apps)) {
    report(
      `setup() needs apps, such as { shop } after import * as shop from './shop/models.js', not ${describe(apps)}.`,
    );
    return [];
  }
  const classes = Object.entries(apps).flatMap(([label, app]) => classesIn(label, app, report));
  for (const { meta } of classes) {
    if (meta.abstract || Object.hasOwn(apps, meta.appLabel)) continue;
    report(
      `${meta} belongs to the app '${meta.appLabel}', and apps has no such key. Rename the key, or the label.`,
    );
  }
  return [...new Set(classes)];
}

export function autoFieldOf({ defaultAutoField }: Config, report: Report): FieldMaker | undefined {
  if (defaultAutoField === undefined) return undefined;
  const sample =
    typeof defaultAutoField === 'function'
      ? (defaultAutoField as FieldMaker)({ primaryKey: true })
      : undefined;
  if (sample instanceof Field && sample.auto) return defaultAutoField as FieldMaker;
  report(
    `defaultAutoField is AutoField, BigAutoField or SmallAutoField itself, not ${describe(defaultAutoField)}.`,
  );
  return undefined;
}

export function pluginsOf({ plugins = [] }: Config, report: Report): readonly Plugin[] {
  const isPlugin = (plugin: Plugin): boolean =>
    typeof plugin?.name === 'string' &&
    typeof plugin !== 'function' &&
    (plugin.lookups ?? []).every((step) => step instanceof Definition);
  if (Array.isArray(plugins) && plugins.every(isPlugin)) return [...plugins];
  const foreign = [plugins].flat().find((plugin) => plugin?.lookups?.some?.(isFromOtherCopy));
  report(
    foreign
      ? fromOtherCopy(`The plugin '${foreign.name}'`)
      : 'plugins must be a list of { name, lookups }, with lookups made by defineLookup() or defineTransform().',
  );
  return [];
}
