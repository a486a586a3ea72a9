import type { DatabaseWrapper } from '../database/wrapper.js';
import { ProtectedError, RestrictedError } from '../errors/index.js';
import { node, refNode } from '../expressions/index.js';
import { ForeignKeyField, JoinedRelation, RESTRICT, type Field } from '../fields/index.js';
import { deferField, isLoaded, Provenance, storedInstance } from '../instances/instance.js';
import { comparedKeyOf } from '../instances/joined-keys.js';
import { batchesOf, primaryToken } from '../instances/keys.js';
import { postDelete, preDelete } from '../instances/signals.js';
import { reloadFields } from '../loading/refresh.js';
import { linkOptions, metaOf, type AnyInstance, type FieldValues, type ModelMeta } from '../meta/index.js';
import { linkStep, matchStep, metaOfQuery, STEP } from '../query/index.js';
import { everyRow, extend, type Selection } from '../statements/selection.js';
import { queryRows } from '../statements/send.js';

/** The rows to delete from one table, by their tokens. They are instances only where a receiver needs that. */
export interface Doomed {
  /** The model that they were asked for through, which may be a proxy. */
  readonly meta: ModelMeta;
  readonly rows: Map<unknown, AnyInstance>;
  /** Those that receivers are told of. A cascade from a proxy's row reaches rows of the concrete model. */
  readonly heard: { readonly sender: ModelMeta; readonly instances: readonly AnyInstance[] }[];
}

/** The keys that refer to a model's own table. */
export function keysTo(meta: ModelMeta): ForeignKeyField[] {
  return meta.concrete.incoming.map(({ field }) => field).filter((field) => field instanceof ForeignKeyField);
}

/** What rows refer to others by. */
export type Reference = ForeignKeyField | JoinedRelation;

/** The keys, and the relations without a column, that a deletion from a model's own table must follow. */
function referencesTo(meta: ModelMeta): Reference[] {
  return [...keysTo(meta), ...meta.concrete.referrers].filter(({ onDelete }) => !onDelete.isLeftToDatabase);
}

/** Keys of several columns cannot travel as one list everywhere. */
const MOST_TUPLES = 250;

/** The rows that refer to any of `targets`. */
function referringRows(key: Reference, targets: readonly AnyInstance[]): Selection[] {
  if (key instanceof JoinedRelation) {
    const relation = key.isOwner ? key : key.reverse;
    const keys = targets.map((row) => comparedKeyOf(relation.hops[0], row)).filter((value) => value !== null);
    const batches = batchesOf(keys, key.referring.length > 1 ? MOST_TUPLES : Infinity);
    return batches.map((batch) =>
      extend(everyRow(key.referrer), linkStep(linkOptions(relation, true), batch)),
    );
  }
  const keys = targets.map((row) => row[key.targetField.attname]).filter((value) => value !== null);
  return keys.length === 0 ? [] : [extend(everyRow(key.model), matchStep(`${key.attname}__in`, keys))];
}

/** Whether any receiver wants the deleted instances of a model. */
export function isHeard(meta: ModelMeta): boolean {
  return !meta.autoCreatedBy && (preDelete.hears(meta) || postDelete.hears(meta));
}

/** Whether rows can be deleted by a bare statement, with nothing read first. `via` is the key that led to them. */
export function needsNoReading(meta: ModelMeta, via?: Reference): boolean {
  const isRestricting = [...meta.fields, ...meta.joined].some(({ options }) => options.onDelete === RESTRICT);
  return (
    !isHeard(meta) &&
    !(via && isRestricting) &&
    [...meta.parents.values()].every((link) => link === via) &&
    referencesTo(meta).length === 0
  );
}

/** The fields by which a row's own rows, and those that refer to them, are found. */
function keyFields(meta: ModelMeta): Field[] {
  const own = (table: ModelMeta): Field[] => [
    ...table.pkFields,
    ...table.parents.values(),
    ...keysTo(table).map(({ targetField }) => targetField),
    ...table.referrers.flatMap(({ referred }) => referred),
  ];
  return [...new Set(meta.lineage.flatMap(own))];
}

function describeKeys(found: ReadonlyMap<Reference, AnyInstance[]>): string {
  return [...found].map(([key, rows]) => `${rows.length} row(s) through ${key}`).join(', ');
}

/** Finds everything that a deletion reaches, and changes nothing. */
export class Collector {
  readonly doomed = new Map<ModelMeta, Doomed>();
  /** Rows that nothing refers to, which go by a bare statement. */
  readonly unread: Selection[] = [];
  /** Rows whose `key` gets a new value. */
  readonly orphans: { readonly key: Reference; readonly rows: Selection }[] = [];

