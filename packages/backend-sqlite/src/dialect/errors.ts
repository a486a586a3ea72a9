import {
  DatabaseError,
  DataError,
  IntegrityError,
  NotSupportedError,
  OperationalError,
  ProgrammingError,
} from '@plectrum/core';
import type { Violation } from '@plectrum/core/backend';

/** By primary result code: https://sqlite.org/rescode.html */
const BY_CODE: Readonly<Record<string, typeof DatabaseError>> = {
  MISMATCH: DataError,
  TOOBIG: DataError,
  ERROR: ProgrammingError,
  MISUSE: ProgrammingError,
  RANGE: ProgrammingError,
  CORRUPT: DatabaseError,
  NOTADB: DatabaseError,
};

/** These share the code of a syntax error, but are about values. */
const ABOUT_DATA = /^(integer overflow|malformed JSON|JSON cannot hold|JSON nested too deep)/;

/** These share it too, but are sound SQL that SQLite cannot run. */
const UNSUPPORTED = /^(misuse of aggregate|DISTINCT is not supported for window functions)/;

/** The primary codes that matter here, for a driver that gives only their numbers, as node:sqlite does. */
const BY_NUMBER: Readonly<Record<number, string>> = {
  1: 'ERROR',
  5: 'BUSY',
  11: 'CORRUPT',
  18: 'TOOBIG',
  19: 'CONSTRAINT',
  20: 'MISMATCH',
  21: 'MISUSE',
  25: 'RANGE',
  26: 'NOTADB',
};

const VIOLATIONS: Readonly<Record<string, Violation['kind']>> = {
  UNIQUE: 'unique',
  'FOREIGN KEY': 'foreignKey',
  CHECK: 'check',
  'NOT NULL': 'notNull',
};

/** Reads `UNIQUE constraint failed: shop_book.title, shop_book.year` and its like. */
function violationOf(message: string): Violation {
  const [, words, subject] = /^([A-Z ]+) constraint failed(?:: (.+))?$/s.exec(message) ?? [];
  const kind = VIOLATIONS[words];
  if (!kind || subject === undefined) return { kind };
  if (kind === 'check') return { kind, constraint: subject };
  const index = /^index '(.+)'$/s.exec(subject)?.[1];
  if (index !== undefined) return { kind, constraint: index };
  const [table] = subject.split('.');
  return { kind, table, columns: subject.slice(table.length + 1).split(`, ${table}.`) };
}

function codeOf(error: unknown): string {
  const { code, errcode } = (error ?? {}) as { code?: unknown; errcode?: unknown };
  if (typeof errcode === 'number') return `SQLITE_${BY_NUMBER[errcode & 0xff] ?? 'OTHER'}`;
  return typeof code === 'string' ? code : '';
}

/** Whether another connection holds a lock that was needed. */
export function isBusy(error: unknown): boolean {
  return codeOf(error).startsWith('SQLITE_BUSY');
}

/** The `DatabaseError` for an error that has SQLite's result code: by name in `code`, or by number in `errcode`. */
export function translateError(cause: unknown): DatabaseError {
  const message = cause instanceof Error ? cause.message : String(cause);
  if (isBusy(cause)) {
    const advice = 'Another connection is writing: keep transactions short, or raise the setting timeout.';
    return new OperationalError(`${message}. ${advice}`, { cause });
  }
  if (message.startsWith('no such table'))
    return new ProgrammingError(
      `${message}\nIf it is a model's, run plectrum migrate, or call createTables().`,
      { cause },
    );
  if (ABOUT_DATA.test(message)) return new DataError(message, { cause });
  if (UNSUPPORTED.test(message)) return new NotSupportedError(message, { cause });
  const [prefix, primary] = codeOf(cause).split('_');
  // The driver's own errors have no code. They are about arguments, such as too few parameters.
  if (prefix !== 'SQLITE') return new ProgrammingError(message, { cause });
  if (primary === 'CONSTRAINT') return new IntegrityError(message, { cause, ...violationOf(message) });
  return new (BY_CODE[primary] ?? OperationalError)(message, { cause });
}
