import { execFileSync } from 'node:child_process';
import { chownSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { runOnPostgres } from './drivers.js';
import { postgresPrograms } from './postgres-programs.js';
import { freePort, startServer } from './server.js';

/** PostgreSQL refuses to run as root, so root runs it as `nobody`. */
export function account(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

export default async function setup(project: TestProject): Promise<(() => Promise<void>) | undefined> {
  if (process.env.PLECTRUM_TEST_POSTGRES_URL) {
    project.provide('serverUrl', process.env.PLECTRUM_TEST_POSTGRES_URL);
    return undefined;
  }
  const { url, stop } = await startPostgres();
  project.provide('serverUrl', url);
  return stop;
}

/** Starts a server of its own. `programsIn` gives the folder of the programs, and may fetch them into the server's. */
export async function startPostgres(
  programsIn: (folder: string) => string = postgresPrograms,
): Promise<{ url: string; stop(): Promise<void> }> {
  const folder = mkdtempSync(join(tmpdir(), 'plectrum-postgres-'));
  const owner = account();
  const options = { ...owner, cwd: folder };
  const programs = programsIn(folder);
  if (owner) chownSync(folder, owner.uid, owner.gid);
  const data = join(folder, 'data');
  // The recorded answers assume an order by code point, with case rules beyond ASCII.
  const locale =
    process.platform === 'linux' ? ['--locale=C.UTF-8'] : ['--locale=en_US.UTF-8', '--lc-collate=C'];
  const flags = ['-D', data, '-U', 'postgres', '--auth=trust', '--encoding=UTF8', '--no-sync', ...locale];
  execFileSync(join(programs, 'initdb'), flags, { ...options, stdio: 'pipe' });

  const port = await freePort();
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  const settings = [
    'listen_addresses=127.0.0.1',
    'fsync=off',
    'synchronous_commit=off',
    'full_page_writes=off',
  ];
  const stop = await startServer({
    command: join(programs, 'postgres'),
    args: ['-D', data, '-p', `${port}`, '-k', folder, ...settings.flatMap((setting) => ['-c', setting])],
    options,
    folder,
    stopSignal: 'SIGINT',
    ping: () => runOnPostgres(url, 'SELECT 1'),
  });
  return { url, stop };
}
