import {
  DatabaseError,
  DataError,
  IntegrityError,
  NotSupportedError,
  OperationalError,
  ProgrammingError,
} from '@plectrum/core';
import type { Violation } from '@plectrum/core/backend';

/** By the first two characters of SQLSTATE: https://www.postgresql.org/docs/current/errcodes-appendix.html */
const CLASSES: readonly [typeof DatabaseError, string][] = [
  [IntegrityError, '23 27 44'],
  [DataError, '22'],
  [ProgrammingError, '20 21 26 2B 34 3D 3F 42'],
  [NotSupportedError, '0A'],
  [OperationalError, '08 25 28 40 53 54 55 57 58 F0'],
];

const ADVICE: Readonly<Record<string, string | undefined>> = {
  '42P01': "If it is a model's table, run plectrum migrate, or call createTables().",
  '3F000': 'If it is the one in the setting schema, make it first with CREATE SCHEMA.',
};

const VIOLATIONS: Readonly<Record<string, Violation['kind']>> = {
  '23001': 'foreignKey',
  '23502': 'notNull',
  '23503': 'foreignKey',
  '23505': 'unique',
  '23514': 'check',
  '23P01': 'exclusion',
};

/** The fields that the server sends with a broken constraint. */
type Reported = Partial<Record<'constraint' | 'table' | 'column' | 'detail', string>>;

function violationOf(state: string, { constraint, table, column, detail }: Reported): Violation {
  const kind = VIOLATIONS[state];
  // In any language the detail has `(a, b)=(1, 2)`. For a foreign key those may be the other table's columns.
  const listed = kind === 'foreignKey' ? undefined : /^[^(]*\((.+?)\)=\(/.exec(detail ?? '')?.[1];
  const columns = column ? [column] : listed?.split(', ').map((name) => name.replace(/^"|"$/g, ''));
  return { kind, constraint, table, columns: kind === 'check' ? undefined : columns };
}

/** The SQLSTATE of an error that the server sent. A socket's error has a `code` too, but no severity. */
export function sqlState(error: unknown): string | undefined {
  return error instanceof Error && 'severity' in error && 'code' in error ? String(error.code) : undefined;
}

/** Throws unless `tag`, the server's answer to COMMIT, says that it did. After an error it rolls back instead. */
export function checkCommit(tag: string | undefined): void {
  if (tag !== 'COMMIT') throw new OperationalError('PostgreSQL rolled the transaction back after an error.');
}

/** The `DatabaseError` for an error that has the server's `severity` and `code`. Any other is a lost connection. */
export function translateError(cause: unknown): DatabaseError {
  const message = cause instanceof Error ? cause.message : String(cause);
  const state = sqlState(cause);
  if (state === undefined) {
    return new OperationalError(`The connection to PostgreSQL failed: ${message}`, { cause });
  }
  // The server calls a wrong number of parameters a protocol violation.
  if (state === '08P01' && message.startsWith('bind message'))
    return new ProgrammingError(message, { cause });
  if (state === '42883' && /\bdigest\(/.test(message)) {
    return new NotSupportedError('SHA1 needs an extension on PostgreSQL. Run: CREATE EXTENSION pgcrypto', {
      cause,
    });
  }
  // The detail stays on the cause: it can quote a whole row, which does not belong in a log.
  const { hint = ADVICE[state] } = cause as { hint?: string };
  const [Class] = CLASSES.find(([, prefixes]) => prefixes.includes(state.slice(0, 2))) ?? [DatabaseError];
  const violation = Class === IntegrityError ? violationOf(state, cause as Reported) : {};
  return new Class(hint ? `${message}\n${hint}` : message, { cause, ...violation });
}

/** Whether an error is a serialization failure or a deadlock. */
export function isRetryable(error: unknown): boolean {
  const state = sqlState(error);
  return state === '40001' || state === '40P01';
}

/**
 * Whether a statement prepared earlier may have failed because the schema has changed since. Its result types
 * are fixed, and so are its parameter types, which may no longer compare with a column or hold a value.
 */
export function mayBeStale(error: unknown): boolean {
  return ['0A000', '26000', '42804', '42883', '42846', '22003', '22P02'].includes(sqlState(error) ?? '');
}
