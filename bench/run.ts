// npm run bench -- [--db postgres|sqlite|mariadb] [--only a,b] [--workloads pk,tx,cold]
//   [--rounds N] [--warmup milliseconds] [--latency milliseconds] [--quick]
import { fork, type ChildProcess } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import type { Message, Sample } from './lib/child.js';
import { compile } from './lib/compile.js';
import type { Contender, DatabaseName } from './lib/contender.js';
import { databases, type Store } from './lib/databases.js';
import { footprint } from './lib/footprint.js';
import { nodeOf } from './lib/nodes.js';
import { median, printTable } from './lib/report.js';
import { workloads } from './lib/workloads.js';

const BASE = 'driver-tuned';

interface Child {
  ask(command: Message['command'], options?: Partial<Message>): Promise<unknown>;
  stop(): void;
}

interface Entrant {
  name: string;
  packages: string[];
  /** The program that runs it. */
  node: string;
  store: Store;
  child: Child;
}

const { values: args } = parseArgs({
  options: {
    db: { type: 'string', default: 'postgres' },
    only: { type: 'string' },
    workloads: { type: 'string' },
    rounds: { type: 'string' },
    warmup: { type: 'string' },
    latency: { type: 'string' },
    quick: { type: 'boolean' },
  },
});

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

function choose(list: string | undefined, known: string[]): string[] {
  const chosen = list?.split(',') ?? known;
  const unknown = chosen.find((name) => !known.includes(name));
  return unknown === undefined
    ? chosen
    : refuse(`Unknown name '${unknown}'. Choose from: ${known.join(', ')}.`);
}

const plan = args.quick
  ? { rounds: 5, ms: 60, warmup: 350, cold: 3 }
  : { rounds: 15, ms: 80, warmup: 800, cold: 5 };
plan.rounds = Number(args.rounds ?? plan.rounds);
if (!(plan.rounds >= 1)) refuse('--rounds must be at least 1.');
plan.warmup = Number(args.warmup ?? plan.warmup);
if (!(plan.warmup >= 0)) refuse('--warmup must be a number of milliseconds.');
const [db] = choose(args.db, Object.keys(databases)) as DatabaseName[];
if (args.latency && (db === 'sqlite' || !(Number(args.latency) > 0)))
  refuse('--latency is a number of milliseconds, for a database with a server.');
const known = readdirSync(join(import.meta.dirname, 'contenders')).map((file) => file.replace(/\.ts$/, ''));
const names = new Set([BASE, ...choose(args.only, known)]);
const selected = choose(args.workloads, [...Object.keys(workloads), 'cold']).filter(
  (name) => !(db === 'sqlite' && workloads[name]?.callers),
);
const dist = compile();

const proxies: ChildProcess[] = [];

/** The same data, behind a proxy that adds the latency. */
async function delayed(store: Store): Promise<Store> {
  if (!args.latency) return store;
  const url = new URL(store.url);
  const proxy = fork(join(dist, 'lib/delay.js'), [url.hostname, url.port, args.latency], { execArgv: [] });
  proxies.push(proxy);
  [url.port] = await once(proxy, 'message');
  return { ...store, url: url.href };
}

function spawn(name: string, { url }: Store, execPath: string): Child {
  const env = {
    ...process.env,
    PGOPTIONS: '-c synchronous_commit=off',
    NODE_ENV: 'production',
    TZ: 'UTC',
    CHECKPOINT_DISABLE: '1',
    DO_NOT_TRACK: '1',
  };
  const child = fork(join(dist, 'lib/child.js'), { env, execPath, execArgv: ['--no-warnings'] });
  let pending: { resolve(value: unknown): void; reject(error: Error): void } | undefined;
  child.on('message', ({ value, error }: { value: unknown; error?: string }) =>
    error ? pending!.reject(new Error(error)) : pending!.resolve(value),
  );
  child.on('exit', (code, signal) => pending?.reject(new Error(`The process ended (${signal ?? code}).`)));
  return {
    ask: (command, options) =>
      new Promise((resolve, reject) => {
        pending = { resolve, reject };
        child.send({ command, db, name, url, ...options }, (error) => error && reject(error));
      }),
    stop: () => child.connected && child.disconnect(),
  };
}

const entrants: Entrant[] = [];
const samples: Record<string, Record<string, Sample[]>> = {};
const checksums: Record<string, string> = {};
const failures: string[] = [];

/** A contender that fails a workload is out of that workload, and the others go on. */
async function attempt({ name }: Entrant, workload: string, action: () => Promise<unknown>): Promise<void> {
  if (!samples[workload][name]) return;
  try {
    await action();
  } catch (error) {
    if (name === BASE) throw error;
    delete samples[workload][name];
    failures.push(`${name} ${workload}: ${(error as Error).message}`);
  }
}

/** Every round gives each contender one sample. The order rotates, so that nobody always goes first. */
async function interleave(
  workload: string,
  rounds: number,
  take: (entrant: Entrant) => Promise<unknown>,
): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    for (let i = 0; i < entrants.length; i++) {
      const entrant = entrants[(round + i) % entrants.length];
      await attempt(entrant, workload, async () =>
        samples[workload][entrant.name].push((await take(entrant)) as Sample),
      );
    }
  }
}

