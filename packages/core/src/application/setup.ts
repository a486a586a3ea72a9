import { Application, install, installedApplication, tryOut } from '../database/application.js';
import type { Config } from '../database/config.js';
import { allConnections } from '../database/connections.js';
import { allowMigrate } from '../database/routers.js';
import { DatabaseWrapper } from '../database/wrapper.js';
import { describe, ImproperlyConfigured, markAsOurs } from '../errors/index.js';
import { Definition, Expression, Sql } from '../expressions/index.js';
import { Field, OnDelete } from '../fields/index.js';
import { ModelMeta, TableConstraint, TableIndex, type Report } from '../meta/index.js';
import { Model } from '../models/model.js';
import { QuerySet } from '../querysets/queryset.js';
import { sendHeldReads } from '../session/held.js';
import { isPlainObject } from '../values/index.js';
import { checkExpressions } from './checks.js';
import { configurationError, linkClasses, saveLinks } from './link.js';
import { closeIdleOfOtherCopies } from './other-copies.js';
import {
  autoFieldOf,
  checkSettings,
  databasesOf,
  modelClasses,
  pluginsOf,
  routersOf,
} from './read-config.js';

markAsOurs(
  DatabaseWrapper,
  Definition,
  Expression,
  Field,
  Model,
  ModelMeta,
  OnDelete,
  QuerySet,
  Sql,
  TableConstraint,
  TableIndex,
);

/** Returns its argument, with its type checked. For the default export of `plectrum.config.ts`. */
export function defineConfig(config: Config): Config {
  return config;
}

/** Tells the databases their aliases and zone, and gives the function that puts back what they had. */
function nameDatabases(databases: ReadonlyMap<string, DatabaseWrapper>, timeZone: string): () => void {
  const saved = [...databases.values()].map((db) => ({ db, alias: db.alias, timeZone: db.timeZone }));
  for (const [alias, db] of databases) {
    db.alias = alias;
    db.timeZone = timeZone;
  }
  return () => saved.forEach(({ db, ...names }) => Object.assign(db, names));
}

/** Asks the planner, the plugins and the backends. `isSound` says that no other problem is known. */
function checkApplication(application: Application, isSound: boolean, report: Report): void {
  const { models } = application.registry;
  const databases = [...application.databases.values()];
  if (databases.length > 0) for (const meta of models) checkExpressions(meta, databases[0], isSound, report);
  if (!isSound) return;
  for (const plugin of application.plugins) plugin.check?.(models).forEach(report);
  for (const db of databases)
    db.check(models.filter((meta) => allowMigrate(db.alias, meta.appLabel, meta))).forEach(report);
}

/**
 * Links the models, checks them and takes the databases into use. It opens no connection.
 * It throws one `ImproperlyConfigured` that lists every problem, and then it has changed nothing.
 */
export function setup(config: Config): void {
  if (!isPlainObject(config))
    throw new ImproperlyConfigured(`setup() takes { apps, databases }, not ${describe(config)}.`);
  const problems: string[] = [];
  const report: Report = (problem) => void problems.push(problem);
  checkSettings(config, report);
  const databases = databasesOf(config, report);
  const routers = routersOf(config, report);
  const plugins = pluginsOf(config, report);
  const classes = modelClasses(config.apps, report);
  const autoField = autoFieldOf(config, report);

  // Reads that are held back were made for the application that is running.
  sendHeldReads();
  // The classes and the wrappers may be those of that application, which must have them back as they were.
  const restoreLinks = saveLinks(classes);
  const restoreNames = nameDatabases(databases, config.timeZone ?? 'UTC');
  try {
    const registry = linkClasses(classes, autoField, report);
    const application = new Application({ config, registry, databases, routers, plugins });
    tryOut(application, () => checkApplication(application, problems.length === 0, report));
    if (problems.length > 0) throw configurationError(problems);
    install(application);
  } catch (error) {
    restoreLinks();
    restoreNames();
    throw error;
  }
  closeIdleOfOtherCopies();
}

/** Lets running work finish, then closes every pool. `setup()` may be called again afterwards. */
export async function teardown(): Promise<void> {
  const application = installedApplication();
  sendHeldReads();
  await Promise.all(allConnections().map((db) => db.close()));
  if (application) application.closed = true;
}
