import { describe, FieldError } from '../errors/index.js';
import { node, type Node, type Query, type Step } from '../expressions/index.js';
import type { FetchMode } from '../instances/instance.js';
import type { ModelMeta, Registry } from '../meta/index.js';
import {
  expected,
  isList,
  isText,
  metaOfQuery,
  oneOf,
  optional,
  queryFrom,
  restoreQuery,
  stepsOf,
  storeQuery,
  storeStep,
  type StoredQuery,
} from '../query/index.js';
import {
  allRows,
  configure,
  extend,
  type PrefetchLookup,
  type Selection,
  type Settings,
} from '../statements/selection.js';
import { isPlainObject } from '../values/index.js';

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

function readLookup(stored: unknown, registry: Registry): PrefetchLookup {
  const { path, toAttr, query } = expected(stored, isPlainObject, 'a prefetch');
  return {
    path: expected(path, isText, 'the path of a prefetch'),
    toAttr: expected(toAttr, optional(isText), 'the toAttr of a prefetch'),
    selection: query === undefined ? undefined : readSelection(query, registry),
  };
}

function readSelection(stored: unknown, registry: Registry): Selection {
  const query = restoreQuery(stored, registry);
  const { using, fetchMode, prefetch } = expected(stored, isPlainObject, 'a query');
  const lookups = expected(prefetch, optional(isList), 'a list of prefetches');
  return configure(stepsOf(query).reduce(extend, allRows(query.source)), {
    using: expected(using, optional(isText), 'the alias of a database'),
    fetchMode: expected(fetchMode, oneOf(undefined, 'one', 'peers', 'raise'), 'a fetch mode'),
    prefetch: lookups?.map((lookup) => readLookup(lookup, registry)),
  });
}

/** Whether two calls are the same, values included. */
function isSameStep(meta: ModelMeta, own: Step, restored: Step): boolean {
  if (own.kind !== restored.kind) return false;
  try {
    return JSON.stringify(storeStep(meta, own)) === JSON.stringify(storeStep(meta, restored));
  } catch (error) {
    // A call that cannot be stored is not one that was.
    if (error instanceof FieldError) return false;
    throw error;
  }
}

/**
 * The receiver's calls, then those of a restored query. The calls that both begin with, such as a manager's, are
 * made once. Each part of a combination brings rows of its own, so each gets the receiver's calls too.
 */
function stepsOnTop(receiver: Query, restored: Query): Step[] {
  const meta = metaOfQuery(receiver);
  const [own, steps] = [stepsOf(receiver), stepsOf(restored)];
  let shared = 0;
  while (shared < Math.min(own.length, steps.length) && isSameStep(meta, own[shared], steps[shared]))
    shared++;

  const restrict = ({ query }: Node<'subquery'>): Node<'subquery'> => {
    const partMeta = metaOfQuery(query);
    const isOfReceiver = partMeta.lineage.includes(meta.concrete);
    const partSteps = isOfReceiver ? stepsOnTop(receiver, query) : restrictParts(stepsOf(query));
    return node('subquery', { query: queryFrom(partMeta, partSteps) });
  };
  const restrictParts = (list: readonly Step[]): Step[] =>
    list.map((step) => (step.kind === 'combine' ? { ...step, args: step.args.map(restrict) } : step));
  return [...own, ...restrictParts(steps.slice(shared))];
}

/** The receiver's settings, with those of a restored selection where it has none. */
function settingsOnTop(own: Settings, restored: Settings): Settings {
  const attributeOf = ({ path, toAttr }: PrefetchLookup): string => `${path} ${toAttr}`;
  const prefetched = new Set(own.prefetch?.map(attributeOf));
  const added = restored.prefetch?.filter((lookup) => !prefetched.has(attributeOf(lookup))) ?? [];
  return {
    ...own,
    using: own.using ?? restored.using,
    fetchMode: own.fetchMode ?? restored.fetchMode,
    prefetch: added.length > 0 ? [...(own.prefetch ?? []), ...added] : own.prefetch,
  };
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

/** The selection that `storeSelection` was given, within the rows of `receiver`. */
export function restoreSelection(given: unknown, receiver: Selection): Selection {
  const meta = metaOfQuery(receiver);
  const stored = (typeof given === 'string' ? parse(given) : given) as StoredSelection | null;
  if (typeof stored?.version !== 'number' || !Array.isArray(stored.steps)) {
    throw new FieldError(`restore() takes what JSON.stringify(queryset) gave, not ${describe(stored)}.`);
  }
  if (stored.version > VERSION) {
    throw new FieldError(
      `The stored query has format ${stored.version}, and this version reads up to ${VERSION}. Upgrade Plectrum.`,
    );
  }
  expected(stored.version, oneOf(VERSION), 'a format');
  if (stored.model !== meta.label)
    throw new FieldError(
      `The stored query is on ${stored.model}. Restore it through that model, not ${meta}.`,
    );
  const restored = readSelection(stored, meta.registry!);
  const rows = stepsOnTop(receiver, restored).reduce(extend, allRows(receiver.source));
  return configure(rows, settingsOnTop(receiver.settings, restored.settings));
}
