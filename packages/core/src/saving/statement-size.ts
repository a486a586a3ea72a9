import type { DatabaseFeatures } from '../dialect/index.js';
import { Buffer } from '../support/runtime.js';

/** More than any protocol takes for a number, or around a value of any length. */
const BYTES_AROUND = 16;

function bytesOf(value: unknown): number {
  if (typeof value === 'string') return Buffer.byteLength(value);
  return value instanceof Uint8Array ? value.length : 0;
}

/** Whether the values of a statement are within what the server takes at once. */
export function fitsOneStatement(
  { maxStatementBytes }: DatabaseFeatures,
  params: readonly unknown[],
): boolean {
  if (maxStatementBytes === Infinity) return true;
  let bytes = 0;
  for (const value of params) bytes += BYTES_AROUND + bytesOf(value);
  return bytes <= maxStatementBytes;
}

/** The first half of a list and the rest. */
export function halves<T>(items: readonly T[]): [T[], T[]] {
  const middle = Math.ceil(items.length / 2);
  return [items.slice(0, middle), items.slice(middle)];
}
