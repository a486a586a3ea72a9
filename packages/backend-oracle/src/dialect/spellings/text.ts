import {
  COMPUTED,
  sql,
  sqlFunction,
  type Operand,
  type Spelling,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { isLob, national, nationalLob } from '../lobs.js';

function like(before: string, after: string, anyCase: boolean): Spelling {
  return ({ args: [text, part], operations }) => {
    const fold = (value: Sql): Sql => (anyCase ? operations.foldCase(value) : value);
    // With an escape character, some servers want all three in one character set.
    const escaping = (pattern: Sql): Sql =>
      sql`${fold(text.isLarge ? nationalLob(text) : national(text))} LIKE ${fold(national(pattern))} ESCAPE N'!'`;
    const orBothEmpty = (test: Sql, isEmpty: Sql): Sql =>
      text.isEmptyIfNull ? sql`(${test} OR ${isEmpty})` : test;
    if (!part.isValue) {
      const escaped = sql`REPLACE(REPLACE(REPLACE(${part}, '!', '!!'), '%', '!%'), '_', '!_')`;
      const test = escaping(sql`'${sql.raw(before)}' || ${escaped} || '${sql.raw(after)}'`);
      // Joined to the wildcards, a NULL would be taken for empty text, which every text has.
      if (!part.isEmptyIfNull) return sql`(${test} AND ${part} IS NOT NULL)`;
      return orBothEmpty(test, sql`${part} IS NULL`);
    }
    const patternOf = (convert: (value: string) => string): Sql =>
      part.mapValue((value: string) => before + convert(value) + after, COMPUTED.text);
    // Without one the column stays as it is, and its index can serve.
    const plain = sql`${fold(text)} LIKE ${fold(patternOf(String))}`;
    const escaped = escaping(patternOf((value) => value.replace(/[!%_]/g, '!$&')));
    return part.expand((value: string | null) => {
      if (value === '') return orBothEmpty(plain, sql`${text} IS NULL`);
      return /[%_]/.test(value ?? '') ? escaped : plain;
    });
  };
}

/** Empty text is NULL, and so is whatever is counted in it. */
const countIn = (text: Operand, count: Sql): Sql => (text.isEmptyIfNull ? sql`COALESCE(${count}, 0)` : count);

function digest(algorithm: string): Spelling {
  return ({ args: [value], operations }) => {
    if (isLob(value.field)) throw operations.notSupported(`${algorithm} of ${value.field}, which is a LOB`);
    const text = value.isLarge ? national(value) : value;
    const bytes = value.field.kind === 'binary' ? value : sql`UTL_I18N.STRING_TO_RAW(${text}, 'AL32UTF8')`;
    return national(sql`LOWER(RAWTOHEX(STANDARD_HASH(${bytes}, '${sql.raw(algorithm)}')))`);
  };
}

/** REVERSE works on bytes, so the characters are listed and joined again. */
function reverse(text: Operand): Sql {
  const joined = sql`LISTAGG(SUBSTR(TO_CHAR(${text}), LEVEL, 1)) WITHIN GROUP (ORDER BY LEVEL DESC)`;
  return national(sql`(SELECT ${joined} FROM DUAL CONNECT BY LEVEL <= LENGTH(TO_CHAR(${text})))`);
}

export const TEXT = {
  contains: like('%', '%', false),
  icontains: like('%', '%', true),
  startswith: like('', '%', false),
  istartswith: like('', '%', true),
  endswith: like('%', '', false),
  iendswith: like('%', '', true),
  regex: ({ args }) => sql`REGEXP_LIKE(${args[0]}, ${args[1]}, 'cn')`,
  iregex: ({ args }) => sql`REGEXP_LIKE(${args[0]}, ${args[1]}, 'in')`,

  // NULL is the empty string to this operator.
  Concat: ({ args, operations }) => operations.concatenate(args),
  Left: ({ args: [text, length] }) => sql`SUBSTR(${text}, 1, ${length})`,
  Right: ({ args: [text, length] }) => sql`SUBSTR(${text}, GREATEST(LENGTH(${text}) - ${length}, 0) + 1)`,
  Repeat: ({ args: [text, times] }) => sql`RPAD(${text}, LENGTH(${text}) * ${times}, ${text})`,
  Reverse: ({ args }) => reverse(args[0]),
  Chr: sqlFunction('NCHR'),
  Length: ({ args: [text] }) => countIn(text, sql`LENGTH(${text})`),
  StrIndex: ({ args: [text, sought] }) => countIn(text, sql`INSTR(${text}, ${sought})`),
  // LISTAGG garbles national text, and its delimiter must be a constant.
  StringAgg({ args: [text, delimiter], aggregate }) {
    const piece = sql`NVL2(TO_CHAR(${text}), TO_CHAR(${delimiter}) || TO_CHAR(${text}), NULL)`;
    return national(sql`SUBSTR(${aggregate('LISTAGG', [piece])}, COALESCE(LENGTH(${delimiter}), 0) + 1)`);
  },
  MD5: digest('MD5'),
  SHA1: digest('SHA1'),
  SHA256: digest('SHA256'),
  SHA384: digest('SHA384'),
  SHA512: digest('SHA512'),
} satisfies Spellings;
