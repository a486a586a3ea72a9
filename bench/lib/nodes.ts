import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fromCondaForge } from '../../test-support/programs.js';

/** The running Node if it is at least this major, and otherwise that major from conda-forge. */
export function nodeOf(least = 0): string {
  if (parseInt(process.versions.node) >= least) return process.execPath;
  const folder = join(import.meta.dirname, `../generated/node${least}`);
  const fetched = join(folder, 'programs/bin');
  return join(existsSync(fetched) ? fetched : fromCondaForge([`nodejs=${least}`], folder), 'node');
}
