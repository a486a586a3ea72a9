// What is used of mysql2 beyond its manual. Each part is looked for, and `driverInternals: false` hides them all.
// pipelining.ts and binary-rows.ts each take over a private method.
import { Socket } from 'node:net';
import type { Connection } from 'mysql2';
import type { Settings } from '../settings.js';

export class Internals {
  readonly areAllowed: boolean;
  readonly #client: { stream?: unknown; serverStatus?: unknown };

  constructor(client: Connection, settings: Settings) {
    this.areAllowed = settings.driverInternals !== false;
    this.#client = this.areAllowed ? (client as object) : {};
  }

  /** The socket, which is replaced when TLS starts. */
  get socket(): Socket | undefined {
    const { stream } = this.#client;
    return stream instanceof Socket ? stream : undefined;
  }

  /** The flags in the server's latest packet of any kind. */
  get serverStatus(): number | undefined {
    const { serverStatus } = this.#client;
    return typeof serverStatus === 'number' ? serverStatus : undefined;
  }
}
