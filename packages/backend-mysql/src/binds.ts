import type { Statement } from '@plectrum/core/backend';
import mysql from 'mysql2';

/** The driver sends a number as a float and a bigint as text, and the server would compute with either as a float. */
function typed(value: unknown): unknown {
  const isInteger =
    typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);
  return isInteger ? mysql.TypedParameter.BIGINT(value as number | bigint) : value;
}

/**
 * Parameters as the driver takes them. A typed one is slow to encode, so it is left out where it changes nothing:
 * a column takes a whole float or a string of digits exactly, and a safe integer compares as its float does.
 * MySQL refuses a float in LIMIT, which counts as a comparison.
 */
export function bindAll({ roles }: Statement, params: readonly unknown[], isMariaDb: boolean): unknown[] {
  return params.map((value, at) => {
    const role = roles?.[at];
    const isExact = role === 'stored' || (role === 'compared' && isMariaDb && typeof value === 'number');
    return isExact ? value : typed(value);
  });
}
