import { ImproperlyConfigured, NotSupportedError, OperationalError } from '@plectrum/core';
import type { Address } from '@plectrum/core/backend';
import pg from 'pg';
import { sqlState } from '../dialect/errors.js';
import { REQUIRED_SETTINGS } from '../dialect/session.js';
import { SERVER_LIMITS, type Settings } from '../settings.js';
import { RequiredChannelBinding } from './channel-binding.js';
import { PostgresConnection, type SchemaEpoch } from './connection.js';
import { backendKeyOf, wireOf } from './internals.js';
import {
  addressesOf,
  clientConfigs,
  keywordsOf,
  schemasOf,
  searchPath,
  targetOf,
  type LoginConfig,
} from './parameters.js';
import { SessionState, type ServerSettings } from './session-state.js';

const OLDEST_MAJOR = 14;

const PROBED = ['server_version', 'transaction_read_only', ...REQUIRED_SETTINGS.map(({ name }) => name)];
const PROBE = `SELECT pg_backend_pid() AS pid, pg_is_in_recovery() AS standby, current_schema() AS schema,
  ${PROBED.map((name) => `current_setting('${name}', true) AS "${name}"`).join(', ')}`;

/** The answer to `PROBE`, by column. */
type Found = Readonly<Record<string, string | null>>;

async function firstRow(connection: PostgresConnection, sql: string): Promise<Found> {
  const { rows, columns } = await connection.execute({ sql, kind: 'raw', fields: [] }, []);
  return Object.fromEntries(columns!.map(({ name }, at) => [name, rows[0][at] as string | null]));
}

async function logIn(
  [config, ...others]: LoginConfig[],
  mustBind: boolean,
  settings: Settings,
  schema: SchemaEpoch,
): Promise<{ client: pg.Client; connection: PostgresConnection }> {
  const binding = mustBind ? new RequiredChannelBinding() : undefined;
  const client = new pg.Client({ ...config, password: binding?.guard(config.password) ?? config.password });
  const connection = new PostgresConnection(client, settings, schema);
  binding?.watch(wireOf(client, settings));
  try {
    await client.connect();
    binding?.verify();
    return { client, connection };
  } catch (error) {
    connection.destroy(error);
    const mayBeAboutTls = sqlState(error) === '28000' || /SSL/.test(String(error));
    if (others.length > 0 && mayBeAboutTls) return logIn(others, mustBind, settings, schema);
    throw error;
  }
}

function versionOf(found: Found): number[] {
  const version = (/\d+(\.\d+)*/.exec(found.server_version ?? '')?.[0] ?? '0').split('.').map(Number);
  if (version[0] >= OLDEST_MAJOR) return version;
  throw new NotSupportedError(
    `PostgreSQL ${OLDEST_MAJOR} or later is needed, and this is ${version.join('.')}.`,
  );
}

function kindsOf(found: Found): string[] {
  return [
    'any',
    found.standby === 't' ? 'standby' : 'primary',
    found.transaction_read_only === 'on' ? 'read-only' : 'read-write',
  ];
}

/** The required settings that the session lacks. */
function lacking(found: Found): Map<string, string> {
  const unfit = REQUIRED_SETTINGS.filter(({ name, value, accepted }) => {
    const current = found[name] ?? value;
    return current !== value && !accepted?.test(current);
  });
  return new Map(unfit.map(({ name, value }) => [name, value]));
}

function wantedSettings(settings: Settings, found: Found): ServerSettings {
  const wanted = lacking(found);
  for (const name of SERVER_LIMITS) {
    if (settings.options[name]) wanted.set(name, String(settings.options[name]));
  }
  if (settings.assumeRole) wanted.set('role', settings.assumeRole);
  const schemas = schemasOf(settings);
  // A path that starts with the schema already may go on to the server's extensions.
  const isInPlace = schemas.length === 1 && schemas[0] === found.schema && !settings.assumeRole;
  if (schemas.length > 0 && !isInPlace) wanted.set('search_path', searchPath(schemas));
  return wanted;
}

/** `initCommand` may choose the zone of the program's raw SQL, but not how values are written. */
async function runInitCommand(connection: PostgresConnection, initCommand: string): Promise<void> {
  await connection.command(initCommand);
  const undone = lacking(await firstRow(connection, PROBE));
  undone.delete('TimeZone');
  if (undone.size > 0) await connection.command(new SessionState(undone).forSession().join('; '));
}

/** The server passes over a schema that is missing or closed, and would use the tables of the next. */
async function refuseFallingThrough(connection: PostgresConnection, settings: Settings): Promise<void> {
  const [first, ...others] = schemasOf(settings);
  if (others.length === 0 || first === '$user') return;
  const { schema } = await firstRow(connection, 'SELECT current_schema() AS schema');
  if (schema === null || schema === first) return;
  throw new ImproperlyConfigured(
    `The schema '${first}' does not exist, or this role lacks USAGE on it, so queries would go to '${schema}'.`,
  );
}

/** Opens a session on one host and sets it up, unless the host is not the kind that is wanted. */
export async function openConnection(
  settings: Settings,
  address: Required<Address>,
  schema: SchemaEpoch,
): Promise<{ connection: PostgresConnection; version: number[] }> {
  const keywords = keywordsOf(settings);
  const target = targetOf(keywords, addressesOf(settings).length);
  const configs = clientConfigs(settings, keywords, address);
  const { client, connection } = await logIn(
    configs,
    keywords.channel_binding === 'require',
    settings,
    schema,
  );
  const timer = setTimeout(() => connection.destroy(new Error('timeout expired')), settings.connectTimeout);
  try {
    const found = await firstRow(connection, PROBE);
    const version = versionOf(found);
    if (!kindsOf(found).includes(target)) throw new OperationalError(`the server is not ${target}`);
    // A pooler makes up the process id that it gives its clients.
    const isPooled =
      settings.options.pgbouncer === true || Number(found.pid) !== backendKeyOf(client, settings)?.processID;
    await connection.adopt(new SessionState(wantedSettings(settings, found), isPooled));
    if (settings.initCommand) await runInitCommand(connection, settings.initCommand);
    await refuseFallingThrough(connection, settings);
    connection.namesStatements = settings.preparedStatements ?? !isPooled;
    connection.mustBeWritable = target === 'read-write' || target === 'primary';
    return { connection, version };
  } catch (error) {
    await connection.close();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
