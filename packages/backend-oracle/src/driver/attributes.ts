import { ImproperlyConfigured } from '@plectrum/core';
import type { Address } from '@plectrum/core/backend';
import type { Settings } from '../settings.js';

const DEFAULT_PORT = 1521;

/** A bracket or an equals sign would add clauses to the descriptor. */
function plain(setting: string, value: string | undefined): string {
  if (value !== undefined && /^[\w$#.:-]+$/.test(value)) return value;
  throw new ImproperlyConfigured(
    `With a host, Oracle needs a plain ${setting}. For an Easy Connect string or a descriptor, give only name.`,
  );
}

/** Whether TLS is asked for in so many words. The driver always checks the server's certificate. */
function asksForTls({ options: { ssl, protocol, sslmode = 'disable' }, options }: Settings): boolean {
  const isAsked = ssl === true || protocol === 'tcps' || sslmode !== 'disable';
  if (isAsked && (ssl === false || protocol === 'tcp' || options.sslmode === 'disable')) {
    throw new ImproperlyConfigured('One option asks for TLS, and another turns it off. Remove one of them.');
  }
  return isAsked;
}

/** These options have an effect only over TLS. */
function impliesTls({ options }: Settings): boolean {
  if (options.ssl === false || options.protocol === 'tcp' || options.sslmode === 'disable') return false;
  return ['walletLocation', 'walletContent', 'sslServerCertDN', 'sslServerDNMatch'].some(
    (name) => options[name],
  );
}

/** A connect string that the user wrote is never changed, so it has to name TLS itself. */
function asWritten(settings: Settings, text: string): string {
  const namesTls = /^\s*tcps:|protocol\s*=\s*tcps/i.test(text) && !/protocol\s*=\s*tcp\s*\)/i.test(text);
  if (namesTls || !asksForTls(settings)) return text;
  throw new ImproperlyConfigured(
    "TLS is asked for, but the connect string does not name it. Start that with 'tcps://', or give host and " +
      'serviceName. For an alias, set PROTOCOL=TCPS in tnsnames.ora and remove the option.',
  );
}

/** The driver's `connectString` for one host. */
export function connectString(settings: Settings, { host, port }: Address, nameIsService: boolean): string {
  const { name, serviceName = nameIsService ? name : undefined, sid, options } = settings;
  if (typeof options.connectString === 'string') return asWritten(settings, options.connectString);
  if (host === undefined && port === undefined && !sid && !settings.serviceName) {
    if (name) return asWritten(settings, name);
    throw new ImproperlyConfigured("Oracle needs a url, or a name such as 'localhost/FREEPDB1'.");
  }
  const target =
    serviceName && !sid
      ? `SERVICE_NAME=${plain('serviceName', serviceName)}`
      : `SID=${plain('sid or serviceName', sid ?? name)}`;
  const protocol = asksForTls(settings) || impliesTls(settings) ? 'TCPS' : 'TCP';
  const address = `(PROTOCOL=${protocol})(HOST=${plain('host', host ?? 'localhost')})(PORT=${port ?? DEFAULT_PORT})`;
  return `(DESCRIPTION=(ADDRESS=${address})(CONNECT_DATA=(${target})))`;
}

/** What `getConnection` is given, with a password that is fresh if it comes from a function. */
export async function attributesFor(
  settings: Settings,
  address: Address,
  nameIsService: boolean,
): Promise<Record<string, unknown>> {
  const { ssl: _ssl, protocol: _protocol, sslmode: _sslmode, ...options } = settings.options;
  const user = settings.user ?? (options.user as string | undefined);
  const seconds = Math.ceil(settings.connectTimeout / 1000);
  return {
    // The first covers the socket, and the second the handshake.
    transportConnectTimeout: seconds,
    connectTimeout: seconds,
    stmtCacheSize: settings.statementCacheSize,
    ...options,
    connectString: connectString(settings, address, nameIsService),
    user,
    password: (await settings.fetchPassword?.({ ...address, user })) ?? settings.password ?? options.password,
  };
}
