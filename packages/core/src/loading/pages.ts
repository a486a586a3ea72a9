import { describe, FieldError } from '../errors/index.js';
import { checkOptions, node } from '../expressions/index.js';
import type { RawRow } from '../instances/row-reader.js';
import { badCursor } from '../planner/index.js';
import type { Page, PageRequest } from '../signatures/method-options.js';
import type { Bound } from '../statements/compile.js';
import { extend, type Selection } from '../statements/selection.js';
import { send, whenReady } from '../statements/send.js';
import { chain, type MaybePromise } from '../support/maybe.js';
import { readCursor, writeCursor, type Gap } from './cursors.js';
import { complete, databaseFor, prepareRows } from './fetch.js';

/** The most rows on a page. Every database takes one more than this as a limit. */
const LARGEST_PAGE = 1_000_000_000;

/** Throws unless a page of this very ordering gave the cursor, and the fields can hold its values. */
function checkCursor(cursor: unknown, gap: Gap, { compiled: { reader }, statement }: Bound): void {
  const { positions, ordering } = reader!.projection.page!;
  try {
    for (const [i, at] of positions.entries()) {
      const row: unknown[] = [];
      row[at] = gap.cells[i];
      const value = reader!.cell(row, at);
      // A float may be stored that no program can write, such as NaN.
      if (value !== null && typeof value !== 'number') statement.fields[at].parse(value);
    }
    if (writeCursor(gap, ordering) === cursor) return;
  } catch {
    // A value that its field cannot read is damage too.
  }
  throw badCursor();
}

/** One page of a selection's rows, with the cursors of those beside it. */
export function fetchPage(rows: Selection, request: PageRequest | undefined): MaybePromise<Page<unknown>> {
  const {
    size,
    after = null,
    before = null,
  } = checkOptions('paginate()', request, ['size', 'after', 'before']);
  if (size === undefined || !Number.isInteger(size) || size < 1 || size > LARGEST_PAGE)
    throw new FieldError(
      `The size for paginate() is a whole number from 1 to ${LARGEST_PAGE}, not ${describe(size)}.`,
    );
  if (after !== null && before !== null) throw new FieldError('paginate() takes after or before, not both.');
  const backward = before !== null;
  const cursor = after ?? before;
  const gap = cursor === null ? undefined : readCursor(cursor);
  const options = {
    backward,
    nulls: gap?.cells.map((cell) => cell === null),
    inclusive: gap?.isAfterRow === backward,
  };
  const selection = extend(rows, node('page', { options, value: [size, ...(gap?.cells ?? [])] }));

  const db = databaseFor(selection);
  return whenReady(db, () => {
    const bound = prepareRows(db, selection);
    if (gap) checkCursor(cursor, gap, bound);
    const { positions, ordering } = bound.compiled.reader!.projection.page!;
    // An empty page is at the gap that it was asked for.
    const beside = (row: RawRow | undefined, isAfterRow: boolean): string | null =>
      row ? writeCursor({ cells: positions.map((at) => row[at]), isAfterRow }, ordering) : cursor;
    return chain(send(bound), (result) => {
      const hasMore = result.rows.length > size;
      const found = result.rows.slice(0, size);
      if (backward) found.reverse();
      const next = backward || hasMore ? beside(found.at(-1), true) : null;
      const previous = (backward ? hasMore : gap) ? beside(found[0], false) : null;
      return chain(complete(selection, bound, { ...result, rows: found }), (page) => ({
        rows: page,
        next,
        previous,
      }));
    });
  });
}
