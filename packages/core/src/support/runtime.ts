// All that core takes from Node, and so all that another runtime must supply.
import type { AssertionError } from 'node:assert';

export { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
export { Buffer } from 'node:buffer';
export { tracingChannel } from 'node:diagnostics_channel';
export { isDeepStrictEqual } from 'node:util';

/** Whether a socket or a promise can be used only by the request that made it, as on Cloudflare Workers. */
export function isolatesRequests(): boolean {
  const { navigator } = globalThis as { navigator?: { userAgent?: string } };
  return navigator?.userAgent === 'Cloudflare-Workers';
}

/** Reports something that is no reason to fail. */
export function warn(warning: string | Error, code?: string): void {
  process.emitWarning(warning, { code });
}

/** Calls `fn` once the pending promise jobs have run, and before any timer or I/O. */
export function afterPromiseJobs(fn: () => void): void {
  void Promise.resolve().then(() => process.nextTick(fn));
}

/** Resolves after the I/O that is ready has been handled. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** As `setInterval`, but it does not keep the process alive. */
export function repeatInBackground(fn: () => void, milliseconds: number): NodeJS.Timeout {
  const timer = setInterval(fn, milliseconds);
  // On Workers a timer is a number, and ends with its request.
  timer.unref?.();
  return timer;
}

export function environmentVariable(name: string): string | undefined {
  return process.env[name];
}

// Few programs need the modules below, so they are loaded on first use.

export function readFile(path: string): Uint8Array {
  return process.getBuiltinModule('node:fs').readFileSync(path);
}

export function md5(text: string): string {
  return process.getBuiltinModule('node:crypto').createHash('md5').update(text).digest('hex');
}

/** A name that no other running thread on this machine has. */
export function threadName(): string {
  return `${process.pid}_${process.getBuiltinModule('node:worker_threads').threadId}`;
}

/** The error that test runners show as a failed assertion. */
export function assertionError(options: ConstructorParameters<typeof AssertionError>[0]): Error {
  return new (process.getBuiltinModule('node:assert').AssertionError)(options);
}
