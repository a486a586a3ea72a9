import {
  COMPUTED,
  sql,
  sqlFunction,
  type Operand,
  type Spelling,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { isLob } from '../codecs.js';

/** Text columns are in the national character set, and CASE or COALESCE refuses a mixture. */
export const national = (text: Sql): Sql => sql`TO_NCHAR(${text})`;

function like(before: string, after: string, anyCase: boolean): Spelling {
  return ({ args: [text, part], operations }) => {
    const escaped = sql`REPLACE(REPLACE(REPLACE(${part}, '!', '!!'), '%', '!%'), '_', '!_')`;
    const pattern = part.isValue
      ? part.mapValue((value: string) => before + value.replace(/[!%_]/g, '!$&') + after, COMPUTED.text)
      : sql`'${sql.raw(before)}' || ${escaped} || '${sql.raw(after)}'`;
    const fold = (value: Sql): Sql => (anyCase ? operations.foldCase(value) : value);
    // The escape character must be in the pattern's character set.
    return sql`${fold(text)} LIKE ${fold(part.isValue ? pattern : national(pattern))} ESCAPE N'!'`;
  };
}

function digest(algorithm: string): Spelling {
  return ({ args: [value], operations }) => {
    if (isLob(value.field)) throw operations.notSupported(`${algorithm} of ${value.field}, which is a LOB`);
    const bytes = value.field.kind === 'binary' ? value : sql`UTL_I18N.STRING_TO_RAW(${value}, 'AL32UTF8')`;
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
  StrIndex: sqlFunction('INSTR'),
  // LISTAGG garbles national text, and its delimiter must be a constant.
  StringAgg({ args: [text, delimiter], aggregate }) {
    const piece = sql`NVL2(${text}, TO_CHAR(${delimiter}) || TO_CHAR(${text}), NULL)`;
    return national(sql`SUBSTR(${aggregate('LISTAGG', [piece])}, COALESCE(LENGTH(${delimiter}), 0) + 1)`);
  },
  MD5: digest('MD5'),
  SHA1: digest('SHA1'),
  SHA256: digest('SHA256'),
  SHA384: digest('SHA384'),
  SHA512: digest('SHA512'),
} satisfies Spellings;
