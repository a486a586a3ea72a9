import { describe, FieldError, IntegrityError, ObjectDoesNotExist } from '../errors/index.js';
import { checkOptions, undefinedValue } from '../expressions/index.js';
import { Field } from '../fields/index.js';
import { checkValueNames } from '../instances/construct.js';
import type { AnyInstance, FieldValues, ModelMeta } from '../meta/index.js';
import { metaOfQuery } from '../query/index.js';
import { saveThroughModel } from '../saving/save.js';
import { inScope } from '../session/scope.js';
import { SELECTION, writeDatabase } from '../statements/selection.js';
import { copyValue, isPlainObject } from '../values/index.js';
import type { QuerySet } from './queryset.js';

/** The options of `getOrCreate` and `updateOrCreate`. A value may be a function that gives it. */
export interface CreationOptions {
  defaults?: FieldValues;
  createDefaults?: FieldValues;
}

async function evaluate(defaults: FieldValues): Promise<FieldValues> {
  const values: FieldValues = {};
  for (const [name, value] of Object.entries(defaults))
    values[name] = typeof value === 'function' ? await value() : value;
  return values;
}

function checkArguments(where: string, meta: ModelMeta, lookup: unknown, ...defaults: FieldValues[]): void {
  if (!isPlainObject(lookup))
    throw new FieldError(`${where} takes an object such as { slug: 'x' }, not ${describe(lookup)}.`);
  for (const values of defaults) checkValueNames(meta, values);
}

async function find(rows: QuerySet, lookup: FieldValues): Promise<AnyInstance | undefined> {
  try {
    return (await rows.get(lookup)) as AnyInstance;
  } catch (error) {
    if (error instanceof ObjectDoesNotExist) return undefined;
    throw error;
  }
}

/** The values of a new row: the lookup's plain fields, and the defaults. */
async function valuesFor(meta: ModelMeta, lookup: FieldValues, defaults: FieldValues): Promise<FieldValues> {
  const given = Object.fromEntries(Object.entries(lookup).filter(([path]) => !path.includes('__')));
  return { ...asAssignable(meta, given), ...(await evaluate(defaults)) };
}

/** Rethrows an insert's error, unless it lost a race to a row that `findWinner` can find. */
async function afterRace(
  error: unknown,
  findWinner: () => Promise<AnyInstance | undefined>,
): Promise<[AnyInstance, boolean]> {
  const winner = error instanceof IntegrityError ? await findWinner() : undefined;
  if (winner) return [winner, false];
  throw error;
}

/** A filter takes `publisher: 3`, where an instance needs `publisherId: 3`. */
function asAssignable(meta: ModelMeta, lookup: FieldValues): FieldValues {
  const rename = ([name, value]: [string, unknown]): [string, unknown] => {
    const field = meta.names.get(name);
    return [
      field instanceof Field && field.column && (typeof value !== 'object' || value instanceof Date)
        ? field.attname
        : name,
      value,
    ];
  };
  return Object.fromEntries(Object.entries(lookup).map(rename));
}

export async function getOrCreate(
  queryset: QuerySet,
  given: FieldValues,
  options?: CreationOptions,
): Promise<[AnyInstance, boolean]> {
  const lookup = copyValue(given);
  const { defaults = {} } = checkOptions('getOrCreate()', copyValue(options), ['defaults']);
  const selection = queryset[SELECTION];
  const meta = metaOfQuery(selection);
  checkArguments('getOrCreate()', meta, lookup, defaults);
  const db = writeDatabase(selection);
  const rows = queryset.using(db.alias);
  const found = await find(rows, lookup);
  if (found) return [found, false];
  const values = await valuesFor(meta, lookup, defaults);
  try {
    // In a block of its own, so that losing a race leaves an enclosing transaction usable.
    return [await db.atomic(() => queryset.create(values)), true];
  } catch (error) {
    return afterRace(error, () => find(rows, lookup));
  }
}

/** The fields that assigning `values` changes. `undefined` if one is a key or a setter, which may change any. */
function fieldsToWrite(meta: ModelMeta, values: FieldValues): string[] | undefined {
  const changed = Object.keys(values).map((name) => meta.names.get(name));
  const isWritable = (field: unknown): boolean =>
    field instanceof Field && field.column !== '' && !field.model.pkFields.includes(field);
  const stamped = meta.fields.filter((field) => field.options.autoNow);
  return changed.every(isWritable) ? [...changed, ...stamped].map((field) => field!.name) : undefined;
}

export async function updateOrCreate(
  queryset: QuerySet,
  given: FieldValues,
  options?: CreationOptions,
): Promise<[AnyInstance, boolean]> {
  const lookup = copyValue(given);
  const { defaults = {}, createDefaults = defaults } = checkOptions('updateOrCreate()', copyValue(options), [
    'defaults',
    'createDefaults',
  ]);
  const selection = queryset[SELECTION];
  const meta = metaOfQuery(selection);
  checkArguments('updateOrCreate()', meta, lookup, defaults, createDefaults);
  for (const [name, value] of Object.entries(defaults))
    if (value === undefined) throw undefinedValue(`'${name}'`);
  const db = writeDatabase(selection);
  await db.ready();
  const locked = queryset
    .using(db.alias)
    .selectForUpdate({ of: db.features.hasSelectForUpdateOf ? ['self'] : [] });
  const update = async (row: AnyInstance | undefined): Promise<AnyInstance | undefined> => {
    if (!row) return undefined;
    Object.assign(row, await evaluate(defaults));
    const updateFields = meta.tracksChanges ? undefined : fieldsToWrite(meta, defaults);
    await saveThroughModel(row, { updateFields, using: db.alias }, selection);
    return row;
  };
  let isInserting = false;
  try {
    return await db.atomic(async (): Promise<[AnyInstance, boolean]> => {
      const updated = await update(await find(locked, lookup));
      if (updated) return [updated, false];
      const values = await valuesFor(meta, lookup, createDefaults);
      isInserting = true;
      return [await inScope({ contested: true }, () => queryset.create(values)), true];
    });
  } catch (error) {
    if (!isInserting) throw error;
    return afterRace(error, () => db.atomic(async () => update(await find(locked, lookup))));
  }
}
