// Format 1 of stored queries. It has names of its own, which `write.ts` gives and `read.ts` knows, so the names of
// nodes may change. Add to the format, but never rename.
import { describe, FieldError, ImproperlyConfigured } from '../../errors/index.js';
import type { Get } from '../../signatures/utilities.js';

/** A query as JSON. */
export interface StoredQuery {
  model: string;
  steps: StoredNode[];
}

/** One call or expression as JSON. Its options and its value are in the form that `storeValue` gives. */
export interface StoredNode {
  kind: string;
  name?: string;
  args?: StoredNode[];
  options?: unknown;
  value?: unknown;
  query?: StoredQuery;
}

/** What format 1 calls the kinds whose names and options it keeps as they are. */
export const STORED_KINDS = {
  ref: 'ref',
  value: 'value',
  typed: 'typed',
  outer: 'outer',
  operator: 'operator',
  case: 'case',
  when: 'when',
  raw: 'raw',
  subquery: 'subquery',
  exists: 'exists',
  and: 'and',
  or: 'or',
  xor: 'xor',
  not: 'not',
  lookup: 'lookup',
  comparison: 'comparison',
  sliced: 'sliced',
  list: 'list',
  order: 'order',
  frame: 'frame',
  filteredRelation: 'filteredRelation',
  part: 'part',
  named: 'named',
  filter: 'filter',
  exclude: 'exclude',
  link: 'link',
  annotate: 'annotate',
  alias: 'alias',
  values: 'values',
  only: 'only',
  defer: 'defer',
  selectRelated: 'selectRelated',
  distinct: 'distinct',
  orderBy: 'orderBy',
  reverse: 'reverse',
  none: 'none',
  slice: 'slice',
  combine: 'combine',
  lock: 'lock',
  unscoped: 'unscoped',
  table: 'table',
  tree: 'tree',
  merge: 'merge',
  select: 'select',
  related: 'related',
} as const;

/** What format 1 calls these kinds of node. */
export type StoredKind<Kind> = Get<typeof STORED_KINDS, Kind>;

/** The error for JSON that no queryset could have given. */
export function damaged(problem: string, cause?: unknown): FieldError {
  const message = `The stored query is damaged: ${problem}. Restore only what JSON.stringify(queryset) gave.`;
  return new FieldError(message, cause === undefined ? undefined : { cause });
}

/** Returns what a stored query refers to by name, after refusing a name that nothing has. */
export function loaded<T>(found: T | undefined, name: string): T {
  if (found !== undefined) return found;
  throw new ImproperlyConfigured(`The stored query uses ${name}. Import its package before restoring it.`);
}

/** Returns a piece of a stored query, after refusing it unless it passes `test`. */
export function expected<T>(piece: unknown, test: (piece: unknown) => piece is T, what: string): T {
  if (test(piece)) return piece;
  throw damaged(`${describe(piece)} stands where ${what} should`);
}

export const isText = (piece: unknown): piece is string => typeof piece === 'string';
export const isList = (piece: unknown): piece is unknown[] => Array.isArray(piece);
export const isFlag = (piece: unknown): piece is boolean => typeof piece === 'boolean';
export const isInteger = (piece: unknown): piece is number => Number.isSafeInteger(piece);
export const isTextList = (piece: unknown): piece is string[] => isList(piece) && piece.every(isText);

/** The test for one of these values. */
export function oneOf<const T>(...choices: readonly T[]): (piece: unknown) => piece is T {
  return (piece): piece is T => choices.includes(piece as T);
}

/** The test for a piece that may be left out. */
export function optional<T>(
  test: (piece: unknown) => piece is T,
): (piece: unknown) => piece is T | undefined {
  return (piece): piece is T | undefined => piece === undefined || test(piece);
}
