import { OperationalError } from '@plectrum/core';
import type { Settings } from '../settings.js';
import type { MysqlConnection } from './connection.js';

/** What `initCommand` may change. */
const DEFAULTS = [
  "time_zone = '+00:00'",
  'default_storage_engine = InnoDB',
  // A quotient would otherwise have only four more places than its dividend.
  'div_precision_increment = 30',
  // How long the server waits for the loop of an iterator.
  'net_write_timeout = 3600',
];

/** Modes under which the same SQL would mean something else. */
const REMOVED_MODES = [
  'NO_BACKSLASH_ESCAPES',
  'EMPTY_STRING_IS_NULL',
  'HIGH_NOT_PRECEDENCE',
  'PAD_CHAR_TO_FULL_LENGTH',
  'ORACLE',
];
/** Nothing is cut silently, and a key of 0 is stored as 0. */
const ADDED_MODES = ['STRICT_ALL_TABLES', 'NO_AUTO_VALUE_ON_ZERO', 'NO_ENGINE_SUBSTITUTION'];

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
  const probe = 'SELECT VERSION(), @@sql_mode, @@read_only';
  const defaults = `SET ${DEFAULTS.join(', ')}; ${level}`;
  if (settings.initCommand) {
    await connection.command(defaults);
    await connection.command(settings.initCommand);
  }
  const { rows } = await connection.command(settings.initCommand ? probe : `${defaults}; ${probe}`);
  const [version, mode, readOnly] = rows[0] as [string, string, unknown];
  connection.isMariaDb = /mariadb/i.test(version);
  const kept = mode.split(',').filter((name) => /^\w+$/.test(name) && !REMOVED_MODES.includes(name));
  const modes = [...kept, ...ADDED_MODES, ...(connection.isMariaDb ? ['SIMULTANEOUS_ASSIGNMENT'] : [])];
  await connection.command(`SET autocommit = 1, sql_auto_is_null = 0, sql_mode = '${modes.join(',')}'`);
  connection.mustBeWritable = hostCount > 1;
  if (connection.mustBeWritable) await refuseUnfitHost(connection, readOnly);
  return version;
}
