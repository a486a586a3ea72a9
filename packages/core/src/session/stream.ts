import type { Statement } from '../dialect/index.js';
import type { Chunk, Cursor, DriverConnection } from '../driver/connection.js';
import { OperationalError } from '../errors/index.js';
import { AsyncResource, nextTurn } from '../support/runtime.js';
import { awaitEnding, cancellably, type Work } from './cancel.js';
import { noteChange } from './changes.js';
import { sendHeldReads } from './held.js';
import type { SessionHost } from './host.js';
import { acquire, release } from './lease.js';
import { isObserved, observe } from './observe.js';
import { inBlock } from './run.js';
import { ambientScope, blockOf, type AmbientScope } from './scope.js';
import type { Block } from './session.js';

const DRAIN_CHUNK = 10_000;

/** A cursor over rows that have all been read. */
function buffered({ rows, columns }: Chunk): Cursor {
  let next = 0;
  function read(count: number): Chunk {
    const first = next;
    next += count;
    return { rows: rows.slice(first, next), columns };
  }
  return { independent: true, read, close: () => {} };
}

/** The rows of a statement in chunks. The next chunk is read only when it is asked for. */
export async function* stream(
  db: SessionHost,
  statement: Statement,
  params: readonly unknown[],
  chunkSize: number,
): AsyncGenerator<Chunk, void, undefined> {
  const callers = ambientScope();
  const mayWrite = statement.kind !== 'select';
  if (mayWrite) {
    sendHeldReads();
    noteChange();
  }
  // A query wrapper may call `next` more than once.
  const opened: Cursor[] = [];
  const start = async (final: Statement, scope: AmbientScope | undefined): Promise<Cursor> => {
    const cursor = await open(db, scope, blockOf(callers, db), final, params);
    opened.push(cursor);
    return cursor;
  };
  try {
    const query = { statement, params, many: false };
    const cursor = await (isObserved(db, callers) ? observe(db, query, start) : start(statement, callers));
    for (let more = true; more;) {
      if (callers?.signals?.aborted) throw callers.signals.error();
      const chunk = await cursor.read(chunkSize);
      if (mayWrite) noteChange();
      more = chunk.rows.length === chunkSize;
      if (!more) await opened.pop()!.close();
      if (chunk.rows.length > 0) yield chunk;
      // A synchronous driver would otherwise keep timers and sockets waiting until the last row.
      if (more && cursor.independent) await nextTurn();
    }
  } finally {
    for (const cursor of opened) await cursor.close();
  }
}

async function open(
  db: SessionHost,
  scope: AmbientScope | undefined,
  callersBlock: Block | undefined,
  statement: Statement,
  params: readonly unknown[],
): Promise<Cursor> {
  const block = blockOf(scope, db);
  const readAll: Work<Cursor> = async (connection) => buffered(await connection.execute(statement, params));
  const openCursor: Work<Cursor> = async (connection) => {
    const cursor = await connection.openCursor?.(statement, params, block !== undefined);
    if (cursor === undefined) return readAll(connection);
    if (block !== undefined || !cursor.independent || db.connectionHooks === undefined) return cursor;
    // It would be read without whatever the hooks have set on this connection.
    await cursor.close();
    return readAll(connection);
  };
  if (block === undefined) return openOnLease(db, scope, openCursor);
  // A query wrapper's own block ends before the loop starts.
  if (block !== callersBlock) return inBlock(block, scope, readAll);
  // A cursor's own transaction would take in the other queries of withConnection().
  return openInBlock(block, scope, block.kind === 'connection' ? readAll : openCursor);
}

async function openInBlock(
  origin: Block,
  scope: AmbientScope | undefined,
  work: Work<Cursor>,
): Promise<Cursor> {
  const cursor = await inBlock(origin, scope, work);
  const perform = async <T>(step: Work<T>): Promise<T> => {
    origin.assertOpen();
    // The loop may ask for rows from inside a nested block, for which the block of origin would wait.
    const current = blockOf(ambientScope(), origin.session.db);
    return inBlock(current?.session === origin.session ? current : origin, scope, step);
  };
  return {
    independent: cursor.independent,
    read: (count) => perform(() => cursor.read(count)),
    async close() {
      if (cursor.independent) return cursor.close();
      // Otherwise the end of the transaction closes it.
      const goesOn = origin.state === 'open' && !origin.failure && !scope?.signals?.aborted;
      if (goesOn) await perform(() => cursor.close());
    },
  };
}

async function openOnLease(
  db: SessionHost,
  scope: AmbientScope | undefined,
  work: Work<Cursor>,
): Promise<Cursor> {
  const connection = await acquire(db, scope);
  let cursor: Cursor;
  try {
    cursor = await cancellably(db, scope, connection, work);
  } catch (error) {
    await release(db, scope, connection);
    throw db.wrapError(error);
  }
  if (cursor.independent) {
    await release(db, scope, connection);
    return {
      independent: true,
      read: (count) => readFrom(db, () => cursor.read(count)),
      close: () => cursor.close(),
    };
  }

  // Were every connection streaming, the queries inside the loops would wait for each other.
  const takesLastConnection = db.pool.streams.size + 1 >= db.settings.pool.max;
  const leased = holding(db, scope, connection, cursor);
  return takesLastConnection ? drained(leased) : leased;
}

async function readFrom(db: SessionHost, read: () => ReturnType<Cursor['read']>): Promise<Chunk> {
  try {
    return await read();
  } catch (error) {
    throw db.wrapError(error);
  }
}

async function drained(cursor: Cursor): Promise<Cursor> {
  try {
    const chunks: Chunk[] = [];
    do {
      chunks.push(await cursor.read(DRAIN_CHUNK));
    } while (chunks.at(-1)!.rows.length === DRAIN_CHUNK);
    return buffered({ rows: chunks.flatMap(({ rows }) => rows), columns: chunks[0].columns });
  } finally {
    await cursor.close();
  }
}

/** `cursor`, as one that releases its connection when it is closed. */
function holding(
  db: SessionHost,
  scope: AmbientScope | undefined,
  connection: DriverConnection,
  cursor: Cursor,
): Cursor {
  const { pool } = db;
  const stop = (): void => {
    pool.streams.delete(stop);
    pool.discard(connection);
    pool.release(connection);
  };
  pool.streams.add(stop);
  const close = async (): Promise<void> => {
    try {
      if (connection.usable) await awaitEnding(db, scope, connection, cursor.close());
    } catch {
      pool.discard(connection);
    }
    if (pool.streams.delete(stop)) await release(db, scope, connection);
  };
  return {
    read(count) {
      if (pool.streams.has(stop)) {
        return readFrom(db, () => cancellably(db, scope, connection, () => cursor.read(count)));
      }
      throw new OperationalError('teardown() closed the connection of an iterator that had not finished.');
    },
    // Whoever ends the loop, the hook belongs to the caller that started it.
    close: db.connectionHooks ? AsyncResource.bind(close) : close,
  };
}
