import type { DatabaseSettings, ResolvedSettings, SettingsRules, SettingType } from '@plectrum/core/backend';

/**
 * The settings of an Oracle database. Without a host, `name` is an Easy Connect string, a full descriptor or an
 * alias from tnsnames.ora. With `host`, it is a SID. The path of a `url` is a service name.
 */
export interface OracleSettings extends DatabaseSettings {
  /** The service on `host`. */
  serviceName?: string;
  /** The instance on `host`. */
  sid?: string;
  /** With `false`, a new row's key is read by a second statement. Default true. */
  useReturningInto?: boolean;
  /** Finds the tables and columns with long names that version 0.1 made, whose names are not Django's. */
  legacyNames?: boolean;
  /** For tables that name none. */
  defaultTablespace?: string;
  /** For indexes that name none. */
  defaultIndexTablespace?: string;
}

export type Settings = ResolvedSettings<OracleSettings>;

/** The options that go to oracledb. A URL gives them all as text, which the driver refuses. */
export const DRIVER_OPTIONS: NonNullable<SettingsRules['options']> = {
  ...ofType('text', [
    'user',
    'password',
    'newPassword',
    'connectString',
    'configDir',
    'edition',
    'poolAlias',
  ]),
  ...ofType('text', ['walletLocation', 'walletPassword', 'walletContent', 'sslServerCertDN', 'httpsProxy']),
  ...ofType('text', ['connectionIdPrefix', 'driverName', 'machine', 'osUser', 'program', 'terminal', 'tag']),
  ...ofType('boolean', ['sslServerDNMatch', 'sslAllowWeakDNMatch', 'useSNI', 'networkCompression']),
  ...ofType('boolean', ['externalAuth', 'events', 'matchAny']),
  ...ofType('count', ['expireTime', 'retryCount', 'retryDelay', 'sdu', 'httpsProxyPort', 'privilege']),
  ...ofType('count', ['transportConnectTimeout', 'stmtCacheSize', 'networkCompressionThreshold']),
  ...ofType('any', ['accessToken', 'accessTokenConfig', 'appContext', 'shardingKey', 'superShardingKey']),
};

function ofType(type: SettingType | 'any', names: readonly string[]): Record<string, SettingType | 'any'> {
  return Object.fromEntries(names.map((name) => [name, type]));
}

export const RULES: SettingsRules = {
  schemes: ['oracle'],
  extra: {
    serviceName: 'text',
    sid: 'text',
    useReturningInto: 'boolean',
    legacyNames: 'boolean',
    defaultTablespace: 'text',
    defaultIndexTablespace: 'text',
  },
  options: {
    ...DRIVER_OPTIONS,
    ssl: 'boolean',
    protocol: ['tcp', 'tcps'],
    sslmode: ['disable', 'require', 'verify-ca', 'verify-full'],
  },
  aliases: { tls: 'ssl', protocol: 'protocol', connectionString: 'connectString', username: 'user' },
  // Each cached statement is an open cursor, of which a session has 300 by default.
  defaults: { statementCacheSize: 100 },
};
