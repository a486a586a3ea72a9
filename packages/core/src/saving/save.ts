import type { DatabaseWrapper } from '../database/wrapper.js';
import { FieldError } from '../errors/index.js';
import {
  checkNames,
  checkOptions,
  Expression,
  operandNode,
  type Node,
  type Query,
  type Step,
} from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { cleanForWrite, defaultOf, isFilledLater, restoreKeyDefaults, stamp } from '../instances/cleaning.js';
import { InstanceState, isLoaded, markStored, modelOf } from '../instances/instance.js';
import { hasPrimaryKey, primaryKeyOf } from '../instances/keys.js';
import { postSave, preSave } from '../instances/signals.js';
import { announcing, baselineIn, changesIn, noteStored, type Changes } from '../instances/tracking.js';
import { settleReferences } from '../loading/references.js';
import { ownRow, reloadFields } from '../loading/refresh.js';
import { settleKeys } from '../loading/to-one.js';
import type { AnyInstance, ModelMeta } from '../meta/index.js';
import { assignStep, liftedBy, namedNode, STEP, stepsOf } from '../query/index.js';
import type { SaveOptions } from '../signatures/method-options.js';
import { extend, instanceDatabase } from '../statements/selection.js';
import { queryCount, queryRows, whenReady } from '../statements/send.js';
import { chain, promiseOf, type MaybePromise } from '../support/maybe.js';
import { Draft, noteDatabaseStamps } from './draft.js';
import { Guard } from './guard.js';
import { Insertion } from './insert.js';
import { placeLast } from './sequence.js';
import { currentRow, notUpdated, withNextVersion } from './versions.js';

const SAVE_OPTIONS = ['forceInsert', 'forceUpdate', 'updateFields', 'using'];

/** The fields that a list of names asks to have written. */
export function writableFields(meta: ModelMeta, names: unknown, where: string): Field[] {
  const fields: Field[] = [];
  for (const name of checkNames(where, names)) {
    const field = meta.getColumnField(name, where);
    if (field.model.pkFields.includes(field) || field.generated) {
      throw new FieldError(
        `${where} cannot write ${field}, which is ${field.generated ? 'generated' : 'a primary key'}.`,
      );
    }
    if (!fields.includes(field)) fields.push(field);
  }
  return fields;
}

/** The step that writes an instance's cleaned values, or the expressions that were assigned in their place. */
export function assignmentOf(row: AnyInstance, fields: readonly Field[]): Step<'update'> {
  const plain: Field[] = [];
  const values: unknown[] = [];
  const expressions: Node<'named'>[] = [];
  for (const field of fields) {
    const value = row[field.attname];
    if (value === undefined || value instanceof Expression) {
      expressions.push(
        namedNode(field.attname, operandNode(value ?? field.options.dbDefault, `'${field.name}'`)),
      );
    } else {
      plain.push(field);
      values.push(value);
    }
  }
  return assignStep(plain, values, expressions);
}

const isStampedOnce = ({ options }: Field): boolean => options.autoNowAdd === true;

/** While a queryset saves an instance, the scopes that it has lifted. An override of `save` stands between the two. */
const liftedFor = new WeakMap<AnyInstance, readonly string[]>();

/** One call of `save`. */
class Save {
  readonly meta: ModelMeta;
  readonly db: DatabaseWrapper;
  readonly forceInsert: boolean;
  readonly forceUpdate: boolean;
  /** The fields of `updateFields`. */
  readonly named: readonly Field[] | undefined;
  /** The fields to write if not all, in which case the row must exist. */
  #only: readonly Field[] | undefined;
  /** The `autoNowAdd` fields, where it is not yet known whether their row is new. */
  #stampedOnInsert: readonly Field[] = [];
  /** Those of them that a new instance has no value for. A row that exists then keeps its own. */
  #unstamped: readonly Field[] = [];
  #adding = false;
  /** Whether the instance has a version, and was read from the row that it is written to. */
  #isVersioned = false;
  /** For a model that tracks changes, those that the save writes. */
  changes: Changes | undefined;
  #draft!: Draft;

