import {
  DatabaseError,
  DataError,
  IntegrityError,
  NotSupportedError,
  OperationalError,
  ProgrammingError,
} from '@plectrum/core';
import { violationOf } from './violations.js';

type Codes = readonly (number | readonly [first: number, last: number])[];

/** By ORA number; the first class that lists one has it. See https://docs.oracle.com/en/error-help/db/ */
const CLASSES: readonly [typeof DatabaseError, Codes][] = [
  // Unique; NULL; a check or a foreign key, also when it is added or found at the commit.
  [IntegrityError, [1, 1400, 1407, 1452, 2091, [2290, 2293], 2296, 2298, 2299, 2437]],
  // Numbers; lengths; dates; patterns; JSON text.
  [
    DataError,
    [
      1426,
      1428,
      1438,
      1440,
      1441,
      1476,
      1489,
      1722,
      [1830, 1878],
      1882,
      6502,
      [12725, 12733],
      12899,
      22835,
      40441,
      40478,
    ],
  ],
  [NotSupportedError, [439, 3001]],
  // Syntax and names; grouping and subqueries; locks that a query cannot take; PL/SQL; LOBs as keys.
  [
    ProgrammingError,
    [[900, 999], 1008, 1036, 1408, 1427, 1430, [1785, 1795], 2014, 2329, 6550, 12704, 22818, 22848],
  ],
];

const MISSING_TABLE_ADVICE = "If it is a model's table, run plectrum migrate, or call createTables().";
const LOB_ADVICE =
  'A TextField, JSONField or BinaryField is a LOB, which Oracle cannot compare, sort or group.';
const LONG_TEXT_ADVICE =
  'Text that is sorted, grouped or mixed with a CharField holds at most 2,000 characters here. Cut it with Left().';
/** The driver's codes for a connection that is closed or lost: NJS-003, and NJS-500 to NJS-599. */
const CONNECTION_CODE = /^NJS-(003|5\d\d)$/;

const fieldsOf = (error: unknown): { errorNum?: number; code?: string } => (error ?? {}) as object;

export const errorNumber = (error: unknown): number => fieldsOf(error).errorNum ?? 0;
export const endsSession = (error: unknown): boolean => CONNECTION_CODE.test(fieldsOf(error).code ?? '');
/** Whether an error is a deadlock or a serialization failure. */
export const isRetryable = (error: unknown): boolean => [60, 8177].includes(errorNumber(error));

function adviceFor(number: number, message: string): string {
  if (number === 942) return `\n${MISSING_TABLE_ADVICE}`;
  if (number === 22835) return `\n${LONG_TEXT_ADVICE}`;
  return (number === 932 || number === 22848) && /LOB/.test(message) ? `\n${LOB_ADVICE}` : '';
}

/** The `DatabaseError` for an error that has its ORA number in `errorNum`. */
export function translateError(cause: unknown): DatabaseError {
  const message = cause instanceof Error ? cause.message : String(cause);
  const number = errorNumber(cause);
  if (endsSession(cause)) return new OperationalError(message, { cause });
  // The driver's other codes are about its arguments, such as a wrong number of values.
  if (number === 0 && fieldsOf(cause).code?.startsWith('NJS-'))
    return new ProgrammingError(message, { cause });
  const lists = (code: Codes[number]): boolean =>
    typeof code === 'number' ? code === number : number >= code[0] && number <= code[1];
  const [Class] = CLASSES.find(([, codes]) => codes.some(lists)) ?? [OperationalError];
  if (Class === IntegrityError)
    return new IntegrityError(message, { cause, ...violationOf(number, message) });
  return new Class(message + adviceFor(number, message), { cause });
}
