// A cursor is a gap between two rows: the cells of one row's ordering, and which side of it. It is not a secret.
import { badCursor } from '../planner/index.js';
import { Buffer } from '../support/runtime.js';
import { makeInstant, microsecondsOf } from '../values/index.js';

export interface Gap {
  /** As the driver gave them. */
  readonly cells: readonly unknown[];
  readonly isAfterRow: boolean;
}

/** More than any ordering has. */
const MOST_CELLS = 2000;

/** FNV-1a. It finds damage, and a cursor of another ordering. A forged cursor can only choose where a page starts. */
function checksum(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}

function storeCell(cell: unknown): unknown {
  if (typeof cell === 'bigint') return ['i', String(cell)];
  if (typeof cell === 'number' && !Number.isFinite(cell)) return ['f', String(cell)];
  if (cell instanceof Date) return ['t', cell.getTime(), microsecondsOf(cell)];
  return cell instanceof Uint8Array ? ['b', Buffer.from(cell).toString('base64')] : cell;
}

function restoreCell(stored: unknown): unknown {
  if (typeof stored !== 'object' || stored === null) return stored;
  const [tag, text, microseconds] = stored as string[];
  if (tag === 'i') return BigInt(text);
  if (tag === 'f') return Number(text);
  if (tag === 't') return makeInstant(Number(text), Number(microseconds));
  if (tag === 'b') return Buffer.from(text, 'base64');
  throw badCursor();
}

/** The cursor for a gap in rows that have this `ordering`. */
export function writeCursor({ cells, isAfterRow }: Gap, ordering: string): string {
  const body = [Number(isAfterRow), ...cells.map(storeCell)];
  return Buffer.from(JSON.stringify([checksum(ordering + JSON.stringify(body)), ...body])).toString(
    'base64url',
  );
}

/** The gap that a cursor stands for. It is sound only if `writeCursor` makes the same cursor of it. */
export function readCursor(cursor: unknown): Gap {
  try {
    const [, side, ...cells]: unknown[] = JSON.parse(Buffer.from(cursor as string, 'base64url').toString());
    if (typeof cursor === 'string' && cells.length <= MOST_CELLS)
      return { cells: cells.map(restoreCell), isAfterRow: side === 1 };
  } catch {
    // Whatever is wrong with it, the cure is the same.
  }
  throw badCursor();
}
