import {
  sql,
  type Call,
  type Operand,
  type Spelling,
  type SpellingOf,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { isMariaDb } from '../server.js';

/** `CAST(… AS DOUBLE)` needs MySQL 8.0.17. */
export const float = (value: Sql): Sql => sql`(${value} + 0e0)`;
export const signed = (value: Sql): Sql => sql`CAST(${value} AS SIGNED)`;
/** As a decimal, a float rounds by its digits and with halves away from zero. */
export const decimal = (value: Sql): Sql => sql`CAST(${value} AS DECIMAL(65, 30))`;

const isUnsigned = ({ field }: Operand): boolean =>
  ['', 'Small', 'Big'].some((size) => field.valueField.is(`Positive${size}IntegerField`));

/** With an unsigned operand a negative result is an error, and with a float a decimal one is not exact. */
function operands({ args, output }: Call): Sql[] {
  return args.map((arg) => {
    if (isUnsigned(arg)) return signed(arg);
    return output.kind === 'decimal' && arg.field.kind === 'float' ? decimal(arg) : arg;
  });
}

const settled = ({ output }: Call, value: Sql): Sql =>
  output.kind === 'duration' ? signed(sql`ROUND(${value})`) : value;

const arithmetic =
  (operator: string): Spelling =>
  (call) => {
    const plain = sql`(${sql.join(operands(call), ` ${operator} `)})`;
    return operator === '*' || operator === '/' ? settled(call, plain) : plain;
  };

/** The server's bit operators give an unsigned result. */
const bitwise =
  (operator: string): Spelling =>
  ({ args }) =>
    signed(sql.join(args, ` ${operator} `));

/** GREATEST and LEAST are NULL if any argument is, where Greatest and Least pass over NULLs. */
const extreme =
  (name: string): Spelling =>
  ({ args }) => {
    const filled = args.map(
      (arg) => sql`COALESCE(${sql.join([arg, ...args.filter((other) => other !== arg)])})`,
    );
    return sql`${sql.raw(name)}(${sql.join(filled)})`;
  };

const spread =
  (prefix: string): Spelling =>
  (call) =>
    call.aggregate(`${prefix}_${call.options.sample ? 'SAMP' : 'POP'}`, [float(call.args[0])]);

/** MariaDB's take no default. A constant's neighbour is NULL just where there is no such row. */
const neighbour =
  (name: string): SpellingOf<'Lag'> =>
  (call) => {
    const [value, fallback] = call.args;
    const offset = sql.raw(String(call.options.count));
    if (fallback && !isMariaDb(call.operations.connection))
      return call.aggregate(name, [value, offset, fallback]);
    const plain = call.aggregate(name, [value, offset]);
    return fallback
      ? sql`IF(${call.aggregate(name, [sql`1`, offset])} IS NULL, ${fallback}, ${plain})`
      : plain;
  };

export const NUMBERS = {
  add: arithmetic('+'),
  sub: arithmetic('-'),
  mul: arithmetic('*'),
  div: (call) =>
    call.output.kind === 'float' ? sql`(${float(call.args[0])} / ${call.args[1]})` : arithmetic('/')(call),
  intDiv: arithmetic('DIV'),
  mod: (call) => sql`MOD(${sql.join(operands(call))})`,
  bitAnd: bitwise('&'),
  bitOr: bitwise('|'),
  bitXor: bitwise('^'),
  bitLeftShift: bitwise('<<'),
  // The server's own shifts zeros in, also for a negative number.
  bitRightShift: ({ args: [value, places] }) =>
    sql`IF(${value} < 0, -1 - ${signed(sql`~${value} >> ${places}`)}, ${signed(sql`${value} >> ${places}`)})`,
  Random: () => sql`RAND()`,
  Round({ args: [value, precision = sql`0`] }) {
    if (value.field.kind !== 'float') return sql`ROUND(${value}, ${precision})`;
    return sql`IF(ABS(${value}) < 1e30, ${float(sql`ROUND(${decimal(value)}, ${precision})`)}, ${value})`;
  },
  Greatest: extreme('GREATEST'),
  Least: extreme('LEAST'),
  Avg: (call) =>
    call.output.kind === 'float' ? float(call.aggregate('AVG')) : settled(call, call.aggregate('AVG')),
  StdDev: spread('STDDEV'),
  Variance: spread('VAR'),
  Lag: neighbour('LAG'),
  Lead: neighbour('LEAD'),
  store: ({ args: [value], output }) =>
    value.field.kind === 'float' && (output.kind === 'integer' || output.kind === 'bigint')
      ? decimal(value)
      : value,
} satisfies Spellings;
