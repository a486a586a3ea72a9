// A driver may answer at once. These keep such a query free of promises until its result is handed over.
import { failAtCaller } from '../errors/index.js';

/** A value now, from a synchronous driver, or a native promise of it. */
export type MaybePromise<T> = T | Promise<T>;

/** Calls `next` with the value, at once if it is there already. */
export function chain<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Starts `work` for each item, and waits for them all, so that none is still running when an error is passed on. */
export function together<T>(
  items: Iterable<T>,
  work: (item: T) => MaybePromise<unknown>,
): MaybePromise<void> {
  const pending: Promise<unknown>[] = [];
  for (const item of items) {
    const outcome = pending.length === 0 ? work(item) : promiseOf(() => work(item));
    if (outcome instanceof Promise) pending.push(outcome);
  }
  if (pending.length <= 1) return pending[0] as MaybePromise<void>;
  return Promise.allSettled(pending).then((outcomes) => {
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  });
}

/** The outcome of `work` as a promise, whether it returns, throws or is asynchronous. */
export function promiseOf<T>(work: () => MaybePromise<T>): Promise<T> {
  try {
    return Promise.resolve(work());
  } catch (error) {
    return failAtCaller(error);
  }
}

/** As `promiseOf`, for work of several steps, whose own frames could crowd the caller out of an error's stack. */
export function settle<T>(work: () => MaybePromise<T>): Promise<T> {
  try {
    const outcome = work();
    return outcome instanceof Promise ? outcome.catch(failAtCaller) : Promise.resolve(outcome);
  } catch (error) {
    return failAtCaller(error);
  }
}
