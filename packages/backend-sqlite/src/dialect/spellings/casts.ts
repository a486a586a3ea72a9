import {
  sql,
  type Field,
  type Operand,
  type Spelling,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { own } from './call.js';
import { inStoredForm } from './instant-forms.js';
import { jsonText, member } from './json.js';

function asText(value: Operand): Sql {
  const { kind, valueField } = value.field;
  if (kind === 'decimal' || kind === 'float')
    return own('number_text', value, valueField.options.decimalPlaces ?? -1);
  if (kind === 'boolean') return sql`CASE ${value} <> 0 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END`;
  return kind === 'uuid' ? own('uuid_text', value) : sql`CAST(${value} AS TEXT)`;
}

function asDecimal(value: Sql, { options: { decimalPlaces, maxDigits } }: Field): Sql {
  if (decimalPlaces === undefined) return own('faithful', own('to_float', value));
  return own('fit', value, decimalPlaces, maxDigits ?? 400);
}

/** SQLite's own CAST reads any text as some number, and a date as its year. These refuse what is not one. */
const cast: Spelling = ({ args: [source], output, operations }) => {
  const from = source.field.kind;
  const value = from === 'json' ? jsonText(source) : source;
  switch (output.kind) {
    case 'text': {
      const { maxLength } = output.options;
      return output.is('CharField') && maxLength
        ? sql`SUBSTR(${asText(source)}, 1, ${sql.raw(String(maxLength))})`
        : asText(source);
    }
    case 'integer':
    case 'bigint':
    case 'duration':
      return ['integer', 'bigint', 'boolean', 'duration'].includes(from) ? source : own('to_integer', value);
    case 'float':
      return from === 'text' || from === 'json' ? own('to_float', value) : sql`CAST(${value} AS REAL)`;
    case 'decimal':
      return asDecimal(value, output);
    case 'boolean':
      if (from !== 'text' && from !== 'json') return sql`(${value} <> 0)`;
      return sql`(LOWER(TRIM(${value})) IN ('1', 't', 'true', 'y', 'yes', 'on'))`;
    case 'date':
    case 'time':
    case 'datetime':
      return own('shift', output.kind, value, 0);
    case 'uuid':
      return sql`LOWER(REPLACE(${value}, '-', ''))`;
    case 'json':
      return from === 'text' || from === 'json' ? sql`JSON(${source})` : sql`JSON_QUOTE(${member(source)})`;
    default:
      return sql`CAST(${source} AS ${sql.raw(operations.castType(output))})`;
  }
};

/** A column here takes any value, so the rounding that a server does on assignment is spelt out. */
const store: Spelling = ({ args: [value], output }) => {
  const { kind, valueField } = output;
  const from = value.field.kind;
  if (kind === 'decimal') return asDecimal(value, valueField);
  if ((kind === 'integer' || kind === 'bigint') && (from === 'float' || from === 'decimal'))
    return own('to_integer', value);
  const changesType = from !== kind && ['date', 'time', 'datetime'].includes(kind);
  return inStoredForm(changesType ? own('shift', kind, value, 0) : value, output);
};

export const CASTS = {
  Cast: cast,
  asText: ({ args }) => asText(args[0]),
  store,
  // SQLite refuses an enclosing query's aggregate in a WHERE, but takes it in a select list.
  outerAggregate: ({ args }) => sql`(SELECT ${args[0]})`,
  // Beside an aggregate, a bare column has the value of one of the rows, or NULL if there are none.
  onlyValue: ({ args }) =>
    sql`CASE WHEN COUNT(*) > 1 THEN plectrum_several_rows(COUNT(*)) ELSE ${args[0]} END`,
} satisfies Spellings;
