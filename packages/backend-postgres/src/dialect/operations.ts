import { FieldError } from '@plectrum/core';
import * as base from '@plectrum/core/backend';
import { sql, type Field, type Sql } from '@plectrum/core/backend';
import { parseArray } from './parsers.js';
import { arrayLiteral } from './wire-values.js';
import { codecFor, decoderForType, type ColumnType } from './codecs.js';
import { CASTS } from './spellings/casts.js';
import { JSON_SPELLINGS } from './spellings/json.js';
import { LISTS } from './spellings/lists.js';
import { NESTED } from './spellings/nested.js';
import { NUMBERS } from './spellings/numbers.js';
import { asUsualType, comparableColumn, store } from './spellings/own-types.js';
import { TEMPORAL } from './spellings/temporal.js';
import { TAKING_TEXT, TEXT, withAddressesAsText } from './spellings/text.js';
import { arrayColumn, hasOwnType, parameterType, unnest } from './spellings/types.js';

const EXPLAIN_FLAGS = [
  'analyze',
  'verbose',
  'costs',
  'settings',
  'genericPlan',
  'buffers',
  'wal',
  'timing',
  'summary',
  'memory',
];
const EXPLAIN_FORMATS = ['text', 'json', 'xml', 'yaml'];

/** PostgreSQL's column types, values and SQL. */
export class DatabaseOperations extends base.DatabaseOperations {
  override columnTypes: base.DatabaseOperations['columnTypes'] = {
    IntegerField: 'integer',
    BigIntegerField: 'bigint',
    SmallIntegerField: 'smallint',
    FloatField: 'double precision',
    DecimalField: ({ options: { maxDigits, decimalPlaces } }) =>
      decimalPlaces === undefined ? 'numeric' : `numeric(${maxDigits ?? 1000}, ${decimalPlaces})`,
    BooleanField: 'boolean',
    CharField: ({ options }) => (options.maxLength ? `varchar(${options.maxLength})` : 'varchar'),
    TextField: 'text',
    EnumField: ({ options }) => this.quoteTable(options.name as string),
    GenericIPAddressField: 'inet',
    DateField: 'date',
    DateTimeField: 'timestamp with time zone',
    TimeField: 'time',
    DurationField: 'interval',
    UUIDField: 'uuid',
    JSONField: 'jsonb',
    BinaryField: 'bytea',
  };

  constructor(connection: base.DialectHost) {
    super(connection);
    this.register({
      ...NUMBERS,
      ...TEXT,
      ...TEMPORAL,
      ...JSON_SPELLINGS,
      ...CASTS,
      ...LISTS,
      ...NESTED,
    } satisfies base.RequiredSpellings);
    this.register({ store });
    this.register(
      Object.fromEntries(TAKING_TEXT.map((name) => [name, withAddressesAsText(this.spelling(name)!)])),
    );
  }

  /** The server infers a parameter's type from a column beside it, which suits text but not an oversized number. */
  override placeholder(position: number, field: Field | undefined, role: base.ParameterRole): string {
    const mark = `$${position}`;
    if (field === undefined || field.kind === 'unknown' || role === 'stored') return mark;
    if (role === 'compared' && (field.kind === 'text' || field.kind === 'uuid')) return mark;
    // A cursor has such a value as the server wrote it, which is not that float in double precision.
    if (role === 'compared' && /^(real|float4)$/.test(this.exactType(field) ?? '')) return `${mark}::real`;
    if (role === 'raw' && (field.kind === 'text' || field.kind === 'integer')) return mark;
    // As a fraction written into the SQL would be, so that `price * %s` stays exact.
    if (role === 'raw' && field.kind === 'float') return `${mark}::numeric`;
    return `${mark}::${parameterType(field, this)}`;
  }

  override codec(field: Field): base.Codec {
    return codecFor(field, super.codec(field), this.exactType(field));
  }

  override columnValue(column: Sql, field: Field): Sql {
    return comparableColumn(column, field, this);
  }

  override asUsualType(value: base.Operand): Sql {
    return asUsualType(value, this);
  }

  override rawDecoder(column: base.ResultColumn): base.Converter | undefined {
    return decoderForType(column.type as ColumnType);
  }

  /** Reads an array as the server writes it, for a plugin's field. Each item other than NULL goes through `decode`. */
  parseArray(text: string, decode: (item: string) => unknown): unknown[] | undefined {
    return parseArray(text, decode);
  }

  override literal(value: unknown, field?: Field): string {
    if (value instanceof Uint8Array) return `DECODE('${Buffer.from(value).toString('hex')}', 'hex')`;
    const plain = super.literal(Array.isArray(value) ? arrayLiteral(value) : value, field);
    // The E form means the same whatever standard_conforming_strings says.
    const text = plain.includes('\\') ? `E${plain.replaceAll('\\', '\\\\')}` : plain;
    const needsType =
      field !== undefined && field.kind !== 'unknown' && field.kind !== 'text' && plain.startsWith("'");
    return needsType ? `${text}::${parameterType(field, this)}` : text;
  }

  override explain(query: string, options: base.Options): string[] {
    const written = Object.entries(options).flatMap(([name, value]) => {
      if (value === undefined) return [];
      if (name === 'format') {
        if (EXPLAIN_FORMATS.includes(String(value).toLowerCase()))
          return [`FORMAT ${String(value).toUpperCase()}`];
        throw new FieldError(`The format of explain() is one of ${EXPLAIN_FORMATS.join(', ')}.`);
      }
      if (!EXPLAIN_FLAGS.includes(name)) throw this.notSupported(`the option '${name}' of explain()`);
      return [`${name.replace(/[A-Z]/g, '_$&').toUpperCase()} ${Boolean(value)}`];
    });
    return [`EXPLAIN ${written.length > 0 ? `(${written.join(', ')}) ` : ''}${query}`];
  }

  override insertedRows(parts: base.InsertParts): Sql {
    if (parts.fields.length === 0) return super.insertedRows(parts);
    // A row that brings its own number, as one of a fixture does, keeps it.
    const overrides = parts.fields.some(({ options }) => options.identity === 'always');
    const head = sql`(${this.columnList(parts.fields)})${sql.raw(overrides ? ' OVERRIDING SYSTEM VALUE' : '')}`;
    if (!parts.arrays)
      return sql`${head} VALUES ${sql.join(parts.rows.map((row) => sql`(${sql.join(row)})`))}`;
    const columns = parts.fields.map((field, at) => {
      const column = arrayColumn(parts.rows[0][at], field, this);
      if (parts.meta.managed || field.kind !== 'text' || hasOwnType(field)) return column;
      // In a table made elsewhere text may be an enum, so the array takes its type from the column.
      const sample = sql`ARRAY(SELECT ${this.columnList([field])} FROM ${sql.raw(parts.table)} LIMIT 0)`;
      return { array: sql`COALESCE(${column.array}, ${sample})`, type: undefined, restore: '' };
    });
    return sql`${head} ${unnest(columns)}`;
  }
}
