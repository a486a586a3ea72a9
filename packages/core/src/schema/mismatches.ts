import { builtInType, Field, membersOf } from '../fields/index.js';
import { familyOf, holdsEveryValue } from './conversions.js';
import type { ColumnDefinition, FoundTable, TableDefinition } from './definitions.js';
import type { DriftRules } from './drift.js';
import type { ColumnInfo } from './introspection.js';
import { findColumn } from './matching.js';

// An unmanaged model need not describe its table. Only what would make a read or a write go wrong counts.

const WRITTEN_AS_TEXT = ['date', 'datetime', 'time', 'uuid', 'json'];

/** The built-in field that reads a column of this type, if the backend knows of one. */
function fieldFor(column: ColumnInfo, { db }: DriftRules): Field | undefined {
  const guess = db.introspection.getFieldType({ ...column, type: column.domain?.type ?? column.type });
  const type = guess && builtInType(guess.field);
  return type && new Field(type, guess.options ?? {});
}

const isWhole = ({ kind }: Field): boolean => kind === 'integer' || kind === 'bigint';

function typeMismatch(column: ColumnDefinition, info: ColumnInfo, rules: DriftRules): string | false {
  const { db, supports, canonicalType } = rules;
  const [own, actual] = [column.field.valueField, fieldFor(info, rules)];
  const [members, found] = [membersOf(own), info.enum?.values];
  const odd =
    members &&
    found &&
    [...members, ...found].find((value) => members.includes(value) !== found.includes(value));
  if (odd !== undefined)
    return members!.includes(odd)
      ? `refuses '${odd}', which its field allows`
      : `takes '${odd}', which its field cannot save`;
  if (!actual || canonicalType(column.type) === canonicalType(info.type)) return false;
  // A UUID or a duration may be kept in a plainer type, and that is then the one to compare with.
  const usual = fieldFor({ ...info, type: column.type, domain: undefined }, rules) ?? own;
  const isCompatible =
    [own, usual].some((field) => field.kind === actual.kind || (isWhole(field) && isWhole(actual))) ||
    (own.kind === 'boolean' && isWhole(actual) && db.operations.encoder(own)(true) === 1) ||
    (!supports.typedColumns && actual.kind === 'text' && WRITTEN_AS_TEXT.includes(own.kind));
  if (!isCompatible) return `is ${info.type}, which ${own.type.name} cannot read or write`;
  // A key holds only numbers that its table has given out.
  const isNarrower =
    supports.typedColumns && !own.auto && familyOf(own) === familyOf(actual) && !holdsEveryValue(own, actual);
  return isNarrower && `is ${info.type}, which is too small for what ${own.type.name} allows`;
}

function writeMismatches(
  { field, null: nullable, identity, generated, default: initial }: ColumnDefinition,
  info: ColumnInfo,
): (string | false)[] {
  const hasDefault =
    info.autoIncrement || info.generated || (info.default ?? info.domain?.default ?? null) !== null;
  const takesNull = info.null && info.domain?.null !== false;
  const isKey = field.model.pkFields.includes(field);
  return [
    takesNull && !nullable && !isKey && !generated && 'takes NULL, which its field does not expect',
    !takesNull && nullable && !generated && 'refuses NULL, which its field allows',
    !!(identity ?? initial ?? generated) &&
      !hasDefault &&
      'gets no value from the database, which its field counts on',
    info.generated && !generated && 'is generated, so it refuses the values that its field writes',
  ];
}

/** What would go wrong in reading or writing a table through an unmanaged model. A view is only read. */
export function findMismatches(
  table: TableDefinition,
  found: FoundTable,
  isView: boolean,
  rules: DriftRules,
): string[] {
  const convert = (name: string): string => rules.db.introspection.identifierConverter(name);
  const actual = table.columns.map(({ name }) => findColumn(found, name, convert));
  const problems = table.columns.flatMap((column, position) => {
    const info = actual[position];
    const own = info
      ? [typeMismatch(column, info, rules), ...(isView ? [] : writeMismatches(column, info))]
      : ['is missing'];
    return own.filter(Boolean).map((problem) => `The column '${column.name}' ${problem}.`);
  });
  const isRequired = (info: ColumnInfo): boolean =>
    !info.null &&
    !info.autoIncrement &&
    !info.generated &&
    (info.default ?? info.domain?.default ?? null) === null;
  const unfilled = isView ? [] : found.columns.filter((info) => !actual.includes(info) && isRequired(info));
  return [
    ...problems,
    ...unfilled.map(
      ({ name }) => `The column '${name}' is required and has no field, so no row can be created.`,
    ),
  ];
}
