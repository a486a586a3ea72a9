import { sql, type Operand, type Spelling, type Spellings, type Sql } from '@plectrum/core/backend';
import { jsonText, member } from './json.js';
import { cast, isWhole } from './types.js';

/** Times have six digits of fraction or none, and instants are in UTC, as when they are read. */
function asText(value: Operand): Sql {
  const { kind, valueField } = value.field;
  if (valueField.traits.address) return sql`HOST(${value})`;
  if (kind === 'time') return sql`REPLACE(TO_CHAR(${value}, 'HH24:MI:SS.US'), '.000000', '')`;
  if (kind !== 'datetime') return cast(value, 'text');
  return sql`REPLACE(TO_CHAR(${value} AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS.US'), '.000000', '')`;
}

const convert: Spelling = ({ args: [source], output, operations }) => {
  const [from, to] = [source.field.kind, output.kind];
  const type = operations.castType(output);
  const toNumber = ['integer', 'bigint', 'float', 'decimal'].includes(to);
  if (to === 'text') return cast(asText(source), type);
  if (to === 'json')
    return from === 'text' || from === 'json' ? cast(source, type) : sql`TO_JSONB(${member(source)})`;
  if (from === 'json') return cast(jsonText(source), type);
  if (to === 'boolean' && (isWhole(source) || from === 'float' || from === 'decimal'))
    return sql`(${source} <> 0)`;
  if (toNumber && from === 'boolean') return cast(cast(source, 'integer'), type);
  // Through numeric, halves round away from zero as they do elsewhere.
  return cast(toNumber && from === 'float' && to !== 'float' ? cast(source, 'numeric') : source, type);
};

export const CASTS = {
  Cast: convert,
  asText: ({ args }) => asText(args[0]),
} satisfies Spellings;
