// What is used of pg beyond its manual. Each part is looked for, and `driverInternals: false` hides them all.
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Client } from 'pg';
import type { Settings } from '../settings.js';
import { RowStream } from './row-stream.js';

/** The driver's end of the protocol, which also emits each message of the server. */
export interface Wire extends EventEmitter {
  readonly stream: Socket;
  query(text: string): void;
  parse(message: { text: string; name?: string; types?: readonly number[] }): void;
  bind(message: { statement?: string; values?: readonly unknown[] }): void;
  describe(message: { type: 'P' }): void;
  execute(): void;
  close(message: { type: 'S'; name: string }): void;
  sync(): void;
  sendCopyFail(reason: string): void;
}

/** What the server gave the session at login, by which a statement can be cancelled. */
export interface BackendKey {
  readonly processID: number;
  readonly secretKey: number;
}

const WIRE_METHODS = [
  'on',
  'query',
  'parse',
  'bind',
  'describe',
  'execute',
  'close',
  'sync',
  'sendCopyFail',
] as const;

export function wireOf(client: Client, settings: Settings): Wire | undefined {
  if (settings.driverInternals === false) return undefined;
  const wire = client.connection as unknown as Partial<Wire> | undefined;
  const isWhole = WIRE_METHODS.every((name) => typeof wire?.[name] === 'function');
  return isWhole && typeof wire?.stream?.cork === 'function' ? (wire as Wire) : undefined;
}

/** Has pg read its socket through a `RowStream`. It must be called before connecting. */
export function interceptRows(wire: Wire): RowStream | undefined {
  const driver = wire as Wire & { attachListeners?(stream: EventEmitter): void };
  const attach = driver.attachListeners?.bind(wire);
  if (!attach) return undefined;
  const rows = new RowStream();
  driver.attachListeners = (socket) => attach(rows.read(socket as Socket));
  return rows;
}

export function backendKeyOf(client: Client, settings: Settings): BackendKey | undefined {
  if (settings.driverInternals === false) return undefined;
  const { processID, secretKey } = client as Partial<BackendKey>;
  return typeof processID === 'number' && typeof secretKey === 'number'
    ? { processID, secretKey }
    : undefined;
}
