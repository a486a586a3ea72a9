import { ImproperlyConfigured } from '@plectrum/core';
import type { Settings } from '../settings.js';
import { betterSqlite } from './better-sqlite.js';
import type { Driver } from './native.js';
import { nodeSqlite } from './node-sqlite.js';

const DRIVERS = { 'better-sqlite3': betterSqlite, 'node:sqlite': nodeSqlite };

const working = new Set<Driver>();

/** The driver that the settings name, or else the first that runs here. */
export function chooseDriver({ driver: name, options }: Settings): Driver {
  const ownOption = ['nativeBinding', 'verbose'].find((option) => options[option] !== undefined);
  if (ownOption && name === 'node:sqlite')
    throw new ImproperlyConfigured(
      `options.${ownOption} is better-sqlite3's. Remove it, or the setting driver.`,
    );
  if (ownOption === 'nativeBinding') return betterSqlite;
  const candidates = ownOption ? [betterSqlite] : name ? [DRIVERS[name]] : Object.values(DRIVERS);
  const obstacles: string[] = [];
  for (const driver of candidates) {
    const obstacle = working.has(driver) ? undefined : driver.obstacle();
    if (obstacle === undefined) {
      working.add(driver);
      return driver;
    }
    obstacles.push(obstacle);
  }
  throw new ImproperlyConfigured(obstacles.join('\n'));
}
