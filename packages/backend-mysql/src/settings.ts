import type { DatabaseSettings, ResolvedSettings, SettingsRules } from '@plectrum/core/backend';

/** The settings of a MySQL or MariaDB database. `options` wins over them, and they over the option file. */
export interface MysqlSettings extends DatabaseSettings {
  /** An option file such as `~/.my.cnf`, whose `[client]` group is read. */
  readDefaultFile?: string;
}

export type Settings = ResolvedSettings<MysqlSettings>;

/** The options about TLS, under the names that the server's own client has for them. */
export const TLS_OPTIONS = [
  'ssl-mode',
  'ssl-ca',
  'ssl-cert',
  'ssl-key',
  'ssl-crl',
  'ssl-cipher',
  'ssl-verify-server-cert',
  'ssl-verify-cert',
  'tls-version',
  // These three are Prisma's.
  'sslaccept',
  'sslidentity',
  'sslpassword',
];

/** How values arrive, which the codecs rely on, and how scripts run. */
export const FIXED_OPTIONS = {
  rowsAsArray: true,
  dateStrings: true,
  jsonStrings: true,
  supportBigNumbers: true,
  bigNumberStrings: false,
  decimalNumbers: false,
  typeCast: true,
  nestTables: false,
  namedPlaceholders: false,
  timezone: 'Z',
  multipleStatements: true,
} as const;

const unchecked = (names: readonly string[]): Record<string, 'any'> =>
  Object.fromEntries(names.map((name) => [name, 'any']));

/** The options that go to mysql2. */
export const DRIVER_OPTIONS: NonNullable<SettingsRules['options']> = {
  ...unchecked([
    'host',
    'port',
    'socketPath',
    'localAddress',
    'stream',
    'user',
    'database',
    'connectAttributes',
  ]),
  ...unchecked(['password1', 'password2', 'password3', 'passwordSha1', 'serverPublicKey']),
  ...unchecked(['authPlugins', 'authSwitchHandler', 'infileStreamFactory', 'queryFormat']),
  ...unchecked(['flags', 'debug', 'pipelining']),
  password: 'text',
  allowPublicKeyRetrieval: 'boolean',
  enableCleartextPlugin: 'boolean',
  insecureAuth: 'boolean',
  compress: 'boolean',
  disableEval: 'boolean',
  enableKeepAlive: 'boolean',
  gracefulEnd: 'boolean',
  noBackslashEscapes: 'boolean',
  stringifyObjects: 'boolean',
  trace: 'boolean',
  keepAliveInitialDelay: 'count',
  maxAllowedPacket: 'positive',
  maxPreparedStatements: 'positive',
};

export const RULES: SettingsRules = {
  schemes: ['mysql', 'mariadb'],
  extra: { readDefaultFile: 'text' },
  options: {
    ...DRIVER_OPTIONS,
    ...unchecked([...TLS_OPTIONS, ...Object.keys(FIXED_OPTIONS), 'ssl', 'uri']),
    charset: 'text',
    useSSL: 'boolean',
    requireSSL: 'boolean',
  },
  aliases: {
    tls: 'ssl',
    sslrootcert: 'ssl-ca',
    ssl_verify_identity: 'ssl-verify-server-cert',
    verifyServerCertificate: 'ssl-verify-cert',
    enabledTLSProtocols: 'tls-version',
    transaction_isolation: 'isolationLevel',
    tx_isolation: 'isolationLevel',
  },
  // By default a server takes 151 connections, and 16,382 prepared statements among them all.
  defaults: { isolationLevel: 'read committed', statementCacheSize: 100 },
};
