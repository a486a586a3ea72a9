import Database from 'better-sqlite3';
import type { Driver, NativeDatabase } from './native.js';

const CURE =
  'On Node 20, install better-sqlite3@12 and let its install script run (with pnpm: override the version, ' +
  'then `pnpm approve-builds`). On Node 22 or later, Bun and Deno, install better-sqlite3@13, which needs no build.';

/** Version 13, the first with `explain`, needs Node-API 10. On less, loading it ends the process with no message. */
const isTooNew = (): boolean => 'explain' in Database.prototype && Number(process.versions.napi) < 10;

/** better-sqlite3 12 or 13. */
export const betterSqlite: Driver = {
  gathersRows: true,

  obstacle() {
    if (isTooNew()) return `better-sqlite3 13 does not run on Node ${process.versions.node}. ${CURE}`;
    try {
      // The first database loads the binary.
      new Database(':memory:').close();
      return undefined;
    } catch (error) {
      const [reason] = String((error as Error).message).split('\n');
      return `The binary of better-sqlite3 did not load (${reason}). ${CURE}`;
    }
  },

  open: (name, options) => new Database(name, { ...options, timeout: 0 }) as NativeDatabase,
};
