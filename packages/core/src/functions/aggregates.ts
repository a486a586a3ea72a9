import { COMPUTED, computedDecimal, shownPlaces, widestNumber } from '../fields/index.js';
import { defineOptions } from '../signatures/options.js';
import type { Mean, OneOf, Total } from '../signatures/rules.js';
import { sqlAggregate } from '../sql/index.js';
import { defineAggregate, defineResult } from './define.js';

const TOTAL = defineResult<Total<null>, Total<never>>(([field]) =>
  field.kind === 'duration' || field.kind === 'unknown' ? field : widestNumber([field]),
);

const MEAN = defineResult<Mean<null>, Mean<never>>(([field]) => {
  if (field.kind === 'duration') return field;
  return field.kind === 'decimal' ? computedDecimal(shownPlaces(field), false) : COMPUTED.float;
});

const EXTREME = defineResult<OneOf<null>, Total<never>>(([field]) => field);

const SAMPLE = defineOptions<{
  /** Treats the rows as a sample, not as the whole population. */
  sample?: boolean;
}>({ sample: true });

/** How many values are not null. `Count('*')` counts rows. */
export const Count = defineAggregate({
  name: 'Count',
  parameters: ['row'],
  clauses: ['distinct'],
  output: COMPUTED.integer,
  nulls: 'never',
  sql: sqlAggregate('COUNT'),
});

/** The sum, which has the type of its argument. */
export const Sum = defineAggregate({
  name: 'Sum',
  parameters: ['quantity'],
  clauses: ['distinct', 'default'],
  output: TOTAL,
  sql: sqlAggregate('SUM'),
});

/** The mean. That of decimals is a decimal. */
export const Avg = defineAggregate({
  name: 'Avg',
  parameters: ['quantity'],
  clauses: ['distinct', 'default'],
  output: MEAN,
  sql: sqlAggregate('AVG'),
});

/** The least value. */
export const Min = defineAggregate({
  name: 'Min',
  parameters: ['sortable'],
  clauses: ['distinct', 'default'],
  ignoresRepeats: true,
  output: EXTREME,
  sql: sqlAggregate('MIN'),
});

/** The greatest value. */
export const Max = defineAggregate({
  name: 'Max',
  parameters: ['sortable'],
  clauses: ['distinct', 'default'],
  ignoresRepeats: true,
  output: EXTREME,
  sql: sqlAggregate('MAX'),
});

/** The standard deviation. */
export const StdDev = defineAggregate({
  name: 'StdDev',
  parameters: ['number'],
  options: SAMPLE,
  output: MEAN,
  sql: (call) => call.aggregate(call.options.sample ? 'STDDEV_SAMP' : 'STDDEV_POP'),
});

/** The variance. */
export const Variance = defineAggregate({
  name: 'Variance',
  parameters: ['number'],
  options: SAMPLE,
  output: MEAN,
  sql: (call) => call.aggregate(call.options.sample ? 'VAR_SAMP' : 'VAR_POP'),
});
