import type { DatabaseWrapper } from '../database/wrapper.js';
import { ValidationError } from '../errors/index.js';
import { checkOptions } from '../expressions/index.js';
import { JoinedRelation, SET_DEFAULT, SET_NULL, type ForeignKeyField } from '../fields/index.js';
import { modelOf } from '../instances/instance.js';
import { hasPrimaryKey, keyBatches, primaryKeyOf, primaryToken } from '../instances/keys.js';
import { leavesFirst } from '../instances/layers.js';
import { postDelete, preDelete } from '../instances/signals.js';
import { setBaseline } from '../instances/tracking.js';
import { metaOf, type AnyInstance, type ModelMeta } from '../meta/index.js';
import { matchStep, metaOfQuery, STEP, updateStep, valuesStep } from '../query/index.js';
import { Guard } from '../saving/guard.js';
import { updateRows } from '../saving/update.js';
import { currentRow, holdVersion, keyAndVersion, notUpdated } from '../saving/versions.js';
import type { DeleteResult } from '../signatures/method-options.js';
import { prepare } from '../statements/prepare.js';
import {
  configure,
  everyRow,
  extend,
  instanceDatabase,
  writeDatabase,
  type Selection,
} from '../statements/selection.js';
import { queryCount, queryRows } from '../statements/send.js';
import { Collector, keysTo, needsNoReading, type Doomed, type Reference } from './collector.js';

function selectionsOf(meta: ModelMeta, rows: Iterable<AnyInstance>): Selection[] {
  const keys = [...rows].map((row) => primaryKeyOf(meta, row));
  return keyBatches(meta, keys).map((batch) => extend(everyRow(meta.concrete), matchStep('pk__in', batch)));
}

/** Carries out what a collector found. */
class Deletion {
  readonly result: DeleteResult = [0, {}];

  constructor(readonly db: DatabaseWrapper) {}

  async deleteRows(rows: Selection, { label } = metaOfQuery(rows)): Promise<void> {
    const count = await queryCount(this.db, extend(rows, STEP.delete));
    this.result[0] += count;
    if (count > 0) this.result[1][label] = (this.result[1][label] ?? 0) + count;
  }

  async carryOut({ doomed, unread, orphans }: Collector, origin: unknown): Promise<void> {
    const tell = async (signal: typeof preDelete, { heard }: Doomed): Promise<void> => {
      for (const { sender, instances } of heard)
        for (const instance of instances)
          await signal.send(sender, { instance, using: this.db.alias, origin });
    };
    for (const table of doomed.values()) await tell(preDelete, table);
    for (const rows of unread) await this.deleteRows(rows);
    for (const { key, rows } of orphans) await this.#reassign(key, rows);
    for (const left = new Map(doomed); left.size > 0;) {
      const table = await this.#takeNext(left);
      await this.#deleteTable(table);
      await tell(postDelete, table);
    }
  }

  async #reassign(key: Reference, rows: Selection): Promise<void> {
    if (key instanceof JoinedRelation) {
      const cleared = key.referring.filter((field) => field.null).map(({ attname }) => [attname, null]);
      await updateRows(configure(rows, { using: this.db.alias }), updateStep(Object.fromEntries(cleared)));
      return;
    }
    const { onDelete, options } = key;
    const given =
      onDelete === SET_DEFAULT
        ? options.default === undefined
          ? options.dbDefault
          : options.default
        : onDelete.value;
    // A function may write, as one that makes a stand-in row does, so it runs only if it is needed.
    if (typeof given === 'function' && (await queryRows(this.db, extend(rows, STEP.exists))).length === 0)
      return;
    const value: unknown = onDelete === SET_NULL ? null : typeof given === 'function' ? await given() : given;
    await updateRows(configure(rows, { using: this.db.alias }), updateStep({ [key.attname]: value }));
  }

  /**
   * Takes out a table that no other in `left` refers to. Where they refer to one another in a cycle, nullable
   * keys are cleared to break it: a database may check each row as it goes, and not only at the commit.
   */
  async #takeNext(left: Map<ModelMeta, Doomed>): Promise<Doomed> {
    const blockers = (table: ModelMeta): ForeignKeyField[] =>
      keysTo(table).filter(({ model }) => model !== table && left.has(model));
    const tables = [...left.keys()];
    const next =
      tables.find((table) => blockers(table).length === 0) ??
      tables.find((table) => blockers(table).every((key) => key.null)) ??
      tables[0];
    for (const key of blockers(next)) await this.#clear(key, left.get(key.model)!.rows.values());
    const doomed = left.get(next)!;
    left.delete(next);
    return doomed;
  }

  async #clear(key: ForeignKeyField, rows: Iterable<AnyInstance>): Promise<void> {
    for (const batch of key.null ? selectionsOf(key.model, rows) : [])
      await queryCount(this.db, extend(batch, updateStep({ [key.attname]: null })));
  }

  /** Where each row is checked as it goes, the keys between a table's own rows are cleared, or else followed. */
  async #deleteTable({ meta, rows }: Doomed): Promise<void> {
    const table = meta.concrete;
    const keys = this.db.features.canDeferConstraintChecks
      ? []
      : keysTo(table).filter(({ model }) => model === table);
    // Clearing takes one statement however deep the tree is, but the table's rules may forbid it.
    const mustFollow = keys.some((key) => !key.null || table.constraints.length > 0);
    const { layers, left } = mustFollow
      ? leavesFirst(await this.#readKeys(table, rows.values(), keys), keys)
      : { layers: [], left: [...rows.values()] };
    for (const key of keys) await this.#clear(key, left);
    for (const layer of [...layers, left])
      for (const batch of selectionsOf(table, layer)) await this.deleteRows(batch, meta);
  }

  async #readKeys(
    table: ModelMeta,
    rows: Iterable<AnyInstance>,
    keys: readonly ForeignKeyField[],
  ): Promise<AnyInstance[]> {
    const fields = new Set([...table.pkFields, ...keys.flatMap((key) => [key, key.targetField])]);
    const chosen = valuesStep(
      'object',
      [...fields].map(({ attname }) => attname),
    );
    const found: AnyInstance[][] = [];
    for (const batch of selectionsOf(table, rows))
      found.push(await queryRows<AnyInstance>(this.db, extend(extend(batch, chosen), STEP.unordered)));
    return found.flat();
  }
}

