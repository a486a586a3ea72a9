import { sql, type Operand, type Spelling, type Spellings, type Sql } from '@plectrum/core/backend';
import { isMariaDb } from '../server.js';
import { jsonText, member, parsedJson } from './json.js';
import { decimal, float, signed } from './numbers.js';

/** CONCAT's result takes on the collation of whatever it meets, where CAST's would clash with a column's. */
function asText(value: Operand): Sql {
  const { kind, valueField } = value.field;
  const { decimalPlaces } = valueField.options;
  switch (kind) {
    case 'boolean':
      return sql`CASE ${value} <> 0 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END`;
    case 'decimal':
      if (decimalPlaces !== undefined)
        return sql`CONCAT(CAST(${value} AS DECIMAL(65, ${sql.raw(String(decimalPlaces))})))`;
      return sql`TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ${decimal(value)}))`;
    case 'datetime':
      return sql`REPLACE(CAST(${value} AS DATETIME(6)), '.000000', '')`;
    case 'time':
      return sql`REPLACE(CAST(${value} AS TIME(6)), '.000000', '')`;
    case 'uuid':
      return [21, 17, 13, 9].reduce(
        (text, at) => sql`INSERT(${text}, ${sql.raw(String(at))}, 0, '-')`,
        sql`REPLACE(${value}, '-', '')`,
      );
    case 'binary':
      return sql`CONVERT(${value} USING utf8mb4)`;
    default:
      return sql`CONCAT(${value})`;
  }
}

const cast: Spelling = (call) => {
  const {
    args: [source],
    output,
    operations,
  } = call;
  const from = source.field.kind;
  const value = from === 'json' ? jsonText(source) : source;
  switch (output.kind) {
    case 'text': {
      const { maxLength } = output.options;
      return output.is('CharField') && maxLength
        ? sql`LEFT(${asText(source)}, ${sql.raw(String(maxLength))})`
        : asText(source);
    }
    case 'integer':
    case 'bigint':
    case 'duration':
      return signed(from === 'float' ? decimal(value) : value);
    case 'float':
      return float(value);
    case 'boolean':
      if (from !== 'text' && from !== 'json') return sql`(${value} <> 0)`;
      return sql`(LOWER(TRIM(${value})) IN ('1', 't', 'true', 'y', 'yes', 'on'))`;
    case 'uuid':
      return sql`LOWER(REPLACE(${value}, '-', ''))`;
    case 'json':
      return from === 'text' || from === 'json'
        ? parsedJson(source)
        : sql`JSON_EXTRACT(JSON_ARRAY(${member(source, call)}), '$[0]')`;
    case 'time':
      // MySQL would read a bare parameter as a date.
      return sql`CAST(${from === 'text' ? sql`CONCAT(${value})` : value} AS TIME(6))`;
    default:
      return sql`CAST(${value} AS ${sql.raw(operations.castType(output))})`;
  }
};

export const CASTS = {
  Cast: cast,
  asText: ({ args }) => asText(args[0]),
  // Under ONLY_FULL_GROUP_BY, MySQL does not see that two expressions with placeholders are the same.
  repeatedKey: ({ args: [key], operations }) =>
    isMariaDb(operations.connection) ? key : sql`ANY_VALUE(${key})`,
} satisfies Spellings;
