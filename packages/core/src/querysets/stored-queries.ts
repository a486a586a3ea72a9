import { describe, FieldError } from '../errors/index.js';
import type { FetchMode } from '../instances/instance.js';
import type { ModelMeta, Registry } from '../meta/index.js';
import { restoreQuery, stepsOf, storeQuery, type StoredQuery } from '../query/index.js';
import { allRows, configure, extend, type Selection } from '../statements/selection.js';

/** The format that `toJSON` writes. Every earlier one must keep being read. */
const VERSION = 1;

interface StoredSelection extends StoredQuery {
  version: number;
  using?: string;
  fetchMode?: FetchMode;
  prefetch?: { path: string; toAttr?: string; query?: StoredSelection }[];
}

/** A queryset's selection as data that JSON keeps whole. */
export function storeSelection(selection: Selection): StoredSelection {
  const { using, fetchMode, prefetch } = selection.settings;
  const lookups = prefetch?.map(({ path, toAttr, selection: own }) => ({
    path,
    toAttr,
    query: own && storeSelection(own),
  }));
  return { version: VERSION, ...storeQuery(selection), using, fetchMode, prefetch: lookups };
}

function rebuild(stored: StoredSelection, registry: Registry): Selection {
  const query = restoreQuery(stored, registry);
  const prefetch = stored.prefetch?.map(({ path, toAttr, query: own }) => ({
    path,
    toAttr,
    selection: own && rebuild(own, registry),
  }));
  return configure(stepsOf(query).reduce(extend, allRows(query.source)), {
    using: stored.using,
    fetchMode: stored.fetchMode,
    prefetch,
  });
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new FieldError(
      'restore() was given text that is not JSON. Pass it what JSON.stringify(queryset) gave.',
      { cause },
    );
  }
}

/** The selection that `storeSelection` was given, which must be one of `meta`. */
export function restoreSelection(given: unknown, meta: ModelMeta): Selection {
  const stored = (typeof given === 'string' ? parse(given) : given) as StoredSelection | null;
  if (typeof stored?.version !== 'number' || !Array.isArray(stored.steps)) {
    throw new FieldError(`restore() takes what JSON.stringify(queryset) gave, not ${describe(stored)}.`);
  }
  if (stored.version > VERSION) {
    throw new FieldError(
      `The stored query has format ${stored.version}, and this version reads up to ${VERSION}. Upgrade Plectrum.`,
    );
  }
  if (stored.model !== meta.label)
    throw new FieldError(
      `The stored query is on ${stored.model}. Restore it through that model, not ${meta}.`,
    );
  return rebuild(stored, meta.registry!);
}