function clearKey(meta: ModelMeta, row: AnyInstance): void {
  for (const { attname } of meta.pkFields) row[attname] = null;
  if (modelOf(row).tracksChanges) setBaseline(row, undefined);
}

async function collectAndDelete(
  deletion: Deletion,
  meta: ModelMeta,
  find: (collector: Collector) => Promise<AnyInstance[]>,
  origin: unknown,
  keepParents = false,
  check?: () => void,
): Promise<void> {
  const collector = new Collector(deletion.db);
  await deletion.db.atomic(async () => {
    check?.();
    await collector.collect(meta, await find(collector), keepParents);
    check?.();
    await deletion.carryOut(collector, origin);
    check?.();
  });
  for (const { meta: table, rows } of collector.doomed.values())
    for (const row of rows.values()) if (metaOf(row)) clearKey(table, row);
}

/** A deletion of several statements reads its instance again for each, so the key must stay what it was at the call. */
function keyGuard(meta: ModelMeta, row: AnyInstance): () => void {
  const token = primaryToken(meta, row);
  return () => {
    if (primaryToken(meta, row) === token) return;
    throw new ValidationError(
      `The primary key of this ${meta} was changed while it was being deleted, so nothing was. Await delete() first.`,
    );
  };
}

/** Deletes the rows of a selection, and all that cascades from them. */
export async function deleteRows(selection: Selection, origin: unknown): Promise<DeleteResult> {
  const meta = metaOfQuery(selection);
  const deletion = new Deletion(writeDatabase(selection));
  await deletion.db.ready();
  if (needsNoReading(meta)) await deletion.deleteRows(selection);
  // Planning first finds a mistake before a transaction is begun.
  else if (!prepare(deletion.db, extend(selection, STEP.collect)).compiled.empty) {
    await collectAndDelete(deletion, meta, (collector) => collector.read(selection), origin);
  }
  return deletion.result;
}

/** Deletes an instance's rows, and all that cascades from them. The instance loses its key. */
export async function deleteInstance(
  row: AnyInstance,
  options?: { keepParents?: boolean; using?: string },
): Promise<DeleteResult> {
  const { keepParents, using } = checkOptions('delete()', options, ['keepParents', 'using']);
  const meta = modelOf(row);
  if (!hasPrimaryKey(meta, row))
    throw new ValidationError(`This ${meta} has no primary key, so there is no row to delete.`);
  const deletion = new Deletion(instanceDatabase(meta, row, using));
  const { versionField } = meta;
  const asRead = versionField && keyAndVersion(versionField, row);
  const guard = Guard.of(meta);
  if (needsNoReading(meta) && !guard?.watchesRows) {
    await deletion.deleteRows(currentRow(meta, asRead ?? row, versionField));
    if (versionField && deletion.result[0] === 0) throw notUpdated(meta);
    clearKey(meta, row);
  } else {
    await collectAndDelete(
      deletion,
      meta,
      async (collector) => {
        await guard?.requireInside(deletion.db, [primaryKeyOf(meta, row)]);
        if (asRead) await holdVersion(deletion.db, meta, asRead);
        return collector.complete(meta, [row]);
      },
      row,
      keepParents,
      keyGuard(meta, row),
    );
  }
  return deletion.result;
}
