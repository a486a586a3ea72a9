import { Signals } from '../driver/abort.js';
import { LONGEST_DELAY } from '../driver/setting-types.js';
import { describe, ImproperlyConfigured, unknownOptions } from '../errors/index.js';
import { ambientScope, inScope, type CapturedQuery } from '../session/scope.js';

/** Limits on the queries of a piece of work. */
export interface QueryOptions {
  /** Cancels the running statement and refuses later ones. An enclosing signal still applies. */
  signal?: AbortSignal;
  /** Milliseconds that each statement may take, in place of `statementTimeout`. 0 means no limit. */
  timeout?: number;
}

/** Runs `fn` with a signal or a timeout on each of its queries. A stopped one is a `QueryCancelledError`. */
export async function withQueryOptions<T>(options: QueryOptions, fn: () => T | PromiseLike<T>): Promise<T> {
  const { signal, timeout } = options;
  const problems = unknownOptions('withQueryOptions()', options, ['signal', 'timeout']);
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    problems.push(`signal must be an AbortSignal, such as controller.signal, not ${describe(signal)}.`);
  }
  if (timeout !== undefined && !(typeof timeout === 'number' && timeout >= 0 && timeout <= LONGEST_DELAY)) {
    problems.push(`timeout must be from 0 to ${LONGEST_DELAY} milliseconds, not ${describe(timeout)}.`);
  }
  if (typeof fn !== 'function') problems.push('withQueryOptions() takes the options first, then a function.');
  if (problems.length > 0) throw new ImproperlyConfigured(problems.join('\n'));
  const outer = ambientScope();
  const signals = signal ? new Signals(signal, outer?.signals) : outer?.signals;
  return await inScope({ signals, timeout: timeout ?? outer?.timeout }, fn);
}

/** Resolves to the statements that `fn` ran, on every database, without those that control transactions. */
export async function captureQueries(fn: () => unknown): Promise<CapturedQuery[]> {
  const queries: CapturedQuery[] = [];
  await inScope({ captures: [...(ambientScope()?.captures ?? []), queries] }, fn);
  // Work that `fn` left running must not change the answer.
  return [...queries];
}
