// `create` with the rows that refer to the new one, and its links. Each level of each relation is one insert.
import type { DatabaseWrapper } from '../database/wrapper.js';
import { describe, FieldError, ValidationError } from '../errors/index.js';
import { ForeignKeyField, JoinedRelation, ManyToManyRelation, type Field } from '../fields/index.js';
import { cleanForWrite } from '../instances/cleaning.js';
import { referenceTo } from '../instances/joined-keys.js';
import { tokenOf } from '../instances/keys.js';
import { isReferring } from '../instances/related-cache.js';
import { m2mChanged, postSave, preSave } from '../instances/signals.js';
import { assignKey, checkInstance, checkSameDatabase, settleKeys } from '../loading/to-one.js';
import {
  isToMany,
  metaOf,
  ReverseRelation,
  type AnyInstance,
  type FieldValues,
  type ModelMeta,
  type Relation,
} from '../meta/index.js';
import { insertRows } from '../saving/bulk-create.js';
import { saveThroughModel } from '../saving/save.js';
import { allRows, configure } from '../statements/selection.js';
import { isPlainObject } from '../values/index.js';

/** How many levels of children one `create` takes. */
const DEEPEST = 100;

/** A row that is yet to be inserted, and what hangs from it. */
export interface NewRow {
  readonly row: AnyInstance;
  readonly related: Map<Relation, Related>;
}

interface Related {
  readonly created: readonly NewRow[];
  /** For a many-to-many relation, the keys of rows that exist. */
  readonly keys: readonly unknown[];
}

const fieldOf = (relation: Relation): Relation =>
  relation instanceof ReverseRelation ? relation.field : relation;

function nestedRelation(meta: ModelMeta, name: string, value: unknown): Relation | undefined {
  const relation = meta.accessors.get(name);
  if (!relation) return undefined;
  return isToMany(relation) || (relation instanceof ReverseRelation && isPlainObject(value))
    ? relation
    : undefined;
}

/** Whether the values of `create` hold those of other rows. */
export function hasNested(meta: ModelMeta, values: unknown): values is FieldValues {
  if (!isPlainObject(values)) return false;
  for (const name in values) if (nestedRelation(meta, name, values[name])) return true;
  return false;
}

/** The keys of a link table that lead to the relation's owner, and to its related rows. */
function linkKeys(
  relation: Relation,
  { sourceKey, targetKey }: ManyToManyRelation,
): [near: ForeignKeyField, far: ForeignKeyField] {
  return relation instanceof ReverseRelation ? [targetKey, sourceKey] : [sourceKey, targetKey];
}

/** Whether code of the application's runs when an instance is saved, which inserting in bulk would pass over. */
function watchesSaves(meta: ModelMeta): boolean {
  let definitions = 0;
  for (let at: object | null = meta.model.prototype; at; at = Object.getPrototypeOf(at))
    if (Object.hasOwn(at, 'save')) definitions++;
  return definitions > 1 || preSave.hears(meta) || postSave.hears(meta);
}

/** Makes the instances of nested values, and finds what is wrong with them before anything is written. */
class NestedReader {
  readonly #within = new Set<object>();

