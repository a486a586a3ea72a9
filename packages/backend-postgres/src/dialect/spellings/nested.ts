// Related rows travel as JSON, but their values do not: each is the very text that the server would send for it,
// so the usual decoders read it, and no number or instant is rounded on the way.
import { sql, type Operand, type Spellings, type Sql } from '@plectrum/core/backend';
import { hasOwnType } from './types.js';

/** The most arguments of a function. */
const MOST_ARGUMENTS = 100;

function cell(value: Operand): Sql {
  const { field } = value;
  // A JSON number is quicker to write and to read. One that is too large to be exact is refused by its decoder.
  const isPlainInteger = field.kind === 'integer' && !hasOwnType(field) && !field.valueField.type.codec;
  // A cast to text would spell a boolean, an address or char(n) otherwise than the type's own output does.
  return isPlainInteger ? value : sql`CASE NUM_NULLS(${value}) WHEN 0 THEN CONCAT(${value}) END`;
}

export const NESTED = {
  nestedRow({ args, options: { nested } }) {
    const cells = args.map((value, at) => (nested.includes(at) ? value : cell(value)));
    if (cells.length <= MOST_ARGUMENTS) return sql`JSON_BUILD_ARRAY(${sql.join(cells)})`;
    return sql`TO_JSON(ARRAY[${sql.join(cells.map((each) => sql`TO_JSON(${each})`))}])`;
  },
  nestedRows: ({ args: [rows] }) => sql`TO_JSON(ARRAY${rows})`,
} satisfies Spellings;
