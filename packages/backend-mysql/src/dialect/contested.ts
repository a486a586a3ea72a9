// An insert that a duplicate refuses keeps a shared lock on that row until the transaction ends, so two such losers
// deadlock when both go on to update it. With ON DUPLICATE KEY UPDATE the lock is exclusive, and they take turns.
import { errorNumber } from './errors.js';

/** Fails when it is computed, which is once the duplicate is locked and before anything is changed. */
const FAILING = '(SELECT NULL AS duplicate_locked UNION ALL SELECT NULL)';
const CLAUSE = / ON DUPLICATE KEY UPDATE `(?:[^`]|``)+` = \(SELECT NULL AS duplicate_locked [^)]+\)/;
const SEVERAL_ROWS = 1242;

/** The clause that makes an insert lock the duplicate and fail. `column` is quoted. */
export function lockDuplicate(column: string): string {
  return ` ON DUPLICATE KEY UPDATE ${column} = ${FAILING}`;
}

/** If that clause made `sql` fail, the plain insert, whose error will name the key and the value. */
export function plainInsertAfter(error: unknown, sql: string): string | undefined {
  return errorNumber(error) === SEVERAL_ROWS && CLAUSE.test(sql) ? sql.replace(CLAUSE, '') : undefined;
}
