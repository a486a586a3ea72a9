// What `publisher.bookSet` can do besides query.
import { FieldError, ValidationError } from '../errors/index.js';
import { checkOptions, trailingOptions, type Options } from '../expressions/index.js';
import type { ForeignKeyField } from '../fields/index.js';
import { InstanceState, modelOf } from '../instances/instance.js';
import {
  hasPrimaryKey,
  keyBatches,
  parsedToken,
  primaryKeyOf,
  primaryToken,
  tokenOf,
} from '../instances/keys.js';
import { forget, wayBack } from '../instances/related-cache.js';
import { assignKey, checkInstance, checkSameDatabase } from '../loading/to-one.js';
import type { AnyInstance, FieldValues } from '../meta/index.js';
import { matchStep, updateStep } from '../query/index.js';
import { Guard, writableRows } from '../saving/guard.js';
import { keepsRecord, noteUpdated } from '../saving/records.js';
import { saveThroughModel } from '../saving/save.js';
import { updateRows } from '../saving/update.js';
import { configure, extend, SELECTION, writeDatabase, type Selection } from '../statements/selection.js';
import {
  isThenable,
  LINK,
  listOf,
  refuseList,
  savedKey,
  type RelatedManager,
  type RelatedMethods,
} from './related-manager.js';

const keyOf = (manager: RelatedManager): ForeignKeyField =>
  wayBack(manager[LINK].relation) as ForeignKeyField;

/** Returns the rows that a manager was given, after refusing any that it cannot take. */
export function instancesOf(
  manager: RelatedManager,
  given: readonly unknown[],
  mustBeSaved: boolean,
): AnyInstance[] {
  const { owner, relation } = manager[LINK];
  return given.map((item) => {
    const row = checkInstance(item, relation.target, relation);
    if (mustBeSaved && (InstanceState.provenance(row).adding || !hasPrimaryKey(relation.target, row))) {
      throw new ValidationError(
        `This ${relation.target} has not been saved. Save it first, or pass { bulk: false }.`,
      );
    }
    checkSameDatabase(row, owner);
    return row;
  });
}

/** Points `rows` at `target`, or at nothing. In bulk it changes only those that `among` holds. */
async function repoint(
  manager: RelatedManager,
  rows: readonly AnyInstance[],
  target: AnyInstance | null,
  bulk: unknown,
  among: Selection,
): Promise<void> {
  const { owner, relation } = manager[LINK];
  const key = keyOf(manager);
  const db = writeDatabase(manager[SELECTION]);
  const change = updateStep({ [key.attname]: target && savedKey(target, key) });
  forget(owner, relation);
  if (rows.length === 0) return;
  const keys = bulk === false ? [] : rows.map((row) => primaryKeyOf(key.model, row));
  await db.atomic(async () => {
    await Guard.over(among)?.requireInside(db, keys);
    let matched = 0;
    for (const batch of keyBatches(key.model, keys))
      matched += await updateRows(
        configure(extend(among, matchStep('pk__in', batch)), { using: db.alias }),
        change,
      );
    for (const row of rows) {
      assignKey(row, key, target);
      if (bulk === false) await saveThroughModel(row, { using: db.alias });
    }
    const recorded = bulk === false ? [] : rows.filter((row) => keepsRecord(modelOf(row)));
    // If a row was missed, nothing says which, and a version that was raised by mistake might pass for current.
    if (recorded.length > 0 && matched === new Set(rows.map((row) => primaryToken(key.model, row))).size)
      for (const row of new Set(recorded)) noteUpdated(db, row, key);
  });
}

function requireNullable(manager: RelatedManager, method: string): void {
  const key = keyOf(manager);
  if (!key.null)
    throw new FieldError(
      `${method}() needs ${key} to have null: true. To delete the rows, use .all().delete().`,
    );
}

function add(manager: RelatedManager, rows: readonly AnyInstance[], bulk: unknown): Promise<void> {
  return repoint(manager, rows, manager[LINK].owner, bulk, writableRows(keyOf(manager).model));
}

export const reverseMethods: RelatedMethods = (inherited) => ({
  async add(...args: unknown[]): Promise<void> {
    const [given, { bulk }] = trailingOptions('add()', args, ['bulk']);
    refuseList('add', given);
    await add(this, instancesOf(this, given, bulk !== false), bulk);
  },

  async remove(...args: unknown[]): Promise<void> {
    const [given, { bulk }] = trailingOptions('remove()', args, ['bulk']);
    refuseList('remove', given);
    requireNullable(this, 'remove');
    const key = keyOf(this);
    const rows = instancesOf(this, given, true);
    const own = tokenOf(savedKey(this[LINK].owner, key));
    if (rows.some((row) => parsedToken(key, row[key.attname]) !== own)) {
      throw new key.model.model.DoesNotExist(
        `remove() was given a ${key.model} that does not belong to this ${key.target}.`,
      );
    }
    await repoint(this, rows, null, bulk, this[SELECTION]);
  },

  async clear(options?: Options): Promise<void> {
    const { bulk } = checkOptions('clear()', options, ['bulk']);
    requireNullable(this, 'clear');
    forget(this[LINK].owner, this[LINK].relation);
    if (bulk === false)
      await repoint(this, (await this.all()) as AnyInstance[], null, false, this[SELECTION]);
    else await this.update({ [keyOf(this).attname]: null });
  },

  async set(given: unknown, options?: Options): Promise<void> {
    const { bulk, clear } = checkOptions('set()', options, ['bulk', 'clear']);
    const items = isThenable(given) ? listOf(await given) : listOf(given);
    const wanted = instancesOf(this, items, bulk !== false);
    const { model, null: nullable } = keyOf(this);
    const db = writeDatabase(this[SELECTION]);
    await db.atomic(async () => {
      const current = (await this.using(db.alias)) as AnyInstance[];
      const tokensOf = (rows: AnyInstance[]): Set<unknown> =>
        new Set(clear ? [] : rows.map((row) => primaryToken(model, row)));
      const [kept, had] = [tokensOf(wanted), tokensOf(current)];
      // A key that cannot be null cannot be taken from a row, so there `set` only adds.
      if (nullable)
        await repoint(
          this,
          current.filter((row) => !kept.has(primaryToken(model, row))),
          null,
          bulk,
          this[SELECTION],
        );
      await add(
        this,
        wanted.filter((row) => !had.has(primaryToken(model, row))),
        bulk,
      );
    });
  },

  create(values?: FieldValues, ...extra: unknown[]): Promise<AnyInstance> {
    forget(this[LINK].owner, this[LINK].relation);
    return inherited.create.call(this, values, ...extra);
  },
});
