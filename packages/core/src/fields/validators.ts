import { ValidationError } from '../errors/index.js';
import type { Origin } from '../expressions/index.js';
import { normalizeDecimal } from '../values/index.js';
import type { Validator } from './signatures.js';

type Ordered = number | bigint | string | Date;
/** The option that every validator takes. */
export interface Wording {
  /** What the error says, in place of the usual message. */
  message?: string;
}

/** A validator that knows the call that made it. The last of `args` is its options. */
export function validator<T>(
  name: string,
  args: readonly [...unknown[], Wording | undefined],
  message: string,
  accepts: (value: T) => boolean,
): Validator<T> {
  const options = args.at(-1) as Wording | undefined;
  const check = (value: T): void => {
    if (!accepts(value)) throw new ValidationError(options?.message ?? message);
  };
  // With the call that made it, a migration file can repeat the call.
  const origin: Origin = { name, args: options ? args : args.slice(0, -1) };
  return Object.assign(check, { origin });
}

/** Decimals as whole counts of one unit. */
function scaled(decimals: readonly string[]): bigint[] {
  const places = Math.max(...decimals.map(({ length }) => length));
  return decimals.map((decimal) => {
    const [whole, fraction = ''] = decimal.split('.');
    return BigInt(whole + fraction.padEnd(places, '0'));
  });
}

/** Negative, zero or positive. Decimals are strings, but compare by their exact value. */
function compare(a: Ordered, b: Ordered): number {
  const [x, y] = [a, b].map((value) => (value instanceof Date ? undefined : normalizeDecimal(value)));
  if (x === undefined || y === undefined) return a < b ? -1 : Number(a > b);
  const [first, second] = scaled([x, y]);
  return Number(first - second);
}

const show = (limit: Ordered): string => (limit instanceof Date ? limit.toISOString() : String(limit));
const lengthOf = (value: { length: number }): number => Array.from(value).length;

/** Refuses a value below the limit. */
export function MinValueValidator(limit: Ordered, options?: Wording): Validator<Ordered> {
  return validator(
    'MinValueValidator',
    [limit, options],
    `Must be at least ${show(limit)}.`,
    (value) => compare(value, limit) >= 0,
  );
}

/** Refuses a value above the limit. */
export function MaxValueValidator(limit: Ordered, options?: Wording): Validator<Ordered> {
  return validator(
    'MaxValueValidator',
    [limit, options],
    `Must be at most ${show(limit)}.`,
    (value) => compare(value, limit) <= 0,
  );
}

/** Refuses a value that is shorter than this. */
export function MinLengthValidator(limit: number, options?: Wording): Validator<{ length: number }> {
  return validator(
    'MinLengthValidator',
    [limit, options],
    `The length must be at least ${limit}.`,
    (value) => lengthOf(value) >= limit,
  );
}

/** Refuses a value that is longer than this. */
export function MaxLengthValidator(limit: number, options?: Wording): Validator<{ length: number }> {
  return validator(
    'MaxLengthValidator',
    [limit, options],
    `The length must be at most ${limit}.`,
    (value) => lengthOf(value) <= limit,
  );
}

/** Refuses text that does not match, or with `inverseMatch` text that does. */
export function RegexValidator(
  pattern: RegExp | string,
  options?: Wording & { inverseMatch?: boolean },
): Validator<string> {
  const regex = new RegExp(pattern);
  const inverse = options?.inverseMatch === true;
  const message = `Must ${inverse ? 'not ' : ''}match ${String(regex)}.`;
  // Unlike `test`, `search` keeps no position between calls when the pattern is global.
  return validator(
    'RegexValidator',
    [pattern, options],
    message,
    (value) => value.search(regex) >= 0 !== inverse,
  );
}

/** Refuses a number that is not `offset`, by default 0, and a whole number of steps. */
export function StepValueValidator(
  step: number | bigint | string,
  options?: Wording & { offset?: number | bigint | string },
): Validator<number | bigint | string> {
  const { offset = 0 } = options ?? {};
  const message = `Must be a multiple of ${step}${Number(offset) === 0 ? '' : `, counted from ${offset}`}.`;
  return validator('StepValueValidator', [step, options], message, (value) => {
    // Fifteen digits leave out the noise of floats, so that 0.1 + 0.2 is a multiple of 0.1.
    const exact =
      typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(15)) : value;
    const decimals = [exact, offset, step].map(normalizeDecimal);
    if (decimals.includes(undefined)) return false;
    const [units, start, size] = scaled(decimals as string[]);
    return size === 0n ? units === start : (units - start) % size === 0n;
  });
}
