import { connectionFor } from '../database/connections.js';
import { dbForRead, dbForWrite } from '../database/routers.js';
import type { DatabaseWrapper } from '../database/wrapper.js';
import type { Query, QuerySource, Step } from '../expressions/index.js';
import type { ForeignKeyField } from '../fields/index.js';
import { InstanceState, type FetchMode } from '../instances/instance.js';
import type { AnyInstance, ModelMeta } from '../meta/index.js';
import { metaOfQuery, STEP } from '../query/index.js';

/** One argument of `prefetchRelated`. */
export interface PrefetchLookup {
  readonly path: string;
  readonly selection?: Selection;
  readonly toAttr?: string;
  /** For a relation to several models, the querysets of some of those. */
  readonly selections?: readonly Selection[];
}

/** What a queryset has been told that does not change its SQL. */
export interface Settings {
  readonly using?: string;
  readonly fetchMode?: FetchMode;
  readonly prefetch?: readonly PrefetchLookup[];
  /** The instance whose relation this is. Its database is the default. */
  readonly owner?: AnyInstance;
  /** The key of the queried model that leads to `owner`, which rows need not fetch again. */
  readonly ownerKey?: ForeignKeyField;
}

/** Everything that a queryset holds. */
export interface Selection extends Query {
  readonly settings: Settings;
}

/** The key under which a queryset holds its selection. */
export const SELECTION = Symbol('selection');

const NO_SETTINGS: Settings = {};

/** Every row of a model. */
export function allRows(source: QuerySource): Selection {
  return { source, previous: undefined, step: undefined, settings: NO_SETTINGS };
}

/** The rows of a model's table, whatever the scopes say. Guards let a write through it pass. */
export function everyRow(meta: ModelMeta): Selection {
  const rows = allRows({ meta });
  return meta.registry?.scopeNames.length ? extend(rows, STEP.everyRow) : rows;
}

/** A selection with one more call. */
export function extend(selection: Selection, step: Step): Selection {
  return { source: selection.source, previous: selection, step, settings: selection.settings };
}

/** A selection with some of its settings changed. */
export function configure({ source, previous, step, settings }: Selection, changes: Settings): Selection {
  return { source, previous, step, settings: { ...settings, ...changes } };
}

/** The selection of a queryset, or `undefined` for anything else. */
export function selectionOf(value: unknown): Selection | undefined {
  return (value as { [SELECTION]?: Selection } | null | undefined)?.[SELECTION];
}

/** What the model's default manager selects. Related managers start from it. */
export function defaultRows(meta: ModelMeta): Selection {
  return selectionOf(Reflect.get(meta.model, meta.defaultManagerName))!;
}

/** Every row, unless `baseManagerName` says otherwise. To-one relations are fetched from it. */
export function baseRows(meta: ModelMeta): Selection {
  const name = meta.options.baseManagerName;
  return name === undefined ? allRows({ meta }) : selectionOf(Reflect.get(meta.model, name))!;
}

/** The database that a selection reads from. */
export function readDatabase(selection: Selection): DatabaseWrapper {
  const meta = metaOfQuery(selection);
  const { using, owner } = selection.settings;
  return using === undefined
    ? dbForRead(meta, owner, owner && InstanceState.provenance(owner).db)
    : connectionFor(meta, using);
}

/** The database that a selection writes to. */
export function writeDatabase(selection: Selection): DatabaseWrapper {
  const { using, owner } = selection.settings;
  return instanceDatabase(metaOfQuery(selection), owner, using);
}

/** The database to write a model to, on behalf of an instance. */
export function instanceDatabase(
  meta: ModelMeta,
  row: AnyInstance | undefined,
  using: string | undefined,
): DatabaseWrapper {
  return using === undefined
    ? dbForWrite(meta, row, row && InstanceState.provenance(row).db)
    : connectionFor(meta, using);
}
