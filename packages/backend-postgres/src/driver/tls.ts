// TLS has three spellings here: libpq's `sslmode`, pg's `ssl` and Prisma's `sslaccept`.
import { readFileSync } from 'node:fs';
import type { ConnectionOptions, SecureVersion } from 'node:tls';
import { ImproperlyConfigured } from '@plectrum/core';
import type { Settings } from '../settings.js';
import type { Keywords } from './files.js';

/** From the weakest to the strongest. */
const MODES = ['disable', 'allow', 'prefer', 'no-verify', 'require', 'verify-ca', 'verify-full'] as const;
type SslMode = (typeof MODES)[number];
type Options = Settings['options'];

const atLeast = (mode: SslMode, least: SslMode): boolean => MODES.indexOf(mode) >= MODES.indexOf(least);

function oneOf<Word extends string>(name: string, value: unknown, words: readonly Word[]): Word {
  const word = words.find((one) => one === String(value).toLowerCase().replace('_', '-'));
  if (word !== undefined) return word;
  throw new ImproperlyConfigured(`${name} must be one of ${words.join(', ')}.`);
}

/** A URL gives pg's `ssl` as text. */
function modeOfSsl(ssl: unknown): SslMode | undefined {
  if (ssl === undefined) return undefined;
  if (typeof ssl === 'object')
    return (ssl as ConnectionOptions).rejectUnauthorized === false ? 'no-verify' : 'verify-full';
  if (/^(false|0|disable)$/i.test(String(ssl))) return 'disable';
  return ssl === 'no-verify' ? 'no-verify' : 'verify-full';
}

/** The least that the other parameters need. */
function impliedMode(options: Options, keywords: Keywords): SslMode | undefined {
  if (options.sslaccept === 'strict') return 'verify-full';
  const binding = oneOf('channel_binding', keywords.channel_binding ?? 'disable', [
    'disable',
    'prefer',
    'require',
  ]);
  return binding === 'require' || options.requiressl === '1' ? 'require' : undefined;
}

/** The mode where none is named, which is the one under which the other parameters have an effect. */
function defaultMode(options: Options, keywords: Keywords): SslMode {
  if (options.sslaccept === 'accept_invalid_certs') return 'no-verify';
  if (keywords.sslrootcert || keywords.sslcrl) return 'verify-full';
  const { sslcert, sslkey, ssl_min_protocol_version: oldest, requiressl, sslnegotiation } = keywords;
  const needsTls = /^(1|true)$/i.test(requiressl ?? '') || sslnegotiation === 'direct';
  return needsTls || sslcert || sslkey || oldest || options.sslidentity ? 'require' : 'disable';
}

/** The strongest mode that the settings ask for. One of them that forbids it is an error. */
export function sslModeOf(options: Options, keywords: Keywords): SslMode {
  const bySsl = modeOfSsl(options.ssl);
  // `ssl` is a setting, and so wins over the service and the environment.
  const sslmode = bySsl === undefined ? keywords.sslmode : options.sslmode || undefined;
  const named = [bySsl, sslmode === undefined ? undefined : oneOf('sslmode', sslmode, MODES)];
  if (!named.some(Boolean)) named.push(defaultMode(options, keywords));
  const mode = MODES.findLast((one) => named.includes(one) || one === impliedMode(options, keywords))!;
  const isForbidden = [bySsl, sslmode].includes('disable') && atLeast(mode, 'no-verify');
  if (isForbidden || (bySsl === 'no-verify' && atLeast(mode, 'verify-ca'))) {
    throw new ImproperlyConfigured(
      `The settings ask for TLS as sslmode=${mode} has it, and ssl or sslmode turns that off. Remove one of them.`,
    );
  }
  // Anybody can get a certificate from a public authority, for a host name of their own.
  return keywords.sslrootcert === 'system' && atLeast(mode, 'require') ? 'verify-full' : mode;
}

function readFile(name: string, path: unknown): Buffer | undefined {
  try {
    return path === undefined || path === 'system' ? undefined : readFileSync(String(path));
  } catch (cause) {
    throw new ImproperlyConfigured(`Could not read ${name}, the file ${path}.`, { cause });
  }
}

function certificates(options: Options, keywords: Keywords): ConnectionOptions {
  const [ca, cert, key, crl] = ['sslrootcert', 'sslcert', 'sslkey', 'sslcrl'].map((name) =>
    readFile(name, keywords[name]),
  );
  const common = { crl, pfx: readFile('sslidentity', options.sslidentity), passphrase: keywords.sslpassword };
  const ownKey = key ?? (cert?.includes('PRIVATE KEY') ? cert : undefined);
  // Without a key it cannot be the client's certificate. To Prisma, `sslcert` is the server's authority.
  return ownKey ? { ...common, ca, cert, key: ownKey } : { ...common, ca: ca ?? cert };
}

/** The ways to try, in order. `false` is a connection without TLS. */
export function sslChoices(
  options: Options,
  keywords: Keywords,
  host: string,
): (ConnectionOptions | false)[] {
  const mode = sslModeOf(options, keywords);
  // As in libpq, a socket needs no TLS, since it does not leave the machine.
  if (mode === 'disable' || (host.startsWith('/') && options.ssl === undefined)) return [false];
  const files = certificates(options, keywords);
  const skipsChecks = modeOfSsl(options.ssl) === 'no-verify' || options.sslaccept === 'accept_invalid_certs';
  const hasAuthority = mode === 'require' && files.ca !== undefined && !skipsChecks;
  const own = typeof options.ssl === 'object' ? (options.ssl as ConnectionOptions) : {};
  const tls: ConnectionOptions = {
    ...files,
    minVersion: keywords.ssl_min_protocol_version as SecureVersion | undefined,
    maxVersion: keywords.ssl_max_protocol_version as SecureVersion | undefined,
    rejectUnauthorized: atLeast(mode, 'verify-ca') || hasAuthority,
    ...(mode === 'verify-full' ? {} : { checkServerIdentity: () => undefined }),
    ...own,
    // pg hides the key of an object that it has been given before.
    ...(own.key === undefined ? {} : { key: own.key }),
  };
  if (mode === 'allow') return [false, tls];
  return mode === 'prefer' ? [tls, false] : [tls];
}
