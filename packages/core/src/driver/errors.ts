import { OperationalError, PlectrumError } from '../errors/index.js';

/**
 * The connection was lost after COMMIT was sent, so the transaction may or may not have been committed.
 * It is never retried: read the rows to learn what happened.
 */
export class CommitUnknownError extends OperationalError {
  override name = 'CommitUnknownError';
}

/** A statement was stopped by a timeout or an `AbortSignal`. */
export class QueryCancelledError extends OperationalError {
  override name = 'QueryCancelledError';

  constructor(
    message: string,
    /** What stopped the statement. */
    readonly reason: 'timeout' | 'signal',
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** An `onCommit` callback threw. The transaction is committed; the callback's error is the `cause`. */
export class OnCommitError extends PlectrumError {
  override name = 'OnCommitError';
}

/** The text of anything that was thrown. */
export function messageOf(error: unknown): string {
  // A host name with several addresses fails with one error for each, and no message of its own.
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  return error instanceof Error ? error.message : String(error);
}
