import { messageOf, QueryCancelledError } from './errors.js';

const listeners = new WeakMap<AbortSignal, Set<() => void>>();

/** The error for work that `signal` stopped. */
export function abortedBy(signal: AbortSignal): QueryCancelledError {
  const message = `The query was aborted: ${messageOf(signal.reason)}`;
  return new QueryCancelledError(message, 'signal', { cause: signal.reason });
}

/**
 * Calls `listener` when `signal` aborts, and returns the function that stops listening.
 * Queries share one listener on the signal, since Node warns of a leak from the eleventh.
 */
export function whenAborted(signal: AbortSignal, listener: () => void): () => void {
  const known = listeners.get(signal);
  const waiting = known ?? new Set<() => void>();
  if (!known) {
    listeners.set(signal, waiting);
    signal.addEventListener('abort', () => waiting.forEach((call) => call()), { once: true });
  }
  waiting.add(listener);
  return () => void waiting.delete(listener);
}
