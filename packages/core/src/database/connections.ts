import { describe, ImproperlyConfigured, suggest } from '../errors/index.js';
import { sendHeldReads } from '../session/held.js';
import type { Router } from './routers.js';
import { DatabaseWrapper } from './wrapper.js';

/** The part of the configuration that is about databases. */
export interface ConnectionsConfig {
  databases: Readonly<Record<string, DatabaseWrapper>>;
  routers?: readonly Router[];
  timeZone?: string;
}

interface Connections {
  readonly byAlias: ReadonlyMap<string, DatabaseWrapper>;
  readonly fallback: DatabaseWrapper | undefined;
  readonly routers: readonly Router[];
}

const ROUTER_METHODS = ['dbForRead', 'dbForWrite', 'allowRelation', 'allowMigrate'] as const;

let current: Connections | undefined;

function problemsWith({ databases, routers = [] }: ConnectionsConfig): string[] {
  if (typeof databases !== 'object' || databases === null || Object.keys(databases).length === 0) {
    return ['setup() needs databases: { default: new DatabaseWrapper({ … }) }.'];
  }
  const entries = Object.entries<unknown>(databases);
  const problems = entries.flatMap(([alias, db]) => {
    if (!(db instanceof DatabaseWrapper)) {
      // The value is not shown, since a URL put here would have a password in it.
      return [`databases.${alias} must be a backend's DatabaseWrapper: new DatabaseWrapper({ … }).`];
    }
    const [first] = entries.find(([, other]) => other === db)!;
    return first === alias
      ? []
      : [`databases.${alias} is the same wrapper as '${first}'. Give each its own.`];
  });
  if (!Array.isArray(routers)) return [...problems, `routers must be an array, not ${describe(routers)}.`];
  if (!Object.hasOwn(databases, 'default') && routers.length === 0) {
    problems.push("databases needs one named 'default', or routers that choose among the others.");
  }
  for (const [index, router] of (routers as readonly Router[]).entries()) {
    if (ROUTER_METHODS.some((method) => typeof router?.[method] === 'function')) continue;
    problems.push(`routers[${index}] must be an object with one of ${ROUTER_METHODS.join(', ')}.`);
  }
  return problems;
}

/** Takes the databases into use. Those of an earlier call that are not among them are closed. */
export function configureConnections(config: ConnectionsConfig): void {
  const problems = problemsWith(config);
  if (problems.length > 0) throw new ImproperlyConfigured(problems.join('\n'));
  const byAlias = new Map(Object.entries(config.databases));
  for (const [alias, db] of byAlias) Object.assign(db, { alias, timeZone: config.timeZone ?? 'UTC' });
  const kept = new Set(byAlias.values());
  for (const db of allConnections()) if (!kept.has(db)) void db.pool.close();
  current = { byAlias, fallback: byAlias.get('default'), routers: [...(config.routers ?? [])] };
}

/** Lets running work finish, then closes every pool and forgets the databases. */
export async function closeConnections(): Promise<void> {
  const closing = current;
  sendHeldReads();
  await Promise.all(allConnections().map((db) => db.close()));
  if (current === closing) current = undefined;
}

/** The database that has this alias in `databases`. */
export function connection(alias?: string): DatabaseWrapper {
  if (current === undefined) {
    throw new ImproperlyConfigured('No database is configured. Call setup() before the first query.');
  }
  const db = alias === undefined ? current.fallback : current.byAlias.get(alias);
  if (db !== undefined) return db;
  const name = alias ?? 'default';
  throw new ImproperlyConfigured(
    `There is no database ${describe(name)}. ${suggest(String(name), current.byAlias.keys())}`,
  );
}

/** Every configured database, in the order of `databases`. */
export function allConnections(): DatabaseWrapper[] {
  return [...(current?.byAlias.values() ?? [])];
}

const NO_ROUTERS: readonly Router[] = [];

export function configuredRouters(): readonly Router[] {
  return current?.routers ?? NO_ROUTERS;
}
