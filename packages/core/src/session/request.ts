import { describe, ImproperlyConfigured } from '../errors/index.js';
import type { ConnectionPool } from '../driver/pool.js';
import { isolatesRequests } from '../support/runtime.js';
import { sendHeldReads } from './held.js';
import type { SessionHost } from './host.js';
import { ambientScope, inScope, type RequestScope } from './scope.js';

/**
 * Runs `fn` with connections of its own, which are closed when it ends. Cloudflare Workers need it around each
 * request. Work that outlives `fn`, such as a streamed body, goes on, and closes each connection that it is done with.
 */
export async function withRequest<T>(fn: () => T | PromiseLike<T>): Promise<T> {
  if (typeof fn !== 'function')
    throw new ImproperlyConfigured(`withRequest() takes a function, not ${describe(fn)}.`);
  const request: RequestScope = { pools: new Map(), ended: false };
  try {
    return await inScope({ request }, fn);
  } finally {
    sendHeldReads();
    request.ended = true;
    await Promise.all([...request.pools.values()].map((pool) => pool.retire()));
  }
}

/** The pool that the running request has for `db`, which `create` makes at first. `undefined` outside a request. */
export function requestPool(db: SessionHost, create: () => ConnectionPool): ConnectionPool | undefined {
  const request = ambientScope()?.request;
  if (request === undefined) return undefined;
  let pool = request.pools.get(db);
  if (pool === undefined) {
    request.pools.set(db, (pool = create()));
    if (request.ended) void pool.retire();
  }
  return pool;
}

/** Throws where requests cannot share a pool. There the second would hang, with no error. */
export function requireSharing(): void {
  if (!isolatesRequests()) return;
  throw new ImproperlyConfigured(
    'On Cloudflare Workers a connection belongs to one request. Wrap the handler: ' +
      'fetch: (request) => withRequest(() => handle(request)).',
  );
}
