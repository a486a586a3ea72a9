import { sql, type Operand, type Spelling, type Spellings, type Sql } from '@plectrum/core/backend';
import { TIME_DAY } from '../codecs.js';
import { national } from '../lobs.js';
import { jsonText, member, returning, unboxed } from './json.js';
import { inUtc, timeOfDay, timestamp } from './temporal.js';

export const DATE_FORMAT = 'YYYY-MM-DD';
export const TIMESTAMP_FORMAT = 'YYYY-MM-DD HH24:MI:SS.FF6';

export const formatted = (value: Sql, format: string): Sql => sql`TO_CHAR(${value}, '${sql.raw(format)}')`;

function plainText(value: Operand): Sql {
  const { kind, valueField } = value.field;
  const { decimalPlaces: places } = valueField.options;
  switch (kind) {
    case 'boolean':
      return sql`CASE ${value} WHEN 1 THEN 'true' WHEN 0 THEN 'false' END`;
    case 'date':
      return formatted(value, DATE_FORMAT);
    case 'datetime':
    case 'time':
      return sql`REPLACE(${formatted(inUtc(value), kind === 'time' ? 'HH24:MI:SS.FF6' : TIMESTAMP_FORMAT)}, '.000000', '')`;
    case 'uuid':
      return sql`REGEXP_REPLACE(${value}, '(.{8})(.{4})(.{4})(.{4})', '\\1-\\2-\\3-\\4-')`;
    case 'decimal':
    case 'float':
      if (places) return formatted(value, `FM${'9'.repeat(Math.max(0, 37 - places))}0.${'0'.repeat(places)}`);
      // Oracle writes a half as .5.
      return sql`REGEXP_REPLACE(TO_CHAR(${value}), '^(-?)\\.', '\\10.')`;
    default:
      return value;
  }
}

const asText = (value: Operand): Sql =>
  value.isLarge && value.field.kind === 'text' ? value : national(plainText(value));

const cast: Spelling = (call) => {
  const {
    args: [source],
    output,
    operations,
  } = call;
  const from = source.field.kind;
  const isText = from === 'text' || from === 'json';
  const whole = from === 'json' ? jsonText(source, call) : inUtc(source);
  // CAST and most functions that read text take no LOB.
  const value = isText && source.isLarge ? national(whole) : whole;
  const parsed = (text: Sql): Sql => sql`TO_TIMESTAMP(${text}, '${sql.raw(TIMESTAMP_FORMAT)}')`;
  switch (output.kind) {
    case 'text': {
      const { maxLength } = output.options;
      const text = from === 'json' && source.isLarge ? source : asText(source);
      if (!output.is('CharField') || !maxLength) return text;
      return national(sql`SUBSTR(${text}, 1, ${sql.raw(String(maxLength))})`);
    }
    case 'boolean':
      if (isText)
        return operations.conditionAsValue(
          sql`LOWER(TRIM(${value})) IN ('1', 't', 'true', 'y', 'yes', 'on')`,
        );
      return sql`ABS(SIGN(${value}))`;
    case 'date':
      return sql`TRUNC(${isText ? parsed(value) : value})`;
    case 'datetime':
      return isText ? parsed(value) : timestamp(value);
    case 'time':
      return isText ? parsed(sql`'${sql.raw(TIME_DAY)} ' || ${value}`) : timeOfDay(timestamp(value));
    case 'uuid':
      return sql`TO_CHAR(LOWER(REPLACE(${value}, '-', '')))`;
    case 'json':
      return isText ? source : unboxed(sql`JSON_ARRAY(${member(source, call)}${returning(call)})`);
    default:
      return sql`CAST(${value} AS ${sql.raw(operations.castType(output))})`;
  }
};

export const CASTS = {
  Cast: cast,
  asText: ({ args }) => asText(args[0]),
  // A DATE column would keep the time of day.
  store: ({ args: [value], output }) =>
    output.kind === 'date' && value.field.kind === 'datetime' ? sql`TRUNC(${inUtc(value)})` : value,
} satisfies Spellings;
