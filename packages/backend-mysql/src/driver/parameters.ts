import { userInfo } from 'node:os';
import { ImproperlyConfigured } from '@plectrum/core';
import type { Address } from '@plectrum/core/backend';
import type { ConnectionOptions } from 'mysql2';
import { DRIVER_OPTIONS, FIXED_OPTIONS, type Settings } from '../settings.js';
import { readOptionFile, type FileOptions } from './option-file.js';
import { STATEMENTS_IN_FLIGHT } from './pipelining.js';
import { sslOption, tlsOf } from './tls.js';

export const fileOptions = ({ readDefaultFile }: Settings): FileOptions =>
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

const CHARSET = /^utf8mb4(_\w+)?$/i;

/** Another character set would lose text. The server converts to and from that of each column. */
export function warnOfCharset({ options: { charset } }: Settings): void {
  if (charset === undefined || /^utf-?8/i.test(String(charset))) return;
  process.emitWarning(`The option charset=${charset} has no effect: every session uses utf8mb4.`, {
    code: 'PLECTRUM_UNKNOWN_OPTION',
  });
}

/** A URL gives every option as text, where `'false'` would be taken as true. */
function typed(key: string, value: unknown): unknown {
  if (key !== 'debug' && key !== 'pipelining') return value;
  return value === 'true' ? true : value === 'false' ? false : value;
}

/** The driver's options for one host, with a password that is fresh if it comes from a function. */
export async function loginOptions(settings: Settings, address: Address): Promise<ConnectionOptions> {
  const options = driverOptions(settings, address);
  const password = await settings.fetchPassword?.({ ...address, user: options.user });
  return password === undefined ? options : { ...options, password };
}

export function driverOptions(settings: Settings, { host, port }: Address): ConnectionOptions {
  const file = fileOptions(settings);
  const known = Object.entries(settings.options).filter(([key]) => key in DRIVER_OPTIONS);
  const given: ConnectionOptions = Object.fromEntries(known.map(([key, value]) => [key, typed(key, value)]));
  const charset = String(settings.options.charset);
  return {
    user: settings.user ?? file.get('user') ?? userInfo().username,
    password: settings.password ?? file.get('password'),
    ssl: sslOption(tlsOf(settings, file)),
    charset: CHARSET.test(charset) ? charset : 'utf8mb4',
    connectTimeout: settings.connectTimeout,
    keepAliveInitialDelay: 30_000,
    // Plectrum takes a stack itself, and only when a query fails.
    trace: false,
    // With it the driver would never offer LOAD DATA LOCAL.
    pipelining:
      given.infileStreamFactory || settings.driverInternals === false ? false : STATEMENTS_IN_FLIGHT,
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
