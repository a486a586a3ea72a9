import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { ImproperlyConfigured } from '@plectrum/core';
import { readSettingsFile } from '@plectrum/core/backend';

/** Connection parameters under libpq's names. */
export type Keywords = Record<string, string | undefined>;

function userFile(unixName: string, windowsName: string): string {
  if (process.platform !== 'win32') return join(homedir(), unixName);
  return join(process.env.APPDATA ?? homedir(), 'postgresql', windowsName);
}

/** The parameters in the section `service` of a service file, if it has one. As in libpq, the first value counts. */
export function parseServiceFile(
  lines: readonly string[],
  service: string,
  path: string,
): Keywords | undefined {
  let found: Map<string, string> | undefined;
  for (const [index, text] of lines.entries()) {
    const line = text.trim();
    if (line === '' || line.startsWith('#')) continue;
    if (line.startsWith('[')) {
      if (found) break;
      if (/^\[(.*?)\]/.exec(line)?.[1].trim() === service) found = new Map();
    } else if (found) {
      const pair = /^(\w+)\s*=\s*(.*)$/s.exec(line);
      // The line is not quoted, since it may be a password.
      if (!pair)
        throw new ImproperlyConfigured(`Line ${index + 1} of ${path} is not of the form name=value.`);
      // libpq keeps quotes and comments as part of the value, which only a password or an option may have meant.
      if (!/password|options/.test(pair[1]) && /^(["']).*\1$|\s[#;]/.test(pair[2])) {
        throw new ImproperlyConfigured(
          `Line ${index + 1} of ${path} has quotes or a comment in its value. Remove them.`,
        );
      }
      if (!found.has(pair[1])) found.set(pair[1], pair[2]);
    }
  }
  return found && Object.fromEntries(found);
}

/** Looks for a service in the user's file, then in the system's. */
export function readService(service: string): Keywords {
  const { PGSERVICEFILE, PGSYSCONFDIR } = process.env;
  const paths = [PGSERVICEFILE || userFile('.pg_service.conf', '.pg_service.conf')];
  if (PGSYSCONFDIR) paths.push(join(PGSYSCONFDIR, 'pg_service.conf'));
  for (const path of paths.filter((one) => one === PGSERVICEFILE || existsSync(one))) {
    const keywords = parseServiceFile(readSettingsFile(path, 'service file'), service, path);
    if (keywords) return keywords;
  }
  throw new ImproperlyConfigured(`There is no service [${service}] in ${paths.join(' or ')}.`);
}

/** The password on the first line that matches host, port, database and user. */
export function findPassword(lines: readonly string[], wanted: readonly string[]): string | undefined {
  const unescape = (field: string): string => field.replace(/\\(.)/gs, '$1');
  for (const line of lines) {
    if (line.startsWith('#')) continue;
    const fields = [...`${line}:`.matchAll(/((?:\\.|[^:\\])*):/gsy)].map((match) => match[1]);
    if (fields.length < 5) continue;
    if (wanted.every((value, at) => fields[at] === '*' || unescape(fields[at]) === value))
      return unescape(fields[4]);
  }
  return undefined;
}

/** Called only when the server asks for a password that no setting gives. */
export function readPassword(passfile: string | undefined, wanted: readonly string[]): string {
  const path = passfile ?? userFile('.pgpass', 'pgpass.conf');
  const lines = passfile !== undefined || existsSync(path) ? readSettingsFile(path, 'password file') : [];
  if (lines.length > 0 && process.platform !== 'win32' && (statSync(path).mode & 0o077) !== 0) {
    throw new ImproperlyConfigured(
      `The password file ${path} is open to other users. Run: chmod 600 ${path}`,
    );
  }
  const password = findPassword(lines, wanted);
  if (password !== undefined) return password;
  throw new ImproperlyConfigured(
    `PostgreSQL asks for a password. Give the setting password, or add a line for ${wanted.join(':')} to ${path}.`,
  );
}
