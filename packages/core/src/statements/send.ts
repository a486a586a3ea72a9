import { explainViolation } from '../database/violations.js';
import type { DatabaseWrapper } from '../database/wrapper.js';
import type { Result, Statement } from '../dialect/index.js';
import type { Query } from '../expressions/index.js';
import { changing } from '../session/changes.js';
import { run, runMany } from '../session/run.js';
import { chain, type MaybePromise } from '../support/maybe.js';
import type { Bound, Compiled } from './compile.js';
import { prepare } from './prepare.js';

/** Does `work` once the server's version is known, which features may depend on. */
export function whenReady<T>(db: DatabaseWrapper, work: () => MaybePromise<T>): MaybePromise<T> {
  const ready = db.ready();
  return ready === undefined ? work() : ready.then(work);
}

/** Does a write, and if that breaks a constraint, says in the error what it can of the model and its fields. */
function explaining<T>({ db, writes }: Compiled, write: () => MaybePromise<T>): MaybePromise<T> {
  const fail = (error: unknown): never => {
    throw explainViolation(error, db, writes);
  };
  try {
    const outcome = write();
    return outcome instanceof Promise ? outcome.catch(fail) : outcome;
  } catch (error) {
    return fail(error);
  }
}

/** Runs a write once for each row of parameters. */
export function sendMany(
  compiled: Compiled,
  statement: Statement,
  paramRows: readonly unknown[][],
): MaybePromise<Result[]> {
  return explaining(compiled, () => runMany(compiled.db, statement, paramRows));
}

/** Runs a statement, unless it is known to match nothing. */
export function send({ compiled, statement, params }: Bound): MaybePromise<Result> {
  compiled.checkLock();
  if (compiled.empty) return { rows: [], rowCount: 0 };
  if (compiled.writes) return explaining(compiled, () => run(compiled.db, statement, params));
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
