// Among the arguments of a function a string is a path, so literal text needs `Value`.
import { describe, FieldError } from '../errors/index.js';
import { COMPUTED } from '../fields/index.js';
import type { TextColumn } from '../signatures/columns.js';
import type { Argument, Source, TypedExpression } from '../signatures/expressions.js';
import type { FunctionOf } from '../signatures/functions.js';
import { defineOptions } from '../signatures/options.js';
import type { AnyExpression, Same, Scalar } from '../signatures/rules.js';
import { sql, sqlFunction } from '../sql/index.js';
import { defineFunction, NO_STANDARD_SQL } from './define.js';

/** The arguments joined as text. A null counts as empty text. */
export const Concat = defineFunction({
  name: 'Concat',
  parameters: ['text', 'text', { takes: 'text', repeats: true }],
  nulls: 'never',
  output: COMPUTED.text,
  sql: ({ args, operations }) => operations.concatenate(args.map((arg) => sql`COALESCE(${arg}, '')`)),
});

/** The text in lower case. */
export const Lower = defineFunction({
  name: 'Lower',
  parameters: ['text'],
  nulls: 'strict',
  output: COMPUTED.text,
  sql: sqlFunction('LOWER'),
});

/** The text in upper case. */
export const Upper = defineFunction({
  name: 'Upper',
  parameters: ['text'],
  nulls: 'strict',
  output: COMPUTED.text,
  sql: sqlFunction('UPPER'),
});

/** The text without spaces at either end. */
export const Trim = defineFunction({
  name: 'Trim',
  parameters: ['text'],
  output: COMPUTED.text,
  sql: sqlFunction('TRIM'),
});

/** The text without spaces at its start. */
export const LTrim = defineFunction({
  name: 'LTrim',
  parameters: ['text'],
  output: COMPUTED.text,
  sql: sqlFunction('LTRIM'),
});

/** The text without spaces at its end. */
export const RTrim = defineFunction({
  name: 'RTrim',
  parameters: ['text'],
  output: COMPUTED.text,
  sql: sqlFunction('RTRIM'),
});

/** The characters in the opposite order. */
export const Reverse = defineFunction({
  name: 'Reverse',
  parameters: ['text'],
  output: COMPUTED.text,
  sql: sqlFunction('REVERSE'),
});

/** The character with a code point. */
export const Chr = defineFunction({
  name: 'Chr',
  parameters: ['integer'],
  output: COMPUTED.text,
  sql: sqlFunction('CHR'),
});

/** The code point of the first character. */
export const Ord = defineFunction({
  name: 'Ord',
  parameters: ['text'],
  output: COMPUTED.integer,
  sql: sqlFunction('ASCII'),
});

/** The number of characters. */
export const Length = defineFunction({
  name: 'Length',
  parameters: ['text'],
  output: COMPUTED.integer,
  sql: sqlFunction('LENGTH'),
});

/** `Left(text, length)`: the first characters. */
export const Left = defineFunction({
  name: 'Left',
  parameters: ['text', 'integer'],
  output: COMPUTED.text,
  sql: sqlFunction('LEFT'),
});

/** `Right(text, length)`: the last characters. */
export const Right = defineFunction({
  name: 'Right',
  parameters: ['text', 'integer'],
  output: COMPUTED.text,
  sql: sqlFunction('RIGHT'),
});

const FILL = defineOptions<{ fillText?: string | AnyExpression }>({ fillText: true });

/** `LPad(text, length, fill?)`: the text filled at its start, or cut. The fill is a space by default. */
export const LPad = defineFunction({
  name: 'LPad',
  parameters: ['text', 'integer', { takes: 'text', default: ' ' }],
  operands: FILL,
  output: COMPUTED.text,
  sql: sqlFunction('LPAD'),
});

/** `RPad(text, length, fill?)`: the text filled at its end, or cut. The fill is a space by default. */
export const RPad = defineFunction({
  name: 'RPad',
  parameters: ['text', 'integer', { takes: 'text', default: ' ' }],
  operands: FILL,
  output: COMPUTED.text,
  sql: sqlFunction('RPAD'),
});

