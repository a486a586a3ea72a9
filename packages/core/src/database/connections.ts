// Finds the database that an alias stands for, here and now.
import { ImproperlyConfigured, otherCopyHint } from '../errors/index.js';
import type { ModelMeta } from '../meta/index.js';
import { ambientScope } from '../session/scope.js';
import { applicationOf, installedApplication, type Application } from './application.js';
import type { Router } from './config.js';
import type { DatabaseWrapper } from './wrapper.js';

function runningApplication(): Application {
  const application = installedApplication();
  if (application !== undefined && !application.closed) return application;
  throw new ImproperlyConfigured(
    `No database is configured. Call setup() before the first query.${otherCopyHint()}`,
  );
}

/** The database of an earlier `setup()` that has this alias, if the running code is in one of its blocks. */
function earlierInUse(alias: string, application: Application): DatabaseWrapper | undefined {
  for (let block = ambientScope()?.block; block !== undefined; block = block.enclosing) {
    const db = block.session.db as DatabaseWrapper;
    const owner = applicationOf(db);
    if (owner !== undefined && owner.databases.get(alias) === db)
      return owner === application ? undefined : db;
  }
  return undefined;
}

/** The database that has this alias in `databases`. */
export function connection(alias?: string): DatabaseWrapper {
  const application = runningApplication();
  // A transaction keeps its connection through a later `setup()`.
  const earlier = application.replacesAnother ? earlierInUse(alias ?? 'default', application) : undefined;
  return earlier ?? application.database(alias);
}

/** Whether a model may use a database: they were set up together, or the model was linked apart from `setup()`. */
function belongsOn(meta: ModelMeta, db: DatabaseWrapper): boolean {
  const own = meta.registry && applicationOf(meta.registry);
  if (own === undefined || [...own.databases.values()].includes(db)) return true;
  // Each `setup()` makes the link tables anew.
  return applicationOf(db)!.registry.models.includes(meta.autoCreatedBy?.model ?? meta);
}

/** As `connection`, for the rows of one model. */
export function connectionFor(meta: ModelMeta, alias: string | undefined): DatabaseWrapper {
  const application = runningApplication();
  if (meta.registry === application.registry && !application.replacesAnother)
    return application.database(alias);
  const db = connection(alias);
  if (meta.registry === applicationOf(db)!.registry || belongsOn(meta, db)) return db;
  throw new ImproperlyConfigured(
    meta.registry === application.registry
      ? `${meta} was set up after this transaction began, on another database. Use it once the transaction has ended.`
      : `${meta} belongs to an earlier setup(), whose database has been replaced. ` +
          'Use the class that the latest setup() was given, or add this one to its apps. ' +
          'In Next.js, keep Plectrum out of serverExternalPackages.',
  );
}

/** Every configured database, in the order of `databases`. */
export function allConnections(): DatabaseWrapper[] {
  const application = installedApplication();
  return application && !application.closed ? [...application.databases.values()] : [];
}

const NO_ROUTERS: readonly Router[] = [];

/** The routers for the running code: inside a block, those that its database was set up with. */
export function configuredRouters(): readonly Router[] {
  const application = installedApplication();
  if (application === undefined || application.closed) return NO_ROUTERS;
  const block = application.replacesAnother ? ambientScope()?.block : undefined;
  const owner = block && applicationOf(block.session.db as DatabaseWrapper);
  return (owner ?? application).routers;
}
