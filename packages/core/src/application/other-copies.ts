// A hot reload may load core itself anew, and nobody then calls the old copy's `teardown()`.
import { allConnections } from '../database/connections.js';
import { environmentVariable } from '../support/runtime.js';

const CLOSERS = Symbol.for('@plectrum/core idle closers');

type Closer = () => void;

/** It must do no harm to a copy that is still in use, as the copies of a server's other bundles are. */
const closeOwnIdle: Closer = () => {
  for (const db of allConnections()) void db.closeIdle();
};

/** In development, has the other copies of core close their idle connections, and lets later ones ask the same of this. */
export function closeIdleOfOtherCopies(): void {
  if (environmentVariable('NODE_ENV') !== 'development') return;
  const shared = globalThis as { [CLOSERS]?: readonly WeakRef<Closer>[] };
  const others = (shared[CLOSERS] ?? []).filter((ref) => ![undefined, closeOwnIdle].includes(ref.deref()));
  for (const ref of others) ref.deref()?.();
  // A weak reference lets an old copy be collected. Workers may have none, and load core only once.
  if (typeof WeakRef === 'function') shared[CLOSERS] = [...others, new WeakRef(closeOwnIdle)];
}
