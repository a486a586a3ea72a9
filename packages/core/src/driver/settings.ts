import { describe, ImproperlyConfigured, suggest, unknownOptions } from '../errors/index.js';
import { checkOptions, respell, type Bag, type OptionRules } from './options.js';
import { guardPassword, type PasswordFunction } from './password.js';
import { checked, type SettingType } from './setting-types.js';
import { parseAddress, parsePort, parseUrl, type Address, type ParsedUrl } from './url.js';

/** The isolation levels of standard SQL. */
export const ISOLATION_LEVELS = [
  'read uncommitted',
  'read committed',
  'repeatable read',
  'serializable',
] as const;

/** How much of other transactions' work a transaction sees. */
export type IsolationLevel = (typeof ISOLATION_LEVELS)[number];

/** The limits of a connection pool. Times are in milliseconds. */
export interface PoolSettings {
  /** Idle connections are closed until this many are left. Default 0. */
  min?: number;
  /** The most connections open at once. Default 10. */
  max?: number;
  /** How long a query waits for a connection. Default 30,000. */
  acquireTimeout?: number;
  /** How long a connection above `min` may sit idle. Default 30,000. */
  idleTimeout?: number;
  /** A connection older than this is replaced once it is free. No limit by default. */
  maxAge?: number;
  /** Tests a connection before each use, for a round trip each time. Default false. */
  healthChecks?: boolean;
}

/** How the throwaway databases of tests are made. */
export interface TestSettings {
  /** By default the database's own name after `test_`. */
  name?: string;
  /** A database to copy, where the backend can. */
  template?: string;
  /** The character set, where the backend has a choice. */
  charset?: string;
  /** The collation, where the backend has a choice. */
  collation?: string;
  /** The alias whose test database this one shares, as a replica does its primary's. */
  mirror?: string;
}

/** The settings that every backend takes. One given by name wins over the same part of `url`. */
export interface DatabaseSettings {
  /** `scheme://user:password@host:port/name?setting=value`, with one host or several. */
  url?: string;
  /** The name of the database, or its file. */
  name?: string;
  user?: string;
  /** A function is called for each new connection. */
  password?: string | PasswordFunction;
  /** A host, `host:port` or a socket's path. Of several, the first that answers is used. */
  host?: string | readonly string[];
  /** The port of each host that names none. */
  port?: number | string;
  pool?: PoolSettings;
  /** The level of transactions that name none. `null` leaves it to the server, also where a backend has a default. */
  isolationLevel?: IsolationLevel | null;
  /** SQL that runs on each new connection. */
  initCommand?: string;
  /** Milliseconds after which a statement is cancelled. No limit by default. */
  statementTimeout?: number;
  /** Milliseconds that one host has to accept a connection. Default 10,000. */
  connectTimeout?: number;
  /** The most prepared statements that a connection keeps. Default 256. */
  statementCacheSize?: number;
  /** The server's version, such as `'16.2'`. With it, writing SQL needs no connection. */
  serverVersion?: string | number | readonly number[];
  /**
   * Whether the backend may use parts of its driver that are not in the driver's manual, where it finds them as it
   * expects. Default true. Turning it off costs speed.
   */
  driverInternals?: boolean;
  test?: TestSettings;
  /** Passed on to the driver. */
  options?: Readonly<Record<string, unknown>>;
}

/** Settings after checking, with the URL taken apart and the defaults filled in. */
export type ResolvedSettings<Settings extends DatabaseSettings = DatabaseSettings> = Readonly<
  Omit<Settings, 'url' | 'password' | 'host' | 'port' | 'pool' | 'test' | 'options' | 'isolationLevel'> & {
    /** Missing where it is left to the server. */
    isolationLevel?: IsolationLevel;
    /** Set if the password was given as text. */
    password?: string;
    /** Set if it was given as a function. Call it for each new connection. */
    fetchPassword?: ReturnType<typeof guardPassword>;
    /** Set if `url` is empty. That is an error only at the first query, so that a build needs no secrets. */
    urlProblem?: string;
    /** Never empty. */
    addresses: readonly Address[];
    pool: Readonly<Required<PoolSettings>>;
    connectTimeout: number;
    statementCacheSize: number;
    test: Readonly<TestSettings>;
    options: Readonly<Record<string, unknown>>;
  }
>;

/** What a backend adds to the common settings. */
export interface SettingsRules extends OptionRules {
  /** The URL schemes that it answers to. */
  readonly schemes: readonly string[];
  /** Its own settings. They are also recognised inside `options` and in a URL's query. */
  readonly extra?: Readonly<Record<string, SettingType>>;
  /** Its own defaults for the common settings. */
  readonly defaults?: Pick<DatabaseSettings, 'isolationLevel' | 'statementCacheSize'>;
  /** Pool settings that the backend depends on, which win over the application's. */
  readonly pool?: PoolSettings;
}

type Types = Readonly<Record<string, SettingType>>;

const IDENTITY: Types = { url: 'text', name: 'text', user: 'text', password: 'text' };
const COMMON: Types = {
  isolationLevel: ISOLATION_LEVELS,
  initCommand: 'text',
  statementTimeout: 'count',
  connectTimeout: 'positive',
  statementCacheSize: 'count',
  driverInternals: 'boolean',
};
const STRUCTURED = ['host', 'port', 'pool', 'serverVersion', 'test', 'options'];
const POOL: Types = {
  min: 'count',
  max: 'positive',
  acquireTimeout: 'positive',
  idleTimeout: 'positive',
  maxAge: 'count',
  healthChecks: 'boolean',
};
const TEST: Types = { name: 'text', template: 'text', charset: 'text', collation: 'text', mirror: 'text' };
const POOL_DEFAULTS = {
  min: 0,
  max: 10,
  acquireTimeout: 30_000,
  idleTimeout: 30_000,
  maxAge: Infinity,
  healthChecks: false,
};

