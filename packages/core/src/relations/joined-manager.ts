// What the manager of a relation that joins on any fields can do besides query, as `ticket.notes` is one.
import { deleteRows } from '../deletion/delete.js';
import { FieldError } from '../errors/index.js';
import { checkOptions, trailingOptions, type Options } from '../expressions/index.js';
import type { JoinedRelation } from '../fields/index.js';
import { referenceTo } from '../instances/joined-keys.js';
import { keyBatches, primaryKeyOf, primaryToken } from '../instances/keys.js';
import { noteStored } from '../instances/tracking.js';
import { fetchRows } from '../loading/fetch.js';
import { ReverseRelation, type AnyInstance, type FieldValues } from '../meta/index.js';
import { matchStep, updateStep } from '../query/index.js';
import { writableRows } from '../saving/guard.js';
import { saveThroughModel } from '../saving/save.js';
import { updateRows } from '../saving/update.js';
import { configure, extend, SELECTION, writeDatabase, type Selection } from '../statements/selection.js';
import { copyValue } from '../values/index.js';
import {
  isThenable,
  LINK,
  listOf,
  refuseList,
  type RelatedManager,
  type RelatedMethods,
} from './related-manager.js';
import { instancesOf } from './reverse-manager.js';

/** The related rows of one instance, on the database that is written to. */
class Members {
  readonly field: JoinedRelation;
  readonly using: string;
  readonly rows: Selection;

  constructor(readonly manager: RelatedManager) {
    const { relation } = manager[LINK];
    this.field = (relation instanceof ReverseRelation ? relation.field : relation) as JoinedRelation;
    this.using = writeDatabase(manager[SELECTION]).alias;
    this.rows = configure(manager[SELECTION], { using: this.using });
  }

  atomic<T>(work: () => Promise<T>): Promise<T> {
    return writeDatabase(this.rows).atomic(work);
  }

  reference(): Promise<FieldValues> {
    return referenceTo(this.field, this.manager[LINK].owner, this.using);
  }

  #among(rows: Selection, instances: readonly AnyInstance[]): Selection[] {
    const { referrer } = this.field;
    const keys = instances.map((row) => primaryKeyOf(referrer, row));
    return keyBatches(referrer, keys).map((batch) => extend(rows, matchStep('pk__in', batch)));
  }

  async #write(
    among: Selection,
    instances: readonly AnyInstance[],
    values: FieldValues,
    bulk: unknown,
  ): Promise<void> {
    for (const rows of bulk === false ? [] : this.#among(among, instances))
      await updateRows(rows, updateStep(values));
    const fields = this.field.referrer.fields.filter(({ attname }) => Object.hasOwn(values, attname));
    for (const row of instances) {
      Object.assign(row, values);
      if (bulk === false) await saveThroughModel(row, { using: this.using });
      else noteStored(this.using, row, fields);
    }
  }

  async add(instances: readonly AnyInstance[], bulk: unknown): Promise<void> {
    const among = configure(writableRows(this.field.referrer), { using: this.using });
    await this.#write(among, instances, await this.reference(), bulk);
  }

  /** Whether a row can be taken from the relation: by deleting it where the relation owns it, or else by a NULL. */
  get canRemove(): boolean {
    return this.field.isOwner || this.field.referring.some((field) => field.null);
  }

  /** Takes these rows from the relation, or without them all. Any that is not in it stays as it is. */
  async remove(instances: readonly AnyInstance[] | undefined, bulk: unknown): Promise<void> {
    const { field, manager } = this;
    if (!this.canRemove)
      throw new FieldError(`No field of ${field} has null: true. To delete the rows, use .all().delete().`);
    const cleared = Object.fromEntries(
      field.referring.filter((own) => own.null).map(({ attname }) => [attname, null]),
    );
    for (const rows of instances ? this.#among(this.rows, instances) : [this.rows]) {
      if (field.isOwner && bulk !== false) await deleteRows(rows, manager);
      else if (field.isOwner)
        for (const row of (await fetchRows(rows)) as { delete(): Promise<unknown> }[]) await row.delete();
      else {
        const found = (await fetchRows(rows)) as AnyInstance[];
        const tokens = new Set(found.map((row) => primaryToken(field.referrer, row)));
        await this.#write(
          this.rows,
          instances?.filter((row) => tokens.has(primaryToken(field.referrer, row))) ?? found,
          cleared,
          bulk,
        );
      }
    }
  }
}

export const joinedMethods: RelatedMethods = (inherited) => ({
  async add(...args: unknown[]): Promise<void> {
    const [given, { bulk }] = trailingOptions('add()', args, ['bulk']);
    refuseList('add', given);
    const [members, rows] = [new Members(this), instancesOf(this, given, bulk !== false)];
    await members.atomic(() => members.add(rows, bulk));
  },

  async remove(...args: unknown[]): Promise<void> {
    const [given, { bulk }] = trailingOptions('remove()', args, ['bulk']);
    refuseList('remove', given);
    const [members, rows] = [new Members(this), instancesOf(this, given, true)];
    await members.atomic(() => members.remove(rows, bulk));
  },

  async clear(options?: Options): Promise<void> {
    const { bulk } = checkOptions('clear()', options, ['bulk']);
    const members = new Members(this);
    await members.atomic(() => members.remove(undefined, bulk));
  },

  async set(given: unknown, options?: Options): Promise<void> {
    // Clearing first would delete the rows that are to stay, and otherwise changes nothing.
    const { bulk } = checkOptions('set()', options, ['bulk', 'clear']);
    const wanted = instancesOf(this, isThenable(given) ? listOf(await given) : listOf(given), bulk !== false);
    const members = new Members(this);
    const token = (row: AnyInstance): unknown => primaryToken(members.field.referrer, row);
    await members.atomic(async () => {
      const current = (await fetchRows(members.rows)) as AnyInstance[];
      const [kept, had] = [new Set(wanted.map(token)), new Set(current.map(token))];
      if (members.canRemove)
        await members.remove(
          current.filter((row) => !kept.has(token(row))),
          bulk,
        );
      await members.add(
        wanted.filter((row) => !had.has(token(row))),
        bulk,
      );
    });
  },

  async create(given?: FieldValues, ...extra: unknown[]): Promise<AnyInstance> {
    const values = copyValue(given);
    return inherited.create.call(this, { ...values, ...(await new Members(this).reference()) }, ...extra);
  },
});
