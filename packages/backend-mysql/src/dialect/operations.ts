import { FieldError } from '@plectrum/core';
import * as base from '@plectrum/core/backend';
import { sql, type Field, type Sql } from '@plectrum/core/backend';
import { codecFor, decoderForColumn, type ColumnType } from './codecs.js';
import { lockDuplicate } from './contested.js';
import type { DatabaseFeatures } from './features.js';
import { search } from './full-text.js';
import { writeRowsUpdate } from './row-updates.js';
import { isMariaDb, isSince, requireRightRows } from './server.js';
import { CASTS } from './spellings/casts.js';
import { JSON_EDITS } from './spellings/json-edits.js';
import { JSON_SPELLINGS } from './spellings/json.js';
import { LISTS } from './spellings/lists.js';
import { NUMBERS } from './spellings/numbers.js';
import { TEMPORAL } from './spellings/temporal.js';
import { exactly, textSpellings } from './spellings/text.js';
import { UUIDS } from './spellings/uuids.js';
import { incoming, writeUpsert } from './upserts.js';
import { writeDelete, writeUpdate } from './writes.js';
import { TimeZones } from './zones.js';

const MOST_DIGITS = 65;
const MOST_PLACES = 30;
const ZERO_DATE = "'0000-00-00'";
const NO_LIMIT = '18446744073709551615';
const CAST_TYPES: Readonly<Record<string, string>> = {
  integer: 'SIGNED',
  bigint: 'SIGNED',
  duration: 'SIGNED',
  boolean: 'SIGNED',
  float: 'DOUBLE',
  text: 'CHAR',
  uuid: 'CHAR',
  date: 'DATE',
  datetime: 'DATETIME(6)',
  time: 'TIME(6)',
  binary: 'BINARY',
};

/** The column types, values and SQL of MySQL and MariaDB. */
export class DatabaseOperations extends base.DatabaseOperations {
  override columnTypes: base.DatabaseOperations['columnTypes'] = {
    IntegerField: 'integer',
    BigIntegerField: 'bigint',
    SmallIntegerField: 'smallint',
    PositiveIntegerField: 'integer UNSIGNED',
    PositiveBigIntegerField: 'bigint UNSIGNED',
    PositiveSmallIntegerField: 'smallint UNSIGNED',
    FloatField: 'double precision',
    DecimalField: ({ options }) =>
      `numeric(${options.maxDigits ?? MOST_DIGITS}, ${options.decimalPlaces ?? MOST_PLACES})`,
    BooleanField: 'bool',
    CharField: ({ options }) => `varchar(${options.maxLength})`,
    TextField: 'longtext',
    EnumField: (field) =>
      `enum(${base
        .membersOf(field)!
        .map((member) => this.literal(member))
        .join(', ')})`,
    GenericIPAddressField: 'char(39)',
    DateField: 'date',
    DateTimeField: 'datetime(6)',
    TimeField: 'time(6)',
    DurationField: 'bigint',
    UUIDField: () => (this.#features.hasNativeUuid ? 'uuid' : 'char(32)'),
    JSONField: 'json',
    BinaryField: 'longblob',
  };
  override lookups: readonly base.PathStep[] = [search];
  override bareSelectSuffix = ' FROM DUAL';
  /** @internal */
  readonly zones = new TimeZones();

  constructor(connection: base.DialectHost) {
    super(connection);
    this.register({
      ...NUMBERS,
      ...textSpellings(this),
      ...TEMPORAL,
      ...JSON_SPELLINGS,
      ...CASTS,
      ...LISTS,
      ...UUIDS,
    } satisfies base.RequiredSpellings);
    this.register({ incoming, ...JSON_EDITS });
  }

  get #features(): DatabaseFeatures {
    return this.connection.features as DatabaseFeatures;
  }

  override quoteName(name: string): string {
    return `\`${name.replaceAll('`', '``')}\``;
  }

  /** These values travel as text, which the server would compare with a number as a float. */
  override placeholder(_position: number, field: Field | undefined, role: base.ParameterRole): string {
    if (role === 'stored' && field?.options.zeroDate === 'readWrite') return `COALESCE(?, ${ZERO_DATE})`;
    const type = field && role !== 'stored' ? this.#valueType(field, role) : undefined;
    if (type === undefined) return '?';
    // MySQL would read a bare parameter that is cast to a time as a date.
    return `CAST(${field!.kind === 'time' ? 'CONCAT(?)' : '?'} AS ${type})`;
  }

