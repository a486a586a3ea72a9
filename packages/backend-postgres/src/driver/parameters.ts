import { userInfo } from 'node:os';
import { ImproperlyConfigured } from '@plectrum/core';
import { asksForProtection, type Address } from '@plectrum/core/backend';
import type { ClientConfig } from 'pg';
import { DRIVER_OPTIONS, LIBPQ_VARIABLES, RULES, type Settings } from '../settings.js';
import { readPassword, readService, type Keywords } from './files.js';
import { sslChoices } from './tls.js';

/** The variables with which libpq asks for protection that pg cannot give, and their parameters. */
const UNSUPPORTED_VARIABLES = {
  PGGSSENCMODE: 'gssencmode',
  PGREQUIREAUTH: 'require_auth',
  PGREQUIREPEER: 'requirepeer',
  PGSSLCRLDIR: 'sslcrldir',
  PGSSLCERTMODE: 'sslcertmode',
};
const DEFAULT_PORT = 5432;

const present = (entries: Iterable<readonly [string, unknown]>): Keywords =>
  Object.fromEntries([...entries].flatMap(([key, value]) => (value ? [[key, String(value)]] : [])));

function checkedService(service: string): Keywords {
  const keywords = readService(service);
  const isRefused = ([key, value]: [string, unknown]): boolean =>
    !(key in LIBPQ_VARIABLES) &&
    (key !== key.toLowerCase() || key === 'database' || (key !== 'sslsni' && asksForProtection(key, value)));
  const [refused] = Object.entries(keywords).find(isRefused) ?? [];
  if (refused === undefined) return keywords;
  const names = Object.keys(LIBPQ_VARIABLES).join(', ');
  throw new ImproperlyConfigured(`Service [${service}] has '${refused}'. The names are: ${names}.`);
}

function fromEnvironment(): Keywords {
  for (const [variable, key] of Object.entries(UNSUPPORTED_VARIABLES)) {
    if (!asksForProtection(key, process.env[variable] ?? '')) continue;
    throw new ImproperlyConfigured(
      `${variable} asks for protection that this backend cannot give. Unset it.`,
    );
  }
  return present(Object.entries(LIBPQ_VARIABLES).map(([key, variable]) => [key, process.env[variable]]));
}

/** The settings, then the service, then the environment. Files are read for each connection, as libpq does. */
export function keywordsOf(settings: Settings): Keywords {
  const service = settings.service ?? process.env.PGSERVICE;
  const { name: dbname, user, password, passfile, targetSessionAttrs: target_session_attrs } = settings;
  const options = Object.entries(settings.options).filter(
    ([key, value]) => key in LIBPQ_VARIABLES && typeof value !== 'function',
  );
  const keywords = {
    ...fromEnvironment(),
    ...present(Object.entries(service ? checkedService(service) : {})),
    ...present(Object.entries({ dbname, user, password, passfile, target_session_attrs })),
    ...present(options),
  };
  return { ...keywords, channel_binding: keywords.channel_binding?.toLowerCase() };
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

/** Called only if the server asks for a password. pg gives it the parameters of the connection. */
export type PasswordSource = (parameters?: object) => string | Promise<string>;

/** The driver's configuration of a connection. */
export type LoginConfig = ClientConfig & { password: PasswordSource };

export function schemasOf({ schema = '' }: Settings): string[] {
  const names = schema.split(',').map((name) => name.trim().replace(/^"(.*)"$/s, '$1'));
  return names.filter((name) => name !== '');
}

export function searchPath(schemas: readonly string[]): string {
  return schemas.map((name) => `"${name.replaceAll('"', '""')}"`).join(',');
}

export function userOf(keywords: Keywords): string {
  return keywords.user ?? userInfo().username;
}

function passwordSource(settings: Settings, keywords: Keywords, address: Required<Address>): PasswordSource {
  const { fetchPassword, options } = settings;
  if (typeof options.password === 'function') return options.password as PasswordSource;
  const user = userOf(keywords);
  if (fetchPassword) return () => fetchPassword({ ...address, user });
  const host = address.host.startsWith('/') ? 'localhost' : address.host;
  const line = [host, String(address.port), keywords.dbname ?? user, user];
  return () => keywords.password ?? readPassword(keywords.passfile, line);
}

/** The driver's configuration for one host: more than one when `sslmode` allows a fallback. */
export function clientConfigs(
  settings: Settings,
  keywords: Keywords,
  address: Required<Address>,
): LoginConfig[] {
  const user = userOf(keywords);
  const config = {
    ...address,
    user,
    database: keywords.dbname ?? user,
    password: passwordSource(settings, keywords, address),
    options: keywords.options,
    application_name: keywords.application_name,
    connectionTimeoutMillis: Number(keywords.connect_timeout) * 1000 || settings.connectTimeout,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    ...Object.fromEntries(Object.entries(settings.options).filter(([key]) => key in DRIVER_OPTIONS)),
  };
  const binds = ['prefer', 'require'].includes(keywords.channel_binding ?? '');
  return sslChoices(settings.options, keywords, address.host).map((ssl) => ({
    ...config,
    ssl,
    sslnegotiation: keywords.sslnegotiation as ClientConfig['sslnegotiation'],
    ...(ssl && binds ? { enableChannelBinding: true } : {}),
  }));
}
