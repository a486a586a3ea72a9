import type { DatabaseWrapper } from '../database/wrapper.js';
import { Expression } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { cleanForWrite } from '../instances/cleaning.js';
import { InstanceState, modelOf } from '../instances/instance.js';
import { isJsonDocument, lossOf, noteOriginal, originalsOf, type Original } from '../instances/originals.js';
import type { AnyInstance, FieldValues, ModelMeta } from '../meta/index.js';
import { StoredCell } from '../sql/codec.js';
import { isDeepStrictEqual } from '../support/runtime.js';
import { copyValue } from '../values/copy.js';
import { JsonText, rewriteJson } from '../values/json.js';
import { keepsRecord, RecordUpdate } from './records.js';

/** The text of a document, whatever form the driver gave it in. */
export function jsonTextOf({ cell }: Original): string {
  return cell instanceof Uint8Array ? new TextDecoder().decode(cell) : String(cell);
}

/** Whether a field still holds what its cell was read as. */
function isUnchanged(
  { operations }: DatabaseWrapper,
  value: unknown,
  { field, loss, cell }: Original,
): boolean {
  const read = loss.decode && cell !== null ? loss.decode(cell) : cell;
  if (typeof value !== 'object' || value === null || read === null) return Object.is(value, read);
  // An object of a plugin's may keep its state out of sight, so what counts is what it would store.
  const encode = operations.encoder(field);
  try {
    return isDeepStrictEqual(encode(field.parse(value)), encode(field.parse(read)));
  } catch {
    // Cleaning the value says what is wrong with it.
    return false;
  }
}

/** Notes what an insert gave to `dbAutoNow` fields, so that the next save leaves them to the database. */
export function noteDatabaseStamps(
  db: DatabaseWrapper,
  row: AnyInstance,
  given: readonly Field[],
  values: FieldValues,
): void {
  for (const field of given) {
    const value = field.options.dbAutoNow && values[field.attname];
    if (value instanceof Date)
      noteOriginal(row, field, lossOf(db, field), db.operations.encoder(field)(value));
  }
}

/** What a write stores of one instance. It is taken when the write is called, so later changes are no part of it. */
export class Draft {
  /** By `attname`: cleaned values, expressions, and the cells that go back as they were read. */
  readonly values: FieldValues = {};
  /** The fields that an update must leave as they are. */
  readonly untouched: Field[] = [];
  /** The cells that the write will replace, with their new text if they are JSON. */
  readonly #replaced: [Original, string | null][] = [];

  /** Only for a model that has a version or tracks changes. */
  readonly record: RecordUpdate | undefined;

  /** Cleans `fields` in the instance, or throws for all that their columns cannot hold. */
  constructor(
    db: DatabaseWrapper,
    meta: ModelMeta,
    readonly row: AnyInstance,
    fields: readonly Field[],
  ) {
    const originals =
      InstanceState.originals(row) && originalsOf(row).filter(({ field }) => fields.includes(field));
    const unchanged = originals?.filter(
      (original) =>
        !isJsonDocument(original.field) &&
        original.loss.vendor === db.vendor &&
        isUnchanged(db, row[original.field.attname], original),
    );
    // What goes back as it came need not fit the field, since it fits the column.
    cleanForWrite(meta, row, unchanged?.length ? fields.filter(isNotAmong(unchanged)) : fields);
    for (const { attname } of fields) this.values[attname] = copyValue(row[attname]);
    if (fields !== meta.fields)
      for (const { attname } of keysOf(meta)) this.values[attname] = copyValue(row[attname]);
    if (keepsRecord(modelOf(row))) this.record = new RecordUpdate(db, row, fields);
    for (const original of originals ?? []) {
      if (isJsonDocument(original.field)) this.#rewriteDocument(db, original);
      else if (!unchanged!.includes(original)) this.#replaced.push([original, null]);
      else this.#keep(original);
    }
  }

  #keep({ field, loss, cell }: Original): void {
    if (loss.staysInPlace) this.untouched.push(field);
    // An insert has no column to leave alone, and `null` would not give a zero date back.
    if (!loss.staysInPlace || field.options.zeroDate) this.values[field.attname] = new StoredCell(cell);
  }

  /** Sets a value that the write itself has settled, in the instance too. */
  set({ attname }: Field, value: unknown): void {
    this.values[attname] = this.row[attname] = value;
  }

  /** Call it once the write has succeeded. */
  confirm(): void {
    this.record?.confirm();
    for (const [original, text] of this.#replaced) {
      // A field that was read back since has a newer cell.
      const isCurrent = originalsOf(this.row).some(
        ({ field, cell }) => field === original.field && cell === original.cell,
      );
      if (isCurrent) noteOriginal(this.row, original.field, original.loss, text);
    }
  }

  /** Keeps the spelling of every part of a document that has not changed. */
  #rewriteDocument({ vendor }: DatabaseWrapper, original: Original): void {
    const { field, loss } = original;
    const value = this.values[field.attname];
    const stored = jsonTextOf(original);
    const isNoDocument = value === undefined || value instanceof Expression;
    // JSON's own null is read as `null`, which otherwise stands for SQL's.
    if (isNoDocument || (value === null && stored.trim() !== 'null')) {
      this.#replaced.push([original, null]);
      return;
    }
    const text = rewriteJson(value, stored);
    const isAsRead = text === stored && loss.vendor === vendor;
    if (isAsRead && loss.staysInPlace) this.untouched.push(field);
    this.values[field.attname] = isAsRead ? new StoredCell(text) : new JsonText(text);
    if (text !== stored) this.#replaced.push([original, text]);
  }
}

function isNotAmong(originals: readonly Original[]): (field: Field) => boolean {
  return (field) => !originals.some((original) => original.field === field);
}

/** The fields by which the rows of a model's tables are found and linked. */
function keysOf({ lineage }: ModelMeta): readonly Field[] {
  if (lineage.length === 1) return lineage[0].pkFields;
  return lineage.flatMap(({ pkFields, parents }) => [...pkFields, ...parents.values()]);
}
