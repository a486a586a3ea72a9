import {
  DatabaseError,
  DataError,
  IntegrityError,
  NotSupportedError,
  OperationalError,
  ProgrammingError,
} from '@plectrum/core';
import { violationOf } from './violations.js';
import { isOutsideRange, OUTSIDE_RANGE } from './zones.js';

type ErrorClass = typeof DatabaseError;

/** Errors whose SQLSTATE is the general HY000, or misleads. The names are in mysql2's `constants/errors.js`. */
const BY_NUMBER: readonly [ErrorClass, readonly number[]][] = [
  // A required column left out; a failed check on MySQL and on MariaDB; a referenced table.
  [IntegrityError, [1364, 3819, 4025, 3730]],
  // A value cut short or of the wrong type; a bad pattern; bad JSON.
  [DataError, [1265, 1366, 1139, 3140, 3141]],
  // An ambiguous column; a misplaced aggregate; no full-text index; wrong parameters; mixed collations.
  [ProgrammingError, [1052, 1111, 1191, 1210, 1267, 1270, 1271, 1273]],
  [NotSupportedError, [1235]],
  // Access denied; too many connections or prepared statements.
  [OperationalError, [1044, 1142, 1143, 1203, 1226, 1461]],
];
const BY_STATE: Readonly<Record<string, ErrorClass>> = {
  '23': IntegrityError,
  '22': DataError,
  '21': ProgrammingError,
  '3D': ProgrammingError,
  '42': ProgrammingError,
  '0A': NotSupportedError,
};
const ADVICE: Readonly<Record<number, string>> = {
  1146: "If it is a model's, run plectrum migrate, or call createTables().",
  1153: "Raise the server's max_allowed_packet, or write fewer rows at once with batchSize.",
  1170: 'A TextField cannot be indexed here. Use a CharField, or a FullTextIndex.',
  1191: "Add FullTextIndex({ fields: […] }) for this one field to the model's indexes.",
  1461: "Lower the setting statementCacheSize, or raise the server's max_prepared_stmt_count.",
};

/** The server is going away, has killed the session, or is a cluster node that has lost the others. */
const ENDS_SESSION = [1047, 1053, 1152, 1153, 1180, 1184, 1927, 4031];
const OVERFLOW = 1690;
const NO_SUCH_ROUTINE = 1305;
const READ_ONLY = [1290, 1836];
/** A deadlock, which is also how Galera reports a conflict between nodes; a row changed under a snapshot. */
const RETRYABLE = [1213, 1020];

export function errorNumber(error: unknown): number {
  const { errno, sqlState } = (error ?? {}) as { errno?: number; sqlState?: string };
  return sqlState === undefined ? 0 : (errno ?? 0);
}

/** Whether an error is a deadlock, or a conflict with a snapshot. */
export const isRetryable = (error: unknown): boolean => RETRYABLE.includes(errorNumber(error));
export const isReadOnly = (error: unknown): boolean => READ_ONLY.includes(errorNumber(error));
export const endsSession = (error: unknown): boolean =>
  (error as { fatal?: boolean } | undefined)?.fatal === true || ENDS_SESSION.includes(errorNumber(error));

/** The `DatabaseError` for an error that has the server's `errno` and `sqlState`. */
export function translateError(cause: unknown): DatabaseError {
  const message = cause instanceof Error ? cause.message : String(cause);
  const number = errorNumber(cause);
  if (number === 0) {
    if (cause instanceof TypeError || cause instanceof RangeError)
      return new ProgrammingError(message, { cause });
    return new OperationalError(`The connection to the server failed: ${message}`, { cause });
  }
  if (number === OVERFLOW && isOutsideRange(message)) return new NotSupportedError(OUTSIDE_RANGE, { cause });
  if (number === NO_SUCH_ROUTINE && /\.(MD5|SHA1) does not exist/i.test(message)) {
    const cure = "INSTALL COMPONENT 'file://component_classic_hashing'";
    return new NotSupportedError(`MD5 and SHA1 need a component from MySQL 9.6 on. Run: ${cure}`, { cause });
  }
  const byState = BY_STATE[(cause as { sqlState: string }).sqlState.slice(0, 2)];
  const Class = BY_NUMBER.find(([, numbers]) => numbers.includes(number))?.[0] ?? byState ?? OperationalError;
  if (Class === IntegrityError)
    return new IntegrityError(message, { cause, ...violationOf(number, message) });
  return new Class(ADVICE[number] ? `${message}\n${ADVICE[number]}` : message, { cause });
}
