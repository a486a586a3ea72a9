import { ProgrammingError } from '@plectrum/core';
import * as decimals from './decimals.js';
import { storedForm, usualForm } from './instant-forms.js';
import { DJANGO_FUNCTIONS } from './django.js';
import * as json from './json.js';
import * as temporal from './temporal.js';
import * as text from './text.js';

function refuseSeveralRows(count: bigint): never {
  throw new ProgrammingError(
    `A subquery that stands for one value found ${count} rows. Narrow it, or end it with slice(0, 1).`,
  );
}

/**
 * What SQLite lacks, or does otherwise than the servers. In SQL each has the prefix `plectrum_`.
 * An index or a constraint may store these names in a database, so a name and its meaning never change.
 */
const FUNCTIONS = {
  calculate: decimals.calculate,
  faithful: decimals.faithful,
  fit: decimals.fit,
  round: decimals.round,
  unscale: decimals.unscale,
  to_integer: decimals.toInteger,
  to_float: decimals.toFloat,
  number_text: decimals.numberText,
  upper: text.upper,
  lower: text.lower,
  reverse: text.reverse,
  repeat: text.repeat,
  pad: text.pad,
  join: text.join,
  digest: text.digest,
  matches: text.matches,
  uuid_text: text.uuidText,
  shift: temporal.shift,
  difference: temporal.difference,
  to_local: temporal.toLocal,
  from_local: temporal.fromLocal,
  iso_text: temporal.isoText,
  usual_instant: usualForm,
  stored_instant: storedForm,
  json: json.canonical,
  json_contains: json.contains,
  json_has_keys: json.hasKeys,
  several_rows: refuseSeveralRows,
} satisfies Record<string, (...args: never[]) => unknown>;

export type FunctionName = keyof typeof FUNCTIONS;

/** A function of SQL. It takes any number of arguments, with integers as bigints, and is deterministic. */
export type SqlFunction = (...args: unknown[]) => unknown;

/** The functions that a driver must register on each connection, by their names in SQL. */
export const SQL_FUNCTIONS: ReadonlyMap<string, SqlFunction> = new Map([
  ...Object.entries<(...args: never[]) => unknown>(FUNCTIONS).map(([name, body]): [string, SqlFunction] => [
    `plectrum_${name}`,
    (...args) => (args.includes(null) ? null : body(...(args as never[]))),
  ]),
  ...Object.entries(DJANGO_FUNCTIONS),
]);
