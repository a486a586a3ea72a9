import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { ImproperlyConfigured } from '@plectrum/core';
import type { Address } from '@plectrum/core/backend';
import type { ConnectionOptions } from 'mysql2';
import type { Settings } from '../settings.js';
import { readOptionFile, type FileOptions } from './option-file.js';
import { STATEMENTS_IN_FLIGHT } from './pipelining.js';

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

const fileOptions = ({ readDefaultFile }: Settings): FileOptions =>
  readDefaultFile ? readOptionFile(readDefaultFile) : new Map();

function portOf(port: unknown): number | undefined {
  if (port === undefined) return undefined;
  if (/^\d+$/.test(String(port)) && Number(port) > 0 && Number(port) < 65536) return Number(port);
  throw new ImproperlyConfigured('The port in options or the option file must be a number from 1 to 65535.');
}

export function addressesOf(settings: Settings): Address[] {
  const file = fileOptions(settings);
  const { socketPath, host = socketPath, port } = settings.options as ConnectionOptions;
  const isLocal =
    (file.get('host') ?? 'localhost') === 'localhost' && file.get('protocol')?.toLowerCase() !== 'tcp';
  const addresses =
    host === undefined ? settings.addresses : [{ ...settings.addresses[0], host: socketPath ?? host }];
  return addresses.map((address) => {
    const givenPort = portOf(port) ?? address.port;
    const socket = isLocal && givenPort === undefined ? file.get('socket') : undefined;
    const name = address.host ?? (socket || file.get('host') || 'localhost');
    return {
      host: name,
      port: name.startsWith('/') ? undefined : (givenPort ?? portOf(file.get('port')) ?? 3306),
    };
  });
}

export function databaseOf(settings: Settings, file = fileOptions(settings)): string | undefined {
  return (settings.options.database as string | undefined) ?? settings.name ?? file.get('database');
}

function sslOf(file: FileOptions): ConnectionOptions['ssl'] {
  const mode = file.get('ssl-mode')?.toUpperCase();
  const isOn = (name: string): boolean => file.has(name) && !/^(0|off|false)$/i.test(file.get(name)!);
  const wanted =
    ['ssl', 'ssl-ca', 'ssl-cert', 'ssl-verify-server-cert'].some(isOn) ||
    /^(REQUIRED|VERIFY)/.test(mode ?? '');
  if (!wanted || mode === 'DISABLED' || isOn('skip-ssl')) return undefined;
  const pem = (name: string): Buffer | undefined => {
    try {
      return file.has(name) ? readFileSync(file.get(name)!) : undefined;
    } catch (cause) {
      throw new ImproperlyConfigured(`Could not read ${name}, the file ${file.get(name)}.`, { cause });
    }
  };
  const verifyIdentity = mode === 'VERIFY_IDENTITY' || isOn('ssl-verify-server-cert');
  const rejectUnauthorized = verifyIdentity || mode === 'VERIFY_CA' || file.has('ssl-ca');
  return {
    ca: pem('ssl-ca'),
    cert: pem('ssl-cert'),
    key: pem('ssl-key'),
    rejectUnauthorized,
    verifyIdentity,
  };
}

/** A URL gives every option as text, where `'false'` would be taken as true. */
function typed(key: string, value: unknown): unknown {
  if (key === 'password' || key === 'user' || key === 'database') return value;
  const parsed = value === 'true' ? true : value === 'false' ? false : value;
  return key === 'ssl' && parsed === true ? { verifyIdentity: true } : parsed;
}

/** The driver's options for one host. */
export function driverOptions(settings: Settings, { host, port }: Address): ConnectionOptions {
  const file = fileOptions(settings);
  const given: ConnectionOptions = Object.fromEntries(
    Object.entries(settings.options).map(([key, value]) => [key, typed(key, value)]),
  );
  return {
    user: settings.user ?? file.get('user') ?? userInfo().username,
    password: settings.password ?? file.get('password'),
    ssl: sslOf(file),
    charset: 'utf8mb4',
    connectTimeout: settings.connectTimeout,
    keepAliveInitialDelay: 30_000,
    // Plectrum takes a stack itself, and only when a query fails.
    trace: false,
    // With it the driver would never offer LOAD DATA LOCAL.
    pipelining: given.infileStreamFactory ? false : STATEMENTS_IN_FLIGHT,
    ...given,
    database: databaseOf(settings, file),
    ...(port === undefined ? { socketPath: host } : { host, port }),
    // With LOCAL_FILES a server may ask for the client's files. Without FOUND_ROWS an update counts only changed rows.
    flags: [
      ...(given.infileStreamFactory ? [] : ['-LOCAL_FILES']),
      ...[given.flags ?? []].flat().filter((flag) => flag !== '-FOUND_ROWS'),
    ],
    ...FIXED_OPTIONS,
  };
}