  #valueType(field: Field, role: base.ParameterRole): string | undefined {
    const { kind, valueField } = field;
    if (kind === 'decimal') {
      const { maxDigits = 0, decimalPlaces = 0 } = valueField.options;
      return `DECIMAL(${MOST_DIGITS}, ${Math.min(MOST_PLACES, MOST_DIGITS - maxDigits + decimalPlaces)})`;
    }
    if (kind === 'json') return isMariaDb(this.connection) ? undefined : 'JSON';
    // MySQL would go on reading a parameter as a date after its column has become a time.
    if (kind === 'time') return CAST_TYPES.time;
    return role !== 'compared' && ['date', 'datetime', 'binary'].includes(kind)
      ? CAST_TYPES[kind]
      : undefined;
  }

  override castType(field: Field): string {
    if (field.kind === 'decimal') return this.columnType(field).replace('numeric', 'DECIMAL');
    return CAST_TYPES[field.kind] ?? super.castType(field);
  }

  override codec(field: Field): base.Codec {
    return codecFor(field, super.codec(field), this.connection, this.exactType(field));
  }

  protected override unsignedType({ valueField }: Field): string {
    return `${{ 16: 'smallint', 32: 'integer', 64: 'bigint' }[valueField.traits.bits!]} UNSIGNED`;
  }

  override columnValue(column: Sql, field: Field): Sql {
    const type = this.exactType(field) ?? '';
    // Bits come as bytes, and a set sorts as a number but is compared as text.
    if (/^bit\b/.test(type)) return sql`(${column} + 0)`;
    if (/^(set|enum)\b/.test(type) && !field.traits.enum) return sql`CONCAT(${column})`;
    return field.options.zeroDate ? sql`IF(${column} = 0, NULL, ${column})` : column;
  }

  override rawDecoder(column: base.ResultColumn): base.Converter | undefined {
    return decoderForColumn(column.type as ColumnType);
  }

  /** Every session has backslash escapes on. */
  override literal(value: unknown, field?: Field): string {
    if (typeof value !== 'string') return super.literal(value, field);
    if (field?.kind === 'decimal' && /^-?\d+(\.\d+)?$/.test(value))
      return value.startsWith('-') ? `(${value})` : value;
    return super.literal(value.replaceAll('\\', '\\\\'), field);
  }

  override foldCase(text: Sql): Sql {
    return sql`UPPER(${exactly(text)})`;
  }

  override concatenate(pieces: readonly Sql[]): Sql {
    return sql`CONCAT(${sql.join(pieces)})`;
  }

  override limitOffset(limit: Sql | undefined, offset: Sql | undefined): Sql {
    return super.limitOffset(limit ?? sql.raw(NO_LIMIT), offset);
  }

  override explain(query: string, { format, analyze, ...others }: base.Options): string[] {
    const [plain] = super.explain(query, others);
    const mariaDb = isMariaDb(this.connection);
    const formats = [
      'traditional',
      'json',
      ...(isSince(this.connection, { mysql: '8.0.16' }) ? ['tree'] : []),
    ];
    const chosen = String(format)
      .toLowerCase()
      .replace(/^text$/, 'traditional');
    if (format !== undefined && !formats.includes(chosen)) {
      throw new FieldError(`The format of explain() is one of ${formats.join(', ')}.`);
    }
    if (format === undefined && !analyze) return [plain];
    const verb = !analyze ? 'EXPLAIN' : mariaDb ? 'ANALYZE' : 'EXPLAIN ANALYZE';
    return [`${verb} ${format === undefined ? '' : `FORMAT=${chosen.toUpperCase()} `}${query}`];
  }

  override insert(parts: base.InsertParts): Sql {
    const { conflict, contested, meta, returning } = parts;
    if (conflict ? conflict.action !== 'ignore' : !contested) return super.insert(parts);
    const key = this.quoteName(meta.pkFields[0].column);
    const rows = super.insert({ ...parts, conflict: undefined, returning: [] });
    // INSERT IGNORE would also pass over values that do not fit and keys that refer to nothing.
    if (conflict) return sql`${rows}${sql.raw(` ON DUPLICATE KEY UPDATE ${key} = ${key}`)}`;
    const returned = returning.length > 0 ? sql` RETURNING ${this.columnList(returning)}` : sql``;
    return sql`${rows}${sql.raw(lockDuplicate(key))}${returned}`;
  }

  override insertedRows(parts: base.InsertParts): Sql {
    if (parts.fields.length > 0) return super.insertedRows(parts);
    return sql.raw(`() VALUES ${parts.rows.map(() => '()').join(', ') || '()'}`);
  }

  override onConflict(conflict: base.ConflictClause): Sql {
    return writeUpsert(conflict, this, this.#features.assignsSimultaneously);
  }

  override update(parts: base.UpdateParts): Sql {
    return writeUpdate(parts, this, this.#features.assignsSimultaneously) ?? super.update(parts);
  }

  override updateRows(parts: base.RowsUpdateParts): Sql | undefined {
    return writeRowsUpdate(parts, this);
  }

  override checkGrouping(grouping: { computedKeys: readonly Sql[]; hasPasses: boolean }): void {
    if (grouping.computedKeys.length > 0)
      requireRightRows(this.connection, '8.0.28', 'grouping by a computed value');
    if (grouping.hasPasses) requireRightRows(this.connection, '8.0.22', 'aggregates over several relations');
  }

  override delete(parts: base.DeleteParts): Sql {
    return writeDelete(parts, this) ?? super.delete(parts);
  }
}
