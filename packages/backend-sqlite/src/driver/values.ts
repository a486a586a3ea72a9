/** The driver reads arguments faster than an array, but the stack holds only so many. */
const MOST_ARGUMENTS = 1000;

/** The driver binds every number as a float, with which `? / 2` and `? || ''` give other answers. */
export function bindable(value: unknown): unknown {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : value;
  return typeof value === 'boolean' ? BigInt(value) : value;
}

/** Parameters as the arguments of one of the driver's calls. */
export function toArguments(params: readonly unknown[]): unknown[] {
  const values = params.map(bindable);
  return values.length <= MOST_ARGUMENTS ? values : [values];
}

/** Leaves a bigint only where a number would not be exact. */
export function narrow(row: unknown[]): unknown[] {
  for (let at = 0; at < row.length; at++) {
    if (typeof row[at] === 'bigint' && Number.isSafeInteger(Number(row[at]))) row[at] = Number(row[at]);
  }
  return row;
}

export const NO_ROWS: unknown[][] = Object.freeze([]) as never;
