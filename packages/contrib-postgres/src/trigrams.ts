// These need the extension pg_trgm.
import { CharField, TextField } from '@plectrum/core';
import { COMPUTED, defineFunction, defineLookup, sqlFunction, sqlOperator } from '@plectrum/core/backend';
import { infix, MODULE, onPostgres } from './shared.js';

const SOUGHT = { field: COMPUTED.text } as const;
const TEXT_FIRST = { module: MODULE, parameters: ['any', SOUGHT], output: COMPUTED.float } as const;
const WORD_FIRST = { ...TEXT_FIRST, parameters: [SOUGHT, 'any'] } as const;

/** How alike a field and a string are, from 0 to 1. */
export const TrigramSimilarity = defineFunction({
  ...TEXT_FIRST,
  name: 'TrigramSimilarity',
  sql: onPostgres(sqlFunction('SIMILARITY')),
});

/** One minus `TrigramSimilarity`. A GiST index can order by it. */
export const TrigramDistance = defineFunction({
  ...TEXT_FIRST,
  name: 'TrigramDistance',
  sql: onPostgres(sqlOperator('<->')),
});

/** How alike a word and the closest part of a field are, from 0 to 1. */
export const TrigramWordSimilarity = defineFunction({
  ...WORD_FIRST,
  name: 'TrigramWordSimilarity',
  sql: onPostgres(sqlFunction('WORD_SIMILARITY')),
});

/** One minus `TrigramWordSimilarity`. */
export const TrigramWordDistance = defineFunction({
  ...WORD_FIRST,
  name: 'TrigramWordDistance',
  sql: onPostgres(sqlOperator('<<->')),
});

/** As `TrigramWordSimilarity`, but the closest part must be whole words. */
export const TrigramStrictWordSimilarity = defineFunction({
  ...WORD_FIRST,
  name: 'TrigramStrictWordSimilarity',
  sql: onPostgres(sqlFunction('STRICT_WORD_SIMILARITY')),
});

/** One minus `TrigramStrictWordSimilarity`. */
export const TrigramStrictWordDistance = defineFunction({
  ...WORD_FIRST,
  name: 'TrigramStrictWordDistance',
  sql: onPostgres(sqlOperator('<<<->')),
});

/** The lookups of text that the plugin adds. */
export const trigramLookups = [
  defineLookup({ name: 'trigramSimilar', on: [CharField, TextField], sql: infix('%') }),
  defineLookup({ name: 'trigramWordSimilar', on: [CharField, TextField], sql: infix('%>') }),
  defineLookup({ name: 'trigramStrictWordSimilar', on: [CharField, TextField], sql: infix('%>>') }),
] as const;
