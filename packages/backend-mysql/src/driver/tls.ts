// Reads TLS in the spellings of the server's client, mysql2, Prisma, JDBC and Go, which hosts all hand out.
import { readFileSync } from 'node:fs';
import { ImproperlyConfigured } from '@plectrum/core';
import { asksForProtection } from '@plectrum/core/backend';
import type { ConnectionOptions, SslOptions } from 'mysql2';
import { TLS_OPTIONS, type Settings } from '../settings.js';
import type { FileOptions } from './option-file.js';

/** From the weakest to the strongest. */
const MODES = ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'] as const;
type Mode = (typeof MODES)[number];

const OTHER_WORDS: Readonly<Record<string, Mode>> = {
  DISABLE: 'DISABLED',
  FALSE: 'DISABLED',
  0: 'DISABLED',
  PREFER: 'PREFERRED',
  REQUIRE: 'REQUIRED',
  SKIP_VERIFY: 'REQUIRED',
  NO_VERIFY: 'REQUIRED',
  ACCEPT_INVALID_CERTS: 'REQUIRED',
  VERIFY_FULL: 'VERIFY_IDENTITY',
  STRICT: 'VERIFY_IDENTITY',
  TRUE: 'VERIFY_IDENTITY',
  1: 'VERIFY_IDENTITY',
};

/** The options of one source: the settings, or the option file. */
type Source = ReadonlyMap<string, unknown>;

const atLeast = (mode: Mode, least: Mode): boolean => MODES.indexOf(mode) >= MODES.indexOf(least);
const isOn = (source: Source, name: string): boolean =>
  source.has(name) && !/^(0|off|false)$/i.test(String(source.get(name)));

function modeNamed(value: unknown): Mode | undefined {
  const word = String(value).toUpperCase().replaceAll('-', '_');
  return MODES.find((mode) => mode === word) ?? OTHER_WORDS[word];
}

function modeIn(source: Source, name: string): Mode | undefined {
  const mode = modeNamed(source.get(name));
  if (mode !== undefined || !source.has(name)) return mode;
  throw new ImproperlyConfigured(`${name} must be one of ${MODES.join(', ')}.`);
}

/** mysql2's own `ssl`, where that is an object. A URL gives one as JSON. */
function sslObject(ssl: unknown): SslOptions | undefined {
  if (typeof ssl === 'object') return ssl as SslOptions;
  if (typeof ssl !== 'string' || !ssl.startsWith('{')) return undefined;
  try {
    return { verifyIdentity: true, ...JSON.parse(ssl) };
  } catch {
    throw new ImproperlyConfigured('The option ssl starts like JSON, and is not. Try ssl=true.');
  }
}

function modeOfSsl(ssl: unknown): Mode | undefined {
  const own = sslObject(ssl);
  if (own === undefined) return modeNamed(ssl);
  if (own.rejectUnauthorized === false) return 'REQUIRED';
  return own.verifyIdentity ? 'VERIFY_IDENTITY' : 'VERIFY_CA';
}

/** Each mode that the options of a source name. */
function modesIn(source: Source): Mode[] {
  const modes = [
    modeOfSsl(source.get('ssl')),
    modeIn(source, 'ssl-mode'),
    modeIn(source, 'sslaccept'),
    source.get('useSSL') === false && 'DISABLED',
    (isOn(source, 'useSSL') || isOn(source, 'requireSSL')) && 'REQUIRED',
    isOn(source, 'ssl-verify-cert') && 'VERIFY_CA',
    isOn(source, 'ssl-verify-server-cert') && 'VERIFY_IDENTITY',
  ] as const;
  return modes.filter((mode) => typeof mode === 'string');
}

/** The file's options about TLS. There a bare `ssl` asks only for encryption. */
function fromFile(file: FileOptions): Source {
  const source = new Map<string, unknown>([...file].filter(([name]) => TLS_OPTIONS.includes(name)));
  for (const [name, value] of file) {
    const isKnown = source.has(name) || name === 'ssl' || !/^(ssl|tls)/.test(name);
    if (isKnown || !asksForProtection(name, value || 'on')) continue;
    throw new ImproperlyConfigured(`The option file has ${name}, which this backend cannot honour.`);
  }
  if (isOn(file, 'skip-ssl') || modeIn(source, 'ssl-mode') === 'DISABLED') return new Map();
  return isOn(file, 'ssl') ? source.set('requireSSL', true) : source;
}

