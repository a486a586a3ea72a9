import {
  Operand,
  sql,
  sqlFunction,
  type DatabaseOperations,
  type RequiredSpellings,
  type Spelling,
  type SpellingName,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';

const utf8 = (text: Sql): Sql => sql`CONVERT(${text} USING utf8mb4)`;
/** Text that compares character by character, whatever the column's collation ignores. */
export const exactly = (text: Sql): Sql => sql`(${utf8(text)} COLLATE utf8mb4_bin)`;
/** Even a binary collation ignores trailing spaces in `=`. Bytes do not. */
export const sameText = (left: Sql, right: Sql): Sql =>
  sql`CAST(${left} AS BINARY) = CAST(${right} AS BINARY)`;

const hashed = (value: Operand): Sql => (value.field.kind === 'binary' ? value : utf8(value));
const sha2 =
  (bits: number): Spelling =>
  ({ args }) =>
    sql`SHA2(${hashed(args[0])}, ${sql.raw(String(bits))})`;
const regex =
  (flags: string): Spelling =>
  ({ args: [text, pattern] }) =>
    sql`${exactly(text)} REGEXP CONCAT('(?${sql.raw(flags)})', ${utf8(pattern)})`;

/** With nothing to pad with, the server's own gives NULL. */
const pad =
  (name: string): Spelling =>
  ({ args: [text, length, fill = sql`' '`] }) =>
    sql`IF(CHAR_LENGTH(${fill}) = 0, LEFT(${text}, ${length}), ${sql.raw(name)}(${text}, GREATEST(${length}, 0), ${fill}))`;

const NUMERIC = ['integer', 'bigint', 'float', 'decimal', 'boolean'];

/** The server would read the text as a number, and find that 'abc' equals 0. */
function textAgainstText(spelling: Spelling): Spelling {
  return (call) => {
    if (!call.args.some(({ field }) => field.kind === 'text')) return spelling(call);
    const asText = (arg: Operand): Operand =>
      NUMERIC.includes(arg.field.kind) ? new Operand([sql`CONCAT(${arg})`], arg.field) : arg;
    return spelling({ ...call, args: call.args.map(asText) });
  };
}

/** The spellings for text, some of which build on the standard ones that `operations` still has. */
export function textSpellings(
  operations: DatabaseOperations,
): Spellings & Pick<RequiredSpellings, 'regex' | 'iregex'> {
  const standard = (name: SpellingName): Spelling => operations.spelling(name)!;
  const withCase =
    (like: Spelling): Spelling =>
    (call) => {
      const [text, part] = call.args;
      return like({ ...call, args: [new Operand([exactly(text)], text.field), part] });
    };
  const startsWith = standard('startswith');
  return {
    exact: textAgainstText(standard('exact')),
    gt: textAgainstText(standard('gt')),
    gte: textAgainstText(standard('gte')),
    lt: textAgainstText(standard('lt')),
    lte: textAgainstText(standard('lte')),
    range: textAgainstText(standard('range')),
    iexact: ({ args: [left, right] }) => sameText(operations.foldCase(left), operations.foldCase(right)),
    contains: withCase(standard('contains')),
    endswith: withCase(standard('endswith')),
    // The first test, in the column's own collation, is the one that an index can serve.
    startswith: (call) =>
      call.args[1].isValue && call.args[0].field.name !== ''
        ? sql`(${startsWith(call)} AND ${withCase(startsWith)(call)})`
        : withCase(startsWith)(call),
    regex: regex('s'),
    iregex: regex('si'),

    Length: sqlFunction('CHAR_LENGTH'),
    StrIndex: ({ args: [text, sought] }) => sql`INSTR(${exactly(text)}, ${utf8(sought)})`,
    Chr: ({ args: [code] }) => sql`IF(${code} IS NULL, NULL, ${utf8(sql`CHAR(${code} USING utf32)`)})`,
    Ord: ({ args }) => sql`ORD(CONVERT(${args[0]} USING utf32))`,
    // SEPARATOR takes only a literal, so each value brings its own delimiter, and the first is cut off.
    StringAgg({ args: [text, delimiter], aggregate }) {
      const joined = aggregate(
        'GROUP_CONCAT',
        [sql`CONCAT(COALESCE(${delimiter}, ''), ${text})`],
        sql` SEPARATOR ''`,
      );
      return sql`SUBSTRING(${joined}, CHAR_LENGTH(COALESCE(${delimiter}, '')) + 1)`;
    },
    LPad: pad('LPAD'),
    RPad: pad('RPAD'),
    MD5: ({ args }) => sql`MD5(${hashed(args[0])})`,
    SHA1: ({ args }) => sql`SHA1(${hashed(args[0])})`,
    SHA224: sha2(224),
    SHA256: sha2(256),
    SHA384: sha2(384),
    SHA512: sha2(512),
  };
}
