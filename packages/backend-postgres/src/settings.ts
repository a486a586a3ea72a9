import type { DatabaseSettings, ResolvedSettings, SettingsRules } from '@plectrum/core/backend';

const SESSION_KINDS = ['any', 'read-write', 'read-only', 'primary', 'standby'] as const;

/** The settings of a PostgreSQL database. What they leave out comes from `service`, then the PG* variables. */
export interface PostgresSettings extends DatabaseSettings {
  /** A section of the connection service file, `~/.pg_service.conf`. */
  service?: string;
  /** The password file. Default `~/.pgpass`. */
  passfile?: string;
  /** A role to act as after logging in. */
  assumeRole?: string;
  /** The schema of the tables, or several with commas between them. The first is where new tables go. */
  schema?: string;
  /** The tablespace of the tables whose models name none. */
  defaultTablespace?: string;
  /** The tablespace of the indexes that name none. */
  defaultIndexTablespace?: string;
  /** Whether to use named prepared statements. By default yes, except behind a pooler. */
  preparedStatements?: boolean;
  /** Makes `iterator()` read all its rows at once. */
  disableServerSideCursors?: boolean;
  /** Which of several hosts will do. Default `'read-write'`, or `'any'` when there is one host. */
  targetSessionAttrs?: (typeof SESSION_KINDS)[number];
}

export type Settings = ResolvedSettings<PostgresSettings>;

/** The libpq parameters that are understood, each with its environment variable. */
export const LIBPQ_VARIABLES: Readonly<Record<string, string>> = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  options: 'PGOPTIONS',
  application_name: 'PGAPPNAME',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslpassword: '',
  sslcrl: 'PGSSLCRL',
  sslnegotiation: 'PGSSLNEGOTIATION',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
  requiressl: 'PGREQUIRESSL',
  channel_binding: 'PGCHANNELBINDING',
};

/** The options that go to pg as they are. */
export const DRIVER_OPTIONS = {
  stream: 'any',
  Promise: 'any',
  keepAlive: 'boolean',
  keepAliveInitialDelayMillis: 'count',
  connectionTimeoutMillis: 'count',
  fallback_application_name: 'text',
  client_encoding: 'text',
  replication: 'any',
  enableChannelBinding: 'boolean',
  scramMaxIterations: 'count',
} as const;

/** Options that are the server's settings of the same name. pg would read `5s` as 5 ms. */
export const SERVER_LIMITS = ['statement_timeout', 'lock_timeout', 'idle_in_transaction_session_timeout'];

/** Options of the driver that would bypass a setting, or change the form in which values arrive. */
export const REFUSED_OPTIONS: Readonly<Record<string, string>> = {
  connectionString: 'Use the setting url.',
  database: 'Use the setting name.',
  dbname: 'Use the setting name.',
  query_timeout: 'Use the setting statementTimeout, which also cancels on the server.',
  binary: 'Values are read as text.',
  pipeline: 'Statements are batched where that is safe.',
  types: 'Values are read by their fields.',
};

const UNCHECKED = [...Object.keys(LIBPQ_VARIABLES), ...SERVER_LIMITS, ...Object.keys(REFUSED_OPTIONS)];

export const RULES = {
  schemes: ['postgres', 'postgresql'],
  extra: {
    service: 'text',
    passfile: 'text',
    assumeRole: 'text',
    schema: 'text',
    defaultTablespace: 'text',
    defaultIndexTablespace: 'text',
    preparedStatements: 'boolean',
    disableServerSideCursors: 'boolean',
    targetSessionAttrs: SESSION_KINDS,
  },
  options: {
    ...Object.fromEntries(UNCHECKED.map((name) => [name, 'any'] as const)),
    ...DRIVER_OPTIONS,
    ssl: 'any',
    // These three are Prisma's.
    sslaccept: ['strict', 'accept_invalid_certs'],
    sslidentity: 'text',
    pgbouncer: 'boolean',
    // These two ask for what is done anyway.
    uselibpqcompat: 'boolean',
    sslsni: 'boolean',
  },
  aliases: { role: 'assumeRole', currentSchema: 'schema', search_path: 'schema', sslca: 'sslrootcert' },
} as const satisfies SettingsRules;