  constructor(
    readonly row: AnyInstance,
    options: SaveOptions | undefined,
  ) {
    const {
      forceInsert = false,
      forceUpdate = false,
      updateFields,
      using,
    } = checkOptions('save()', options, SAVE_OPTIONS);
    const meta = (this.meta = modelOf(row));
    this.db = instanceDatabase(meta, row, using);
    this.forceInsert = forceInsert;
    if (forceInsert && (forceUpdate || updateFields))
      throw new FieldError('save() cannot both force an insert and update.');
    this.forceUpdate = forceUpdate;
    if (updateFields) this.named = writableFields(meta, updateFields, 'updateFields');
  }

  /** The fields that a save would write now, if not all: those named, or else those loaded or assigned. */
  chosenFields(): readonly Field[] | undefined {
    const { meta, row, named } = this;
    if (named || this.forceInsert || !InstanceState.provenance(row).partial) return named;
    if (meta.fields.every((field) => isLoaded(row, field))) return undefined;
    return meta.fields.filter(
      (field) => isLoaded(row, field) && !field.generated && !field.model.pkFields.includes(field),
    );
  }

  get #mustExist(): boolean {
    return this.forceUpdate || this.#only !== undefined;
  }

  /** Writes the instance, and says whether that made a new row. */
  write(): MaybePromise<boolean> {
    const { meta, row, db } = this;
    const settling = meta.joined.length > 0 && settleReferences(meta, [row], db.alias);
    return settling ? settling.then(() => this.#write()) : this.#write();
  }

  #write(): MaybePromise<boolean> {
    const { meta, row, db } = this;
    this.#only = this.chosenFields();
    settleKeys(meta, row, this.#only);
    if (meta.parents.size > 0) this.#passKeysUp();
    const isNew = !hasPrimaryKey(meta, row);
    if (meta.tracksChanges && !this.#narrowToChanges()) return false;
    if (meta.versionField) this.#includeVersion(meta.versionField, isNew);
    let fields = this.#only ?? meta.fields;
    if (isNew && this.#mustExist) {
      const cure =
        this.named || this.forceUpdate
          ? 'Call save() without options.'
          : 'To copy it, fetch it without only() or defer().';
      throw new FieldError(`This ${meta} has no primary key, so there is no row to update. ${cure}`);
    }
    if (isNew && !meta.pk.auto) restoreKeyDefaults(meta, row);
    const surelyInserts = meta.parents.size === 0 && (isNew || this.forceInsert);
    stamp(row, fields, surelyInserts, db.timeZone);
    this.#adding = InstanceState.provenance(row).adding;
    if (!surelyInserts && fields.some(isStampedOnce)) {
      this.#stampedOnInsert = fields.filter(isStampedOnce);
      if (this.#adding)
        this.#unstamped = this.#stampedOnInsert.filter(({ attname }) => (row[attname] ?? null) === null);
      fields = fields.filter((field) => !this.#unstamped.includes(field));
    }
    if ((isNew || this.#adding) && !this.#only && meta.orderedWithin.length > 0) placeLast(db, meta, row);
    this.#draft = new Draft(db, meta, row, fields);
    const guard = meta.isGuarded ? Guard.of(meta, liftedFor.get(row)) : undefined;
    const created = whenReady(db, () =>
      meta.parents.size > 0 || guard
        ? this.#writeInBlock(guard)
        : this.#writeTable(meta.concrete, this.forceInsert),
    );
    return chain(created, (result) => {
      this.#draft.confirm();
      markStored(row, db.alias);
      if (this.#unstamped.length > 0) noteStored(db.alias, row, this.#unstamped);
      return result;
    });
  }

  /** Leaves out the fields that the row is known to hold already. Says whether there is anything to write. */
  #narrowToChanges(): boolean {
    const { meta, row } = this;
    const fields = this.#only ?? meta.fields;
    const changes = (this.changes = changesIn(row, fields));
    if (this.named || this.forceInsert || !baselineIn(this.db.alias, row)) return true;
    if (Object.keys(changes).length === 0) return this.forceUpdate;
    this.#only = fields.filter(({ attname, options }) => Object.hasOwn(changes, attname) || options.autoNow);
    return true;
  }

  #includeVersion(version: Field, isNew: boolean): void {
    const { adding, db } = InstanceState.provenance(this.row);
    this.#isVersioned = !isNew && !adding && db === this.db.alias;
    // A copy has no history.
    if (isNew && !adding) this.row[version.attname] = defaultOf(version);
    if (this.#only?.includes(version) === false) this.#only = [...this.#only, version];
  }

  /** A link that was given stands for its parent's key. */
  #passKeysUp(): void {
    const { row } = this;
    for (const table of this.meta.lineage.toReversed()) {
      for (const { attname, targetField } of table.parents.values())
        row[targetField.attname] ??= row[attname];
    }
  }

  #isSetByWrite(field: Field): boolean {
    const value = this.#draft.values[field.attname];
    const isKey = field.model.pkFields.includes(field) || field.options.parentLink === true;
    return isKey || isStampedOnce(field) || isFilledLater(field, value) || value instanceof Expression;
  }

  /** Writes the row of each table, under the guard if there is one, all or nothing. */
  async #writeInBlock(guard: Guard | undefined): Promise<boolean> {
    const { meta, row, db } = this;
    const draft = this.#draft;
    const written = meta.fields.filter((field) => isLoaded(row, field) && this.#isSetByWrite(field));
    const before = written.map(({ attname }) => row[attname]);
    const inserted = new Set<ModelMeta>();
    const ownKeys = (): unknown[] =>
      hasPrimaryKey(meta, draft.values) ? [primaryKeyOf(meta, draft.values)] : [];
    const writeTables = async (): Promise<unknown[]> => {
      for (const table of meta.lineage) {
        for (const link of table.parents.values()) draft.set(link, draft.values[link.targetField.attname]);
        const hasNewParent =
          [...table.parents.keys()].some((parent) => inserted.has(parent)) &&
          table.pk.options.parentLink === true;
        if (await this.#writeTable(table, hasNewParent || (this.forceInsert && table === meta.concrete)))
          inserted.add(table);
      }
      return ownKeys();
    };
    try {
      await db.atomic(async () => {
        // A new child may take over a row of its parent's.
        for (const parent of guard ? meta.lineage.slice(0, -1) : []) {
          const keys = hasPrimaryKey(parent, draft.values) ? [primaryKeyOf(parent, draft.values)] : [];
          await Guard.of(parent, liftedFor.get(row))?.requireInside(db, keys);
        }
        await (guard ? guard.around(db, ownKeys(), writeTables) : writeTables());
      });
    } catch (error) {
      // The writes are undone, and so must be the keys and the values that were read back from them.
      written.forEach(({ attname }, i) => (row[attname] = before[i]));
      throw error;
    }
    return inserted.has(meta.concrete);
  }

  #writeTable(table: ModelMeta, forceInsert: boolean): MaybePromise<boolean> {
    const mustExist = this.#mustExist;
    if (forceInsert || !hasPrimaryKey(table, this.#draft.values)) return this.#insert(table);
    // A key that a default has just made up cannot be there yet.
    const isFresh = this.#adding && table.pk.options.default !== undefined;
    if (isFresh && !mustExist) return this.#insert(table);
    return chain(this.#update(table), (found) => {
      if (found) return false;
      if (mustExist || this.#isVersioned) throw notUpdated(this.meta);
      if (this.meta.versionField?.model !== table) return this.#insert(table);
      return chain(this.#exists(table), (exists) => {
        if (exists) throw notUpdated(this.meta);
        return this.#insert(table);
      });
    });
  }

  #exists(table: ModelMeta): MaybePromise<boolean> {
    const query = extend(ownRow(table, this.#draft.values), STEP.exists);
    return chain(queryRows(this.db, query), (rows) => rows.length > 0);
  }

  #update(table: ModelMeta): MaybePromise<boolean> {
    const { row, db } = this;
    const only = this.#only;
    const { values, untouched } = this.#draft;
    // An identity is the database's, unless the instance has a number that may replace it.
    const isLeftAlone = (field: Field): boolean =>
      field.numbered &&
      !table.pkFields.includes(field) &&
      (field.options.identity === 'always' || isFilledLater(field, values[field.attname]));
    const kept = [...this.#unstamped, ...table.localFields.filter(isLeftAlone)];
    const fields = (only ?? table.localFields).filter(
      (field) =>
        field.model === table &&
        !field.generated &&
        !table.pkFields.includes(field) &&
        !kept.includes(field) &&
        !untouched.includes(field),
    );
    if (only?.some((field) => field.model === table) === false) return true;
    const version = this.meta.versionField;
    const next = withNextVersion(table, values, version);
    const step = assignmentOf(next, fields);
    const update = (): MaybePromise<boolean> =>
      fields.length === 0
        ? this.#exists(table)
        : chain(queryCount(db, extend(currentRow(table, values, version), step)), (count) => {
            if (count > 0 && next !== values)
              this.#draft.record!.nextVersion = next[version!.attname] as number;
            return count > 0;
          });
    // What the database computed is read back. An expression that stayed would be applied again by the next save.
    const computed = table.localFields.filter(
      (field) =>
        field.generated ||
        field.options.dbAutoNow ||
        kept.includes(field) ||
        step.args.some(({ name }) => name === field.attname),
    );
    if (computed.length === 0) return update();
    return db.atomic(async () => {
      const found = await update();
      if (found) await reloadFields(db, table, row, computed, values);
      return found;
    });
  }

  #insert(table: ModelMeta): MaybePromise<boolean> {
    const { row, db } = this;
    const draft = this.#draft;
    if (this.#stampedOnInsert.length > 0) {
      const own = this.#stampedOnInsert.filter((field) => field.model === table);
      stamp(row, own, true, db.timeZone);
      cleanForWrite(table, row, own);
      for (const field of own) draft.set(field, row[field.attname]);
    }
    const insertion = new Insertion(db, table, draft.values);
    const insert = (): MaybePromise<readonly Field[]> =>
      chain(insertion.one(draft.values, row), (unreturned) => {
        // The next table, and a read of what was not returned, go by the key that was made.
        for (const field of insertion.computed) draft.values[field.attname] = row[field.attname];
        noteDatabaseStamps(db, row, insertion.given, draft.values);
        return unreturned;
      });
    const unreturnable = db.features.canReturnColumnsFromInsert
      ? undefined
      : insertion.computed.find((field) => !field.auto);
    if (!unreturnable) return chain(insert(), () => true);
    if (insertion.computed.some((field) => !field.numbered && table.pkFields.includes(field))) {
      throw db.operations.notSupported(
        `reading back a key that it computed, as ${table.pk} needs. Give the key a default`,
      );
    }
    return db.atomic(async () => {
      await reloadFields(db, table, row, await insert(), draft.values);
      return true;
    });
  }
}

/** Writes an instance: an update if it has a key and a row, and otherwise an insert. */
export function saveInstance(row: AnyInstance, options: SaveOptions | undefined): MaybePromise<void> {
  const save = new Save(row, options);
  const { meta, db, named } = save;
  if (named?.length === 0) return;
  if (!preSave.hears(meta) && !postSave.hears(meta)) return chain(save.write(), () => undefined);
  // Asked for again after `preSave`, whose receivers may assign a field that was deferred.
  const details = (): object => ({
    instance: row,
    using: db.alias,
    updateFields: save.chosenFields()?.map(({ name }) => name),
  });
  if (!meta.tracksChanges) {
    return preSave
      .send(meta, details())
      .then(() => save.write())
      .then((created) => postSave.send(meta, { ...details(), created }));
  }
  // This save may be made by a receiver of an earlier one.
  return announcing(row, undefined, async () => {
    await preSave.send(meta, details());
    const created = await save.write();
    const changes = save.changes!;
    for (const [attname, change] of Object.entries(changes))
      if (change[1] instanceof Expression) change[1] = row[attname];
    await announcing(row, changes, () => postSave.send(meta, { ...details(), created }));
  });
}

/** Saves a row by its own `save`, which a model may override. `among` is the queryset that it is saved through. */
export function saveThroughModel(row: AnyInstance, options: SaveOptions, among?: Query): Promise<void> {
  if (among && modelOf(row).isGuarded) {
    liftedFor.set(row, liftedBy(stepsOf(among)));
    return promiseOf(() => saveThroughModel(row, options)).finally(() => liftedFor.delete(row));
  }
  return Promise.resolve((row as unknown as { save(options: SaveOptions): Promise<void> }).save(options));
}
