// npm run bench:scale -- [--db postgres|sqlite|mariadb]
// How time and memory grow with the number of rows.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { compile } from './lib/compile.js';
import type { Contender, DatabaseName } from './lib/contender.js';
import { databases } from './lib/databases.js';
import { median, printTable } from './lib/report.js';

const [FEW, MANY] = [20_000, 200_000];
const [SHORT, LONG] = [500_000, 5_000_000];
const PAGED = 1_000_000;
const RUNS = 3;

const db = parseArgs({ options: { db: { type: 'string', default: 'postgres' } } }).values.db as DatabaseName;
const child = join(compile(), 'lib/scale-child.js');
const database = await databases[db]();
const { url } = database.storeFor('scale', {} as Contender);

function measure(what: string, rows: number): Record<string, number> {
  console.error(`${what}, ${rows} rows`);
  return JSON.parse(
    execFileSync(process.execPath, ['--expose-gc', child, what, String(rows), db, url], { encoding: 'utf8' }),
  );
}

try {
  const [few, many] = [FEW, MANY].map((rows) => Array.from({ length: RUNS }, () => measure('time', rows)));
  printTable(`Milliseconds, median of ${RUNS}`, [
    [db, `${FEW} rows`, `${MANY} rows`, 'ratio'],
    ...Object.keys(few[0]).map((name) => {
      const [small, large] = [few, many].map((runs) => median(runs.map((run) => run[name])));
      return [name, small.toFixed(0), large.toFixed(0), (large / small).toFixed(1)];
    }),
  ]);

  const { instance, plain } = measure('instances', MANY);
  printTable('Bytes for each loaded row', [
    [db, 'instance', 'plain object', 'ratio'],
    ['heap', instance.toFixed(0), plain.toFixed(0), (instance / plain).toFixed(2)],
  ]);

  measure('fill', PAGED);
  const { first, last } = measure('pages', PAGED);
  printTable(`Milliseconds for a page of 20 among ${PAGED} rows`, [
    [db, 'first', 'last'],
    ['paginate', first.toFixed(2), last.toFixed(2)],
  ]);

  measure('fill', LONG);
  const [short, long] = [SHORT, LONG].map((rows) => measure('stream', rows).peakMegabytes);
  printTable('Peak megabytes while streaming', [
    [db, `${SHORT} rows`, `${LONG} rows`, 'ratio'],
    ['resident', short.toFixed(0), long.toFixed(0), (long / short).toFixed(2)],
  ]);
} finally {
  await database.close();
}
