import {
  Operand,
  sql,
  type Spelling,
  type SpellingName,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { cast, isWhole } from './types.js';

/** Counts and positions are 32-bit for these functions, and parameters are 64-bit. */
const counting =
  (name: string): Spelling =>
  ({ args }) =>
    sql`${sql.raw(name)}(${sql.join(args.map((arg) => (isWhole(arg) ? cast(arg, 'integer') : arg)))})`;

/** A negative length would mean all but so many characters, and elsewhere it means none. */
const side =
  (name: string): Spelling =>
  ({ args: [text, length] }) =>
    sql`${sql.raw(name)}(${text}, CAST((${length} + ABS(${length})) / 2 AS integer))`;

const bytes = (value: Operand): Sql =>
  value.field.kind === 'binary' ? value : sql`CONVERT_TO(${value}, 'UTF8')`;
const digest =
  (name: string): Spelling =>
  ({ args }) =>
    sql`ENCODE(${sql.raw(name)}(${bytes(args[0])}), 'hex')`;

/** UUIDV7 came with version 18. Before it, the time and the version are written over those of a random one. */
const uuid7: Spelling = ({ operations }) => {
  if ((operations.connection.serverVersion?.[0] ?? 0) >= 18) return sql`UUIDV7()`;
  const time = sql`LPAD(TO_HEX(CAST(FLOOR(EXTRACT(EPOCH FROM CLOCK_TIMESTAMP()) * 1000) AS bigint)), 12, '0')`;
  return cast(sql`${time} || '7' || SUBSTR(REPLACE(CAST(GEN_RANDOM_UUID() AS text), '-', ''), 14)`, 'uuid');
};

export const TEXT = {
  UUID4: () => sql`GEN_RANDOM_UUID()`,
  UUID7: uuid7,
  regex: ({ args }) => sql`${args[0]} ~ ${args[1]}`,
  iregex: ({ args }) => sql`${args[0]} ~* ${args[1]}`,
  Chr: counting('CHR'),
  LPad: counting('LPAD'),
  RPad: counting('RPAD'),
  Repeat: counting('REPEAT'),
  Substr: counting('SUBSTR'),
  Left: side('LEFT'),
  Right: side('RIGHT'),
  SHA224: digest('SHA224'),
  SHA256: digest('SHA256'),
  SHA384: digest('SHA384'),
  SHA512: digest('SHA512'),
  // This one needs the pgcrypto extension.
  SHA1: ({ args }) => sql`ENCODE(DIGEST(${bytes(args[0])}, 'sha1'), 'hex')`,
} satisfies Spellings;

/** The spellings that work on text, and so need an `inet` column converted. */
export const TAKING_TEXT: readonly SpellingName[] = [
  ...(['iexact', 'contains', 'icontains', 'startswith', 'istartswith', 'endswith', 'iendswith'] as const),
  ...(['Concat', 'Length', 'Lower', 'Upper', 'Trim', 'LTrim', 'RTrim'] as const),
  ...(['Replace', 'Reverse', 'StrIndex', 'Ord', 'MD5'] as const),
  ...(Object.keys(TEXT) as (keyof typeof TEXT)[]),
];

export function withAddressesAsText(spelling: Spelling): Spelling {
  const asText = (arg: Operand): Operand =>
    arg.field.valueField.traits.address ? new Operand([sql`HOST(${arg})`], arg.field) : arg;
  return (call) => spelling({ ...call, args: call.args.map(asText) });
}
