import type { DatabaseWrapper } from '../database/wrapper.js';
import type { Statement } from '../dialect/index.js';
import type { Chunk, Cursor, DriverConnection } from '../driver/connection.js';
import { OperationalError } from '../errors/index.js';
import { abortedBy } from '../driver/abort.js';
import { cancellably, type Work } from './cancel.js';
import { isObserved, observe } from './observe.js';
import { inBlock } from './run.js';
import { ambientScope, blockOf, type Scope } from './scope.js';
import type { Block } from './session.js';

type Open = (connection: DriverConnection, inTransaction: boolean) => Promise<Cursor>;

/** A cursor over rows that have all been read. */
function buffered({ rows, columns }: Chunk): Cursor {
  let next = 0;
  const read = (count: number): Chunk => ({ rows: rows.slice(next, (next += count)), columns });
  return { independent: true, read, close: () => {} };
}

/** The rows of a statement in chunks. The next chunk is read only when it is asked for. */
export async function* stream(
  db: DatabaseWrapper,
  statement: Statement,
  params: readonly unknown[],
  chunkSize: number,
): AsyncGenerator<Chunk, void, undefined> {
  const scope = ambientScope();
  const block = blockOf(scope, db);
  const opened: Cursor[] = [];
  const start = async (final: Statement): Promise<Cursor> => {
    const readAll: Open = async (connection) => buffered(await connection.execute(final, params));
    const open: Open = async (connection, inTransaction) =>
      (await connection.openCursor?.(final, params, inTransaction)) ?? readAll(connection, inTransaction);
    // A cursor's own transaction would take in the other queries of withConnection().
    const cursor = block
      ? await openInBlock(block, scope, block.kind === 'connection' ? readAll : open)
      : await openOnLease(db, scope, open);
    opened.push(cursor);
    return cursor;
  };
  try {
    const query = { statement, params, many: false };
    const cursor = await (isObserved(db, scope) ? observe(db, scope, query, start) : start(statement));
    for (let more = true; more;) {
      if (scope?.signal?.aborted) throw abortedBy(scope.signal);
      const chunk = await cursor.read(chunkSize);
      more = chunk.rows.length === chunkSize;
      if (!more) await opened.pop()!.close();
      if (chunk.rows.length > 0) yield chunk;
      // A synchronous driver would otherwise keep timers and sockets waiting until the last row.
      if (more && cursor.independent) await new Promise((resolve) => setImmediate(resolve));
    }
  } catch (error) {
    throw db.wrapError(error);
  } finally {
    for (const cursor of opened) await cursor.close();
  }
}

async function openInBlock(origin: Block, scope: Scope | undefined, open: Open): Promise<Cursor> {
  const cursor = await inBlock(origin, scope, (connection) => open(connection, true));
  const perform = async <T>(work: Work<T>): Promise<T> => {
    origin.assertOpen();
    // The loop may ask for rows from inside a nested block, for which the block of origin would wait.
    const current = blockOf(ambientScope(), origin.session.db);
    return inBlock(current?.session === origin.session ? current : origin, scope, work);
  };
  return {
    independent: cursor.independent,
    read: (count) => perform(() => cursor.read(count)),
    async close() {
      if (cursor.independent) return cursor.close();
      // Otherwise the end of the transaction closes it.
      if (origin.state === 'open' && !origin.failure && !scope?.signal?.aborted)
        await perform(() => cursor.close());
    },
  };
}

async function openOnLease(db: DatabaseWrapper, scope: Scope | undefined, open: Open): Promise<Cursor> {
  const { pool } = db;
  const connection = pool.take() ?? (await pool.acquire(scope?.signal));
  let cursor: Cursor;
  try {
    cursor = await cancellably(db, scope, connection, () => open(connection, false));
  } catch (error) {
    pool.release(connection);
    throw db.wrapError(error);
  }
  if (cursor.independent) {
    pool.release(connection);
    return cursor;
  }

  // Were every connection streaming, the queries inside the loops would wait for each other.
  const takesLastConnection = pool.streams.size + 1 >= db.settings.pool.max;
  const leased = holding(db, scope, connection, cursor);
  if (!takesLastConnection) return leased;
  try {
    const chunks: Chunk[] = [];
    do chunks.push(await leased.read(DRAIN_CHUNK));
    while (chunks.at(-1)!.rows.length === DRAIN_CHUNK);
    return buffered({ rows: chunks.flatMap(({ rows }) => rows), columns: chunks[0].columns });
  } finally {
    await leased.close();
  }
}

const DRAIN_CHUNK = 10_000;

/** `cursor`, as one that releases its connection when it is closed. */
function holding(
  db: DatabaseWrapper,
  scope: Scope | undefined,
  connection: DriverConnection,
  cursor: Cursor,
): Cursor {
  const { pool } = db;
  const release = (): void => {
    if (pool.streams.delete(stop)) pool.release(connection);
  };
  const stop = (): void => {
    connection.usable = false;
    release();
  };
  pool.streams.add(stop);
  return {
    read(count) {
      if (pool.streams.has(stop)) return cancellably(db, scope, connection, () => cursor.read(count));
      throw new OperationalError('teardown() closed the connection of an iterator that had not finished.');
    },
    async close() {
      try {
        if (connection.usable) await cursor.close();
      } catch {
        connection.usable = false;
      }
      release();
    },
  };
}
