import {
  Expression,
  Field,
  formatInstant,
  microsecondsOf,
  OnDelete,
  Sql,
  SqlText,
  type Origin,
  type TableConstraint,
  type TableIndex,
} from '@plectrum/core/backend';
import { columnOf, isRelation } from './fields.js';

// Compares declarations, and finds the fields that they read, by their structure.

/** The call that made a field, an expression, an index or a validator. A JSON value or a URL has another `origin`. */
export function originOf(value: object): Origin | undefined {
  const { origin, forwards } = value as { origin?: Origin; forwards?: unknown };
  // Operations are plain objects too, but a JSON value has no function in it.
  return Array.isArray(origin?.args) && (!isPlain(value) || typeof forwards === 'function')
    ? origin
    : undefined;
}

export const isPlain = (value: object): boolean =>
  [Object.prototype, null].includes(Object.getPrototypeOf(value));

const isReference = (value: unknown): value is object =>
  typeof value === 'function' || (typeof value === 'object' && value !== null);

/** The text and values of raw SQL in order, however its fragments were nested. */
function piecesOf({ parts }: Sql): unknown[] {
  const pieces: unknown[] = [];
  for (const piece of parts.flatMap((part): unknown[] => (part instanceof Sql ? piecesOf(part) : [part]))) {
    if (typeof piece !== 'string') pieces.push({ value: (piece as { value: unknown }).value });
    else if (typeof pieces.at(-1) === 'string') pieces.push(`${pieces.pop() as string}${piece}`);
    else if (piece !== '') pieces.push(piece);
  }
  return pieces;
}

/** A call means the same with `{}` for its options as with none. */
function withoutEmptyOptions(args: readonly unknown[]): readonly unknown[] {
  const last = args.at(-1);
  return typeof last === 'object' && last !== null && isPlain(last) && Object.keys(last).length === 0
    ? args.slice(0, -1)
    : args;
}

/** What a value is made of, as a list whose first item tells its sort. Missing if it has no structure to compare. */
function structureOf(value: object): unknown[] | undefined {
  if (Array.isArray(value)) return ['list', ...value];
  if (value instanceof Date) return ['value', `${formatInstant(value)}Z`];
  if (value instanceof Uint8Array) return ['bytes', ...value];
  if (value instanceof RegExp) return ['pattern', String(value)];
  if (value instanceof Sql) return ['sql', ...piecesOf(value)];
  if (value instanceof OnDelete) return ['onDelete', value.action, value.value];
  const origin = originOf(value);
  if (origin)
    return ['call', origin.module ?? '', origin.name, origin.target, ...withoutEmptyOptions(origin.args)];
  if (!isPlain(value)) return undefined;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return ['object', ...entries.sort(([a], [b]) => (a < b ? -1 : 1)).flat()];
}

/** Whether a value has a structure throughout, as all that a file can hold has. */
export function isDeclarable(value: unknown): boolean {
  return !isReference(value) || (structureOf(value)?.every(isDeclarable) ?? false);
}

/** A file has an instant with microseconds as text. */
const asWritten = (value: unknown): unknown =>
  value instanceof Date && microsecondsOf(value) ? `${formatInstant(value)}Z` : value;

/** Whether two values were declared alike. */
export function areAlike(first: unknown, second: unknown): boolean {
  const [a, b] = [asWritten(first), asWritten(second)];
  if (a === b || Object.is(a, b)) return true;
  if (!isReference(a) || !isReference(b)) return false;
  const [ours, theirs] = [structureOf(a), structureOf(b)];
  if (!ours || !theirs) return false;
  return ours.length === theirs.length && ours.every((part, position) => areAlike(part, theirs[position]));
}

const firstStep = (path: string): string => path.replace(/^-/, '').split('__')[0];

interface AnyNode {
  readonly kind: string;
  readonly name: string;
  readonly args: readonly AnyNode[];
}

function pathsIn(node: AnyNode): string[] {
  const own = node.kind === 'ref' || node.kind === 'lookup' ? [node.name] : [];
  return [...own, ...node.args.flatMap(pathsIn)];
}

/** The texts of the `RawSQL` calls in an expression. */
function rawSqlIn(value: unknown): string[] {
  if (value instanceof Sql) return piecesOf(value).filter((piece) => typeof piece === 'string');
  if (!isReference(value)) return [];
  const origin = originOf(value);
  if (origin?.name === 'RawSQL' && typeof origin.args[0] === 'string') return [origin.args[0]];
  return (structureOf(value) ?? []).flatMap(rawSqlIn);
}

/** Whether a field's name, an expression, or a list of those at any depth, reads a field. */
function reads(source: unknown, name: string, field: Field): boolean {
  if (Array.isArray(source)) return source.some((item) => reads(item, name, field));
  const names = isRelation(field) ? [name, `${name}Id`] : [name];
  if (typeof source === 'string') return names.includes(firstStep(source));
  if (!(source instanceof Expression)) return false;
  if (reads(pathsIn(source.node), name, field)) return true;
  const column = columnOf(name, field);
  return rawSqlIn(source).some((text) => SqlText.read(text).mentions(column));
}

/** Whether an index, a constraint, a list of `uniqueTogether` or a generated field needs the field `name`. */
export function needsField(
  dependent: TableIndex | TableConstraint | readonly string[] | Field,
  name: string,
  field: Field,
): boolean {
  if (dependent instanceof Field) return reads(dependent.generated, name, field);
  if (!('options' in dependent)) return reads(dependent, name, field);
  const { fields, include, expressions = [], ...others } = dependent.options;
  // An item of `expressions` may be a pair, whose second half is an operator.
  const keys = expressions.map((key) => (Array.isArray(key) ? key[0] : key));
  const conditions = Object.values(others).filter((option) => option instanceof Expression);
  return reads([fields, include, keys, conditions], name, field);
}