/** `Repeat(text, times)`: the text, several times over. */
export const Repeat = defineFunction({
  name: 'Repeat',
  parameters: ['text', 'integer'],
  output: COMPUTED.text,
  sql: sqlFunction('REPEAT'),
});

/** `Replace(text, search, replacement?)`: the text with each occurrence replaced, or by default removed. */
export const Replace = defineFunction({
  name: 'Replace',
  parameters: ['text', 'text', { takes: 'text', default: '' }],
  operands: defineOptions<{ replacement?: string | AnyExpression }>({ replacement: true }),
  output: COMPUTED.text,
  sql: sqlFunction('REPLACE'),
});

/** `Substr(text, position, length?)`: the characters from a position, which counts from 1. */
export const Substr: FunctionOf<
  Scalar<TextColumn>,
  [text: Argument, position: Source | number, length?: Source | number],
  { length?: number | AnyExpression }
> = defineFunction({
  name: 'Substr',
  parameters: ['text', 'integer', { takes: 'integer', optional: true }],
  operands: ['length'],
  read(...written: unknown[]) {
    const [, position] = written;
    // Databases disagree about what a position before the first means.
    if (typeof position === 'number' && position < 1)
      throw new FieldError(`Substr() counts positions from 1, so it cannot start at ${position}.`);
    return written;
  },
  output: COMPUTED.text,
  sql: sqlFunction('SUBSTR'),
});

/** `StrIndex(text, search)`: the position of the first occurrence, from 1, or 0 where there is none. */
export const StrIndex = defineFunction({
  name: 'StrIndex',
  parameters: ['text', 'text'],
  output: COMPUTED.integer,
  sql: ({ args: [text, sought] }) => sql`POSITION(${sought} IN ${text})`,
});

/** The MD5 hash of the text, in hexadecimal. */
export const MD5 = defineFunction({
  name: 'MD5',
  parameters: ['text'],
  output: COMPUTED.text,
  sql: sqlFunction('MD5'),
});

/** The SHA-1 hash of the text, in hexadecimal. */
export const SHA1 = defineFunction({
  name: 'SHA1',
  parameters: ['text'],
  output: COMPUTED.text,
  sql: NO_STANDARD_SQL,
});

/** The SHA-224 hash of the text, in hexadecimal. */
export const SHA224 = defineFunction({
  name: 'SHA224',
  parameters: ['text'],
  output: COMPUTED.text,
  sql: NO_STANDARD_SQL,
});

/** The SHA-256 hash of the text, in hexadecimal. */
export const SHA256 = defineFunction({
  name: 'SHA256',
  parameters: ['text'],
  output: COMPUTED.text,
  sql: NO_STANDARD_SQL,
});

/** The SHA-384 hash of the text, in hexadecimal. */
export const SHA384 = defineFunction({
  name: 'SHA384',
  parameters: ['text'],
  output: COMPUTED.text,
  sql: NO_STANDARD_SQL,
});

/** The SHA-512 hash of the text, in hexadecimal. */
export const SHA512 = defineFunction({
  name: 'SHA512',
  parameters: ['text'],
  output: COMPUTED.text,
  sql: NO_STANDARD_SQL,
});

/** Compares or orders text by the named collation. */
export const Collate: <First extends Source>(
  source: First,
  collation: string,
) => TypedExpression<Same, [First]> = defineFunction({
  name: 'Collate',
  parameters: ['text'],
  options: defineOptions<{ collation: string }>({ collation: true }),
  read: (source: Source, collation: string) => [source, { collation }],
  check({ collation }) {
    if (typeof collation !== 'string' || !/^[\w.@-]+$/.test(collation))
      throw new FieldError(`Collate() takes the name of a collation, not ${describe(collation)}.`);
  },
  output: COMPUTED.text,
  sql: ({ args: [text], options, operations }) =>
    sql`(${text} COLLATE ${sql.raw(operations.quoteName(options.collation))})`,
});
