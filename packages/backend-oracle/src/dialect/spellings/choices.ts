// The calls that give one of their arguments, which must therefore have one type.
import {
  sql,
  type Call,
  type Operand,
  type Spelling,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { alike, branch, narrowed } from '../lobs.js';
import { isSame } from './comparisons.js';

const plain = (value: Operand, { operations }: Call<unknown>): Sql =>
  value.isLarge ? narrowed(value, operations) : branch(value, false);

/** GREATEST and LEAST are NULL if any argument is, where Greatest and Least pass over NULLs. */
const extreme =
  (name: string): Spelling =>
  (call) => {
    const args = call.args.map((arg) => plain(arg, call));
    const filled = args.map(
      (arg) => sql`COALESCE(${sql.join([arg, ...args.filter((other) => other !== arg)])})`,
    );
    return sql`${sql.raw(name)}(${sql.join(filled)})`;
  };

/** No aggregate or window function takes a LOB. */
const picking =
  (name: string): Spelling =>
  (call) => {
    const [value] = call.args;
    return call.aggregate(name, [value.isLarge ? narrowed(value, call.operations) : value]);
  };

const counted =
  (name: string): Spelling<{ count: number }> =>
  (call) => {
    const [value, ...fallback] = call.args.map((arg) => plain(arg, call));
    return call.aggregate(name, [value, sql.raw(String(call.options.count)), ...fallback]);
  };

export const CHOICES = {
  Coalesce: ({ args }) => sql`COALESCE(${sql.join(alike(args))})`,
  NullIf({ args }) {
    const [value, other] = alike(args);
    if (!args.some(({ isLarge }) => isLarge)) return sql`NULLIF(${value}, ${other})`;
    return sql`CASE WHEN ${isSame(args[0], args[1])} THEN NULL ELSE ${value} END`;
  },
  Greatest: extreme('GREATEST'),
  Least: extreme('LEAST'),
  Count({ args, aggregate }) {
    const [value] = args;
    return aggregate('COUNT', value?.isLarge ? [sql`CASE WHEN ${value} IS NOT NULL THEN 1 END`] : args);
  },
  Min: picking('MIN'),
  Max: picking('MAX'),
  FirstValue: picking('FIRST_VALUE'),
  LastValue: picking('LAST_VALUE'),
  NthValue: counted('NTH_VALUE'),
  Lag: counted('LAG'),
  Lead: counted('LEAD'),
} satisfies Spellings;
