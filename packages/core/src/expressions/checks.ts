// Checks on the arguments of calls that applications make.
import { describe, FieldError, unknownOptions } from '../errors/index.js';
import type { Options } from '../sql/index.js';
import { isPlainObject } from '../values/index.js';

const NO_OPTIONS: Options = Object.freeze({});

/** Returns an options argument, after refusing anything but an object whose keys are `known`. */
export function checkOptions<T extends object = Options>(
  where: string,
  options: T | undefined,
  known: readonly string[],
): Partial<T> {
  if (options === undefined) return NO_OPTIONS as Partial<T>;
  if (!isPlainObject(options)) {
    throw new FieldError(`${where} takes its options as an object, not ${describe(options)}.`);
  }
  for (const key in options) {
    if (!known.includes(key)) throw new FieldError(unknownOptions(where, options, known).join('\n'));
  }
  return options;
}

/** Returns the items of an option that lists names. A lone string would be taken letter by letter. */
export function checkNames(where: string, names: unknown): string[] {
  if (typeof names === 'object' && names !== null && Symbol.iterator in names)
    return [...(names as Iterable<string>)];
  throw new FieldError(`${where} takes a list of field names, not ${describe(names)}.`);
}

/** The error for `undefined`, which would match every row if its condition were dropped. */
export function undefinedValue(where: string): FieldError {
  return new FieldError(`The value for ${where} is undefined. Pass null to mean NULL, or leave it out.`);
}

/** Splits off the options object that may end a list of arguments. */
export function trailingOptions(
  where: string,
  args: readonly unknown[],
  known: readonly string[],
): [unknown[], Options] {
  const last = args.at(-1);
  return isPlainObject(last) ? [args.slice(0, -1), checkOptions(where, last, known)] : [[...args], {}];
}

/** Returns `path`, after refusing anything but a string. */
export function checkPath(where: string, path: unknown): string {
  if (typeof path === 'string') return path;
  throw new FieldError(`${where} takes the name of a field, not ${describe(path)}.`);
}

/** Returns a count that is written into the statement, because some databases cannot bind it there. */
export function checkCount(what: string, count: unknown, least = -Infinity): number {
  if (typeof count === 'number' && Number.isSafeInteger(count) && count >= least) return count;
  const expected = least > 0 ? 'a positive whole number' : 'a whole number';
  throw new FieldError(`${what} must be ${expected}, not ${describe(count)}.`);
}

/** Returns the bounds of a slice of text or of an array. They count from its start, as not all databases can from the end. */
export function sliceBounds(start: unknown, end: unknown): { start: number; end: number | undefined } {
  const bound = (given: unknown): number => {
    if (typeof given === 'number' && Number.isInteger(given) && given >= 0 && given < 2 ** 31 - 1)
      return given;
    throw new FieldError(
      `.slice() takes whole numbers from 0, not ${describe(given)}. For the end of text, use Right().`,
    );
  };
  const first = bound(start);
  return { start: first, end: end === undefined ? undefined : Math.max(first, bound(end)) };
}
