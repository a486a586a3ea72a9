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

/** An index that serves only equality, and stays small however long the values are. */
export const HashIndex = indexType<{ fillfactor?: number }>('HashIndex', 'hash', {
  fillfactor: ['number', 'fillfactor'],
});

/** A space-partitioned index, for ranges, addresses and prefixes of text. */
export const SpGistIndex = indexType<{ fillfactor?: number }>('SpGistIndex', 'spgist', {
  fillfactor: ['number', 'fillfactor'],
});