/** How a connection is to be protected. */
export interface Tls {
  readonly mode: Mode;
  /** The options from the settings, over those from the file. */
  readonly options: Source;
}

/** The strongest mode that is asked for. An option that forbids it is an error. */
export function tlsOf(settings: Settings, file: FileOptions): Tls {
  const [given, inFile] = [new Map(Object.entries(settings.options)), fromFile(file)];
  const options = new Map([...inFile, ...given]);
  const named = modesIn(given).length > 0 ? modesIn(given) : modesIn(inFile);
  const strongest = MODES.findLast((mode) => named.includes(mode));
  const skipsChecks = modeOfSsl(given.get('ssl')) === 'REQUIRED' || modeIn(given, 'sslaccept') === 'REQUIRED';
  if (
    strongest &&
    atLeast(strongest, skipsChecks ? 'VERIFY_CA' : 'REQUIRED') &&
    (skipsChecks || named.includes('DISABLED'))
  ) {
    throw new ImproperlyConfigured(
      `One option asks for TLS as ssl-mode=${strongest} has it, and another turns that off. Remove one of them.`,
    );
  }
  if (strongest === 'DISABLED' || strongest === 'VERIFY_IDENTITY' || skipsChecks)
    return { mode: strongest!, options };
  if (options.has('ssl-ca') || options.has('ssl-crl')) return { mode: 'VERIFY_CA', options };
  const needsTls = ['ssl-cert', 'ssl-key', 'ssl-cipher', 'sslidentity'].some((name) => options.has(name));
  return { mode: strongest ?? (needsTls || given.has('tls-version') ? 'REQUIRED' : 'DISABLED'), options };
}

function readPem(options: Source, name: string): Buffer | undefined {
  try {
    return options.has(name) ? readFileSync(String(options.get(name))) : undefined;
  } catch (cause) {
    throw new ImproperlyConfigured(`Could not read ${name}, the file ${options.get(name)}.`, { cause });
  }
}

function driverSsl({ mode, options }: Tls): SslOptions {
  const unsupported = ['ssl-crl', 'sslidentity'].find((name) => options.has(name));
  if (unsupported) throw new ImproperlyConfigured(`mysql2 cannot honour ${unsupported}. Remove it.`);
  const [ca, cert, key] = ['ssl-ca', 'ssl-cert', 'ssl-key'].map((name) => readPem(options, name));
  const ownKey = key ?? (cert?.includes('PRIVATE KEY') ? cert : undefined);
  const versions = options
    .get('tls-version')
    ?.toString()
    .split(/\s*,\s*/)
    .sort();
  return {
    // Without a key it cannot be the client's certificate. To Prisma, `sslcert` is the server's authority.
    ...(ownKey ? { ca, cert, key: ownKey } : { ca: ca ?? cert }),
    passphrase: options.get('sslpassword')?.toString(),
    ciphers: options.get('ssl-cipher')?.toString(),
    minVersion: versions?.[0],
    maxVersion: versions?.at(-1),
    ...sslObject(options.get('ssl')),
    rejectUnauthorized: atLeast(mode, 'VERIFY_CA'),
    verifyIdentity: mode === 'VERIFY_IDENTITY',
  };
}

/** The driver's `ssl`. A text that names no mode is one of the driver's profiles, or else it is refused there. */
export function sslOption(tls: Tls): ConnectionOptions['ssl'] {
  const ssl = tls.options.get('ssl');
  if (ssl && modeOfSsl(ssl) === undefined) {
    if (tls.mode !== 'VERIFY_IDENTITY') return String(ssl);
    throw new ImproperlyConfigured("A profile in the option ssl does not check the host's name. Use ssl-ca.");
  }
  return tls.mode === 'DISABLED' ? undefined : driverSsl(tls);
}
