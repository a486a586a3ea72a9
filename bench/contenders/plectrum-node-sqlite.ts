// Plectrum on Node's own SQLite.
import type { Client, Target } from '../lib/contender.js';
import * as plectrum from './plectrum.js';

export { sqliteDate } from './plectrum.js';
export const packages = { sqlite: plectrum.packages.sqlite };
export const leastNode = 24;

export const open = (target: Target): Promise<Client> => plectrum.open(target, 'node:sqlite');
