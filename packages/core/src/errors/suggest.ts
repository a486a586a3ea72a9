import { isFromOtherCopy } from './copies.js';

const LONGEST_COMPARED = 100;
const MOST_LISTED = 30;

/** Edits between two words, where swapping two neighbours counts as one. */
function editDistance(a: string, b: string): number {
  const table = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = (table[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      const replace = table[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(replace, table[i - 1][j] + 1, row[j - 1] + 1);
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], table[i - 2][j - 2] + 1);
      }
    }
  }
  return table[a.length][b.length];
}

// Case and underscores are ignored, so that Django's `max_length` leads to `maxLength`.
const fold = (name: string): string => name.toLowerCase().replaceAll('_', '');

/** The known name that `name` may be a slip for. */
export function closestName(name: string, known: Iterable<string>): string | undefined {
  const wanted = fold(name.slice(0, LONGEST_COMPARED));
  let best: string | undefined;
  let limit = Math.max(1, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of known) {
    const distance = editDistance(wanted, fold(candidate));
    if (distance < limit) [best, limit] = [candidate, distance];
  }
  return best;
}

/** The sentence that follows "no such name": the closest known name, or else the list of them. */
export function suggest(name: string, known: Iterable<string>): string {
  const names = [...new Set(known)];
  const best = closestName(name, names);
  if (best !== undefined) return `Did you mean '${best}'?`;
  if (names.length === 0) return 'There are none to choose from.';
  const listed = names.sort().slice(0, MOST_LISTED).join(', ');
  return `Choose from: ${listed}${names.length > MOST_LISTED ? ', …' : '.'}`;
}

/** A message for each key of `options` that is not among `known`. */
export function unknownOptions(where: string, options: object, known: readonly string[]): string[] {
  return Object.keys(options)
    .filter((key) => !known.includes(key))
    .map((key) => `${where} has no option '${key}'. ${suggest(key, known)}`);
}

/** A value as a message shows it: short, and with its type evident. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'bigint') return `${value}n`;
  if (isFromOtherCopy(value))
    return 'something from another copy of @plectrum/core (see `npm ls @plectrum/core`)';
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'an array';
  if (typeof (value as Partial<PromiseLike<unknown>>).then === 'function')
    return 'something that has yet to be awaited';
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid Date' : 'a Date';
  const className: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return className && className !== 'Object' ? `an instance of ${String(className)}` : 'an object';
}
