import { UUIDField, type Column, type Constant, type Json, type JsonPaths } from '@plectrum/core';
import { COMPUTED, defineFunction, sql, type Spelling } from '@plectrum/core/backend';
import { arrayOf, type ArrayLookups } from './array-field.js';
import { castTo, MODULE, onPostgres } from './shared.js';

/** A random UUID, of version 4. */
export const RandomUUID = defineFunction({
  name: 'RandomUUID',
  module: MODULE,
  parameters: [],
  output: UUIDField(),
  sql: onPostgres(() => sql`GEN_RANDOM_UUID()`),
});

/** The instant at which the transaction began, where `Now` is that of the statement. */
export const TransactionNow = defineFunction({
  name: 'TransactionNow',
  module: MODULE,
  parameters: [],
  output: COMPUTED.datetime,
  sql: onPostgres(() => sql`CURRENT_TIMESTAMP`),
});

type ArrayOf<Selected> =
  Selected extends Column<infer Item, infer Lookups>
    ? Column<Item[], ArrayLookups<Item, Lookups>>
    : Column<Json[], ArrayLookups<Json, JsonPaths<Json>>>;

/** All the values that a queryset selects, in its order, as an array. It is empty where there are none. */
export const ArraySubquery: <Selected>(queryset: {
  readonly '~column': Selected;
}) => Constant<ArrayOf<Selected>> = defineFunction({
  name: 'ArraySubquery',
  module: MODULE,
  parameters: ['rows'],
  read: (queryset: object) => [queryset],
  output: ([item]) => arrayOf(item),
  sql: onPostgres<Spelling>(({ args: [rows], output, operations }) =>
    castTo(sql`ARRAY${rows}`, output, operations),
  ),
});
