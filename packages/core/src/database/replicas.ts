import { ImproperlyConfigured, unknownOptions } from '../errors/index.js';
import { ambientScope, inScope } from '../session/scope.js';
import type { Router } from './config.js';
import { connection } from './connections.js';

/**
 * Sends writes to a primary and reads to its replicas in turn. Reads stay on the primary inside `atomic`, and
 * after a write inside `pinReadsAfterWrite`. It answers for every model, so it goes last in `routers`.
 */
export class PrimaryReplicaRouter implements Router {
  readonly #primary: string;
  readonly #replicas: readonly string[];
  #turn = 0;

  /** Takes aliases from `databases`. The primary is `'default'` unless it is named. */
  constructor(options: { primary?: string; replicas: readonly string[] }) {
    const problems = unknownOptions('PrimaryReplicaRouter', options ?? {}, ['primary', 'replicas']);
    if (!Array.isArray(options?.replicas))
      problems.push('PrimaryReplicaRouter needs replicas: a list of aliases.');
    if (problems.length > 0) throw new ImproperlyConfigured(problems.join('\n'));
    this.#primary = options.primary ?? 'default';
    this.#replicas = [...options.replicas];
  }

  /** The next replica, unless it might lack what the running code has written. */
  dbForRead(): string {
    const primary = connection(this.#primary);
    const pinned = primary.inTransaction() || ambientScope()?.written?.has(primary);
    if (pinned || this.#replicas.length === 0) return this.#primary;
    this.#turn = (this.#turn + 1) % this.#replicas.length;
    return this.#replicas[this.#turn];
  }

  /** The primary. */
  dbForWrite(): string {
    return this.#primary;
  }

  /** True, since the primary and its replicas hold the same rows. */
  allowRelation(): boolean {
    return true;
  }

  /** False for a replica, which gets its tables from the primary. */
  allowMigrate(alias: string): boolean | undefined {
    return alias !== this.#primary && this.#replicas.includes(alias) ? false : undefined;
  }
}

/** Runs `fn`, usually one request, so that after its first write `PrimaryReplicaRouter` reads from the primary. */
export async function pinReadsAfterWrite<T>(fn: () => T | PromiseLike<T>): Promise<T> {
  return await inScope({ written: ambientScope()?.written ?? new Set() }, fn);
}
