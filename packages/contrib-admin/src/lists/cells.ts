import type { Field } from '@plectrum/core/backend';
import { isLink, type Row } from '../site/models.js';
import { nameTargets, storedText, type Named } from '../values/display.js';
import { encodeValue } from '../values/keys.js';
import { plainText, toText } from '../values/text.js';
import type { Column } from '../site/section.js';
import { guardName, isOwnField, valueName, type Listing } from './listing.js';

export interface Cell {
  readonly value: unknown;
  /** The value, with nothing lost. */
  readonly text: string;
  /** For a key, the row that it leads to. */
  readonly target?: Named;
}

/** The field that a column's values are of, where that is known. */
export const fieldOf = ({ path }: Column): Field | undefined =>
  path?.isTransformed ? undefined : path?.field;

async function columnCells(
  { visit }: Listing,
  column: Column,
  at: number,
  rows: readonly Row[],
): Promise<Cell[]> {
  const field = fieldOf(column);
  const guards = column.path ? visit.limitedHops(column.path).map((_, hop) => guardName(at, hop)) : [];
  const isOwn = field !== undefined && isOwnField(column);
  const values = await Promise.all(
    rows.map((row) => {
      if (column.compute) return column.compute(row);
      if (isOwn) return row[field.attname];
      return guards.every((guard) => row[guard]) ? row[valueName(at)] : null;
    }),
  );
  const targets = isLink(field) ? await nameTargets(visit, field, values) : undefined;
  return values.map((value, i) => ({
    value: value ?? null,
    text: isOwn ? storedText(field, rows[i]) : field ? toText(field, value) : plainText(value),
    target: value === null ? undefined : targets?.get(encodeValue(field!, value)),
  }));
}

/** The cells of rows of `listing.ordered`. Each column of keys takes one statement for its names. */
export async function cellsOf(listing: Listing, rows: readonly Row[]): Promise<Cell[][]> {
  const columns = await Promise.all(
    listing.columns.map((column, at) => columnCells(listing, column, at, rows)),
  );
  return rows.map((_, i) => columns.map((cells) => cells[i]));
}
