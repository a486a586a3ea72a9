import { execFileSync } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { runOnMysql } from './drivers.js';
import { find, fromCondaForge } from './programs.js';
import { freePort, startServer } from './server.js';

/** The zones that tests may name. Loading all of them takes several seconds. */
const ZONES = [
  'UTC',
  'America/Los_Angeles',
  'America/New_York',
  'America/Sao_Paulo',
  'Asia/Kathmandu',
  'Asia/Kolkata',
  'Asia/Tokyo',
  'Australia/Sydney',
  'Europe/Berlin',
  'Europe/London',
  'Europe/Oslo',
  'Europe/Paris',
  'Pacific/Honolulu',
  'Pacific/Auckland',
];

/** Whether the MySQL tests have a server. Without one they are left out, except in CI. */
export function canRunMysql(): boolean {
  const { PLECTRUM_TEST_MYSQL_URL, PLECTRUM_TEST_MYSQL_VERSION } = process.env;
  if (PLECTRUM_TEST_MYSQL_URL || PLECTRUM_TEST_MYSQL_VERSION || find('mariadbd')) return true;
  const cure = 'install MariaDB (mariadb-server), or name a server in PLECTRUM_TEST_MYSQL_URL';
  if (process.env.CI) throw new Error(`The MySQL tests have no server: ${cure}.`);
  // The config is loaded once for each project.
  if (!process.env.PLECTRUM_TEST_MYSQL_LEFT_OUT)
    console.warn(`The MySQL tests are left out. To run them, ${cure}.`);
  process.env.PLECTRUM_TEST_MYSQL_LEFT_OUT = 'true';
  return false;
}

/** A product whose data folder is ready. */
interface Prepared {
  server: string;
  flags: string[];
  zoneLoader: string;
}

function prepareMariaDb(common: string[]): Prepared {
  const flags = [...common, '--innodb-log-file-size=16M'];
  const install = [...flags, '--auth-root-authentication-method=normal', '--skip-test-db'];
  execFileSync('mariadb-install-db', install, { stdio: 'pipe' });
  return {
    server: find('mariadbd')!,
    flags: [...flags, '--debug-no-sync'],
    zoneLoader: 'mariadb-tzinfo-to-sql',
  };
}

function prepareMysql(common: string[], version: string, folder: string): Prepared {
  const programs = fromCondaForge([`mysql-server=${version}`, `mysql-client=${version}`], folder);
  const server = join(programs, 'mysqld');
  const flags = [...common, '--innodb-flush-method=nosync', '--skip-innodb-doublewrite', '--skip-log-bin'];
  execFileSync(server, [...flags, '--initialize-insecure'], { stdio: 'pipe' });
  return {
    server,
    flags: [...flags, '--loose-mysqlx=OFF'],
    zoneLoader: join(programs, 'mysql_tzinfo_to_sql'),
  };
}

/** Starts MariaDB, or the version of MySQL that PLECTRUM_TEST_MYSQL_VERSION names. */
export default async function setup(project: TestProject): Promise<(() => Promise<void>) | undefined> {
  if (process.env.PLECTRUM_TEST_MYSQL_URL) {
    project.provide('serverUrl', process.env.PLECTRUM_TEST_MYSQL_URL);
    return undefined;
  }
  const folder = mkdtempSync(join(tmpdir(), 'plectrum-mysql-'));
  const common = ['--no-defaults', `--datadir=${join(folder, 'data')}`];
  if (process.getuid?.() === 0) common.push('--user=root');
  const version = process.env.PLECTRUM_TEST_MYSQL_VERSION;
  const { server, flags, zoneLoader } = version
    ? prepareMysql(common, version, folder)
    : prepareMariaDb(common);

  const port = await freePort();
  const url = `mysql://root@127.0.0.1:${port}/mysql`;
  const stop = await startServer({
    command: server,
    args: [
      ...flags,
      `--socket=${join(folder, 'socket')}`,
      '--bind-address=127.0.0.1',
      `--port=${port}`,
      '--innodb-flush-log-at-trx-commit=0',
      '--innodb-file-per-table=0',
    ],
    folder,
    stopSignal: 'SIGKILL',
    ping: () => runOnMysql(url, 'SELECT 1'),
  });
  try {
    for (const zone of ZONES) {
      const args = [join('/usr/share/zoneinfo', zone), zone];
      await runOnMysql(
        url,
        execFileSync(zoneLoader, args, { encoding: 'utf8' })
          .replace(/^\\d.*$/gm, '')
          .replace(/\|$/gm, ';'),
      );
    }
  } catch (error) {
    await stop();
    throw error;
  }
  project.provide('serverUrl', url);
  return stop;
}
