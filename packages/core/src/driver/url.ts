import { ImproperlyConfigured } from '../errors/index.js';

/** Where a server listens. A missing part is left to the backend's defaults. */
export interface Address {
  readonly host?: string;
  readonly port?: number;
}

/** The parts of a database URL, with percent escapes decoded. */
export interface ParsedUrl {
  scheme: string;
  user?: string;
  password?: string;
  addresses: Address[];
  name?: string;
  query: Record<string, string>;
}

// No message here quotes its input: in a malformed URL, any part may be a piece of the password.
const ESCAPE_ADVICE = 'In a user name or password, write % / ? # and @ as %25 %2F %3F %23 and %40.';

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new ImproperlyConfigured(`The database URL has a % that starts no valid escape. ${ESCAPE_ADVICE}`);
  }
}

/** A port from a number or its digits. */
export function parsePort(port: unknown): number {
  const number = typeof port === 'string' && /^\d+$/.test(port) ? Number(port) : port;
  if (typeof number === 'number' && Number.isInteger(number) && number >= 1 && number <= 65535) return number;
  throw new ImproperlyConfigured('A database port must be a whole number from 1 to 65535.');
}

/** Reads `host`, `host:port`, `[ipv6]:port`, a bare IPv6 address or the path of a socket. */
export function parseAddress(text: string): Address {
  if (text.startsWith('/')) return { host: text };
  const match = /^(?:\[([^\]]*)\]|([^:]*))(?::([^:]*))?$/.exec(text);
  if (!match) return { host: text };
  return { host: (match[1] ?? match[2]) || undefined, port: match[3] ? parsePort(match[3]) : undefined };
}

function splitOnce(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

/** Reads `scheme://user:password@host1:port,host2:port/name?key=value`. `URL` refuses a list of hosts. */
export function parseUrl(url: string): ParsedUrl {
  const match = /^([a-z][a-z\d+.-]*):(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?$/i.exec(url.trim());
  if (!match) {
    throw new ImproperlyConfigured(
      `The database URL is not of the form scheme://user:password@host:port/name. ${ESCAPE_ADVICE}`,
    );
  }
  const [, scheme, authority = '', path, search = ''] = match;
  const at = authority.lastIndexOf('@');
  const pairs = search.split('&').flatMap((pair) => (pair ? [splitOnce(pair, '=')] : []));
  // An unescaped / or ? in a password ends the authority early, and leaves its @ further on.
  const strayAt = path.includes('@') || pairs.some(([key]) => key.includes('@'));
  if (authority !== '' && strayAt) {
    throw new ImproperlyConfigured(`The database URL has an @ after its host. ${ESCAPE_ADVICE}`);
  }
  const [user, password] = splitOnce(authority.slice(0, Math.max(at, 0)), ':');
  const hosts = authority.slice(at + 1);
  return {
    scheme: scheme.toLowerCase(),
    user: decode(user) || undefined,
    password: password ? decode(password) : undefined,
    addresses: (hosts ? hosts.split(',') : []).map(parseAddress).map(({ host, port }) => ({
      host: host && decode(host),
      port,
    })),
    name: decode(match[2] === undefined ? path : path.slice(1)) || undefined,
    query: Object.fromEntries(pairs.map(([key, value = '']) => [decode(key), decode(value)])),
  };
}
