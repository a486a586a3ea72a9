import { OperationalError } from '@plectrum/core';
import { setUpSession, type ServerFacts } from '../dialect/session.js';
import type { Settings } from '../settings.js';
import type { MysqlConnection } from './connection.js';

async function refuseUnfitHost(connection: MysqlConnection, isReadOnly: boolean): Promise<void> {
  if (isReadOnly) throw new OperationalError('the server is read-only');
  const { rows } = await connection.command(
    "SHOW STATUS WHERE Variable_name IN ('wsrep_ready', 'wsrep_provider_name')",
  );
  const status = new Map(rows as [string, string][]);
  const isGaleraNode = /galera/i.test(status.get('wsrep_provider_name') ?? '');
  if (isGaleraNode && status.get('wsrep_ready') !== 'ON')
    throw new OperationalError('the node has lost its cluster');
}

/** Sets a new session up, and resolves to what the server says of itself. */
export async function prepareConnection(
  connection: MysqlConnection,
  settings: Settings,
  hostCount: number,
): Promise<ServerFacts> {
  const facts = await setUpSession((script) => connection.command(script), {
    initCommand: settings.initCommand,
    isolationLevel: settings.isolationLevel ?? null,
  });
  connection.isMariaDb = facts.isMariaDb;
  connection.mustBeWritable = hostCount > 1;
  if (connection.mustBeWritable) await refuseUnfitHost(connection, facts.isReadOnly);
  return facts;
}
