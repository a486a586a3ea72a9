import { installedApplication } from '../database/application.js';
import { describe, FieldError } from '../errors/index.js';
import { checkOptions } from '../expressions/index.js';
import { ForeignKeyField } from '../fields/index.js';
import type { AnyInstance, AnyModelClass, FieldValues, ModelMeta } from '../meta/index.js';
import { isOptional } from '../models/schema.js';
import { insertAll, insertNested, readNested } from '../querysets/nested-create.js';
import { allRows, writeDatabase } from '../statements/selection.js';
import type { MakeType } from '../types/nested-values.js';
import { isPlainObject } from '../values/index.js';
import { sampleValue } from './sample-values.js';

/** How many rows of each table have been made since `setup()`. */
const counts = new WeakMap<object, Map<ModelMeta, number>>();

function nextNumber({ lineage: [root] }: ModelMeta): number {
  const application = installedApplication()!;
  const made = counts.get(application) ?? new Map<ModelMeta, number>();
  counts.set(application, made.set(root, (made.get(root) ?? 0) + 1));
  return made.get(root)!;
}

/** Makes a parent for each row that needs one, or that gives the values of one. `trail` holds the keys that led here. */
async function addParents(
  key: ForeignKeyField,
  rows: FieldValues[],
  trail: readonly ForeignKeyField[],
): Promise<void> {
  const isMissing = (row: FieldValues): boolean =>
    !isOptional(key) && row[key.name] === undefined && row[key.attname] === undefined;
  const missing = rows.filter(isMissing);
  if (missing.length > 0 && trail.includes(key))
    throw new FieldError(`make() would never end, since ${key} leads back to itself. Give it a value.`);
  const children = rows.filter((row) => isMissing(row) || isPlainObject(row[key.name]));
  const given = children.map((row) => (row[key.name] ?? {}) as FieldValues);
  const parents = await makeRows(key.target, given, missing.length > 0 ? [...trail, key] : trail);
  for (const [i, row] of children.entries()) row[key.name] = parents[i];
}

async function makeRows(
  meta: ModelMeta,
  given: readonly FieldValues[],
  trail: readonly ForeignKeyField[],
): Promise<AnyInstance[]> {
  if (given.length === 0) return [];
  const db = writeDatabase(allRows({ meta }));
  const rows = given.map((values) => ({ ...values }));
  const numbers = rows.map(() => nextNumber(meta));
  return db.atomic(async () => {
    for (const field of meta.fields) {
      if (field instanceof ForeignKeyField) {
        if (!field.parentLink) await addParents(field, rows, trail);
      } else if (!isOptional(field) && !field.generated) {
        for (const [i, row] of rows.entries()) {
          const isGiven = row[field.name] !== undefined || (meta.pkFields.includes(field) && 'pk' in row);
          if (!isGiven) row[field.name] = await sampleValue(field, numbers[i]);
        }
      }
    }
    const made = rows.map((values) => readNested(meta, values));
    const instances = made.map(({ row }) => row);
    await insertAll(db, meta, instances, true);
    await insertNested(db, made);
    return instances;
  });
}

async function makeOneOrMany(
  model: AnyModelClass,
  values: FieldValues | readonly FieldValues[] = {},
  options?: { count?: number },
): Promise<AnyInstance | AnyInstance[]> {
  const { count } = checkOptions('make()', options, ['count']);
  const list: unknown[] = [values].flat();
  if (!model?.meta || !list.every(isPlainObject))
    throw new FieldError(
      'make() takes a model, then the values of a row or a list of them: make(Book, { pages: 9 }).',
    );
  if (count !== undefined && (!Number.isSafeInteger(count) || count < 0 || Array.isArray(values)))
    throw new FieldError(
      `The count of make() is a whole number, and goes with one row's values, not ${describe(count)}.`,
    );
  const rows = await makeRows(model.meta, count === undefined ? list : Array(count).fill(values), []);
  return count === undefined && !Array.isArray(values) ? rows[0] : rows;
}

/**
 * Saves a valid row, with the parents that it needs. Fields that are not given, and that need a value, get one that is
 * the same on every run. With a list of values, or a `count`, it makes many.
 *
 * @example
 * const review = await make(Review, { stars: 5, book: { title: 'Tides' } });
 * const books = await make(Book, { publisher }, { count: 50 });
 */
export const make = makeOneOrMany as unknown as MakeType;
