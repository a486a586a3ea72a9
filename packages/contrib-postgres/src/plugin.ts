import { CharField, TextField, type TextColumn } from '@plectrum/core';
import { defineTransform, sqlFunction, type Plugin } from '@plectrum/core/backend';
import { inspectColumn, inspectIndex } from './inspect.js';
import { inRangeLookups } from './range-fields.js';
import type { RangeInput } from './range-values.js';
import { searchLookup } from './search.js';
import { onPostgres } from './shared.js';
import { trigramLookups } from './trigrams.js';

declare module '@plectrum/core' {
  interface TextLookups {
    search: string;
    trigramSimilar: string;
    trigramWordSimilar: string;
    trigramStrictWordSimilar: string;
    unaccent: TextColumn;
  }
  interface IntegerLookups {
    containedBy: RangeInput<number>;
  }
  interface BigIntegerLookups {
    containedBy: RangeInput<bigint | number>;
  }
  interface DecimalLookups {
    containedBy: RangeInput<string | number>;
  }
  interface DateLookups {
    containedBy: RangeInput<string>;
  }
  interface DateTimeLookups {
    containedBy: RangeInput<Date | string>;
  }
}

const unaccent = defineTransform({
  name: 'unaccent',
  on: [CharField, TextField],
  bilateral: true,
  sql: onPostgres(sqlFunction('UNACCENT')),
});

/**
 * For `setup({ plugins })`. It adds `search`, `unaccent` and the trigram lookups to text, and `containedBy` to
 * numbers and dates, and has `inspectdb` use this package's fields and indexes.
 * The package's fields, functions and indexes work without it.
 */
export const postgresPlugin: Plugin = {
  name: 'postgres',
  lookups: [searchLookup, unaccent, ...trigramLookups, ...inRangeLookups],
  inspectColumn,
  inspectIndex,
};
