import { connectionFor } from '../database/connections.js';
import { Expression } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import type { AnyInstance, FieldValues } from '../meta/index.js';
import { isDeepStrictEqual } from '../support/runtime.js';
import { copyValue } from '../values/index.js';
import { isFilledLater } from './cleaning.js';
import { InstanceState, isLoaded, modelOf } from './instance.js';
import { tokenOf } from './keys.js';
import { isJsonDocument } from './originals.js';

// For models with `trackChanges`: what an instance's row is known to hold, and how the instance differs from that.

/** The old and the new value of each field that has changed, by `attname`. */
export type Changes = Record<string, [old: unknown, now: unknown]>;

/** What a row holds, by `attname`. A field that is missing is unknown. It is replaced, and never changed. */
export interface Baseline {
  /** The alias of the row's database. */
  readonly db: string;
  readonly values: Readonly<FieldValues>;
}

/** An object of a plugin's may keep its state out of sight, so what counts is what it would store. */
class PluginValue {
  constructor(
    readonly value: unknown,
    readonly encoded: unknown,
  ) {}
}

const baselines = new WeakMap<AnyInstance, Baseline>();
/** While `postSave` runs, what the save has written. */
const announced = new WeakMap<AnyInstance, Changes>();
const ended = new WeakSet<Changes>();

export function baselineOf(row: AnyInstance): Baseline | undefined {
  return baselines.get(row);
}

export function setBaseline(row: AnyInstance, baseline: Baseline | undefined): void {
  if (baseline) baselines.set(row, baseline);
  else baselines.delete(row);
}

function encode(db: string, field: Field, value: unknown): unknown {
  return connectionFor(field.model, db).operations.encoder(field)(value);
}

/** A copy of a value that later changes to the value do not reach. */
function keep(db: string, field: Field, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const { valueField } = field;
  const { codec, toDatabase, fromDatabase } = valueField.type;
  if (!codec && (!toDatabase || isJsonDocument(field))) return copyValue(value);
  const rebuild = (own: object): unknown =>
    own === value && toDatabase && fromDatabase
      ? fromDatabase(copyValue(toDatabase(own as never, valueField)) as never, valueField)
      : own;
  try {
    return new PluginValue(copyValue(value, rebuild), copyValue(encode(db, field, value)));
  } catch {
    // A stored value that its field would not store again can still be read. It then counts as changed.
    return undefined;
  }
}

/** Copies of the values that an instance has in `fields`. One that is yet to be computed is `undefined`. */
export function keepValues(db: string, row: AnyInstance, fields: readonly Field[]): FieldValues {
  const values: FieldValues = {};
  for (const field of fields) {
    const value = row[field.attname];
    values[field.attname] = value instanceof Expression ? undefined : keep(db, field, value);
  }
  return values;
}

function holds(db: string, field: Field, kept: unknown, value: unknown): boolean {
  if (kept === undefined || value === undefined || value instanceof Expression) return false;
  if (kept === value || kept === null || value === null) return kept === value;
  try {
    const parsed = field.parse(value);
    if (kept instanceof PluginValue) return isDeepStrictEqual(encode(db, field, parsed), kept.encoded);
    if (field.kind === 'json') return isDeepStrictEqual(parsed, kept);
    return Object.is(tokenOf(parsed), tokenOf(field.parse(kept)));
  } catch {
    // Saving the value says what is wrong with it.
    return false;
  }
}

/** The instance's baseline, if that is of the row which it now stands for in `db`. */
export function baselineIn(db: string | undefined, row: AnyInstance): Baseline | undefined {
  const baseline = baselines.get(row);
  if (baseline === undefined || baseline.db !== db) return undefined;
  const isKept = (key: Field): boolean => holds(db, key, baseline.values[key.attname], row[key.attname]);
  return modelOf(row).lineage.every(({ pkFields }) => pkFields.every(isKept)) ? baseline : undefined;
}

/** Notes that the row holds these values, which `keepValues` has copied. */
export function noteKept(db: string, row: AnyInstance, values: FieldValues): void {
  const earlier = baselineIn(db, row);
  baselines.set(row, { db, values: earlier ? { ...earlier.values, ...values } : values });
}

/** Notes that the row holds what the instance has in `fields`, if its model tracks changes. */
export function noteStored(db: string, row: AnyInstance, fields: readonly Field[]): void {
  if (modelOf(row).tracksChanges) noteKept(db, row, keepValues(db, row, fields));
}

/** As `noteStored`, for an instance that has just been made from its row. */
export function noteFetched(row: AnyInstance, fields: readonly Field[]): void {
  const db = InstanceState.provenance(row).db!;
  baselines.set(row, { db, values: keepValues(db, row, fields) });
}

/** Those of `fields` in which an instance differs from its row, or may. */
export function changedFields(row: AnyInstance, fields: readonly Field[]): Field[] {
  const baseline = baselines.get(row);
  return fields.filter((field) => {
    if (field.generated || !isLoaded(row, field)) return false;
    const [kept, value] = [baseline?.values[field.attname], row[field.attname]];
    if (!baseline) return value !== undefined && !isFilledLater(field, value);
    return !holds(baseline.db, field, kept, value);
  });
}

/** The changes in `fields`. An old value that is not known, as in a new instance, is `undefined`. */
export function changesIn(row: AnyInstance, fields: readonly Field[]): Changes {
  const changes: Changes = {};
  for (const { attname } of changedFields(row, fields)) {
    const kept = baselines.get(row)?.values[attname];
    changes[attname] = [copyValue(kept instanceof PluginValue ? kept.value : kept), copyValue(row[attname])];
  }
  return changes;
}

/** What `getChanges` gives. */
export function reportedChanges(row: AnyInstance): Changes {
  return copyValue(announced.get(row)) ?? changesIn(row, modelOf(row).fields);
}

/** Has `getChanges` give `changes` while `fn` runs, or without them the instance's present ones. */
export async function announcing<T>(
  row: AnyInstance,
  changes: Changes | undefined,
  fn: () => Promise<T>,
): Promise<T> {
  const set = (to: Changes | undefined): unknown => (to ? announced.set(row, to) : announced.delete(row));
  const outer = announced.get(row);
  set(changes);
  try {
    return await fn();
  } finally {
    // Saves of one instance that overlap may end in any order, and the last must leave nothing behind.
    if (changes) ended.add(changes);
    set(outer && !ended.has(outer) ? outer : undefined);
  }
}
