import { describe, FieldError, ProtectedError, RestrictedError } from '../errors/index.js';
import { primaryKeyOf, primaryToken } from '../instances/keys.js';
import { metaOf, type AnyInstance, type ModelMeta } from '../meta/index.js';
import { matchStep, metaOfQuery } from '../query/index.js';
import { everyRow, extend, selectionOf, writeDatabase, type Selection } from '../statements/selection.js';
import { Collector, keysTo } from './collector.js';

/** What a deletion would do, as primary keys by concrete model. */
export interface DeletionPreview {
  /** The rows that would go, those that were asked for among them. */
  readonly deleted: ReadonlyMap<ModelMeta, readonly unknown[]>;
  /** The rows that would stay, with a key that gets another value. */
  readonly changed: ReadonlyMap<ModelMeta, readonly unknown[]>;
  /** The rows that forbid it. Where there are any, the other two may be incomplete. */
  readonly blocking: ReadonlyMap<ModelMeta, readonly unknown[]>;
}

/** Rows of any models, each held once. */
class Tally {
  readonly #keys = new Map<ModelMeta, Map<unknown, unknown>>();

  has({ concrete }: ModelMeta, row: AnyInstance): boolean {
    return this.#keys.get(concrete)?.has(primaryToken(concrete, row)) === true;
  }

  add({ concrete }: ModelMeta, rows: readonly AnyInstance[]): void {
    if (rows.length === 0) return;
    const keys = this.#keys.get(concrete) ?? new Map<unknown, unknown>();
    for (const row of rows) keys.set(primaryToken(concrete, row), primaryKeyOf(concrete, row));
    this.#keys.set(concrete, keys);
  }

  toLists(): Map<ModelMeta, unknown[]> {
    return new Map([...this.#keys].map(([meta, keys]) => [meta, [...keys.values()]]));
  }
}

/** Finds what `queryset.delete()` would do, through the database's own rules too, and changes nothing. */
export async function previewDeletion(queryset: object): Promise<DeletionPreview> {
  const root = selectionOf(queryset);
  if (!root) throw new FieldError(`previewDeletion() takes a queryset, not ${describe(queryset)}.`);
  const db = writeDatabase(root);
  await db.ready();
  const [deleted, changed, blocking] = [new Tally(), new Tally(), new Tally()];
  const [going, changing, holding]: Selection[][] = [[root], [], []];
  const survivorsOf = async (selection: Selection): Promise<AnyInstance[]> =>
    (await new Collector(db).read(selection)).filter((row) => !deleted.has(metaOfQuery(selection), row));

  function followDatabaseRules(meta: ModelMeta, rows: readonly AnyInstance[]): void {
    for (const key of keysTo(meta)) {
      if (!key.onDelete.isLeftToDatabase || key.options.dbConstraint === false) continue;
      const values = rows.map((row) => row[key.targetField.attname]).filter((value) => value !== null);
      const rule = key.onDelete.databaseRule;
      const list = rule === 'CASCADE' ? going : rule ? changing : holding;
      if (values.length > 0) list.push(extend(everyRow(key.model), matchStep(`${key.attname}__in`, values)));
    }
  }

  try {
    for (const selection of going) {
      const collector = new Collector(db);
      await collector.collect(metaOfQuery(selection), await survivorsOf(selection), selection !== root);
      for (const { meta, rows } of collector.doomed.values()) {
        const fresh = [...rows.values()].filter((row) => !deleted.has(meta, row));
        deleted.add(meta, fresh);
        followDatabaseRules(meta, fresh);
      }
      for (const rows of collector.unread) going.push(rows);
      for (const { rows } of collector.orphans) changing.push(rows);
    }
  } catch (error) {
    if (!(error instanceof ProtectedError || error instanceof RestrictedError)) throw error;
    const rows = error instanceof ProtectedError ? error.protectedObjects : error.restrictedObjects;
    for (const row of rows) blocking.add(metaOf(row)!, [row as AnyInstance]);
  }
  for (const rows of changing) changed.add(metaOfQuery(rows), await survivorsOf(rows));
  for (const rows of holding) blocking.add(metaOfQuery(rows), await survivorsOf(rows));
  return { deleted: deleted.toLists(), changed: changed.toLists(), blocking: blocking.toLists() };
}
