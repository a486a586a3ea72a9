import { describe, FieldError, NotSupportedError, suggest } from '../errors/index.js';
import type { SetOperator } from '../expressions/index.js';
import {
  BigIntegerField,
  ForeignKeyField,
  IntegerField,
  LONGEST_MEMBER,
  CharField,
  isNamesake,
  type Field,
  type PathStep,
} from '../fields/index.js';
import type { ModelMeta } from '../meta/index.js';
import {
  forVendor,
  sql,
  type Codec,
  type Converter,
  type Operand,
  type Options,
  type ParameterRole,
  type Spelling,
  type Sql,
} from '../sql/index.js';
import { Buffer, warn } from '../support/runtime.js';
import {
  whereClause,
  type ConflictClause,
  type DeleteParts,
  type InsertParts,
  type LockClause,
  type RowsUpdateParts,
  type UpdateParts,
} from './clauses.js';
import { standardCodec, uuidCodec } from './codecs.js';
import type { DialectHost } from './features.js';
import { splitTableName, truncateName } from './names.js';
import { standardSpellings, type Spellings } from './spellings.js';
import type { ResultColumn } from './statement.js';

const compose = (first: Converter | undefined, second: Converter | undefined): Converter | undefined =>
  first && second ? (value) => second(first(value)) : (first ?? second);

/** A type that takes a length and is given none has the field's, so that the two cannot part. */
function withLength(type: string, { options: { maxLength } }: Field): string {
  const takesLength = /^(n?(var)?char2?|character( varying)?|(var)?binary)$/i.test(type);
  return takesLength && maxLength !== undefined ? `${type}(${maxLength})` : type;
}

/** How a database spells things. The defaults are standard SQL, and a backend overrides what differs. */
export class DatabaseOperations {
  /**
   * Column types by the name of the field type. A type that is missing takes that of the type it extends.
   * The entries for auto fields leave out the numbering, which the schema editor adds.
   */
  columnTypes: Readonly<Record<string, string | ((field: Field) => string)>> = {};
  /** Lookups and transforms that this database adds. */
  lookups: readonly PathStep[] = [];
  /** What follows a `SELECT` that reads no table, with a space before it. */
  bareSelectSuffix = '';

  readonly #spellings = standardSpellings();

  constructor(readonly connection: DialectHost) {}

  /**
   * Sets how functions, operators, lookups and aggregates are written, by name. Call it in the constructor.
   * A plugin's are named by role: `'function:Soundex'`, `'aggregate:…'`, `'lookup:…'`, `'transform:…'`.
   */
  register(spellings: Spellings): void {
    for (const [name, spelling] of Object.entries(spellings)) {
      if (!this.#spellings.has(name) && !name.includes(':')) {
        const message = `Plectrum never asks for a spelling '${name}'. ${suggest(name, this.#spellings.keys())}`;
        warn(message, 'PLECTRUM_UNKNOWN_SPELLING');
      }
      if (spelling) this.#spellings.set(name, spelling);
    }
  }

  /** The spelling that is registered under `name`, if any. */
  spelling(name: string): Spelling | undefined {
    return this.#spellings.get(name) as Spelling | undefined;
  }

  /** The error for something that this database cannot do. */
  notSupported(feature: string): NotSupportedError {
    return new NotSupportedError(`${this.connection.displayName} does not support ${feature}.`);
  }

  /** Quotes one name. */
  quoteName(name: string): string {
    return `"${name.replaceAll('"', '""')}"`;
  }

  /** Quotes a table's name, which may have a schema (`sales.order`) or quotes of its own (`"a.b"`). */
  quoteTable(name: string): string {
    return splitTableName(name)
      .map((part) => this.quoteName(part.name))
      .join('.');
  }

  /** The name of a model's table, unquoted. One that Plectrum made up is cut to the database's limit. */
  tableName(meta: ModelMeta): string {
    if (meta.hasOwnTableName) return meta.dbTable;
    // As in Django, a link table is named after its owner's table as that was cut.
    const owner = meta.autoCreatedBy?.model;
    const isCut = owner !== undefined && !owner.hasOwnTableName;
    const whole = isCut ? this.tableName(owner) + meta.dbTable.slice(owner.dbTable.length) : meta.dbTable;
    return truncateName(whole, this.connection.features.maxNameLength);
  }

  /** The placeholder for the parameter at `position`, counted from 1, with a cast if it needs one. */
  placeholder(_position: number, _field: Field | undefined, _role: ParameterRole): string {
    return '?';
  }

