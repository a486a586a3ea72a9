import { allConnections, closeConnections, configureConnections } from '../database/connections.js';
import { allowMigrate, type Router } from '../database/routers.js';
import type { DatabaseWrapper } from '../database/wrapper.js';
import { describe, ImproperlyConfigured, unknownOptions } from '../errors/index.js';
import { Definition, type PathStep } from '../expressions/index.js';
import { Field, type FieldFactory, type FieldMaker } from '../fields/index.js';
import { setMergeGets } from '../loading/merged-gets.js';
import { ModelMeta, type ModelClass, type Report } from '../meta/index.js';
import { forgetStatements } from '../statements/compile.js';
import { isPlainObject, isTimeZone } from '../values/index.js';
import { setPluginLookups } from '../writer/index.js';
import { checkExpressions } from './checks.js';
import { configurationError, linkClasses, setCurrent } from './registry.js';

/** What a package adds to fields that are not its own. Its fields, functions and indexes need only be imported. */
export interface Plugin {
  readonly name: string;
  /** Made by `defineLookup` and `defineTransform`. */
  readonly lookups?: readonly PathStep[];
  /** What is wrong with the models as this plugin sees them, a sentence each. */
  check?(models: readonly ModelMeta[]): string[];
}

/** The argument of `setup()`. */
export interface Config {
  /** Each app by its label: an object, usually a module, whose model classes are picked out. */
  apps: Readonly<Record<string, object>>;
  /** Each database by its alias. Queries use `default` unless told otherwise. */
  databases: Readonly<Record<string, DatabaseWrapper>>;
  routers?: readonly Router[];
  plugins?: readonly Plugin[];
  /** The zone in which instants are taken apart into days and hours. The default is `'UTC'`. */
  timeZone?: string;
  /** The key of a model that declares none. The default is `BigAutoField`. */
  defaultAutoField?: FieldFactory;
  /** Where migration files are, relative to the config file. The default is `'migrations'`. */
  migrationsDir?: string;
  /** Whether `get` calls by key that are made in one tick share a query. The default is true. */
  mergeGets?: boolean;
}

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

/** Returns its argument, with its type checked. For the default export of `plectrum.config.ts`. */
export function defineConfig(config: Config): Config {
  return config;
}

function modelClasses(apps: Config['apps'], report: Report): ModelClass[] {
  if (!isPlainObject(apps)) {
    report(
      `setup() needs apps, such as { shop } after import * as shop from './shop/models.js', not ${describe(apps)}.`,
    );
    return [];
  }
  const classes = Object.entries(apps).flatMap(([label, app]) => {
    if (typeof app === 'object' && app !== null)
      return Object.values(app).filter(
        (item): item is ModelClass => typeof item === 'function' && item.meta instanceof ModelMeta,
      );
    report(
      `The app '${label}' must be an object or a module that holds model classes, not ${describe(app)}.`,
    );
    return [];
  });
  for (const { meta } of classes) {
    if (meta.abstract || Object.hasOwn(apps, meta.appLabel)) continue;
    report(
      `${meta} belongs to the app '${meta.appLabel}', and apps has no such key. Rename the key, or the label.`,
    );
  }
  return [...new Set(classes)];
}

function autoFieldOf({ defaultAutoField }: Config, report: Report): FieldMaker | undefined {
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

function pluginsOf({ plugins = [] }: Config, report: Report): readonly Plugin[] {
  const isPlugin = (plugin: Plugin): boolean =>
    typeof plugin?.name === 'string' &&
    typeof plugin !== 'function' &&
    (plugin.lookups ?? []).every((step) => step instanceof Definition);
  if (Array.isArray(plugins) && plugins.every(isPlugin)) return plugins;
  report(
    'plugins must be a list of { name, lookups }, with lookups made by defineLookup() or defineTransform().',
  );
  return [];
}

/**
 * Links the models, checks them and takes the databases into use. It opens no connection.
 * It throws one `ImproperlyConfigured` that lists every problem.
 */
export function setup(config: Config): void {
  if (!isPlainObject(config))
    throw new ImproperlyConfigured(`setup() takes { apps, databases }, not ${describe(config)}.`);
  const problems = unknownOptions('setup()', config, CONFIG_KEYS);
  const report: Report = (problem) => void problems.push(problem);
  if (!isTimeZone(config.timeZone ?? 'UTC'))
    report(`timeZone must be an IANA name such as 'Europe/Paris', not ${describe(config.timeZone)}.`);
  let databases: DatabaseWrapper[] = [];
  try {
    configureConnections(config);
    databases = allConnections();
  } catch (error) {
    if (!(error instanceof ImproperlyConfigured)) throw error;
    error.message.split('\n').forEach(report);
  }
  const plugins = pluginsOf(config, report);
  setPluginLookups(plugins.flatMap((plugin) => plugin.lookups ?? []));
  setMergeGets(config.mergeGets !== false);
  forgetStatements();

  const registry = linkClasses(modelClasses(config.apps, report), autoFieldOf(config, report), report);
  const { models } = registry;
  const isSound = problems.length === 0;
  if (databases.length > 0) for (const meta of models) checkExpressions(meta, databases[0], isSound, report);
  if (isSound) {
    for (const plugin of plugins) plugin.check?.(models).forEach(report);
    for (const db of databases)
      db.check(models.filter((meta) => allowMigrate(db.alias, meta.appLabel, meta))).forEach(report);
  }
  if (problems.length === 0) return setCurrent({ registry, config });
  for (const meta of models) meta.linked = false;
  throw configurationError(problems);
}

/** Lets running work finish, then closes every pool. `setup()` may be called again afterwards. */
export function teardown(): Promise<void> {
  return closeConnections();
}
