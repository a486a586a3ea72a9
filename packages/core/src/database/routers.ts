import { describe, ImproperlyConfigured } from '../errors/index.js';
import type { ModelMeta } from '../meta/index.js';
import type { RoutedModel, Router } from './config.js';
import { configuredRouters, connectionFor } from './connections.js';
import type { DatabaseWrapper } from './wrapper.js';

function firstAnswer<T>(
  method: keyof Router,
  type: 'string' | 'boolean',
  ask: (router: Router) => T | null | undefined,
): T | undefined {
  for (const router of configuredRouters()) {
    const answer = ask(router);
    if (answer === undefined || answer === null) continue;
    if (typeof answer === type) return answer;
    throw new ImproperlyConfigured(
      `A router's ${method}() must return a ${type} or undefined, synchronously. It returned ${describe(answer)}.`,
    );
  }
  return undefined;
}

const modelOf = (meta: ModelMeta): RoutedModel => meta.model as unknown as RoutedModel;

function route(method: 'dbForRead' | 'dbForWrite', meta: ModelMeta, instance?: object): string | undefined {
  return firstAnswer(method, 'string', (router) => router[method]?.(modelOf(meta), { instance }));
}

/** The database to read a model from. `fallbackAlias` is the instance's own, for when no router answers. */
export function dbForRead(meta: ModelMeta, instance?: object, fallbackAlias?: string): DatabaseWrapper {
  if (configuredRouters().length === 0) return connectionFor(meta, fallbackAlias);
  return connectionFor(meta, route('dbForRead', meta, instance) ?? fallbackAlias);
}

/** The database to write a model to. `fallbackAlias` is the instance's own, for when no router answers. */
export function dbForWrite(meta: ModelMeta, instance?: object, fallbackAlias?: string): DatabaseWrapper {
  if (configuredRouters().length === 0) return connectionFor(meta, fallbackAlias);
  return connectionFor(meta, route('dbForWrite', meta, instance) ?? fallbackAlias);
}

/** What the routers say of a relation between two instances, if anything. */
export function allowRelation(a: object, b: object): boolean | undefined {
  return firstAnswer('allowRelation', 'boolean', (router) => router.allowRelation?.(a, b));
}

/** Whether the routers let an app's tables, or one model's, be made on the database `alias`. */
export function allowMigrate(alias: string, appLabel: string, meta?: ModelMeta): boolean {
  const hints = { model: meta && modelOf(meta) };
  return (
    firstAnswer('allowMigrate', 'boolean', (router) => router.allowMigrate?.(alias, appLabel, hints)) ?? true
  );
}
