import { messageOf, QueryCancelledError } from './errors.js';

interface Audience {
  readonly listeners: Set<() => void>;
  readonly notify: () => void;
}

const audiences = new WeakMap<AbortSignal, Audience>();

/** Queries share one listener on a signal, since Node warns of a leak from the eleventh. */
function listenTo(signal: AbortSignal, listener: () => void): void {
  let audience = audiences.get(signal);
  if (audience === undefined) {
    const listeners = new Set<() => void>();
    audience = { listeners, notify: () => listeners.forEach((call) => call()) };
    audiences.set(signal, audience);
    signal.addEventListener('abort', audience.notify);
  }
  audience.listeners.add(listener);
}

function stopListeningTo(signal: AbortSignal, listener: () => void): void {
  const audience = audiences.get(signal);
  if (!audience?.listeners.delete(listener) || audience.listeners.size > 0) return;
  audiences.delete(signal);
  signal.removeEventListener('abort', audience.notify);
}

/**
 * The signals around a piece of work, any of which stops it.
 * `AbortSignal.any` would leave something on a long-lived signal for each piece.
 */
export class Signals {
  readonly #all: readonly AbortSignal[];

  constructor(signal: AbortSignal, outer: Signals | undefined) {
    this.#all = outer ? [signal, ...outer.#all] : [signal];
  }

  get aborted(): boolean {
    return this.#all.some((signal) => signal.aborted);
  }

  /** The error for work that was stopped. */
  error(): QueryCancelledError {
    const cause: unknown = this.#all.find((signal) => signal.aborted)?.reason;
    return new QueryCancelledError(`The query was aborted: ${messageOf(cause)}`, 'signal', { cause });
  }

  /** Calls `listener` when one of them aborts, and returns the function that stops listening. */
  listen(listener: () => void): () => void {
    for (const signal of this.#all) listenTo(signal, listener);
    return () => {
      for (const signal of this.#all) stopListeningTo(signal, listener);
    };
  }
}
