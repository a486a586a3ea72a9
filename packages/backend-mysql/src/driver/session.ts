import { OperationalError } from '@plectrum/core';
import { MARIADB_DEFAULTS, requiredSettings, SESSION_DEFAULTS } from '../dialect/session.js';
import type { Settings } from '../settings.js';
import type { MysqlConnection } from './connection.js';

/**
 * A server may ignore the character set that a client asks for, or change it in `init_connect`.
 * The limit wins over a `sql_select_limit` of 0.
 */
const PROBE = `SELECT VERSION(), @@sql_mode, @@read_only,
  CONCAT_WS(' ', @@character_set_client, @@character_set_connection, @@character_set_results)
  LIMIT 1`;

async function refuseUnfitHost(connection: MysqlConnection, readOnly: unknown): Promise<void> {
  if (readOnly !== 0 && readOnly !== 'OFF') throw new OperationalError('the server is read-only');
  const { rows } = await connection.command(
    "SHOW STATUS WHERE Variable_name IN ('wsrep_ready', 'wsrep_provider_name')",
  );
  const status = new Map(rows as [string, string][]);
  const isGaleraNode = /galera/i.test(status.get('wsrep_provider_name') ?? '');
  if (isGaleraNode && status.get('wsrep_ready') !== 'ON')
    throw new OperationalError('the node has lost its cluster');
}

/** Sets a new session up, and resolves to the server's description of its version. */
export async function setUpSession(
  connection: MysqlConnection,
  settings: Settings,
  hostCount: number,
): Promise<string> {
  const level = `SET SESSION TRANSACTION ISOLATION LEVEL ${settings.isolationLevel!.toUpperCase()}`;
  const defaults = `SET ${SESSION_DEFAULTS.join(', ')} /*M! , ${MARIADB_DEFAULTS.join(', ')} */; ${level}`;
  if (settings.initCommand) {
    await connection.command(defaults);
    await connection.command(settings.initCommand);
  }
  const { rows } = await connection.command(settings.initCommand ? PROBE : `${defaults}; ${PROBE}`);
  const [version, mode, readOnly, charsets] = rows[0] as [string, string, unknown, string];
  connection.isMariaDb = /mariadb/i.test(version);
  const names = charsets === 'utf8mb4 utf8mb4 utf8mb4' ? [] : ['NAMES utf8mb4'];
  await connection.command(`SET ${[...names, ...requiredSettings(mode, connection.isMariaDb)].join(', ')}`);
  connection.mustBeWritable = hostCount > 1;
  if (connection.mustBeWritable) await refuseUnfitHost(connection, readOnly);
  return version;
}
