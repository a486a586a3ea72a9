import { allConnections, connection } from '../database/connections.js';
import { captureQueries } from '../database/query-options.js';
import { TransactionManagementError } from '../errors/index.js';
import { currentTransaction, rolledBack } from '../session/transaction.js';
import { assertionError } from '../support/runtime.js';

/**
 * Runs `fn` in a transaction on every database, and rolls them all back, whether it resolves or rejects.
 *
 * @example
 * test('ships', () => withRollback(async () => { … }));
 */
export function withRollback<T>(fn: () => T | PromiseLike<T>): Promise<T> {
  const databases = allConnections();
  // With none, asking for one gives the error that says to call setup().
  if (databases.length === 0) connection();
  const run = databases.reduce(
    (inner, db) => () => rolledBack(db, inner),
    async (): Promise<T> => await fn(),
  );
  return run();
}

/** Runs `fn`, and fails with a list of its statements unless there were exactly `count`. Resolves to its result. */
export async function assertNumQueries<T>(count: number, fn: () => T | PromiseLike<T>): Promise<T> {
  let result!: T;
  const queries = await captureQueries(async () => (result = await fn()));
  if (queries.length === count) return result;
  const list = queries.map(({ sql }, position) => `\n${position + 1}. ${sql}`).join('');
  const message = `Expected ${count} ${count === 1 ? 'query' : 'queries'}, but ${queries.length} ran.${list}`;
  throw assertionError({ message, actual: queries.length, expected: count, operator: 'strictEqual' });
}

/** Inside `withRollback`, which never commits: runs `fn`, and resolves to the `onCommit` callbacks that it left. */
export async function captureOnCommit(
  fn: () => unknown,
  { using }: { using?: string } = {},
): Promise<(() => unknown)[]> {
  const block = currentTransaction(connection(using));
  if (!block) throw new TransactionManagementError('captureOnCommit() works only inside withRollback().');
  const earlier = block.commitCallbacks?.length ?? 0;
  await fn();
  return block.commitCallbacks?.splice(earlier).map(({ fn }) => fn) ?? [];
}
