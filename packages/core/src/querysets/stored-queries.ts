import { describe, FieldError } from '../errors/index.js';
import { childrenOf, node, type AnyNode, type Query, type Step } from '../expressions/index.js';
import type { FetchMode } from '../instances/instance.js';
import type { ModelMeta, Registry } from '../meta/index.js';
import {
  expected,
  isList,
  isText,
  keyInStep,
  liftedBy,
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
  prefetch?: { path: string; toAttr?: string; query?: StoredSelection; queries?: StoredSelection[] }[];
}

/** A queryset's selection as data that JSON keeps whole. */
export function storeSelection(selection: Selection): StoredSelection {
  const { using, fetchMode, prefetch } = selection.settings;
  const lookups = prefetch?.map(({ path, toAttr, selection: own, selections }) => ({
    path,
    toAttr,
    query: own && storeSelection(own),
    queries: selections?.map(storeSelection),
  }));
  return { version: VERSION, ...storeQuery(selection), using, fetchMode, prefetch: lookups };
}

function readLookup(stored: unknown, registry: Registry): PrefetchLookup {
  const { path, toAttr, query, queries } = expected(stored, isPlainObject, 'a prefetch');
  return {
    path: expected(path, isText, 'the path of a prefetch'),
    toAttr: expected(toAttr, optional(isText), 'the toAttr of a prefetch'),
    selection: query === undefined ? undefined : readSelection(query, registry),
    selections: expected(queries, optional(isList), 'a list of queries')?.map((each) =>
      readSelection(each, registry),
    ),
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
 * made once. Each part of a combination or a merge brings rows of its own, so each gets the receiver's calls too.
 * So does a tree, whose rows must meet the receiver's conditions again.
 */
function stepsOnTop(receiver: Query, restored: Query): Step[] {
  const meta = metaOfQuery(receiver);
  const [own, steps] = [stepsOf(receiver), stepsOf(restored)];
  let shared = 0;
  while (shared < Math.min(own.length, steps.length) && isSameStep(meta, own[shared], steps[shared]))
    shared++;

  const restrict = (query: Query): Query => {
    const partMeta = metaOfQuery(query);
    const isOfReceiver = partMeta.lineage.includes(meta.concrete);
    const partSteps = isOfReceiver ? stepsOnTop(receiver, query) : restrictParts(stepsOf(query));
    return queryFrom(partMeta, partSteps);
  };
  const restrictParts = (list: readonly Step[]): Step[] =>
    list.flatMap((step): Step[] => {
      if (step.kind === 'tree' && own.length > 0) return [step, keyInStep(receiver)];
      if (step.kind === 'merge') return [{ ...step, query: restrict(step.query) }];
      if (step.kind !== 'combine') return [step];
      return [{ ...step, args: step.args.map(({ query }) => node('subquery', { query: restrict(query) })) }];
    });
  return [...own, ...restrictParts(steps.slice(shared))];
}

/** Throws if a restored query would lift a guarded scope that the receiver keeps to. */
function checkGuardsHold(receiver: Query, restored: Query): void {
  const allowed = liftedBy(stepsOf(receiver));
  const check = (query: Query): void => {
    const steps = stepsOf(query);
    const lifted = liftedBy(steps).filter((name) => !allowed.includes(name));
    const guarded = metaOfQuery(query).scopes.find(
      ({ name, declared }) => declared.guard && lifted.includes(name),
    );
    if (guarded) {
      throw new FieldError(
        `The stored query lifts the guarded scope '${guarded.name}'. To allow that, restore it through unscoped('${guarded.name}').`,
      );
    }
    steps.forEach(checkWithin);
  };
  const checkWithin = (piece: AnyNode): void => {
    if (piece.query) check(piece.query);
    childrenOf(piece).forEach(checkWithin);
  };
  check(restored);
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
  checkGuardsHold(receiver, restored);
  for (const { selection } of restored.settings.prefetch ?? [])
    if (selection) checkGuardsHold(receiver, selection);
  const rows = stepsOnTop(receiver, restored).reduce(extend, allRows(receiver.source));
  return configure(rows, settingsOnTop(receiver.settings, restored.settings));
}
