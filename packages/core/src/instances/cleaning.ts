import { ValidationError } from '../errors/index.js';
import { Expression } from '../expressions/index.js';
import { ForeignKeyField, type Field } from '../fields/index.js';
import { metaOf, type AnyInstance, type ModelMeta } from '../meta/index.js';
import { isPlainObject } from '../values/index.js';
import { InstanceState } from './instance.js';

/** Gathers validation errors by field, so that they can be reported at once. */
export class Problems {
  readonly byField: Record<string, string[]> = {};

  /** Takes note of a `ValidationError`, and rethrows anything else. */
  add(error: unknown): void {
    if (!(error instanceof ValidationError)) throw error;
    for (const [name, messages] of Object.entries(error.errors))
      (this.byField[name] ??= []).push(...messages);
  }

  throwIfAny({ label }: ModelMeta): void {
    if (Object.keys(this.byField).length > 0) throw new ValidationError(this.byField, { where: label });
  }
}

/** What a field holds when it is given nothing. `undefined` leaves it to the database, or makes it required. */
export function defaultOf(field: Field): unknown {
  const { default: given, dbDefault, blank } = field.options;
  if (given !== undefined) {
    // A copy, so that instances do not share one object or list.
    const value: unknown =
      typeof given === 'function'
        ? given()
        : isPlainObject(given) || Array.isArray(given)
          ? structuredClone(given)
          : given;
    return field instanceof ForeignKeyField && metaOf(value)
      ? (value as AnyInstance)[field.targetField.attname]
      : value;
  }
  if (dbDefault !== undefined || field.generated || (field.numbered && !field.auto)) return undefined;
  if (field.null || field.auto || field.options.parentLink) return null;
  if (blank && field.kind === 'binary') return new Uint8Array();
  return blank && field.kind === 'text' && !(field instanceof ForeignKeyField) ? '' : undefined;
}

/** Gives a key that was cleared, as that of a copy is, its default again. */
export function restoreKeyDefaults({ lineage }: ModelMeta, row: AnyInstance): void {
  for (const { pkFields } of lineage) {
    for (const field of pkFields) {
      const { default: given, dbDefault } = field.options;
      if (row[field.attname] === null && (given !== undefined || dbDefault !== undefined))
        row[field.attname] = defaultOf(field);
    }
  }
}

/** Whether a field's value is left for the database or for `save` to fill in. */
export function isFilledLater(field: Field, value: unknown): boolean {
  if (value === undefined && field.options.dbDefault !== undefined) return true;
  if (value !== null && value !== undefined) return field.generated !== undefined;
  return (
    field.numbered || field.generated !== undefined || (field instanceof ForeignKeyField && field.parentLink)
  );
}

/** Stores a value's cleaned form, and keeps a loaded relation current if the value is its key. */
export function storeCleaned(row: AnyInstance, { attname }: Field, value: unknown, cleaned: unknown): void {
  const cache = InstanceState.related(row);
  if (cache?.[attname] === value) cache![attname] = cleaned;
  row[attname] = cleaned;
}

/** Brings the values of `fields` to their one form, or throws for all that their columns cannot hold. */
export function cleanForWrite(meta: ModelMeta, row: AnyInstance, fields: readonly Field[]): void {
  let problems: Problems | undefined;
  for (const field of fields) {
    const value = row[field.attname];
    if (isFilledLater(field, value) || value instanceof Expression) continue;
    try {
      const cleaned = field.clean(value);
      if (cleaned !== value) storeCleaned(row, field, value, cleaned);
    } catch (error) {
      (problems ??= new Problems()).add(error);
    }
  }
  problems?.throwIfAny(meta);
}

/** Now, as the value of a date, time or datetime field, on the clock of `timeZone`. */
function currentValue({ kind }: Field, timeZone: string): unknown {
  const now = new Date();
  if (kind === 'datetime') return now;
  // The Swedish locale writes dates as ISO 8601 does.
  const local = timeZone === 'UTC' ? now.toISOString() : now.toLocaleString('sv-SE', { timeZone });
  return kind === 'date' ? local.slice(0, 10) : local.slice(11, 19) + now.toISOString().slice(19, 23);
}

/** Sets the `autoNow` fields among `fields`, and for a new row the `autoNowAdd` ones. */
export function stamp(row: AnyInstance, fields: readonly Field[], adding: boolean, timeZone: string): void {
  for (const field of fields) {
    if (field.options.autoNow || (adding && field.options.autoNowAdd))
      row[field.attname] = currentValue(field, timeZone);
  }
}
