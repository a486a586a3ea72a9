import * as base from '@plectrum/core/backend';
import { sql, type Field, type Sql } from '@plectrum/core/backend';
import { codecFor, decoderForColumn, type ColumnType } from './codecs.js';
import { incoming, readable, writeInsert } from './inserts.js';
import { branch, isLob, narrowed } from './lobs.js';
import { inName, storedName, storedParts } from './names.js';
import { CASTS, DATE_FORMAT, TIMESTAMP_FORMAT } from './spellings/casts.js';
import { CHOICES } from './spellings/choices.js';
import { COMPARISONS } from './spellings/comparisons.js';
import { JSON_SPELLINGS } from './spellings/json.js';
import { NUMBERS } from './spellings/numbers.js';
import { TEMPORAL } from './spellings/temporal.js';
import { TEXT } from './spellings/text.js';
import { codeOf } from './sql-text.js';

/** Text as the value of its kind. Formats are spelt out, so that no setting of the session matters. */
function converted(text: string, kind: string): string {
  if (kind === 'date') return `TO_DATE(${text}, '${DATE_FORMAT}')`;
  if (kind === 'datetime' || kind === 'time') return `TO_TIMESTAMP(${text}, '${TIMESTAMP_FORMAT}')`;
  if (kind === 'duration') return `TO_DSINTERVAL(${text})`;
  return kind === 'decimal' ? `TO_NUMBER(${text})` : text;
}

/** Oracle's column types, values and SQL. */
export class DatabaseOperations extends base.DatabaseOperations {
  override columnTypes: base.DatabaseOperations['columnTypes'] = {
    IntegerField: 'NUMBER(11)',
    BigIntegerField: 'NUMBER(19)',
    SmallAutoField: 'NUMBER(5)',
    FloatField: 'DOUBLE PRECISION',
    DecimalField: ({ options: { maxDigits = 38, decimalPlaces } }) =>
      decimalPlaces === undefined ? 'NUMBER' : `NUMBER(${maxDigits}, ${decimalPlaces})`,
    BooleanField: 'NUMBER(1)',
    CharField: ({ options }) => `NVARCHAR2(${options.maxLength ?? 2000})`,
    TextField: 'NCLOB',
    GenericIPAddressField: 'VARCHAR2(39)',
    DateField: 'DATE',
    DateTimeField: 'TIMESTAMP',
    TimeField: 'TIMESTAMP',
    DurationField: 'INTERVAL DAY(9) TO SECOND(6)',
    UUIDField: 'VARCHAR2(32)',
    JSONField: 'NCLOB',
    BinaryField: 'BLOB',
  };
  override bareSelectSuffix = ' FROM DUAL';

  constructor(connection: base.DialectHost) {
    super(connection);
    this.register({
      ...NUMBERS,
      ...TEXT,
      ...COMPARISONS,
      ...TEMPORAL,
      ...JSON_SPELLINGS,
      ...CASTS,
      ...CHOICES,
      incoming,
    } satisfies base.RequiredSpellings & base.Spellings);
  }

  override quoteName(name: string): string {
    return `"${storedName(this.connection, name)}"`;
  }

  override quoteTable(name: string): string {
    return storedParts(this.connection, name)
      .map((part) => `"${part}"`)
      .join('.');
  }

  override placeholder(position: number, field: Field | undefined, role: base.ParameterRole): string {
    const mark = `:${inName(position)}`;
    // Text stays bare: as national text it would make the server convert a VARCHAR2 column, and pass its index by.
    if (field === undefined) return mark;
    // A null is bound as text, which CASE would not mix with numbers.
    const isNumber = ['integer', 'bigint', 'float', 'boolean'].includes(field.kind);
    return isNumber && role === 'free' ? `CAST(${mark} AS NUMBER)` : converted(mark, field.kind);
  }

  override codec(field: Field): base.Codec {
    return codecFor(field, super.codec(field));
  }

  override rawDecoder(column: base.ResultColumn): base.Converter | undefined {
    return decoderForColumn(column.type as ColumnType);
  }

  override literal(value: unknown, field?: Field): string {
    if (value instanceof Uint8Array) return `HEXTORAW('${Buffer.from(value).toString('hex')}')`;
    if (typeof value !== 'string' || field === undefined)
      return super.literal(typeof value === 'boolean' ? Number(value) : value);
    const text = super.literal(value);
    // Typed literals, since a constraint may not call a function that could depend on the session.
    if (field.kind === 'date') return `DATE ${text}`;
    if (field.kind === 'datetime' || field.kind === 'time') return `TIMESTAMP ${text}`;
    if (field.kind === 'duration') return `INTERVAL ${text} DAY(9) TO SECOND(6)`;
    if (field.kind === 'decimal' && /^-?\d+(\.\d+)?$/.test(value)) return `(${value})`;
    return field.kind === 'text' && !field.valueField.traits.address ? `N${text}` : text;
  }

  /** Each column is named, because FETCH refuses a select list in which two have the same name. */
  override selectedValue(value: base.Operand, position: number): Sql {
    return sql`${readable(value)} AS ${sql.raw(`"V${position}"`)}`;
  }

  override checkComparable(field: Field, clause: string): void {
    if (!isLob(field)) return;
    throw this.notSupported(`${clause} on ${field}, which is a LOB. Leave it out with defer() or values()`);
  }

  override checkGrouping({ computedKeys }: { computedKeys: readonly Sql[] }): void {
    if (!computedKeys.some((key) => codeOf(key).includes('(SELECT '))) return;
    throw this.notSupported('grouping by a subquery, or by Reverse(). Call asTable() before grouping');
  }

  /** JSON is computed as a CLOB, since a VARCHAR2 would limit it to 4,000 bytes. */
  override isLarge(field: Field): boolean {
    return isLob(field) || (field.kind === 'json' && field.valueField.name === '');
  }

  override comparable(value: base.Operand): Sql {
    return narrowed(value, this);
  }

  override branch(value: base.Operand, isAnyLarge: boolean): Sql {
    return branch(value, isAnyLarge);
  }

  /** The type JSON, from 21c on, does not convert to text by itself. */
  override columnValue(column: Sql, field: Field): Sql {
    return this.exactType(field) === 'json' ? sql`JSON_SERIALIZE(${column} RETURNING CLOB)` : column;
  }

  override conditionAsValue(condition: Sql): Sql {
    return sql`CASE WHEN ${condition} THEN 1 WHEN NOT (${condition}) THEN 0 END`;
  }

  override valueAsCondition(value: Sql): Sql {
    return sql`${value} = 1`;
  }

  override limitOffset(limit: Sql | undefined, offset: Sql | undefined): Sql {
    const clauses = [offset && sql`OFFSET ${offset} ROWS`, limit && sql`FETCH FIRST ${limit} ROWS ONLY`];
    return sql.join(clauses.filter(Boolean), ' ');
  }

  override setOperator(operator: 'union' | 'intersection' | 'difference', all: boolean): string {
    return operator === 'difference' ? 'MINUS' : super.setOperator(operator, all);
  }

  /** Oracle's OF names a column of each table. */
  override forUpdate(lock: base.LockClause): string {
    return super.forUpdate({
      ...lock,
      of: lock.of.map(({ alias, column }) => ({ alias: `${alias}.${column}`, column })),
    });
  }

  override explain(query: string, options: base.Options): string[] {
    return [
      ...super.explain(`PLAN FOR ${query}`, options),
      'SELECT plan_table_output FROM TABLE(DBMS_XPLAN.DISPLAY())',
    ];
  }

  override insert(parts: base.InsertParts): Sql {
    return writeInsert(parts, this);
  }
}
