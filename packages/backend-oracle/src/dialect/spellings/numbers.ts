import { sql, type Operand, type Spelling, type Spellings, type Sql } from '@plectrum/core/backend';

const isDuration = ({ field }: Operand): boolean => field.kind === 'duration';

/** The length of an interval, which Oracle can neither sum nor divide by another. */
export function secondsOf(interval: Sql): Sql {
  const part = (unit: string): Sql => sql`EXTRACT(${sql.raw(unit)} FROM ${interval})`;
  return sql`(${part('DAY')} * 86400 + ${part('HOUR')} * 3600 + ${part('MINUTE')} * 60 + ${part('SECOND')})`;
}

const aggregate =
  (name: string): Spelling =>
  (call) => {
    if (!isDuration(call.args[0])) return call.aggregate(name);
    const seconds = call.aggregate(name, [secondsOf(call.args[0])]);
    // In days, because a count of seconds overflows after 68 years.
    return call.output.kind === 'duration' ? sql`NUMTODSINTERVAL(${seconds} / 86400, 'DAY')` : seconds;
  };

const PI = sql`ACOS(-1)`;

/** Every number is a decimal of 38 digits here, so division is true and exact as it stands. */
export const NUMBERS = {
  div: ({ args: [left, right] }) =>
    isDuration(right) ? sql`(${secondsOf(left)} / ${secondsOf(right)})` : sql`(${left} / ${right})`,
  intDiv: ({ args: [left, right] }) => sql`TRUNC(${left} / ${right})`,
  bitAnd: ({ args: [left, right] }) => sql`BITAND(${left}, ${right})`,
  bitOr: ({ args: [left, right] }) => sql`(${left} + ${right} - BITAND(${left}, ${right}))`,
  bitXor: ({ args: [left, right] }) => sql`(${left} + ${right} - 2 * BITAND(${left}, ${right}))`,
  bitLeftShift: ({ args: [value, places] }) => sql`(${value} * POWER(2, ${places}))`,
  bitRightShift: ({ args: [value, places] }) => sql`FLOOR(${value} / POWER(2, ${places}))`,
  Pi: () => PI,
  Degrees: ({ args }) => sql`(${args[0]} * 180 / ${PI})`,
  Radians: ({ args }) => sql`(${args[0]} * ${PI} / 180)`,
  Cot: ({ args }) => sql`(1 / TAN(${args[0]}))`,
  Random: () => sql`DBMS_RANDOM.VALUE`,
  Sum: aggregate('SUM'),
  Avg: aggregate('AVG'),
  StdDev: (call) => aggregate(call.options.sample ? 'STDDEV_SAMP' : 'STDDEV_POP')(call),
  Variance: (call) => aggregate(call.options.sample ? 'VAR_SAMP' : 'VAR_POP')(call),
} satisfies Spellings;
