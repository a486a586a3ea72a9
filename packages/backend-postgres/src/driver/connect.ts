import { NotSupportedError, OperationalError } from '@plectrum/core';
import type { Address } from '@plectrum/core/backend';
import pg from 'pg';
import { sqlState } from '../dialect/errors.js';
import type { Settings } from '../settings.js';
import { PostgresConnection, type PgClient, type SchemaEpoch } from './connection.js';
import { addressesOf, clientConfigs, keywordsOf, targetOf } from './parameters.js';

const OLDEST_MAJOR = 14;

/** The settings that the parsers and the SQL rely on: the name, the values that will do, and the one to set. */
const SESSION: readonly [string, RegExp, string][] = [
  ['client_encoding', /^UTF8$/, 'UTF8'],
  ['TimeZone', /^(Etc\/)?(UTC|GMT)$/, 'UTC'],
  ['DateStyle', /^ISO/, 'ISO'],
  ['IntervalStyle', /^postgres$/, 'postgres'],
  ['standard_conforming_strings', /^on$/, 'on'],
];

interface Login {
  client: PgClient;
  connection: PostgresConnection;
  /** The settings that the server announced. */
  reported: Map<string, string>;
}

async function logIn(configs: pg.ClientConfig[], settings: Settings, schema: SchemaEpoch): Promise<Login> {
  const client = new pg.Client(configs[0]) as PgClient;
  const connection = new PostgresConnection(client, settings, schema);
  const reported = new Map<string, string>();
  client.connection.on('parameterStatus', (status) =>
    reported.set(status.parameterName, status.parameterValue),
  );
  try {
    await client.connect();
    return { client, connection, reported };
  } catch (error) {
    client.connection.stream.destroy();
    const mayBeAboutTls = sqlState(error) === '28000' || /SSL/.test(String(error));
    if (configs.length > 1 && mayBeAboutTls) return logIn(configs.slice(1), settings, schema);
    throw error;
  }
}

function setUpSql(settings: Settings, reported: ReadonlyMap<string, string>): string[] {
  const differing = SESSION.filter(([name, fine]) => !fine.test(reported.get(name) ?? ''));
  const role = settings.assumeRole ? [`SET ROLE ${pg.escapeIdentifier(settings.assumeRole)}`] : [];
  return [...differing.map(([name, , value]) => `SET ${name} = '${value}'`), ...role];
}

/** Opens a session on one host and sets it up, unless the host is not the kind that is wanted. */
export async function openConnection(
  settings: Settings,
  address: Required<Address>,
  schema: SchemaEpoch,
): Promise<{ connection: PostgresConnection; version: number[] }> {
  const keywords = keywordsOf(settings);
  const hostCount = addressesOf(settings).length;
  const target = targetOf(keywords, hostCount);
  const { client, connection, reported } = await logIn(
    clientConfigs(settings, keywords, address),
    settings,
    schema,
  );
  const timer = setTimeout(
    () => client.connection.stream.destroy(new Error('timeout expired')),
    settings.connectTimeout,
  );
  try {
    const version = (/\d+(\.\d+)*/.exec(reported.get('server_version') ?? '')?.[0] ?? '0')
      .split('.')
      .map(Number);
    if (version[0] < OLDEST_MAJOR) {
      throw new NotSupportedError(
        `PostgreSQL ${OLDEST_MAJOR} or later is needed, and this is ${version.join('.')}.`,
      );
    }
    const probe = "SELECT pg_backend_pid(), pg_is_in_recovery(), current_setting('transaction_read_only')";
    const sql = [...setUpSql(settings, reported), probe].join('; ');
    const [[processId, standby, readOnly]] = (await connection.execute({ sql, kind: 'raw', fields: [] }, []))
      .rows;
    const kinds = [
      'any',
      standby === 't' ? 'standby' : 'primary',
      readOnly === 'on' ? 'read-only' : 'read-write',
    ];
    if (!kinds.includes(target)) throw new OperationalError(`the server is not ${target}`);
    if (settings.initCommand) await connection.command(settings.initCommand);
    // A pooler makes up the process id that it gives its clients.
    connection.namesStatements = settings.preparedStatements ?? Number(processId) === client.processID;
    connection.mustBeWritable = target === 'read-write' || target === 'primary';
    return { connection, version };
  } catch (error) {
    await connection.close();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
