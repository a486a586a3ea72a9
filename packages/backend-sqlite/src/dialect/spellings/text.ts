import { COMPUTED, sql, sqlFunction, type Spelling, type Spellings, type Sql } from '@plectrum/core/backend';
import { toPython } from '../functions/patterns.js';
import { own } from './call.js';

type Test = (text: Sql, part: Sql) => Sql;

// LIKE ignores the case of ASCII letters and of no others, so no lookup uses it.
const contains: Test = (text, part) => sql`INSTR(${text}, ${part}) > 0`;
const startsWith: Test = (text, part) => sql`INSTR(${text}, ${part}) = 1`;
const endsWith: Test = (text, part) =>
  sql`SUBSTR(${text}, LENGTH(${text}) - LENGTH(${part}) + 1) = ${part} COLLATE BINARY`;

const exactCase =
  (test: Test): Spelling =>
  ({ args }) =>
    test(args[0], args[1]);
const anyCase =
  (test: Test): Spelling =>
  ({ args, operations }) =>
    test(operations.foldCase(args[0]), operations.foldCase(args[1]));

/** A GLOB pattern for the plain start of `prefix`, which lets an index narrow the search. */
const globFor = (prefix: string): string => `${/^[^*?[\0]{0,100}/u.exec(prefix)![0]}*`;

const digest =
  (algorithm: string): Spelling =>
  ({ args: [data] }) =>
    // Django's take only text.
    data.field.kind === 'text'
      ? sql`${sql.raw(algorithm.toUpperCase())}(${data})`
      : own('digest', algorithm, data);
const pad =
  (name: 'LPAD' | 'RPAD'): Spelling =>
  ({ args: [text, length, fill = sql`' '`] }) =>
    sql`${sql.raw(name)}(${text}, MAX(${length}, 0), ${fill})`;

/** In a table's definition it is Django's REGEXP, if Python has the same pattern. */
const regex =
  (flags: '' | 'i'): Spelling =>
  ({ args: [text, pattern], inDefinition }) => {
    const ours = own('matches', text, pattern, flags);
    if (!inDefinition || !pattern.isValue) return ours;
    return pattern.expand((written: string) => {
      const python = toPython(written, flags === 'i');
      return python === undefined ? ours : sql`${text} REGEXP ${python}`;
    });
  };

const randomDigits = (count: number): Sql =>
  sql.raw(`SUBSTR(HEX(RANDOMBLOB(${Math.ceil(count / 2)})), 1, ${count})`);

/** Only built-in functions, so that other programs can use a column that has this default. `start` is 12 digits. */
const uuid =
  (version: '4' | '7', start: Sql): Spelling =>
  () =>
    sql`LOWER(${start} || '${sql.raw(version)}' || ${randomDigits(3)} || SUBSTR('89ab', 1 + (RANDOM() & 3), 1) || ${randomDigits(15)})`;

export const TEXT = {
  UUID4: uuid('4', randomDigits(12)),
  UUID7: uuid('7', sql`PRINTF('%012x', CAST(ROUND((JULIANDAY('now') - 2440587.5) * 86400000) AS INTEGER))`),
  // With DISTINCT an aggregate takes only one argument.
  StringAgg: ({ args: [text, delimiter], options, aggregate }) =>
    options.distinct
      ? own('join', aggregate('JSON_GROUP_ARRAY', [sql`(${text} || '')`]), sql`COALESCE(${delimiter}, '')`)
      : aggregate('GROUP_CONCAT'),
  contains: exactCase(contains),
  icontains: anyCase(contains),
  startswith: ({ args: [text, part] }) =>
    part.isValue
      ? sql`(${text} GLOB ${part.mapValue(globFor, COMPUTED.text)} AND ${startsWith(text, part)})`
      : startsWith(text, part),
  istartswith: anyCase(startsWith),
  endswith: exactCase(endsWith),
  iendswith: anyCase(endsWith),
  regex: regex(''),
  iregex: regex('i'),

  Upper: ({ args }) => own('upper', args[0]),
  Lower: ({ args }) => own('lower', args[0]),
  Reverse: sqlFunction('REVERSE'),
  Repeat: sqlFunction('REPEAT'),
  LPad: pad('LPAD'),
  RPad: pad('RPAD'),
  Left: ({ args: [text, length] }) => sql`SUBSTR(${text}, 1, MAX(${length}, 0))`,
  Right: ({ args: [text, length] }) => sql`SUBSTR(${text}, MAX(LENGTH(${text}) - ${length}, 0) + 1)`,
  Chr: ({ args: [code] }) => sql`CASE WHEN ${code} IS NOT NULL THEN CHAR(${code}) END`,
  Ord: ({ args: [text] }) => sql`CASE ${text} WHEN '' THEN 0 ELSE UNICODE(${text}) END`,
  StrIndex: sqlFunction('INSTR'),
  MD5: digest('md5'),
  SHA1: digest('sha1'),
  SHA224: digest('sha224'),
  SHA256: digest('sha256'),
  SHA384: digest('sha384'),
  SHA512: digest('sha512'),
} satisfies Spellings;
