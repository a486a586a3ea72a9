import type { DatabaseWrapper } from '../database/wrapper.js';
import type { Result } from '../dialect/index.js';
import type { Query } from '../expressions/index.js';
import { changing } from '../session/changes.js';
import { run } from '../session/run.js';
import { chain, type MaybePromise } from '../support/maybe.js';
import { prepare, type Bound } from './compile.js';

/** Does `work` once the server's version is known, which features may depend on. */
export function whenReady<T>(db: DatabaseWrapper, work: () => MaybePromise<T>): MaybePromise<T> {
  const ready = db.ready();
  return ready === undefined ? work() : ready.then(work);
}

/** Runs a statement, unless it is known to match nothing. */
export function send({ compiled, statement, params }: Bound): MaybePromise<Result> {
  compiled.checkLock();
  if (compiled.empty) return { rows: [], rowCount: 0 };
  const outcome = run(compiled.db, statement, params);
  // A lock may have waited for another transaction, whose writes can be seen from now on.
  return compiled.locks ? changing(outcome) : outcome;
}

/** Runs a query for its rows as they are, with nothing prefetched. */
export function queryRows<T = unknown>(db: DatabaseWrapper, query: Query): MaybePromise<T[]> {
  return whenReady(db, () => {
    const bound = prepare(db, query);
    return chain(send(bound), (result) => bound.compiled.reader!.read(result) as T[]);
  });
}

/** Runs an update or a deletion, and gives the number of rows that it matched. */
export function queryCount(db: DatabaseWrapper, query: Query): MaybePromise<number> {
  return whenReady(db, () => chain(send(prepare(db, query)), ({ rowCount }) => rowCount));
}
