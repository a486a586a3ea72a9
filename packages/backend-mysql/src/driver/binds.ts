import { formatInstant, type ParameterRole, type Statement } from '@plectrum/core/backend';
import mysql from 'mysql2';

/** The driver sends a number as a float and a bigint as text, and the server would compute with either as a float. */
function typed(value: unknown): unknown {
  const isInteger =
    typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);
  return isInteger ? mysql.TypedParameter.BIGINT(value as number | bigint) : value;
}

function typeOf(value: unknown, role: ParameterRole | undefined): string {
  // Beside a column a whole number and a fraction may share a statement, as they may share the type DOUBLE.
  return Number.isSafeInteger(value) && role !== 'stored' && role !== 'compared' ? 'integer' : typeof value;
}

/**
 * Whether `params` have the types that a prepared statement was given before, which `seen` remembers. MySQL keeps
 * those, and converts later values to them without a word: after a number, 'abc' would arrive as 0.
 */
export function keepsTypes(seen: string[], { roles }: Statement, params: readonly unknown[]): boolean {
  return params.every((value, at) => {
    if (value === null) return true;
    const type = typeOf(value, roles?.[at]);
    return (seen[at] ??= type) === type;
  });
}

/**
 * Parameters as the driver takes them. A typed one is slow to encode, so it is left out where it changes nothing:
 * a column takes a whole float or a string of digits exactly, and a safe integer compares as its float does.
 * MySQL refuses a float in LIMIT, which counts as a comparison.
 */
export function bindAll({ roles }: Statement, params: readonly unknown[], isMariaDb: boolean): unknown[] {
  return params.map((value, at) => {
    // A cell that goes back as it was read. The driver would drop its microseconds.
    if (value instanceof Date) return formatInstant(value);
    const role = roles?.[at];
    const isExact = role === 'stored' || (role === 'compared' && isMariaDb && typeof value === 'number');
    return isExact ? value : typed(value);
  });
}
