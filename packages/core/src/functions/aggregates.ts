import type { AggregateDefinition } from '../expressions/index.js';
import { COMPUTED, computedDecimal, shownPlaces, widestNumber } from '../fields/index.js';
import type { OrNull, TextColumn } from '../signatures/columns.js';
import type { Source, TypedExpression } from '../signatures/expressions.js';
import type { AggregateOptions, Orderings, PathOptions, RuleOrOutput } from '../signatures/functions.js';
import { defineOptions } from '../signatures/options.js';
import type { Always, AnyExpression, Mean, NeedsQuantity, OneOf, Total } from '../signatures/rules.js';
import type { Exact } from '../signatures/utilities.js';
import { sqlAggregate } from '../sql/index.js';
import { defineAggregate, defineResult } from './define.js';

const TOTAL = defineResult<Total<null> & NeedsQuantity, Total<never> & NeedsQuantity>(([field]) =>
  // A plugin's values are stored as numbers, and only its own field reads them back.
  field.kind === 'duration' || field.kind === 'unknown' || field.type.fromDatabase
    ? field
    : widestNumber([field]),
);

const MEAN = defineResult<Mean<null> & NeedsQuantity, Mean<never> & NeedsQuantity>(([field]) => {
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

/** One of the values that are not null. Which one is left to the database. */
export const AnyValue = defineAggregate({
  name: 'AnyValue',
  parameters: ['any'],
  ignoresRepeats: true,
  output: EXTREME,
  sql: (call) => call.operations.spelling('Min')!(call),
});

/** The options of `StringAgg`. */
export interface StringAggOptions extends AggregateOptions {
  /** Takes each value once. */
  distinct?: boolean;
  /** The order in which it takes the rows. */
  orderBy?: Orderings;
  /** Another name for `orderBy`. */
  ordering?: Orderings;
}

/** The values that are not null as one text, with `delimiter` between them: `StringAgg('name', ', ')`. */
export const StringAgg: <First extends Source, const Given extends StringAggOptions = {}>(
  source: First,
  delimiter: string | AnyExpression,
  options?: Exact<Given, StringAggOptions>,
) => TypedExpression<
  RuleOrOutput<Given, Always<OrNull<TextColumn, Given extends { default: {} } ? never : null>>>,
  [First, ...PathOptions<Given>]
> = defineAggregate({
  name: 'StringAgg',
  parameters: ['text', { takes: 'text', field: COMPUTED.text }],
  clauses: ['distinct', 'default', 'ordering'],
  output: COMPUTED.text,
  sql: sqlAggregate('STRING_AGG'),
} as AggregateDefinition);
