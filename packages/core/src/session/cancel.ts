import type { Signals } from '../driver/abort.js';
import type { DriverConnection } from '../driver/connection.js';
import { QueryCancelledError } from '../driver/errors.js';
import { lenderOf } from '../driver/pool.js';
import { OperationalError } from '../errors/index.js';
import type { MaybePromise } from '../support/maybe.js';
import { within } from '../support/within.js';
import type { SessionHost } from './host.js';
import type { AmbientScope } from './scope.js';

/** Something done with a connection, which a signal or a timeout may stop. */
export type Work<T> = (connection: DriverConnection) => MaybePromise<T>;

type Interruption = QueryCancelledError['reason'];

/** How long a server has to answer once a limit is reached, before its connection is given up. */
export const GRACE = 3000;

/** The milliseconds that a statement may take. 0 means no limit. */
export function timeoutOf(db: SessionHost, scope: AmbientScope | undefined): number {
  return scope?.timeout ?? db.settings.statementTimeout ?? 0;
}

/** Does `work` under the signals and the timeout that apply. */
export function cancellably<T>(
  db: SessionHost,
  scope: AmbientScope | undefined,
  connection: DriverConnection,
  work: Work<T>,
): MaybePromise<T> {
  const signals = scope?.signals;
  if (signals?.aborted) throw signals.error();
  const outcome = work(connection);
  if (!(outcome instanceof Promise)) return outcome;
  const timeout = timeoutOf(db, scope);
  if (signals === undefined && timeout === 0) return outcome;
  return cancelIfInterrupted(db, connection, outcome, signals, timeout);
}

/**
 * Waits for a step that ends something, such as a commit or the closing of a cursor. Cancelling would leave that
 * half done, so a step that outlasts a limit costs the connection instead.
 */
export function awaitEnding<T>(
  db: SessionHost,
  scope: AmbientScope | undefined,
  connection: DriverConnection,
  step: MaybePromise<T>,
): MaybePromise<T> {
  if (!(step instanceof Promise)) return step;
  const timeout = timeoutOf(db, scope);
  if (scope?.signals === undefined && timeout === 0) return step;
  return interruptionOf(step, scope?.signals, timeout).then((interruption) => {
    if (interruption === undefined) return step;
    return within(GRACE, step, () => {
      lenderOf(connection).discard(connection);
      throw new OperationalError(`Database '${db.alias}' did not answer in time`);
    });
  });
}

/** Resolves to the limit that was reached, or to `undefined` if `running` settled first. */
async function interruptionOf(
  running: Promise<unknown>,
  signals: Signals | undefined,
  timeout: number,
): Promise<Interruption | undefined> {
  if (signals?.aborted) return 'signal';
  let timer: NodeJS.Timeout | undefined;
  let stopListening: (() => void) | undefined;
  const interruption = await new Promise<Interruption | undefined>((resolve) => {
    if (timeout > 0) timer = setTimeout(resolve, timeout, 'timeout');
    stopListening = signals?.listen(() => resolve('signal'));
    const settled = (): void => resolve(undefined);
    running.then(settled, settled);
  });
  clearTimeout(timer);
  stopListening?.();
  return interruption;
}

async function cancelIfInterrupted<T>(
  db: SessionHost,
  connection: DriverConnection,
  running: Promise<T>,
  signals: Signals | undefined,
  timeout: number,
): Promise<T> {
  const interruption = await interruptionOf(running, signals, timeout);
  if (interruption === undefined) return running;

  let outcome: PromiseSettledResult<T> | undefined;
  const finished = Promise.allSettled([running]).then(([settled]) => (outcome = settled));
  const obeyed = Promise.all([connection.cancel?.(), finished]).then(
    () => true,
    () => false,
  );
  if (!(await within(GRACE, obeyed, () => false))) lenderOf(connection).discard(connection);
  // A statement that won the race has taken effect, and its caller must know.
  if (outcome?.status === 'fulfilled') return outcome.value;
  if (interruption === 'signal') throw signals!.error();
  const message = `The statement was cancelled after ${timeout} ms. Raise statementTimeout, or use withQueryOptions().`;
  throw new QueryCancelledError(message, 'timeout', { cause: outcome?.reason });
}
