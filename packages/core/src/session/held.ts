// Reads that wait out the current tick, in the hope of sharing a statement with others.
import { afterPromiseJobs } from '../support/runtime.js';
import { ambientScope, withScope, type AmbientScope } from './scope.js';

let held: { readonly scope: AmbientScope | undefined; readonly send: () => void }[] = [];

/** Calls `send` once the pending promise jobs have run, and before any timer or I/O. */
export function holdRead(send: () => void): void {
  if (held.push({ scope: ambientScope(), send }) > 1) return;
  afterPromiseJobs(sendHeldReads);
}

/** Sends them now. Whatever could change their answer calls this first: a write, or the edge of a block. */
export function sendHeldReads(): void {
  if (held.length === 0) return;
  const due = held;
  held = [];
  for (const { scope, send } of due) withScope(scope, send);
}
