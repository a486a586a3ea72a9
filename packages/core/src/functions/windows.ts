// The functions that stand only in `Window()`.
import { checkCount, trailingOptions } from '../expressions/index.js';
import { COMPUTED } from '../fields/index.js';
import type { Branches } from '../signatures/arithmetic.js';
import type { IntegerColumn } from '../signatures/columns.js';
import type { Argument, Constant, Source, TypedExpression } from '../signatures/expressions.js';
import type { AsValue, UnaryFunction } from '../signatures/functions.js';
import { defineOptions } from '../signatures/options.js';
import type { OneOf, Same } from '../signatures/rules.js';
import { sql, sqlAggregate, type Call, type Sql } from '../sql/index.js';
import { defineFunction, defineResult } from './define.js';

/** The row's position in its partition, from 1. */
export const RowNumber = defineFunction({
  name: 'RowNumber',
  parameters: [],
  window: true,
  output: COMPUTED.integer,
  sql: sqlAggregate('ROW_NUMBER'),
});

/** The row's rank, with gaps after ties. */
export const Rank = defineFunction({
  name: 'Rank',
  parameters: [],
  window: true,
  output: COMPUTED.integer,
  sql: sqlAggregate('RANK'),
});

/** The row's rank, without gaps. */
export const DenseRank = defineFunction({
  name: 'DenseRank',
  parameters: [],
  window: true,
  output: COMPUTED.integer,
  sql: sqlAggregate('DENSE_RANK'),
});

/** The row's rank as a fraction, from 0 to 1. */
export const PercentRank = defineFunction({
  name: 'PercentRank',
  parameters: [],
  window: true,
  output: COMPUTED.float,
  sql: sqlAggregate('PERCENT_RANK'),
});

/** The fraction of rows that come before this one or tie with it. */
export const CumeDist = defineFunction({
  name: 'CumeDist',
  parameters: [],
  window: true,
  output: COMPUTED.float,
  sql: sqlAggregate('CUME_DIST'),
});

const PICKED = defineResult<Same>(([field]) => field);

/** The value of the frame's first row. */
export const FirstValue = defineFunction({
  name: 'FirstValue',
  parameters: ['alike'],
  window: true,
  output: PICKED,
  sql: sqlAggregate('FIRST_VALUE'),
});

/** The value of the frame's last row. */
export const LastValue = defineFunction({
  name: 'LastValue',
  parameters: ['alike'],
  window: true,
  output: PICKED,
  sql: sqlAggregate('LAST_VALUE'),
});

const COUNT = defineOptions<{ count: number }>({ count: true });
const countOf = ({ options }: Call<{ count: number }>): Sql => sql.raw(String(options.count));

/** The row's bucket, from 1, when its partition is cut into equal ones. */
export const Ntile: (buckets?: number | { numBuckets?: number }) => Constant<IntegerColumn> = defineFunction({
  name: 'Ntile',
  parameters: [],
  window: true,
  options: COUNT,
  read(...written: unknown[]) {
    const [[buckets], { numBuckets }] = trailingOptions('Ntile()', written, ['numBuckets']);
    return [{ count: buckets ?? numBuckets ?? 1 }];
  },
  check: ({ count }) => checkCount('The number of buckets of Ntile()', count, 1),
  output: COMPUTED.integer,
  sql: (call) => call.aggregate('NTILE', [countOf(call)]),
});

/** `NthValue(source, nth?)`: the value of that row of the frame, from 1, or `null` where there is none. */
export const NthValue: UnaryFunction<OneOf<null>, number | { nth?: number }> = defineFunction({
  name: 'NthValue',
  parameters: ['alike'],
  window: true,
  options: COUNT,
  read(...written: unknown[]) {
    const [[source, position], { nth }] = trailingOptions('NthValue()', written, ['nth']);
    return [source, { count: position ?? nth ?? 1 }];
  },
  check: ({ count }) => checkCount('The nth of NthValue()', count, 1),
  sql: (call) => call.aggregate('NTH_VALUE', [call.args[0], countOf(call)]),
});

type NeighbourOptions<Default> = {
  /** How many rows away to look. By default it is 1. */
  offset?: number;
  /** The result where there is no such row. */
  default?: Default;
};

/** The type of `Lag` and `Lead`. */
type Neighbour = <First extends Source, Default extends Argument = null>(
  source: First,
  ...rest:
    | [options?: NeighbourOptions<Default>]
    | [offset: number, options?: Omit<NeighbourOptions<Default>, 'offset'>]
) => TypedExpression<Branches<never>, [First, Default extends string ? AsValue<Default> : Default]>;

function defineNeighbour(name: string, sqlName: string): Neighbour {
  return defineFunction({
    name,
    parameters: ['alike', { takes: 'alike', optional: true }],
    window: true,
    options: COUNT,
    operands: ['default'],
    read(...written: unknown[]) {
      const [[source, offset], given] = trailingOptions(`${name}()`, written, ['offset', 'default']);
      return [source, { count: offset ?? given.offset ?? 1, default: given.default ?? undefined }];
    },
    check: ({ count }) => checkCount(`The offset of ${name}()`, count, 1),
    sql: (call) => call.aggregate(sqlName, [call.args[0], countOf(call), ...call.args.slice(1)]),
  });
}

/** `Lag(source, offset?)`: the value of an earlier row. */
export const Lag = defineNeighbour('Lag', 'LAG');

/** `Lead(source, offset?)`: the value of a later row. */
export const Lead = defineNeighbour('Lead', 'LEAD');
