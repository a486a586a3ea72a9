import {
  sql,
  type Call,
  type Operand,
  type Spelling,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { cast, isWhole } from './types.js';

const isDuration = ({ field }: Operand): boolean => field.kind === 'duration';
const numeric = (value: Operand): Sql => (value.field.kind === 'decimal' ? value : cast(value, 'numeric'));
const seconds = (duration: Sql): Sql => sql`EXTRACT(EPOCH FROM ${duration})`;

/** Gives a numeric result the type of the output, on which the meaning of later operators depends. */
function asOutput({ output }: Call, value: Sql): Sql {
  if (output.kind === 'float') return cast(value, 'float8');
  return output.kind === 'integer' || output.kind === 'bigint' ? cast(value, 'bigint') : value;
}

function arithmetic(operator: string): Spelling {
  return ({ args, output }) => {
    const operands = args.map((arg, at): Sql => {
      if (output.kind === 'decimal' && arg.field.kind === 'float') return numeric(arg);
      // Two 32-bit columns would overflow where other databases count in 64 bits. A value is that wide already.
      return at === 0 && args.every((one) => isWhole(one) && !one.isValue) ? cast(arg, 'bigint') : arg;
    });
    return sql`(${sql.join(operands, ` ${operator} `)})`;
  };
}

const divide: Spelling = ({ args: [left, right], output }) => {
  if (isDuration(right)) return sql`(${cast(seconds(left), 'float8')} / ${seconds(right)})`;
  if (isDuration(left)) return sql`(${left} / ${right})`;
  return output.kind === 'decimal'
    ? sql`(${numeric(left)} / ${numeric(right)})`
    : sql`(${cast(left, 'float8')} / ${right})`;
};

/** A function that PostgreSQL has for `numeric` only, or that means something else for floats. */
const onNumeric =
  (name: string): Spelling =>
  (call) =>
    asOutput(call, sql`${sql.raw(name)}(${sql.join(call.args.map(numeric))})`);

const bitwise =
  (operator: string): Spelling =>
  ({ args }) =>
    sql`(${sql.join(
      args.map((arg) => cast(arg, 'bigint')),
      ` ${operator} `,
    )})`;

/** These would turn an integer into a float, and lose digits of a large one. */
const keepingIntegers =
  (name: string): Spelling =>
  ({ args: [value] }) =>
    isWhole(value) ? value : sql`${sql.raw(name)}(${value})`;

function extreme(name: 'MIN' | 'MAX'): Spelling {
  return (call) => {
    const [value] = call.args;
    if (value.field.kind === 'boolean') return call.aggregate(name === 'MIN' ? 'BOOL_AND' : 'BOOL_OR');
    if (value.field.kind !== 'uuid') return call.aggregate(name);
    return cast(call.aggregate(name, [sql`${cast(value, 'text')} COLLATE "C"`]), 'uuid');
  };
}

/** ANY_VALUE came with version 16. Before it, not every type has a least value, and arrays have no first that is one. */
const anyValue: Spelling = (call) => {
  const { operations, output } = call;
  if ((operations.connection.serverVersion?.[0] ?? 0) >= 16) return call.aggregate('ANY_VALUE');
  const hasLeast = output.valueField.type.codec
    ? operations.columnType(output).endsWith(']')
    : !['json', 'binary'].includes(output.kind);
  return hasLeast ? extreme('MIN')(call) : sql`(ARRAY_REMOVE(${call.aggregate('ARRAY_AGG')}, NULL))[1]`;
};

function spread(prefix: string): Spelling {
  return (call) => {
    const name = `${prefix}_${call.options.sample ? 'SAMP' : 'POP'}`;
    if (!isDuration(call.args[0])) return call.aggregate(name);
    const microseconds = call.aggregate(name, [sql`${seconds(call.args[0])} * 1000000`]);
    return call.output.kind === 'duration' ? sql`(${microseconds} * INTERVAL '1 microsecond')` : microseconds;
  };
}

export const NUMBERS = {
  add: arithmetic('+'),
  sub: arithmetic('-'),
  mul: arithmetic('*'),
  div: divide,
  intDiv: onNumeric('DIV'),
  mod: (call) => (call.args.every(isWhole) ? sql`MOD(${sql.join(call.args)})` : onNumeric('MOD')(call)),
  pow: (call) =>
    call.output.kind === 'float'
      ? sql`POWER(${cast(call.args[0], 'float8')}, ${call.args[1]})`
      : onNumeric('POWER')(call),
  bitAnd: bitwise('&'),
  bitOr: bitwise('|'),
  bitXor: bitwise('#'),
  bitLeftShift: ({ args }) => sql`(${cast(args[0], 'bigint')} << ${cast(args[1], 'integer')})`,
  bitRightShift: ({ args }) => sql`(${cast(args[0], 'bigint')} >> ${cast(args[1], 'integer')})`,
  AnyValue: anyValue,
  Log: onNumeric('LOG'),
  Ceil: keepingIntegers('CEIL'),
  Floor: keepingIntegers('FLOOR'),
  Sign: (call) => asOutput(call, sql`SIGN(${call.args[0]})`),
  Round(call) {
    const [value, precision] = call.args;
    return asOutput(call, sql`ROUND(${numeric(value)}, ${precision ? cast(precision, 'integer') : sql`0`})`);
  },
  Min: extreme('MIN'),
  Max: extreme('MAX'),
  StdDev: spread('STDDEV'),
  Variance: spread('VAR'),
  // A float would be rounded to the even neighbour, and other databases round halves away from zero.
  store: ({ args: [value], output }) =>
    value.field.kind === 'float' && (output.kind === 'integer' || output.kind === 'bigint')
      ? numeric(value)
      : value,
} satisfies Spellings;
