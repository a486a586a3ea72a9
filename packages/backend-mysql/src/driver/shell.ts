import type { ShellCommand } from '@plectrum/core/backend';
import type { Settings } from '../settings.js';
import { addressesOf, fileOptions, loginOptions } from './parameters.js';
import { tlsOf, type Tls } from './tls.js';

const FILES = ['ssl-ca', 'ssl-cert', 'ssl-key', 'ssl-cipher', 'tls-version'];

/**
 * The two clients spell the mode differently, and skip what starts with `loose` if they do not know it.
 * MariaDB's insists on TLS only when it also checks the server.
 */
function tlsFlags({ mode, options }: Tls): string[] {
  if (mode === 'DISABLED') return [];
  const files = FILES.filter((name) => options.has(name)).map((name) => `--${name}=${options.get(name)}`);
  if (mode === 'PREFERRED') return files;
  return [...files, `--loose-ssl-mode=${mode}`, '--loose-ssl-verify-server-cert'];
}

export async function mysqlCommand(settings: Settings, args: readonly string[]): Promise<ShellCommand> {
  const { user, password, host, port, socketPath, database, ssl } = await loginOptions(
    settings,
    addressesOf(settings)[0],
  );
  const place = socketPath ? { socket: socketPath } : { host, port, protocol: 'tcp' };
  // The client takes an option file only as its first argument.
  const values = Object.entries({ 'defaults-file': settings.readDefaultFile, user, ...place, database });
  const flags = values.flatMap(([flag, value]) => (value ? [`--${flag}=${value}`] : []));
  const tls = tlsOf(settings, fileOptions(settings));
  const protection = tlsFlags(typeof ssl === 'string' ? { ...tls, mode: 'VERIFY_CA' } : tls);
  return {
    programs: ['mariadb', 'mysql'],
    args: [...flags, ...protection, ...args],
    env: password ? { MYSQL_PWD: password } : {},
  };
}
