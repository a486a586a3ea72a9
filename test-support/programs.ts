// Finds or fetches the programs of the servers that the tests start.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Debian keeps servers in /usr/sbin, which is not on an ordinary user's path. */
export function find(program: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, program)).find(existsSync);
}

/** Installs packages from conda-forge under `folder`, and gives the folder of their programs. */
export function fromCondaForge(packages: string[], folder: string): string {
  const micromamba = find('micromamba');
  if (micromamba === undefined)
    throw new Error(`${packages[0]} comes from conda-forge. Install micromamba, which fetches it.`);
  const prefix = join(folder, 'programs');
  const flags = ['--yes', '--quiet', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
  execFileSync(micromamba, ['create', ...flags, ...packages], { stdio: 'pipe' });
  return join(prefix, 'bin');
}
