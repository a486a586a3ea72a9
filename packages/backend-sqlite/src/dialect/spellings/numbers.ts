import {
  sql,
  type Call,
  type Operand,
  type Spelling,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { FAITHFUL_DIGITS } from '../functions/decimals.js';
import { own } from './call.js';

/** With more places, ordinary amounts pass 15 digits, where ROUND no longer removes the noise of floats. */
const MOST_PLACES_FOR_ROUND = 6;

const isWhole = ({ field }: Operand): boolean => field.kind === 'integer' || field.kind === 'bigint';
const exactPlaces = ({ output }: Call): number | undefined =>
  output.kind === 'decimal' ? output.options.decimalPlaces : undefined;

/** Brings a float to the form of the result's type. */
function settled({ output }: Call, value: Sql): Sql {
  if (output.kind === 'duration') return sql`CAST(ROUND(${value}) AS INTEGER)`;
  return output.kind === 'decimal' ? own('faithful', value) : value;
}

function arithmetic(operator: '+' | '-' | '*'): Spelling {
  return (call) => {
    const [left, right] = call.args;
    const plain = sql`(${left} ${sql.raw(operator)} ${right})`;
    const places = exactPlaces(call);
    const least = call.output.options.leastPlaces as number | undefined;
    if (places === undefined && least !== undefined && least <= MOST_PLACES_FOR_ROUND)
      return own('faithful', plain, least);
    if (places === undefined)
      return call.args.every((arg) => isWhole(arg) || arg.field.kind === 'duration')
        ? plain
        : settled(call, plain);
    // ROUND is built in, so other programs can also use a table whose definition has this in it.
    if (places <= MOST_PLACES_FOR_ROUND) return sql`ROUND(${plain}, ${sql.raw(String(places))})`;
    return own('calculate', operator, left, right, places);
  };
}

const quotient = ([left, right]: readonly Operand[]): Sql => sql`(CAST(${left} AS REAL) / ${right})`;

const sum: Spelling = (call) => {
  const { kind, valueField } = call.args[0].field;
  const { maxDigits = Infinity, decimalPlaces } = valueField.options;
  if (kind !== 'decimal') return call.aggregate('SUM');
  if (decimalPlaces === undefined) return own('faithful', call.aggregate('SUM'));
  if (maxDigits > FAITHFUL_DIGITS) return call.aggregate('plectrum_sum');
  // Whole cents add up exactly, and without leaving SQLite for each row.
  const units = sql`CAST(ROUND(${call.args[0]} * ${sql.raw(`1e${decimalPlaces}`)}) AS INTEGER)`;
  return own('unscale', call.aggregate('SUM', [units]), decimalPlaces);
};

/** MAX and MIN are NULL if any argument is, where Greatest and Least pass over NULLs. */
function extreme(name: string): Spelling {
  return ({ args }) => {
    const filled = args.map(
      (arg) => sql`COALESCE(${sql.join([arg, ...args.filter((other) => other !== arg)])}, NULL)`,
    );
    return sql`${sql.raw(name)}(${sql.join(filled)})`;
  };
}

/** Arithmetic. A decimal is a float here, so each step removes the noise that would spoil a comparison. */
export const NUMBERS = {
  add: arithmetic('+'),
  sub: arithmetic('-'),
  mul: arithmetic('*'),
  div: (call) => settled(call, quotient(call.args)),
  intDiv: ({ args }) =>
    args.every(isWhole) ? sql`(${args[0]} / ${args[1]})` : sql`TRUNC(${own('faithful', quotient(args))})`,
  mod(call) {
    const [left, right] = call.args;
    if (call.args.every(isWhole)) return sql`(${left} % ${right})`;
    return own('calculate', '%', left, right, exactPlaces(call) ?? 40);
  },
  pow: (call) => settled(call, sql`POWER(${sql.join(call.args)})`),
  bitXor: ({ args: [left, right] }) => sql`((${left} | ${right}) - (${left} & ${right}))`,
  Cot: ({ args }) => sql`(1 / TAN(${args[0]}))`,
  Random: () => sql`((RANDOM() & 9007199254740991) / 9007199254740992.0)`,
  Round: ({ args: [value, precision] }) => own('round', value, precision ?? 0),
  Greatest: extreme('MAX'),
  Least: extreme('MIN'),
  Sum: sum,
  Avg: (call) => settled(call, call.aggregate('AVG')),
} satisfies Spellings;
