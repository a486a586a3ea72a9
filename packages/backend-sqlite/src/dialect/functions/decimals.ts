import { DataError } from '@plectrum/core';
import { normalizeDecimal, roundDecimal } from '@plectrum/core/backend';

/** A number as a function of SQLite's gets it. */
export type Numeric = number | bigint | string;

/** A float gives back any decimal of this many significant digits. */
export const FAITHFUL_DIGITS = 15;
export const TOO_PRECISE = `has more than ${FAITHFUL_DIGITS} significant digits, which SQLite cannot keep.`;

/** Whether a plain decimal survives being a float. */
export function isFaithful(decimal: string): boolean {
  if (decimal.length <= FAITHFUL_DIGITS) return true;
  const digits = decimal.replace(/[-.]/g, '');
  let [start, end] = [0, digits.length];
  while (digits[start] === '0') start++;
  while (end > start && digits[end - 1] === '0') end--;
  return end - start <= FAITHFUL_DIGITS && Number.isFinite(Number(decimal));
}

/** A plain decimal as SQLite should get it. A large float would become an integer with other digits. */
export function toStored(decimal: string): number | bigint {
  const float = Number(decimal);
  const isLarge = Math.abs(float) > Number.MAX_SAFE_INTEGER && Math.abs(float) < 2 ** 63;
  return isLarge ? BigInt(decimal.split('.')[0]) : float;
}

export function toDecimal(value: Numeric): string {
  const decimal = normalizeDecimal(typeof value === 'string' ? value.trim() : value);
  if (decimal === undefined)
    throw new DataError(`${JSON.stringify(String(value).slice(0, 60))} is not a number.`);
  return decimal;
}

/** A decimal as a count of its last place: 12.5 with 2 places is 1250. */
export function toUnits(value: Numeric, places: number): bigint {
  return BigInt(roundDecimal(toDecimal(value), places).replace('.', ''));
}

const fromUnits = (units: bigint, places: number): string => toDecimal(`${units}e-${places}`);

function exactly(decimal: string): number | bigint {
  if (!isFaithful(decimal)) throw new DataError(`The result ${decimal} ${TOO_PRECISE}`);
  return toStored(decimal);
}

/** The decimal that a count of its last place stands for. */
export function unscale(units: bigint, places: bigint | number): number | bigint {
  return exactly(fromUnits(units, Number(places)));
}

/** Arithmetic on the decimal digits. `places` is enough for both operands. */
export function calculate(
  operator: string,
  left: Numeric,
  right: Numeric,
  places: bigint,
): number | bigint | null {
  const scale = Number(places);
  const [a, b] = [toUnits(left, scale), toUnits(right, scale)];
  if (operator === '*') return toStored(fromUnits(a * b, scale * 2));
  if (operator === '%') return b === 0n ? null : toStored(fromUnits(a % b, scale));
  return toStored(fromUnits(operator === '+' ? a + b : a - b, scale));
}

/** Drops the noise of binary arithmetic, so that 0.3 / 0.1 equals 3. It refuses to drop any of `keptPlaces`. */
export function faithful(value: Numeric, keptPlaces?: bigint): Numeric {
  if (typeof value !== 'number') return value;
  const rounded = Number(value.toPrecision(FAITHFUL_DIGITS));
  const losesPlaces =
    keptPlaces !== undefined && Math.abs(value) >= 10 ** (FAITHFUL_DIGITS - Number(keptPlaces));
  if (losesPlaces && rounded !== value) throw new DataError(`The result ${value} ${TOO_PRECISE}`);
  return rounded;
}

/** Rounds halves away from zero, by decimal digits. SQLite's own ROUND gives 2.67 for 2.675. */
export function round(value: Numeric, precision: bigint | number): number | bigint {
  const places = Math.max(-400, Math.min(400, Number(precision)));
  const rounded =
    places >= 0
      ? roundDecimal(toDecimal(value), places)
      : toDecimal(`${roundDecimal(toDecimal(`${toDecimal(value)}e${places}`), 0)}e${-places}`);
  return typeof value === 'bigint' && Math.abs(Number(rounded)) < 2 ** 63
    ? BigInt(rounded.split('.')[0])
    : Number(rounded);
}

/** Rounds a result for its column, and refuses one that does not fit, as other databases do. */
export function fit(value: Numeric, places: bigint, maxDigits: bigint): number | bigint {
  // A column with many places has room for noise, so it is held only to those of ordinary amounts.
  const units = toUnits(faithful(value, places < 2n ? places : 2n), Number(places));
  if ((units < 0n ? -units : units) < 10n ** maxDigits) return unscale(units, places);
  throw new DataError(`The result ${value} has more than ${maxDigits - places} digits before the point.`);
}

export function toInteger(value: Numeric): bigint {
  const isWhole = typeof value !== 'string' || /^\s*[+-]?\d+\s*$/.test(value);
  const whole = isWhole ? toUnits(value, 0) : undefined;
  if (whole !== undefined && BigInt.asIntN(64, whole) === whole) return whole;
  throw new DataError(`${JSON.stringify(String(value).slice(0, 60))} is not a 64-bit integer.`);
}

/** A number as text, with exactly `places` places unless that is negative. */
export function numberText(value: Numeric, places: bigint): string {
  return places < 0n ? String(value) : roundDecimal(toDecimal(value), Number(places));
}

export function toFloat(value: Numeric): number {
  if (typeof value === 'string') toDecimal(value); // Refuses what `Number` would read as 0 or NaN.
  return Number(value);
}
