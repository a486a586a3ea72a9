import { isUnique, type FoundTable, type TableObject } from './definitions.js';
import type { ColumnInfo, ConstraintInfo, IndexKeyInfo } from './introspection.js';
import { SqlText } from './sql-text.js';

// Finds a model's indexes and constraints among those that the database has, whatever made them and named them.

/** A name from a model as introspection reports it. */
export type NameConverter = (name: string) => string;

/** A cast as a catalogue adds it to an expression. */
const CAST =
  /::(character varying|double precision|time(stamp)? with(out)? time zone|"[^"]+"|\w+)(\([\d, ]+\))?(\[\])?/gi;
const STRING = /('(?:[^']|'')*')/;

/** SQL without what catalogues change freely: case, spaces, quotes around names, brackets and casts. */
export function essenceOf(sql: string): string {
  const simplify = (code: string): string =>
    code
      .replace(CAST, '')
      .replace(/[\s"`()]/g, '')
      .replaceAll('!=', '<>')
      .toLowerCase();
  const pieces = sql.split(STRING).map((piece, position) => (position % 2 === 1 ? piece : simplify(piece)));
  return pieces.join('').replace(/'(-?[\d.]+)'/g, '$1');
}

/** What an index or a constraint covers, as SQL. */
export interface Coverage {
  /** Its keys, each with its direction and operator class. */
  readonly keys: readonly SqlText[];
  /** What a check tests, or what chooses an index's rows. */
  readonly condition: string | undefined;
}

export function coverageOf({ kind, body }: TableObject): Coverage {
  const text = SqlText.read(body);
  if (kind === 'check') return { keys: [], condition: String(text.contents()) };
  const where = text.indexOf('WHERE');
  return { keys: text.contents().items(), condition: where < 0 ? undefined : String(text.slice(where + 1)) };
}

export const methodOf = ({ body }: TableObject): string =>
  /^USING (\w+)/i.exec(body)?.[1].toLowerCase() ?? 'btree';

export function isOfKind(object: TableObject, found: ConstraintInfo): boolean {
  // A unique constraint and a unique index do the same, and some databases cannot tell them apart.
  if (isUnique(object)) return found.unique && found.kind !== 'primaryKey';
  return found.kind === object.kind && (found.kind !== 'index' || !found.unique);
}

function hasSameStructure(object: TableObject, found: ConstraintInfo, convert: NameConverter): boolean {
  if (object.kind === 'other' || object.statement) return false;
  const { keys, condition = '' } = coverageOf(object);
  const sameColumns = (columns: readonly string[]): boolean =>
    found.columns.join().toLowerCase() === columns.map(convert).join().toLowerCase();
  // A backend may report no conditions. Then the columns are all there is to go by.
  if (object.kind === 'check' && found.condition === undefined)
    return object.columns.length > 0 && sameColumns(object.columns);
  if (essenceOf(condition) !== essenceOf(found.condition ?? '')) return false;
  if (object.kind === 'check') return true;
  if (object.kind === 'primaryKey' || object.kind === 'foreignKey') return sameColumns(object.columns);
  if (!found.keys) return !found.special && sameColumns(object.columns);

  const isSameKey = ({ column, expression, opclass }: IndexKeyInfo, position: number): boolean =>
    essenceOf(column ?? expression!) === essenceOf(String(keys[position].slice(0, 1))) &&
    (object.declared === true || opclass === object.opclass);
  return (
    (found.method ?? 'btree') === methodOf(object) &&
    found.keys.length === keys.length &&
    found.keys.every(isSameKey)
  );
}

/** Everything in the database that does an object's job, whatever its name. */
export function equivalentsOf(
  object: TableObject,
  constraints: readonly ConstraintInfo[],
  convert: NameConverter,
): ConstraintInfo[] {
  return constraints.filter((found) => isOfKind(object, found) && hasSameStructure(object, found, convert));
}

/** Pairs objects with what the database has, one to one: by name where that is possible, and then by structure. */
export function matchObjects(
  objects: readonly TableObject[],
  constraints: readonly ConstraintInfo[],
  convert: NameConverter,
): Map<TableObject, ConstraintInfo> {
  const matches = new Map<TableObject, ConstraintInfo>();
  const free = new Set(constraints);
  const pairUp = (
    choose: (object: TableObject, candidates: ConstraintInfo[]) => ConstraintInfo | undefined,
  ): void => {
    for (const object of objects.filter((each) => !matches.has(each))) {
      const found = choose(object, [...free]);
      if (!found) continue;
      matches.set(object, found);
      free.delete(found);
    }
  };
  const isNamesake = (object: TableObject, found: ConstraintInfo): boolean =>
    object.name !== undefined && found.name === convert(object.name);
  // One name may serve a foreign key and its index, so the kind has to agree where it is known.
  const isOpaque = (object: TableObject): boolean =>
    object.kind === 'other' || object.statement !== undefined;
  pairUp((object, candidates) =>
    candidates.find((found) => isNamesake(object, found) && (isOpaque(object) || isOfKind(object, found))),
  );
  // Of two equal ones, the likelier is the one that was made in the same way.
  pairUp((object, candidates) =>
    equivalentsOf(object, candidates, convert).find(({ kind }) => kind === object.kind),
  );
  pairUp((object, candidates) => equivalentsOf(object, candidates, convert)[0]);
  return matches;
}

/** The column of that name. Some databases ignore the case of a column's name. */
export function findColumn(
  { columns }: FoundTable,
  name: string,
  convert: NameConverter,
): ColumnInfo | undefined {
  const wanted = convert(name);
  return (
    columns.find((column) => column.name === wanted) ??
    columns.find((column) => column.name.toLowerCase() === wanted.toLowerCase())
  );
}

/** An index or a constraint in words, for a message. */
export function describeFound({ kind, name, columns, condition, unique }: ConstraintInfo): string {
  const nouns = {
    primaryKey: 'primary key',
    unique: 'unique constraint',
    foreignKey: 'foreign key',
    other: 'constraint',
  };
  const noun = kind === 'check' ? kind : kind === 'index' ? `${unique ? 'unique ' : ''}index` : nouns[kind];
  const subject =
    kind === 'check' && condition ? ` (${condition})` : columns.length > 0 ? ` on ${columns.join(', ')}` : '';
  return `the ${noun}${name === null ? '' : ` '${name}'`}${subject}`;
}