  readonly #protected = new Map<Reference, AnyInstance[]>();
  readonly #restricted = new Map<Reference, AnyInstance[]>();
  /** A queue, since a chain of cascades may be deeper than the stack. */
  readonly #queue: { meta: ModelMeta; rows: AnyInstance[]; skip?: ForeignKeyField }[] = [];

  constructor(readonly db: DatabaseWrapper) {}

  /** Reads what is needed of a selection's rows: instances if they will be seen, and otherwise only keys. */
  async read(selection: Selection): Promise<AnyInstance[]> {
    const meta = metaOfQuery(selection);
    const keys =
      meta.lineage.some(isHeard) || isHeard(meta) ? undefined : keyFields(meta).map(({ attname }) => attname);
    const query = extend(selection, keys ? node('collect', { args: keys.map(refNode) }) : STEP.collect);
    const rows = await queryRows<AnyInstance>(this.db, query);
    return keys ? rows : this.complete(meta, rows);
  }

  /** Loads the keys that instances were fetched without. */
  async complete(meta: ModelMeta, rows: AnyInstance[]): Promise<AnyInstance[]> {
    const keys = keyFields(meta);
    for (const row of rows) {
      const lacking = keys.filter((field) => !isLoaded(row, field));
      if (lacking.length > 0) await reloadFields(this.db, meta, row, lacking);
    }
    return rows;
  }

  /** Collects `rows` and all that depends on them, or throws if something forbids their deletion. */
  async collect(meta: ModelMeta, rows: AnyInstance[], keepParents: boolean): Promise<void> {
    this.#add(meta, rows, keepParents);
    for (const { meta: table, rows: fresh, skip } of this.#queue) {
      for (const key of referencesTo(table))
        if (key !== skip)
          for (const referring of referringRows(key, fresh)) await this.#follow(key, referring);
    }
    if (this.#protected.size > 0) {
      const message = `Cannot delete the ${meta}: it is protected by ${describeKeys(this.#protected)}. Delete or change those first.`;
      throw new ProtectedError(message, [...this.#protected.values()].flat());
    }
    const remaining = new Map<Reference, AnyInstance[]>();
    for (const [key, referring] of this.#restricted) {
      const left = referring.filter(
        (row) => !this.doomed.get(key.model)?.rows.has(primaryToken(key.model, row)),
      );
      if (left.length > 0) remaining.set(key, left);
    }
    if (remaining.size === 0) return;
    const message = `Cannot delete the ${meta}: it is restricted by ${describeKeys(remaining)}, which would remain. Delete those first.`;
    throw new RestrictedError(message, [...remaining.values()].flat());
  }

  #add(meta: ModelMeta, rows: readonly AnyInstance[], keepParents = false, skip?: ForeignKeyField): void {
    const doomed: Doomed = this.doomed.get(meta.concrete) ?? {
      meta,
      rows: new Map<unknown, AnyInstance>(),
      heard: [],
    };
    const fresh = rows.filter((row) => {
      const token = primaryToken(meta, row);
      return !doomed.rows.has(token) && doomed.rows.set(token, row);
    });
    if (fresh.length === 0) return;
    this.doomed.set(meta.concrete, doomed);
    if (isHeard(meta)) doomed.heard.push({ sender: meta, instances: fresh });
    this.#queue.push({ meta, rows: fresh, skip });
    if (keepParents) return;
    for (const [parent, link] of meta.parents) {
      this.#add(
        parent,
        isHeard(parent) ? fresh.map((row) => this.#asParent(parent, row)) : fresh,
        false,
        link,
      );
    }
  }

  #asParent(parent: ModelMeta, child: AnyInstance): AnyInstance {
    const deferred = metaOf(child) ? parent.fields.filter((field) => !isLoaded(child, field)) : [];
    const values: FieldValues = {};
    for (const field of parent.fields)
      if (!deferred.includes(field)) values[field.attname] = child[field.attname];
    const row = storedInstance(parent, new Provenance(this.db.alias, false, 'peers', true), values);
    for (const field of deferred) deferField(row, field);
    return row;
  }

  async #follow(key: Reference, rows: Selection): Promise<void> {
    const meta = metaOfQuery(rows);
    const { action } = key.onDelete;
    if (action === 'CASCADE') {
      if (needsNoReading(meta, key)) this.unread.push(rows);
      else this.#add(meta, await this.read(rows));
    } else if (action === 'PROTECT' || action === 'RESTRICT') {
      const referring = await queryRows<AnyInstance>(this.db, extend(rows, STEP.collect));
      const found = action === 'PROTECT' ? this.#protected : this.#restricted;
      if (referring.length > 0) found.set(key, (found.get(key) ?? []).concat(referring));
    } else {
      this.orphans.push({ key, rows });
    }
  }
}
