// These need the extension vector, which is pgvector.
import { ValidationError, type FieldFunction } from '@plectrum/core';
import {
  COMPUTED,
  defineField,
  defineFunction,
  defineOptions,
  sqlOperator,
  type Field,
} from '@plectrum/core/backend';
import { MODULE, onPostgres } from './shared.js';

/** pgvector's limit. */
const MOST_DIMENSIONS = 16_000;

type VectorOptions = {
  /** How many numbers each value has. An index needs it. */
  dimensions?: number;
};

const fitsInFloat = (item: unknown): item is number =>
  typeof item === 'number' && Number.isFinite(Math.fround(item));

function parse(value: unknown): number[] {
  if (!Array.isArray(value) && !(value instanceof Float32Array) && !(value instanceof Float64Array))
    throw new ValidationError('Expected an array of numbers, or a Float32Array.');
  if (value.length < 1 || value.length > MOST_DIMENSIONS)
    throw new ValidationError(
      `A vector has from 1 to ${MOST_DIMENSIONS} numbers, and this has ${value.length}.`,
    );
  const items: unknown[] = Array.from(value);
  if (items.every(fitsInFloat)) return items;
  throw new ValidationError('A vector holds finite numbers that fit in 32 bits.');
}

/** A list of numbers to search by distance, such as an embedding. The database rounds each to 32 bits. */
export const VectorField = defineField<FieldFunction<number[], { '~accepts': Float32Array }, VectorOptions>>({
  name: 'VectorField',
  module: MODULE,
  kind: 'vector',
  options: defineOptions<VectorOptions>({ dimensions: true }),
  dbType: onPostgres(({ options: { dimensions } }: Field) =>
    dimensions ? `vector(${dimensions})` : 'vector',
  ),
  parse,
  fit({ length }, { options: { dimensions = length } }) {
    if (length !== dimensions)
      throw new ValidationError(`Expected ${dimensions} numbers, and this has ${length}.`);
  },
  check: ({ options: { dimensions = 1 } }) =>
    Number.isInteger(dimensions) && dimensions >= 1 && dimensions <= MOST_DIMENSIONS
      ? []
      : [`dimensions is a whole number from 1 to ${MOST_DIMENSIONS}.`],
  jsonSchema: ({ options: { dimensions } }) => ({
    type: 'array',
    items: { type: 'number' },
    minItems: dimensions ?? 1,
    maxItems: dimensions ?? MOST_DIMENSIONS,
  }),
  codec: () => ({
    // Rounded here, since the database refuses a number so small that it would round to 0.
    encode: (items: number[]) => JSON.stringify(items.map(Math.fround)),
    decode: (text: string): unknown => JSON.parse(text),
    isExact: true,
  }),
});

const DISTANCE = {
  module: MODULE,
  parameters: ['any', { field: VectorField() }],
  output: COMPUTED.float,
} as const;

/** The length of the line between two vectors. An index needs `vector_l2_ops` for it. */
export const L2Distance = defineFunction({
  ...DISTANCE,
  name: 'L2Distance',
  sql: onPostgres(sqlOperator('<->')),
});

/** One minus the cosine of the angle between two vectors. An index needs `vector_cosine_ops` for it. */
export const CosineDistance = defineFunction({
  ...DISTANCE,
  name: 'CosineDistance',
  sql: onPostgres(sqlOperator('<=>')),
});

/** The inner product, negated so that the best match sorts first. An index needs `vector_ip_ops` for it. */
export const MaxInnerProduct = defineFunction({
  ...DISTANCE,
  name: 'MaxInnerProduct',
  sql: onPostgres(sqlOperator('<#>')),
});
