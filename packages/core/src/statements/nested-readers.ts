// The related rows of `select` reach their owner's row as one more cell, which a reader of their own decodes.
import type { DatabaseWrapper } from '../database/wrapper.js';
import { ResultReader, type Fetched } from '../instances/results.js';
import type { ColumnReader, RawRow } from '../instances/row-reader.js';
import type { NestedList, SelectPlan } from '../planner/index.js';

/** A cell of the statement is JSON text, one inside that is parsed already, and one that is fetched apart is a result. */
function fetchedFrom(cell: string | readonly RawRow[] | Fetched): Fetched {
  if (typeof cell === 'string') return { rows: JSON.parse(cell) };
  return 'rows' in cell ? cell : { rows: cell };
}

function listReader({ single }: NestedList, reader: ResultReader): ColumnReader {
  const rowsOf = (cell: Parameters<typeof fetchedFrom>[0]): unknown[] => reader.read(fetchedFrom(cell));
  return { decode: single ? (cell) => rowsOf(cell)[0] ?? null : rowsOf, ifNull: null };
}

/** The reader of a plan's rows. `known` has those of the lists that are statements of their own. */
export function readerForPlan(
  db: DatabaseWrapper,
  { select, projection, lists = [] }: SelectPlan,
  known: ReadonlyMap<NestedList, { readonly reader: ResultReader | undefined }> = new Map(),
): ResultReader {
  const nested = lists.map(
    (list) => [list.at, listReader(list, known.get(list)?.reader ?? readerForPlan(db, list.plan))] as const,
  );
  return ResultReader.forColumns(db, select.columns, projection, new Map(nested));
}
