import { digestNames, splitTableName } from '../dialect/index.js';
import { Buffer } from '../support/runtime.js';

/** The limit that Django assumes for the names that it makes, where the database has none. */
const USUAL_NAME_LIMIT = 200;

/** A `dbTable` as its schema, if it has one, and its own name, both without quotes. */
export function parseTableName(table: string): { schema: string | undefined; name: string } {
  const [name, schema] = splitTableName(table)
    .map((part) => part.name)
    .reverse();
  return { schema, name };
}

/** A table's own name, without its schema and quotes. */
export function bareName(table: string): string {
  return parseTableName(table).name;
}

/** The longest start of `text` that fits in `bytes` bytes of UTF-8. */
function cut(text: string, bytes: number): string {
  const characters = [...text].slice(0, bytes);
  while (Buffer.byteLength(characters.join('')) > bytes) characters.pop();
  return characters.join('');
}

/** The name that Django gives an index or constraint that a model implies, so that one database serves both. */
export function impliedName(
  table: string,
  columns: readonly string[],
  suffix: string,
  maxNameLength: number,
): string {
  const limit = Math.min(maxNameLength, USUAL_NAME_LIMIT);
  const [tablePart, columnPart] = [bareName(table), columns.join('_')];
  const ending = digestNames([tablePart, ...columns], 8) + suffix;
  const whole = `${tablePart}_${columnPart}_${ending}`;
  if (Buffer.byteLength(whole) <= limit) return whole;

  const shortEnding = cut(ending, Math.floor(limit / 3));
  const share = Math.floor((limit - Buffer.byteLength(shortEnding)) / 2) - 1;
  const short = `${cut(tablePart, share)}_${cut(columnPart, share)}_${shortEnding}`;
  return /^[\d_]/.test(short) ? `D${short.slice(0, -1)}` : short;
}

/** The name that Django gives an `Index` that has none. A descending column comes with a `-` before it. */
export function defaultIndexName(table: string, columns: readonly string[]): string {
  const digest = digestNames([bareName(table), ...columns, 'idx'], 6);
  const name = `${bareName(table).slice(0, 11)}_${columns[0].replace(/^-/, '').slice(0, 7)}_${digest}_idx`;
  return name.replace(/^[\d_]/, 'D');
}
