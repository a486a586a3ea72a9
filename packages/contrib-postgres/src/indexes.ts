import type { IndexOptions } from '@plectrum/core';
import { defineIndex, defineOptions, type TableIndex } from '@plectrum/core/backend';
import { MODULE, onPostgres } from './shared.js';

/** An index method's storage parameters: each option's type, and its name in SQL. */
type StorageParameters<Own> = {
  readonly [Option in keyof Own]-?: readonly [
    type: Own[Option] extends boolean | undefined ? 'boolean' : 'number',
    sqlName: string,
  ];
};

const settingOf = (value: unknown): string | number | undefined =>
  typeof value === 'boolean' ? (value ? 'on' : 'off') : (value as number | undefined);

function indexType<Own extends object>(
  name: string,
  method: string,
  parameters: StorageParameters<Own>,
): (options: IndexOptions & Own) => TableIndex {
  const entries = Object.entries<readonly [type: string, sqlName: string]>(parameters);
  return defineIndex<Own>({
    name,
    module: MODULE,
    using: onPostgres(method),
    options: defineOptions<Own>(parameters),
    parameters: (options) =>
      Object.fromEntries(entries.map(([option, [, sqlName]]) => [sqlName, settingOf(options[option])])),
    check: (options) =>
      entries
        .filter(([option, [type]]) => options[option] !== undefined && typeof options[option] !== type)
        .map(([option, [type]]) => `${option} must be a ${type}.`),
  });
}

/** An inverted index, for arrays, JSON, search documents and trigrams. */
export const GinIndex = indexType<{ fastupdate?: boolean; ginPendingListLimit?: number }>('GinIndex', 'gin', {
  fastupdate: ['boolean', 'fastupdate'],
  ginPendingListLimit: ['number', 'gin_pending_list_limit'],
});

/** A search-tree index, for ranges and for ordering by distance. */
export const GistIndex = indexType<{ buffering?: boolean; fillfactor?: number }>('GistIndex', 'gist', {
  buffering: ['boolean', 'buffering'],
  fillfactor: ['number', 'fillfactor'],
});

/** A small index of block ranges, for large tables whose rows were written in order. */
export const BrinIndex = indexType<{ autosummarize?: boolean; pagesPerRange?: number }>('BrinIndex', 'brin', {
  autosummarize: ['boolean', 'autosummarize'],
  pagesPerRange: ['number', 'pages_per_range'],
});

/** The ordinary kind of index, with its storage parameters. */
export const BTreeIndex = indexType<{ fillfactor?: number; deduplicateItems?: boolean }>(
  'BTreeIndex',
  'btree',
  {
    fillfactor: ['number', 'fillfactor'],
    deduplicateItems: ['boolean', 'deduplicate_items'],
  },
);

/** An index of hashes, which answers only equality. */
export const HashIndex = indexType<{ fillfactor?: number }>('HashIndex', 'hash', {
  fillfactor: ['number', 'fillfactor'],
});

/** An index that splits its values into parts that do not overlap, for ranges, points and prefixes. */
export const SpGistIndex = indexType<{ fillfactor?: number }>('SpGistIndex', 'spgist', {
  fillfactor: ['number', 'fillfactor'],
});

/** A graph of near vectors, for a fast and approximate search. `opclasses` names the distance. */
export const HnswIndex = indexType<{ m?: number; efConstruction?: number }>('HnswIndex', 'hnsw', {
  m: ['number', 'm'],
  efConstruction: ['number', 'ef_construction'],
});

/** Lists of near vectors, for an approximate search. Make it once the table has its rows. */
export const IvfflatIndex = indexType<{ lists?: number }>('IvfflatIndex', 'ivfflat', {
  lists: ['number', 'lists'],
});

type BloomOptions = {
  /** The bits of each entry, at most 4,096. */
  length?: number;
  /** The bits that each field sets, in order. */
  columns?: readonly number[];
};

const isBits = (bits: unknown, most: number): boolean =>
  Number.isInteger(bits) && (bits as number) > 0 && (bits as number) <= most;

/** A small index for equality on any of many fields. It needs the extension bloom. */
export const BloomIndex: (options: IndexOptions & BloomOptions) => TableIndex = defineIndex<BloomOptions>({
  name: 'BloomIndex',
  module: MODULE,
  using: onPostgres('bloom'),
  options: defineOptions<BloomOptions>({ length: true, columns: true }),
  parameters: ({ length, columns = [] }) => ({
    length,
    ...Object.fromEntries(columns.map((bits, i) => [`col${i + 1}`, bits])),
  }),
  check: ({ length = 1, columns = [], fields = [] }) => [
    ...(isBits(length, 4096) ? [] : ['length is a whole number from 1 to 4096.']),
    ...(Array.isArray(columns) &&
    columns.length <= fields.length &&
    columns.every((bits) => isBits(bits, 4095))
      ? []
      : ['columns has a whole number from 1 to 4095 for each field, at most.']),
  ],
});
