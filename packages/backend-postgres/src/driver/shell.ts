import type { ShellCommand } from '@plectrum/core/backend';
import { LIBPQ_VARIABLES, type Settings } from '../settings.js';
import { addressesOf, keywordsOf, schemasOf, searchPath, userOf } from './parameters.js';
import { sslModeOf } from './tls.js';

/** Secrets stay off the command line. */
const SECRETS = ['password', 'sslpassword'];

/** psql has no mode that ignores a given authority, and its own default is to use TLS where it can. */
function modeForPsql(settings: Settings): string | undefined {
  const keywords = keywordsOf(settings);
  const mode = sslModeOf(settings.options, keywords);
  if (mode === 'disable') return keywords.sslmode;
  return mode === 'no-verify' ? 'require' : mode;
}

function serverOptions(settings: Settings, given: string | undefined): string {
  const set = (name: string, value: string | undefined): string | undefined =>
    value && `-c ${name}=${value.replace(/[\s\\]/g, '\\$&')}`;
  const options = [
    given,
    set('role', settings.assumeRole),
    set('search_path', searchPath(schemasOf(settings))),
  ];
  return options.filter(Boolean).join(' ');
}

export async function psqlCommand(settings: Settings, args: readonly string[]): Promise<ShellCommand> {
  const keywords = keywordsOf(settings);
  const addresses = addressesOf(settings);
  const parameters = {
    service: settings.service,
    ...Object.fromEntries(
      Object.entries(keywords).filter(([key]) => key in LIBPQ_VARIABLES && !SECRETS.includes(key)),
    ),
    host: addresses.map(({ host }) => host).join(','),
    port: addresses.map(({ port }) => port).join(','),
    sslmode: modeForPsql(settings),
    options: serverOptions(settings, keywords.options),
  };
  const pairs = Object.entries(parameters).flatMap(([key, value]) =>
    value ? [`${key}='${value.replace(/['\\]/g, '\\$&')}'`] : [],
  );
  const password =
    (await settings.fetchPassword?.({ ...addresses[0], user: userOf(keywords) })) ?? keywords.password;
  return {
    programs: ['psql'],
    args: ['--dbname', pairs.join(' '), ...args],
    env: password ? { PGPASSWORD: password } : {},
  };
}