  /** `parentKey` is the key that will lead to the row which it hangs from. */
  read(meta: ModelMeta, values: FieldValues, parentKey?: ForeignKeyField | JoinedRelation): NewRow {
    if (this.#within.has(values) || this.#within.size > DEEPEST)
      throw new ValidationError(
        `The values for create() hold themselves, or nest more than ${DEEPEST} levels deep.`,
      );
    if (parentKey && (values[parentKey.name] ?? values[parentKey.attname]) !== undefined)
      throw new FieldError(
        `A nested ${meta} belongs to the row around it, so it takes no '${parentKey.name}'.`,
      );
    const entries = Object.entries(values);
    const own = entries.filter(([name, value]) => !nestedRelation(meta, name, value));
    const row = new meta.model(Object.fromEntries(own));
    // Whatever runs on a save may yet fill in a field.
    const isFilledLater =
      watchesSaves(meta) || meta.joined.some(isReferring) || parentKey instanceof JoinedRelation;
    if (this.#within.size > 0 && !isFilledLater) this.#check(meta, row, parentKey);

    this.#within.add(values);
    const related = new Map<Relation, Related>();
    for (const [name, value] of entries) {
      const relation = nestedRelation(meta, name, value);
      if (relation && value !== undefined) related.set(relation, this.#readRelated(row, relation, value));
    }
    this.#within.delete(values);
    return { row, related };
  }

  #check(meta: ModelMeta, row: AnyInstance, parentKey: Field | undefined): void {
    settleKeys(meta, row);
    const given = meta.fields.filter(
      (field) => field !== parentKey && !field.options.autoNow && !field.options.autoNowAdd,
    );
    cleanForWrite(meta, row, given);
  }

  #readRelated(owner: AnyInstance, relation: Relation, value: unknown): Related {
    const { target } = relation;
    const field = fieldOf(relation);
    const items: unknown = isToMany(relation) ? value : [value];
    if (!Array.isArray(items))
      throw new FieldError(`create() takes a list for ${relation}, not ${describe(value)}.`);
    const others = items.filter((item) => !isPlainObject(item));
    if (field instanceof ManyToManyRelation) {
      const keys = others.map((item) => this.#keyOf(owner, relation, linkKeys(relation, field)[1], item));
      return { created: items.filter(isPlainObject).map((values) => this.read(target, values)), keys };
    }
    if (!(field instanceof ForeignKeyField || field instanceof JoinedRelation))
      throw new FieldError(`create() cannot make the rows of ${relation}. Use its manager, inside atomic().`);
    if (others.length > 0) {
      throw new ValidationError(
        {
          [relation.accessor]: `Expected the values of a new ${target}, not ${describe(others[0])}. To move a row, use add().`,
        },
        { where: relation.model.label },
      );
    }
    return { created: items.map((values) => this.read(target, values, field)), keys: [] };
  }

  #keyOf(owner: AnyInstance, relation: Relation, far: ForeignKeyField, item: unknown): unknown {
    if (!metaOf(item)) return far.clean(item);
    const row = checkInstance(item, relation.target, relation);
    checkSameDatabase(row, owner);
    const key = row[far.targetField.attname] ?? null;
    if (key !== null) return far.parse(key);
    throw new ValidationError(
      `This ${relation.target} has no ${far.targetField.name} yet. Save it first, or give its values.`,
    );
  }
}

/** The instances that the values of `create` describe. */
export function readNested(meta: ModelMeta, values: FieldValues): NewRow {
  return new NestedReader().read(meta, values);
}

/** Inserts instances in bulk, or one by one where code watches their saves or their keys would not come back. */
export async function insertAll(
  db: DatabaseWrapper,
  meta: ModelMeta,
  rows: AnyInstance[],
  needsKeys: boolean,
): Promise<void> {
  const { canReturnRowsFromBulkInsert, bulkInsertStyle } = db.features;
  const givesKeys =
    canReturnRowsFromBulkInsert || bulkInsertStyle === 'many' || db.readInsertedRows !== undefined;
  const isInBulk = !watchesSaves(meta) && (givesKeys || !(needsKeys || meta.parents.size > 0));
  if (isInBulk) return insertRows(configure(allRows({ meta }), { using: db.alias }), rows);
  for (const row of rows) await saveThroughModel(row, { forceInsert: true, using: db.alias });
}

async function link(
  db: DatabaseWrapper,
  relation: Relation,
  field: ManyToManyRelation,
  owners: readonly NewRow[],
): Promise<void> {
  const { through } = field;
  const [near, far] = linkKeys(relation, field);
  const links = new Map<unknown, FieldValues>();
  const add = (from: unknown, to: unknown): unknown =>
    links.set(tokenOf([from, to]), { [near.attname]: from, [far.attname]: to });
  for (const { row, related } of owners) {
    const { created, keys } = related.get(relation)!;
    const targets = [...keys, ...created.map((target) => target.row[far.targetField.attname])];
    if (m2mChanged.hears(through, field.model)) {
      await (row[relation.accessor] as { add(...keys: unknown[]): Promise<void> }).add(...targets);
      continue;
    }
    const own = row[near.targetField.attname];
    for (const target of targets) {
      add(own, target);
      if (field.symmetrical) add(target, own);
    }
  }
  const rows = [...links.values()].map((values) => new through.model(values));
  await insertRows(configure(allRows({ meta: through }), { using: db.alias }), rows);
}

/** Inserts all that hangs from rows which have just been inserted. The caller has opened a transaction. */
export async function insertNested(db: DatabaseWrapper, level: readonly NewRow[]): Promise<void> {
  const next: NewRow[][] = [];
  for (const relation of new Set(level.flatMap(({ related }) => [...related.keys()]))) {
    const field = fieldOf(relation);
    const owners = level.filter(({ related }) => related.has(relation));
    const created = owners.flatMap(({ row: owner, related }) => {
      const children = related.get(relation)!.created;
      if (field instanceof ForeignKeyField) for (const { row } of children) assignKey(row, field, owner);
      return children;
    });
    for (const { row: owner, related } of field instanceof JoinedRelation ? owners : []) {
      const values = await referenceTo(field as JoinedRelation, owner, db.alias);
      for (const { row } of related.get(relation)!.created) Object.assign(row, values);
    }
    const needsKeys = field instanceof ManyToManyRelation || created.some(({ related }) => related.size > 0);
    await insertAll(
      db,
      relation.target,
      created.map(({ row }) => row),
      needsKeys,
    );
    if (field instanceof ManyToManyRelation) await link(db, relation, field, owners);
    next.push(created);
  }
  if (next.length > 0) await insertNested(db, next.flat());
}
