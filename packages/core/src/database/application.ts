import { describe, ImproperlyConfigured, suggest } from '../errors/index.js';
import type { PathStep } from '../fields/index.js';
import type { Registry } from '../meta/index.js';
import { ShapeCache } from '../query/index.js';
import type { Config, Plugin, Router } from './config.js';
import type { DatabaseWrapper } from './wrapper.js';

/** What `setup()` has made of a configuration. */
export interface ApplicationParts {
  readonly config: Config;
  readonly registry: Registry;
  readonly databases: ReadonlyMap<string, DatabaseWrapper>;
  readonly routers: readonly Router[];
  readonly plugins: readonly Plugin[];
}

/** Everything that one `setup()` settles: the models, the databases, and how the two meet. */
export class Application {
  readonly config: Config;
  readonly registry: Registry;
  readonly databases: ReadonlyMap<string, DatabaseWrapper>;
  readonly routers: readonly Router[];
  readonly plugins: readonly Plugin[];
  /** The lookups and transforms that plugins add to every database. */
  readonly lookups: readonly PathStep[];
  readonly mergeGets: boolean;
  /** Set by `teardown()`. The models can still be described, but have no database. */
  closed = false;
  /** Whether it took the place of one that may still have transactions open. */
  replacesAnother = false;

  #statements = new WeakMap<DatabaseWrapper, ShapeCache<unknown>>();

  constructor({ config, registry, databases, routers, plugins }: ApplicationParts) {
    this.config = config;
    this.registry = registry;
    this.databases = databases;
    this.routers = routers;
    this.plugins = plugins;
    this.lookups = plugins.flatMap((plugin) => plugin.lookups ?? []);
    this.mergeGets = config.mergeGets !== false;
  }

  /** The database that has this alias. */
  database(alias = 'default'): DatabaseWrapper {
    const db = this.databases.get(alias);
    if (db !== undefined) return db;
    throw new ImproperlyConfigured(
      `There is no database ${describe(alias)}. ${suggest(String(alias), this.databases.keys())}`,
    );
  }

  /** The statements that have been planned for one database. The layer that plans them knows their type. */
  statementsFor<Entry>(db: DatabaseWrapper): ShapeCache<Entry> {
    let cache = this.#statements.get(db);
    if (cache === undefined) this.#statements.set(db, (cache = new ShapeCache()));
    return cache as ShapeCache<Entry>;
  }

  /** Drops every planned statement, since the models that they were planned for have been linked anew. */
  forgetStatements(): void {
    this.#statements = new WeakMap();
  }
}

let installed: Application | undefined;
/** The latest application of each registry and each database, which work that began under it still needs. */
const applications = new WeakMap<Registry | DatabaseWrapper, Application>();

/** The application of the latest `setup()`. */
export function installedApplication(): Application | undefined {
  return installed;
}

/** The application that a registry or a database was last set up in, if any. */
export function applicationOf(part: Registry | DatabaseWrapper): Application | undefined {
  return applications.get(part);
}

/** Calls `check` as if `application` were installed, since plugins and routers may ask for it, and then undoes that. */
export function tryOut(application: Application, check: () => void): void {
  const [before, databases] = [installed, [...application.databases.values()]];
  const owners = databases.map((db) => applications.get(db));
  installed = application;
  for (const db of databases) applications.set(db, application);
  try {
    check();
  } finally {
    installed = before;
    databases.forEach((db, at) => (owners[at] ? applications.set(db, owners[at]) : applications.delete(db)));
  }
}

/** Makes `application` that of the process. The pools that it has no use for close once their work is done. */
export function install(application: Application): void {
  const earlier = installed;
  installed = application;
  applications.set(application.registry, application);
  for (const db of application.databases.values()) applications.set(db, application);
  if (earlier === undefined || earlier.closed) return;
  application.replacesAnother = true;
  earlier.forgetStatements();
  for (const db of earlier.databases.values()) if (applications.get(db) !== application) void db.close();
}
