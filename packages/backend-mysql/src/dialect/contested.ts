// An insert that a duplicate refuses keeps a shared lock on that row until the transaction ends, so two such losers
// deadlock when both go on to update it. With ON DUPLICATE KEY UPDATE the lock is exclusive, and they take turns.
import type { Statement } from '@plectrum/core/backend';
import { errorNumber } from './errors.js';

/** Fails when it is computed, which is once the duplicate is locked and before anything is changed. */
const FAILING = '(SELECT NULL AS duplicate_locked UNION ALL SELECT NULL)';
const SEVERAL_ROWS = 1242;

/** The clause that makes an insert lock the duplicate and fail. `column` is quoted. */
export function lockDuplicate(column: string): string {
  return ` ON DUPLICATE KEY UPDATE ${column} = ${FAILING}`;
}

/**
 * An insert of `updateOrCreate` that meets a duplicate fails with an error that does not say so. Given such an
 * error, this is the statement to run in its place, whose own error will name the key and the value.
 */
export function plainInsertAfter(error: unknown, statement: Statement): Statement | undefined {
  const { sql, insert } = statement;
  if (!insert?.contested || errorNumber(error) !== SEVERAL_ROWS) return undefined;
  return {
    ...statement,
    sql: sql.replace(lockDuplicate(insert.keyColumn), ''),
    insert: { ...insert, contested: false },
  };
}
