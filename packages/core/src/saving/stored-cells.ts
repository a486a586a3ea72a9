// For tools that carry rows from one database to another, as fixtures do, and must lose nothing on the way.
import type { DatabaseWrapper } from '../database/wrapper.js';
import { modelOf } from '../instances/instance.js';
import { isJsonDocument, noteOriginal, originalsOf } from '../instances/originals.js';
import { columnReader } from '../instances/results.js';
import { readCell } from '../instances/row-reader.js';
import type { AnyInstance } from '../meta/index.js';
import { jsonTextOf } from './draft.js';

/**
 * The driver's values for those fields of a fetched instance that JavaScript may have read with loss, by `attname`.
 * For a `JSONField` it is the document's text.
 */
export function storedCellsOf(instance: object): Map<string, unknown> {
  const cells = new Map<string, unknown>();
  for (const original of originalsOf(instance as AnyInstance)) {
    const { field, loss, cell } = original;
    if (cell !== null && (!loss.staysInPlace || field.options.zeroDate))
      cells.set(field.attname, isJsonDocument(field) ? jsonTextOf(original) : cell);
  }
  return cells;
}

/** Sets a field as if `db` had just given `cell` for it, so that a save stores that cell while the field is unchanged. */
export function assignStoredCell(
  db: DatabaseWrapper,
  instance: object,
  attname: string,
  cell: unknown,
): void {
  const row = instance as AnyInstance;
  const field = modelOf(row).getColumnField(attname, 'assignStoredCell()');
  const reader = columnReader(db, field, field);
  row[field.attname] = readCell(reader, cell);
  // A document's text is no one vendor's, and each escapes it in its own way.
  const loss = reader.loss && isJsonDocument(field) ? { ...reader.loss, vendor: '' } : reader.loss;
  noteOriginal(row, field, loss, cell);
}
