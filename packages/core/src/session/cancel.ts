import type { DatabaseWrapper } from '../database/wrapper.js';
import type { DriverConnection } from '../driver/connection.js';
import type { MaybePromise } from '../support/maybe.js';
import { QueryCancelledError } from '../driver/errors.js';
import { abortedBy, whenAborted } from '../driver/abort.js';
import type { Scope } from './scope.js';

/** Something done with a connection, which a signal or a timeout may stop. */
export type Work<T> = (connection: DriverConnection) => MaybePromise<T>;

/** How long a server has to act on a request to cancel, before its connection is given up. */
const GRACE = 3000;

/** Does `work` under the signal and the timeout that apply. */
export function cancellably<T>(
  db: DatabaseWrapper,
  scope: Scope | undefined,
  connection: DriverConnection,
  work: Work<T>,
): MaybePromise<T> {
  const signal = scope?.signal;
  if (signal?.aborted) throw abortedBy(signal);
  const outcome = work(connection);
  if (!(outcome instanceof Promise)) return outcome;
  const timeout = scope?.timeout ?? db.settings.statementTimeout;
  return signal === undefined && !timeout ? outcome : supervise(connection, outcome, signal, timeout);
}

async function supervise<T>(
  connection: DriverConnection,
  running: Promise<T>,
  signal: AbortSignal | undefined,
  timeout: number | undefined,
): Promise<T> {
  let interrupt!: (reason: 'signal' | 'timeout' | undefined) => void;
  const interrupted = new Promise<'signal' | 'timeout' | undefined>((resolve) => (interrupt = resolve));
  const timer = timeout ? setTimeout(interrupt, timeout, 'timeout') : undefined;
  const forget = signal && whenAborted(signal, () => interrupt('signal'));
  let settled = false;
  const finish = (): void => {
    settled = true;
    interrupt(undefined);
  };
  const finished = running.then(finish, finish);
  const reason = await interrupted;
  clearTimeout(timer);
  forget?.();
  if (reason === undefined) return running;

  await stop(connection, finished);
  let cause: unknown;
  try {
    // A statement that won the race has taken effect, and its caller must know.
    if (settled) return await running;
  } catch (error) {
    cause = error;
  }
  if (reason === 'signal') throw abortedBy(signal!);
  const message = `The statement was cancelled after ${timeout} ms. Raise statementTimeout, or use withQueryOptions().`;
  throw new QueryCancelledError(message, 'timeout', { cause });
}

async function stop(connection: DriverConnection, finished: Promise<void>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const obeyed = await new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, GRACE, false);
    Promise.all([connection.cancel?.(), finished]).then(
      () => resolve(true),
      () => resolve(false),
    );
  });
  clearTimeout(timer);
  if (!obeyed) connection.usable = false;
}