async function measure(workload: string): Promise<void> {
  const { writes, callers } = workloads[workload];
  const run = async (
    { child, store }: Entrant,
    command: 'results' | 'sample',
    ms?: number,
  ): Promise<unknown> => {
    if (writes) await store.reset();
    if (!callers) return child.ask(command, { workload, ms });
    // Full pools for everyone at once would be more connections than a server allows, so each is filled for its turn.
    await child.ask('sample', { workload, ms: 150 });
    const result = await child.ask(command, { workload, ms });
    await child.ask('close');
    await child.ask('open');
    return result;
  };
  for (const entrant of entrants) {
    await attempt(entrant, workload, async () => {
      const seen = [await run(entrant, 'results'), writes && (await entrant.store.written())];
      const checksum = createHash('sha1').update(JSON.stringify(seen)).digest('hex').slice(0, 12);
      if (checksum !== (checksums[workload] ??= checksum))
        throw new Error(`The checksum differs from that of ${BASE}.`);
      // The first workload also warms up the code that all of them share.
      await run(entrant, 'sample', plan.warmup * (workload === selected[0] ? 4 : 1));
    });
  }
  await interleave(workload, plan.rounds, (entrant) => run(entrant, 'sample', plan.ms));
}

function measureCold(): Promise<void> {
  return interleave('cold', plan.cold, ({ name, store, node }) => {
    const child = spawn(name, store, node);
    return child.ask('cold').finally(child.stop);
  });
}

function report(): void {
  const warm = selected.filter((workload) => workload !== 'cold');
  for (const metric of warm.length > 0 ? (['wall', 'cpu'] as const) : []) {
    const absolute = (workload: string): number =>
      median(samples[workload][BASE].map((sample) => sample[metric]));
    const ratio = ({ [BASE]: base, ...others }: Record<string, Sample[]>, name: string): string =>
      others[name]
        ? median(others[name].map((sample, round) => sample[metric] / base[round][metric])).toFixed(2)
        : '-';
    printTable(
      `${metric === 'wall' ? 'Wall time' : 'Client CPU time'} / ${BASE}, median of ${plan.rounds} per-round ratios`,
      [
        [db, ...warm],
        [
          `${BASE} (µs)`,
          ...warm.map((workload) => absolute(workload).toFixed(absolute(workload) < 100 ? 1 : 0)),
        ],
        ...entrants
          .slice(1)
          .map(({ name }) => [name, ...warm.map((workload) => ratio(samples[workload], name))]),
      ],
    );
  }
  if (!samples.cold) return;
  printTable('Import, connect and first query; installed size without the driver', [
    [db, 'wall ms', 'cpu ms', 'MB', 'packages', 'versions'],
    ...entrants.map(({ name, packages }) => {
      const { megabytes, packages: count, versions } = footprint(packages);
      const taken = samples.cold[name];
      const ms = (metric: 'wall' | 'cpu'): string =>
        taken ? (median(taken.map((sample) => sample[metric])) / 1000).toFixed(0) : 'FAIL';
      return [name, ms('wall'), ms('cpu'), megabytes.toFixed(1), count, versions];
    }),
  ]);
}

const database = await databases[db]();
try {
  for (const name of names) {
    const contender: Contender = await import(pathToFileURL(join(dist, 'contenders', `${name}.js`)).href);
    const packages = contender.packages[db];
    if (!packages) continue;
    const store = await delayed(database.storeFor(name, contender));
    const node = nodeOf(contender.leastNode);
    const child = spawn(name, store, node);
    try {
      await child.ask('load');
      await child.ask('open');
      entrants.push({ name, packages, node, store, child });
    } catch (error) {
      child.stop();
      if (name === BASE) throw error;
      failures.push(`${name} did not start: ${(error as Error).message}`);
    }
  }
  for (const workload of selected) {
    console.error(`${workload} (load average ${loadavg()[0].toFixed(1)})`);
    const takesPart = ({ name }: Entrant): boolean => workloads[workload]?.only?.test(name) ?? true;
    samples[workload] = Object.fromEntries(entrants.filter(takesPart).map(({ name }) => [name, []]));
    await (workload === 'cold' ? measureCold() : measure(workload));
  }
} finally {
  for (const { child } of entrants) child.stop();
  for (const proxy of proxies) proxy.disconnect();
  await database.close();
}

console.log(`Node ${process.version}, ${db} ${database.version}, ${cpus().length} × ${cpus()[0].model}`);
report();
const results = join(import.meta.dirname, 'results');
mkdirSync(results, { recursive: true });
writeFileSync(
  join(results, `${db}-${Date.now()}.json`),
  JSON.stringify({ node: process.version, db, plan, checksums, failures, samples }),
);
for (const failure of failures) console.error(`\nFAILED ${failure}`);
process.exitCode = failures.length > 0 ? 1 : 0;