const EMPTY_URL =
  "The setting 'url' is empty. Set its environment variable, such as DATABASE_URL, where the program runs. " +
  'The plectrum command also reads .env.local and .env.';

function bagOf(name: string, value: unknown): Bag {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new ImproperlyConfigured(`${name} must be an object, such as { url } or { max: 10 }.`);
  }
  return Object.fromEntries(
    Object.entries(value).filter(([, entry]) => entry !== undefined && entry !== null),
  );
}

function checkedBag(prefix: string, bag: Bag, types: Types, others: readonly string[] = []): Bag {
  const where = prefix ? `The database setting '${prefix.slice(0, -1)}'` : 'DatabaseWrapper';
  const problems = unknownOptions(where, bag, [...Object.keys(types), ...others]);
  if (problems.length > 0) throw new ImproperlyConfigured(problems.join('\n'));
  const typed = Object.entries(bag).filter(([key]) => !others.includes(key));
  return Object.fromEntries(typed.map(([key, value]) => [key, checked(prefix + key, value, types[key])]));
}

function resolvePool(given: unknown, forced: PoolSettings | undefined): Required<PoolSettings> {
  const bag = bagOf("The database setting 'pool'", given ?? {});
  if (bag.maxAge === Infinity) delete bag.maxAge;
  const pool = { ...POOL_DEFAULTS, ...checkedBag('pool.', bag, POOL), ...forced };
  if (pool.min > pool.max) {
    throw new ImproperlyConfigured(`pool.min (${pool.min}) is above pool.max (${pool.max}). Raise pool.max.`);
  }
  return pool;
}

function resolveAddresses(host: unknown, port: unknown, url: ParsedUrl | undefined): Address[] {
  const named = [host ?? []].flat().flatMap((entry) => String(checked('host', entry, 'text')).split(','));
  const given = port === undefined || port === '' ? undefined : parsePort(port);
  const fromUrl = url?.addresses.length ? url.addresses : [{}];
  if (!named.some(Boolean)) return fromUrl.map((address) => ({ ...address, port: given ?? address.port }));
  return named
    .map((entry) => parseAddress(entry.trim()))
    .map((address) => ({ ...address, port: address.port ?? given ?? fromUrl[0].port }));
}

function resolveUrl(text: unknown, schemes: readonly string[]): ParsedUrl {
  const url = parseUrl(String(checked('url', text, 'text')));
  if (schemes.includes(url.scheme)) return url;
  throw new ImproperlyConfigured(
    `The database URL starts with '${url.scheme}:', which is not for this backend. ${suggest(url.scheme, schemes)}`,
  );
}

/** Checks what was passed to a `DatabaseWrapper`, and completes it. */
export function resolveSettings<Settings extends DatabaseSettings>(
  settings: Settings,
  rules: SettingsRules,
): ResolvedSettings<Settings> {
  const { url: urlText, ...given } = bagOf('The argument of DatabaseWrapper', settings);
  // An unset environment variable must not lead to whichever database the defaults name.
  const lacksUrl = 'url' in settings && !urlText && !given.name;
  const url = urlText ? resolveUrl(urlText, rules.schemes) : undefined;
  const types = { ...COMMON, ...rules.extra };
  const { host, port, user = url?.user, password = url?.password, ...query } = url?.query ?? {};
  const names = Object.keys(types);
  const options: Bag = {
    ...respell(query, names, rules),
    ...respell(bagOf("The database setting 'options'", given.options ?? {}), names, rules),
  };
  const merged = { ...bagOf('url', { name: url?.name, user, password, host, port }), ...given };
  for (const key of names.filter((name) => name in options)) {
    merged[key] ??= options[key];
    delete options[key];
  }
  const passwordFunction = typeof merged.password === 'function' && (merged.password as PasswordFunction);
  if (passwordFunction) delete merged.password;
  const resolved = {
    connectTimeout: 10_000,
    statementCacheSize: 256,
    ...rules.defaults,
    ...((settings as DatabaseSettings).isolationLevel === null && { isolationLevel: undefined }),
    ...checkedBag('', merged, { ...IDENTITY, ...types }, STRUCTURED),
    addresses: resolveAddresses(merged.host, merged.port, url),
    pool: resolvePool(merged.pool, rules.pool),
    serverVersion: merged.serverVersion,
    test: checkedBag('test.', bagOf("The database setting 'test'", merged.test ?? {}), TEST),
    options: checkOptions(options, names, rules),
  };
  // Logging the settings must not print a secret.
  Object.defineProperties(resolved, {
    password: { enumerable: false },
    fetchPassword: {
      value: passwordFunction ? guardPassword(passwordFunction, resolved.connectTimeout) : undefined,
    },
    options: { enumerable: false },
    urlProblem: { value: lacksUrl ? EMPTY_URL : undefined },
  });
  return Object.freeze(resolved) as unknown as ResolvedSettings<Settings>;
}

/** The leading numbers of a version such as `'10.11.6-log'`. */
export function parseVersion(version: NonNullable<DatabaseSettings['serverVersion']>): number[] {
  const digits = /\d+(\.\d+)*/.exec(Array.isArray(version) ? version.join('.') : String(version));
  if (digits) return digits[0].split('.').map(Number);
  throw new ImproperlyConfigured(`serverVersion must be a version such as '16.2', not ${describe(version)}.`);
}
