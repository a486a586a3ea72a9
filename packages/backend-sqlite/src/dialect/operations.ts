import * as base from '@plectrum/core/backend';
import { sql, type Field, type Sql } from '@plectrum/core/backend';
import { codecFor, decoderForDeclaredType } from './codecs.js';
import { own } from './spellings/call.js';
import { CASTS } from './spellings/casts.js';
import { formOf, inUsualForm } from './spellings/instant-forms.js';
import { JSON_SPELLINGS } from './spellings/json.js';
import { LISTS } from './spellings/lists.js';
import { NUMBERS } from './spellings/numbers.js';
import { TEMPORAL } from './spellings/temporal.js';
import { TEXT } from './spellings/text.js';

const MOST_BARE_PARAMETERS = 500;

/** SQLite's column types, values and SQL. */
export class DatabaseOperations extends base.DatabaseOperations {
  override columnTypes: base.DatabaseOperations['columnTypes'] = {
    // Only a key of exactly this type numbers its rows.
    AutoField: 'integer',
    BigAutoField: 'integer',
    SmallAutoField: 'integer',
    IntegerField: 'integer',
    BigIntegerField: 'bigint',
    SmallIntegerField: 'smallint',
    PositiveIntegerField: 'integer unsigned',
    PositiveBigIntegerField: 'bigint unsigned',
    PositiveSmallIntegerField: 'smallint unsigned',
    FloatField: 'real',
    DecimalField: 'decimal',
    BooleanField: 'bool',
    CharField: ({ options }) => (options.maxLength ? `varchar(${options.maxLength})` : 'varchar'),
    TextField: 'text',
    GenericIPAddressField: 'char(39)',
    DateField: 'date',
    DateTimeField: 'datetime',
    TimeField: 'time',
    DurationField: 'bigint',
    UUIDField: 'char(32)',
    JSONField: 'text',
    BinaryField: 'BLOB',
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
    } satisfies base.RequiredSpellings);
  }

  /**
   * To hoist a bare parameter out of its loops, SQLite compares it with every earlier one, which takes quadratic
   * time in a huge statement. It computes a subquery once too, without that search.
   */
  override placeholder(position: number, field?: Field, role?: base.ParameterRole): string {
    const mark = position <= MOST_BARE_PARAMETERS ? '?' : '(SELECT ?)';
    const form = role === 'stored' ? formOf(field) : undefined;
    return form === undefined ? mark : `plectrum_stored_instant(${mark}, '${form}')`;
  }

  /** An automatic key must stay an `integer`, which holds 64 bits like every other. */
  protected override unsignedType(field: Field): string {
    return field.auto
      ? 'integer'
      : `${{ 16: 'smallint', 32: 'integer', 64: 'bigint' }[field.valueField.traits.bits!]} unsigned`;
  }

  override columnValue(column: Sql, field: Field): Sql {
    return inUsualForm(column, field);
  }

  override codec(field: Field): base.Codec {
    return codecFor(field, super.codec(field));
  }

  override rawDecoder(column: base.ResultColumn): base.Converter | undefined {
    return decoderForDeclaredType(column.type);
  }

  override foldCase(text: Sql): Sql {
    return own('upper', text);
  }

  override limitOffset(limit: Sql | undefined, offset: Sql | undefined): Sql {
    // With a bare parameter as its limit, SQLite prepares the statement again on every run.
    return super.limitOffset(limit ? sql`${limit} + 0` : sql`-1`, offset);
  }

  override explain(query: string, options: base.Options): string[] {
    return super.explain(`QUERY PLAN ${query}`, options);
  }
}
