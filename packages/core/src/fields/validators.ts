import { ValidationError } from '../errors/index.js';
import type { Origin } from '../expressions/index.js';
import { normalizeDecimal } from '../values/index.js';
import type { Validator } from './signatures.js';

type Ordered = number | bigint | string | Date;
interface Wording {
  /** What the error says, in place of the usual message. */
  message?: string;
}

function validator<T>(
  name: string,
  limit: unknown,
  options: Wording | undefined,
  message: string,
  accepts: (value: T) => boolean,
): Validator<T> {
  const check = (value: T): void => {
    if (!accepts(value)) throw new ValidationError(options?.message ?? message);
  };
  // With the call that made it, a migration file can repeat the call.
  const origin: Origin = { name, args: options ? [limit, options] : [limit] };
  return Object.assign(check, { origin });
}

/** Negative, zero or positive. Decimals are strings, but compare by their exact value. */
function compare(a: Ordered, b: Ordered): number {
  const [x, y] = [a, b].map((value) => (value instanceof Date ? undefined : normalizeDecimal(value)));
  if (x === undefined || y === undefined) return a < b ? -1 : Number(a > b);
  const places = Math.max(x.length, y.length);
  const scale = (decimal: string): bigint => {
    const [whole, fraction = ''] = decimal.split('.');
    return BigInt(whole + fraction.padEnd(places, '0'));
  };
  return Number(scale(x) - scale(y));
}

const show = (limit: Ordered): string => (limit instanceof Date ? limit.toISOString() : String(limit));
const lengthOf = (value: { length: number }): number => Array.from(value).length;

/** Refuses a value below the limit. */
export function MinValueValidator(limit: Ordered, options?: Wording): Validator<Ordered> {
  return validator(
    'MinValueValidator',
    limit,
    options,
    `Must be at least ${show(limit)}.`,
    (value) => compare(value, limit) >= 0,
  );
}

/** Refuses a value above the limit. */
export function MaxValueValidator(limit: Ordered, options?: Wording): Validator<Ordered> {
  return validator(
    'MaxValueValidator',
    limit,
    options,
    `Must be at most ${show(limit)}.`,
    (value) => compare(value, limit) <= 0,
  );
}

/** Refuses a value that is shorter than this. */
export function MinLengthValidator(limit: number, options?: Wording): Validator<{ length: number }> {
  return validator(
    'MinLengthValidator',
    limit,
    options,
    `The length must be at least ${limit}.`,
    (value) => lengthOf(value) >= limit,
  );
}

/** Refuses a value that is longer than this. */
export function MaxLengthValidator(limit: number, options?: Wording): Validator<{ length: number }> {
  return validator(
    'MaxLengthValidator',
    limit,
    options,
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
    pattern,
    options,
    message,
    (value) => value.search(regex) >= 0 !== inverse,
  );
}