  /** The type of a field's column. A key has that of the column it refers to. */
  columnType(field: Field): string {
    const { valueField } = field;
    const exact = this.#givenType(field) ?? this.#givenType(valueField);
    if (exact !== undefined) return withLength(exact, valueField);
    if (valueField.options.unsigned && valueField.traits.bits && !valueField.type.dbType)
      return this.unsignedType(field);
    const { dbType } = valueField.type;
    if (dbType !== undefined) {
      const chosen = forVendor(dbType, this.connection.vendor);
      if (chosen !== undefined) return typeof chosen === 'string' ? chosen : chosen(valueField, this);
    }
    const { type: own } = valueField;
    // A key to an automatic one is a plain integer.
    const skipsOwn = field instanceof ForeignKeyField && own.traits?.auto && !own.base?.traits?.auto;
    for (let type = skipsOwn ? own.base : own; type; type = type.base) {
      const entry = isNamesake(type) ? undefined : this.columnTypes[type.name];
      if (entry !== undefined) return typeof entry === 'string' ? entry : entry(valueField);
    }
    if (own.traits?.enum) return this.columnType(CharField({ maxLength: LONGEST_MEMBER }));
    throw this.notSupported(own.name);
  }

  #givenType({ options }: Field): string | undefined {
    return forVendor(options.dbType, this.connection.vendor);
  }

  /** In lower case, the type that a field's `dbType` gives it on this database, or that beneath its domain. */
  exactType({ valueField }: Field): string | undefined {
    const given = this.#givenType(valueField);
    return given && (valueField.options.dbDomain?.type ?? given).trim().toLowerCase();
  }

  /** The type of an `unsigned` field's column. By default it is the signed type that holds most of its values. */
  protected unsignedType({ valueField }: Field): string {
    return this.columnType(valueField.traits.bits === 16 ? IntegerField() : BigIntegerField());
  }

  /** A column's value in the usual form of its kind, where its field says that it is stored in another. */
  columnValue(column: Sql, _field: Field): Sql {
    return column;
  }

  /** A value with a `dbType`, or an enum's, as functions take it and as it is compared with a value of another type. */
  asUsualType(value: Operand): Sql {
    return value;
  }

  /** The type in `CAST(… AS type)`. The field may lack `maxLength`, `maxDigits` or `decimalPlaces`. */
  castType(field: Field): string {
    return this.columnType(field);
  }

  /** How values of a field's `kind` go to and come from the driver. */
  codec(field: Field): Codec {
    const codec = standardCodec(field);
    const type = this.exactType(field);
    if (field.kind === 'uuid' && type !== undefined) return uuidCodec(field, type, codec);
    if (field.kind !== 'bigint' || !field.options.unsigned || this.connection.features.hasUnsignedIntegers)
      return codec;
    const encode = (value: bigint): bigint => {
      if (value < 2n ** 63n) return value;
      throw this.notSupported(`whole numbers from 2^63 on, as ${value} for ${field} is`);
    };
    return { ...codec, encode };
  }

  /** Turns a field's parsed value, never `null`, into the driver's. */
  encoder(field: Field): Converter {
    const { valueField } = field;
    const { toDatabase, codec } = valueField.type;
    const { encode } = codec?.(valueField, this) ?? this.codec(valueField);
    return (
      compose(toDatabase && ((value) => toDatabase(value as never, valueField)), encode) ?? ((value) => value)
    );
  }

  /** Turns the driver's value, never `null`, into a field's. `undefined` where they are the same. */
  decoder(field: Field): Converter | undefined {
    const { valueField } = field;
    const { fromDatabase, codec } = valueField.type;
    const { decode } = codec?.(valueField, this) ?? this.codec(valueField);
    return compose(decode, fromDatabase && ((value) => fromDatabase(value as never, valueField)));
  }

  /** Decodes a column that belongs to no field. An integer is a `number` where that is exact. */
  rawDecoder(_column: ResultColumn): Converter | undefined {
    return (value) =>
      typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }

  /** Writes a driver's value, already encoded as `field`, into DDL, which cannot bind. */
  literal(value: unknown, _field?: Field): string {
    if (value === null) return 'NULL';
    if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
    // In brackets, so that a minus before it cannot start a comment.
    if (typeof value === 'bigint' || Number.isFinite(value))
      return Number(value) < 0 ? `(${value})` : String(value);
    if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString('hex')}'`;
    if (typeof value === 'string' && !value.includes('\0')) return `'${value.replaceAll("'", "''")}'`;
    throw new FieldError(`${describe(value)} cannot be written into a table's definition.`);
  }

  /** Text in the form that lookups compare when they ignore case. */
  foldCase(text: Sql): Sql {
    return sql`UPPER(${text})`;
  }

  /** Pieces of text as one. It is NULL if any piece is. */
  concatenate(pieces: readonly Sql[]): Sql {
    return sql`(${sql.join(pieces, ' || ')})`;
  }

  /** A condition where a value is needed, as in a select list. */
  conditionAsValue(condition: Sql): Sql {
    return sql`(${condition})`;
  }

  /** A boolean value where a condition is needed. */
  valueAsCondition(value: Sql): Sql {
    return value;
  }

  /** A column of the outermost select list, in a form that the driver reads exactly. `position` counts from 1. */
  selectedValue(value: Operand, _position: number): Sql {
    return value;
  }

  /** Throws if rows cannot be compared by a field's column, as `clause` needs. */
  checkComparable(_field: Field, _clause: 'DISTINCT' | 'GROUP BY' | 'ORDER BY'): void {}

  /**
   * Throws if the database would refuse a query's groups, or get them wrong. `computedKeys` are the keys that are no
   * bare columns. With `hasPasses`, the query keeps aggregates over several relations apart.
   */
  checkGrouping(_grouping: { computedKeys: readonly Operand[]; hasPasses: boolean }): void {}

  /** Whether values of a field are large objects. What is computed from one is an operand that `isLarge` too. */
  isLarge(_field: Field): boolean {
    return false;
  }

  /** A computed value that `isLarge`, in a form that rows can be sorted and merged by. */
  comparable(value: Operand): Sql {
    return value;
  }

  /** One of the values that must have one type: the results of a `CASE`, or a column of combined queries. */
  branch(value: Operand, _isAnyLarge: boolean): Sql {
    return value;
  }

  /** The clause that ends a sliced query. At least one argument is given. */
  limitOffset(limit: Sql | undefined, offset: Sql | undefined): Sql {
    return sql.join(
      [...(limit ? [sql`LIMIT ${limit}`] : []), ...(offset ? [sql`OFFSET ${offset}`] : [])],
      ' ',
    );
  }

  /** The keyword between two combined queries. */
  setOperator(operator: SetOperator, all: boolean): string {
    return { union: all ? 'UNION ALL' : 'UNION', intersection: 'INTERSECT', difference: 'EXCEPT' }[operator];
  }

  /** The clause that locks the selected rows. */
  forUpdate({ nowait, skipLocked, noKey, of }: LockClause): string {
    const tables = of.length > 0 ? ` OF ${of.map(({ alias }) => alias).join(', ')}` : '';
    return `FOR ${noKey ? 'NO KEY ' : ''}UPDATE${tables}${nowait ? ' NOWAIT' : skipLocked ? ' SKIP LOCKED' : ''}`;
  }

  /** The statements that give a query's plan. The first gets its parameters, and the last one's rows are the plan. */
  explain(query: string, options: Options): string[] {
    const [option] = Object.keys(options);
    if (option !== undefined) throw this.notSupported(`the option '${option}' of explain()`);
    return [`EXPLAIN ${query}`];
  }

  /** The quoted columns of `fields`, with commas between. */
  columnList(fields: readonly Field[]): Sql {
    return sql.raw(fields.map((field) => this.quoteName(field.column)).join(', '));
  }

  /** An `INSERT`. */
  insert(parts: InsertParts): Sql {
    const conflict = parts.conflict ? sql` ${this.onConflict(parts.conflict)}` : sql``;
    const returning =
      parts.returning.length > 0 ? sql` RETURNING ${this.columnList(parts.returning)}` : sql``;
    return sql`INSERT INTO ${sql.raw(parts.table)} ${this.insertedRows(parts)}${conflict}${returning}`;
  }

  /** The columns and rows of an `INSERT`. A backend whose `bulkInsertStyle` is `arrays` handles `parts.arrays`. */
  insertedRows({ fields, rows }: InsertParts): Sql {
    if (fields.length === 0) return sql`DEFAULT VALUES`;
    return sql`(${this.columnList(fields)}) VALUES ${sql.join(rows.map((row) => sql`(${sql.join(row)})`))}`;
  }

  /** The clause of an `INSERT` that handles conflicts. */
  onConflict(conflict: ConflictClause): Sql {
    const { action, uniqueFields, updateFields, assignments = [], where, targetCondition } = conflict;
    if (action === 'ignore') return sql`ON CONFLICT DO NOTHING`;
    const columns = updateFields.map((field) => this.quoteName(field.column));
    const changes = [
      ...columns.map((column) => sql.raw(`${column} = EXCLUDED.${column}`)),
      ...assignments.map(({ field, value }) => sql`${this.columnList([field])} = ${value}`),
    ];
    const target = sql`(${this.columnList(uniqueFields)})${whereClause(targetCondition)}`;
    return sql`ON CONFLICT ${target} DO UPDATE SET ${sql.join(changes)}${whereClause(where?.condition)}`;
  }

  /** An `UPDATE`. */
  update({ table, assignments, where, orderBy, returning = [] }: UpdateParts): Sql {
    const returned = returning.length > 0 ? sql` RETURNING ${this.columnList(returning)}` : sql``;
    const order = orderBy ? sql` ORDER BY ${orderBy}` : sql``;
    const changes = assignments.map(({ field, value }) => sql`${this.columnList([field])} = ${value}`);
    return sql`UPDATE ${sql.raw(table)} SET ${sql.join(changes)}${whereClause(where)}${order}${returned}`;
  }

  /** With `features.updatesRowsTogether`: one `UPDATE` for many rows, or `undefined` to have one for each. */
  updateRows(_parts: RowsUpdateParts): Sql | undefined {
    return undefined;
  }

  /** A `DELETE`. */
  delete({ table, where }: DeleteParts): Sql {
    return sql`DELETE FROM ${sql.raw(table)}${whereClause(where)}`;
  }
}
