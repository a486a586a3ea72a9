// A row that met a conflict keeps its own values in the columns that were not updated. Its instance must not carry
// a default or a stamp for one of them, which the next save would write over the stored value.
import type { DatabaseWrapper } from '../database/wrapper.js';
import type { ConflictClause } from '../dialect/index.js';
import type { Field } from '../fields/index.js';
import { defaultOf } from '../instances/cleaning.js';
import { noteOriginal } from '../instances/originals.js';
import type { AnyInstance } from '../meta/index.js';
import { isDeepStrictEqual } from '../support/runtime.js';
import { copyValue } from '../values/copy.js';

/** Whether each new instance gets a value of its own for a field, unasked. */
function isMadeUp({ options }: Field): boolean {
  return options.autoNowAdd === true || options.autoNow === true || typeof options.default === 'function';
}

/** The fields that a conflict sets by expressions. */
export function computedOnConflict({ assignments = [] }: ConflictClause): Field[] {
  return assignments.map(({ field }) => field);
}

/** Those of an insert's fields that a conflict leaves alone, and that a new instance need not be given. */
export function sparedFields(given: readonly Field[], conflict: ConflictClause): Field[] {
  const { uniqueFields, updateFields } = conflict;
  return given.filter(
    (field) =>
      !field.model.pkFields.includes(field) &&
      !uniqueFields.includes(field) &&
      !updateFields.includes(field) &&
      !computedOnConflict(conflict).includes(field) &&
      (isMadeUp(field) || defaultOf(field) !== undefined),
  );
}

/** Whether an instance may hold `value` without the program having chosen it. */
export function isImplicit(field: Field, value: unknown): boolean {
  return isMadeUp(field) || isDeepStrictEqual(value, defaultOf(field));
}

/** Where the stored values cannot be read back, keeps a save from writing the made-up ones until they are changed. */
export function shieldStoredValues(
  { vendor }: DatabaseWrapper,
  rows: readonly AnyInstance[],
  spared: readonly Field[],
): void {
  const loss = { vendor, decode: undefined, staysInPlace: true };
  for (const field of spared.filter(isMadeUp)) {
    for (const row of rows) {
      const value = row[field.attname];
      const isDocument = field.kind === 'json' && value !== null;
      noteOriginal(row, field, loss, isDocument ? JSON.stringify(value) : copyValue(value));
    }
  }
}
