import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import type { ConnectionOptions } from 'node:tls';
import { ImproperlyConfigured } from '@plectrum/core';
import type { Address } from '@plectrum/core/backend';
import type { ClientConfig } from 'pg';
import { RULES, type Settings } from '../settings.js';
import { readPassword, readService, type Keywords } from './files.js';

/** The libpq parameters that are understood, each with its environment variable. */
const VARIABLES: Readonly<Record<string, string>> = {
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
};
const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'no-verify', 'verify-ca', 'verify-full'];
const DEFAULT_PORT = 5432;

const present = (entries: Iterable<readonly [string, unknown]>): Keywords =>
  Object.fromEntries([...entries].flatMap(([key, value]) => (value ? [[key, String(value)]] : [])));

/** The settings, then the service, then the environment. Files are read for each connection, as libpq does. */
export function keywordsOf(settings: Settings): Keywords {
  const service = settings.service ?? process.env.PGSERVICE;
  const { name: dbname, user, password, passfile, targetSessionAttrs: target_session_attrs } = settings;
  const names = Object.keys(VARIABLES);
  const fromService = service ? readService(service) : {};
  const misspelt = Object.keys(fromService).find((key) => key !== key.toLowerCase() || key === 'database');
  if (misspelt) {
    throw new ImproperlyConfigured(
      `Service [${service}] has '${misspelt}'. The names are: ${names.join(', ')}.`,
    );
  }
  return {
    ...present(names.map((key) => [key, process.env[VARIABLES[key]]])),
    ...present(Object.entries(fromService)),
    ...present(Object.entries({ dbname, user, password, passfile, target_session_attrs })),
    ...present(
      names.map((key) => [key, typeof settings.options[key] === 'function' ? '' : settings.options[key]]),
    ),
  };
}

/** Every host with its port. libpq's lists pair them by position, or give one port to all. */
export function addressesOf(settings: Settings): Required<Address>[] {
  const { hostaddr, host = hostaddr ?? 'localhost', port = '' } = keywordsOf(settings);
  const ports = port.split(',').map((text) => (text.trim() === '' ? DEFAULT_PORT : Number(text)));
  if (!ports.every((one) => Number.isInteger(one) && one > 0 && one < 65536)) {
    throw new ImproperlyConfigured(
      'The port in PGPORT or the service file must be a number from 1 to 65535.',
    );
  }
  const named = settings.addresses.some((address) => address.host !== undefined);
  const hosts = named
    ? settings.addresses
    : host.split(',').map((one) => ({ ...settings.addresses[0], host: one }));
  return hosts.map((address, at) => ({
    host: address.host?.trim() || 'localhost',
    port: address.port ?? ports[at] ?? ports[0],
  }));
}

export function targetOf(
  keywords: Keywords,
  hostCount: number,
): (typeof RULES.extra.targetSessionAttrs)[number] {
  const wanted = keywords.target_session_attrs ?? (hostCount > 1 ? 'read-write' : 'any');
  const known = RULES.extra.targetSessionAttrs.find((kind) => kind === wanted);
  if (known) return known;
  throw new ImproperlyConfigured(
    `target_session_attrs must be one of ${RULES.extra.targetSessionAttrs.join(', ')}.`,
  );
}

function readPem(keywords: Keywords, key: string): Buffer | undefined {
  const path = keywords[key];
  try {
    return path === undefined || path === 'system' ? undefined : readFileSync(path);
  } catch (cause) {
    throw new ImproperlyConfigured(`Could not read ${key}, the file ${path}.`, { cause });
  }
}

/** The ways to try, in order, as libpq's `sslmode` has them. `false` is a connection without TLS. */
function sslChoices(keywords: Keywords, host: string): (ConnectionOptions | false)[] {
  const mode = keywords.sslmode ?? (keywords.sslrootcert ? 'verify-full' : 'disable');
  if (!SSL_MODES.includes(mode))
    throw new ImproperlyConfigured(`sslmode must be one of ${SSL_MODES.join(', ')}.`);
  if (mode === 'disable' || host.startsWith('/')) return [false];
  const verifies = mode.startsWith('verify') || (mode === 'require' && keywords.sslrootcert !== undefined);
  const tls: ConnectionOptions = {
    ca: readPem(keywords, 'sslrootcert'),
    cert: readPem(keywords, 'sslcert'),
    key: readPem(keywords, 'sslkey'),
    passphrase: keywords.sslpassword,
    rejectUnauthorized: verifies,
    ...(mode === 'verify-full' ? {} : { checkServerIdentity: () => undefined }),
  };
  if (mode === 'allow') return [false, tls];
  return mode === 'prefer' ? [tls, false] : [tls];
}

/** The driver's configuration for one host: more than one when `sslmode` allows a fallback. */
export function clientConfigs(
  settings: Settings,
  keywords: Keywords,
  { host, port }: Required<Address>,
): ClientConfig[] {
  const { ssl, ...rest } = settings.options;
  const forDriver = Object.entries(rest).filter(
    ([key, value]) => !(key in VARIABLES) || typeof value === 'function',
  );
  const user = keywords.user ?? userInfo().username;
  const database = keywords.dbname ?? user;
  const passfileKey = [host.startsWith('/') ? 'localhost' : host, String(port), database, user];
  const config: ClientConfig = {
    host,
    port,
    user,
    database,
    password: keywords.password ?? (() => readPassword(keywords.passfile, passfileKey)),
    options: keywords.options,
    application_name: keywords.application_name,
    connectionTimeoutMillis: Number(keywords.connect_timeout) * 1000 || settings.connectTimeout,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    ...Object.fromEntries(forDriver),
  };
  const choices = ssl === undefined ? sslChoices(keywords, host) : [sslOption(ssl)];
  return choices.map((choice) => ({ ...config, ssl: choice }));
}

/** `ssl` is the driver's own option, which a URL gives as text. */
function sslOption(ssl: unknown): ClientConfig['ssl'] {
  if (typeof ssl !== 'string') return ssl as ClientConfig['ssl'];
  return ssl === 'no-verify' ? { rejectUnauthorized: false } : ssl !== 'false' && ssl !== '0';
}
