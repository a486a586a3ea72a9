// A user's project in a temporary folder, and the tools that run it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, inject, onTestFinished } from 'vitest';
import { blocksOf } from '../../test-support/pages.js';
import { fromCondaForge } from '../../test-support/programs.js';

/** examples/next/package.json pins Next.js. */
export const PINNED = {
  betterSqlite: 'better-sqlite3@13.2.0',
  bun: 'bun@1.5.0',
  deno: 'deno@2.9.6',
  jest: ['jest@30.5.2', 'ts-jest@29.4.15', '@types/jest@30.0.0'],
  nest: [
    ...['core', 'common', 'platform-express'].map((name) => `@nestjs/${name}@11.2.14`),
    ...['class-transformer@0.5.1', 'reflect-metadata@0.2.2', 'rxjs@7.8.2'],
  ],
  pnpm: 'pnpm@12.30.1',
  typescript: ['typescript@5.9.3', '@types/node@20.19.0'],
  vite: 'vite@8.4.5',
  workers: ['miniflare@5.20261208.1', 'wrangler@4.173.1'],
};

/** No tool may report its use, or look for a newer version of itself. */
const QUIET = {
  BETTER_AUTH_TELEMETRY: '0',
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NO_COLOR: '1',
  // Wrangler looks for a newer version when it prints its banner.
  WRANGLER_HIDE_BANNER: 'true',
  WRANGLER_SEND_ERROR_REPORTS: 'false',
  WRANGLER_SEND_METRICS: 'false',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
  pnpm_config_update_notifier: 'false',
};

/** What `npm run` and Vitest have set would lead a host to this checkout, or make it think that it is a test. */
const OURS =
  /^(npm_(package|lifecycle|command|execpath|node_execpath|config_(local_prefix|user_agent))|VITEST|NODE_(ENV|PATH)$|DATABASE_URL$)/;

export const packagesFor = (...backends) =>
  ['core', ...backends.map((name) => `backend-${name}`), 'migrations', 'cli'].map(
    (name) => `@plectrum/${name}`,
  );

/** The folder of the programs of a major version of Node: the running one, or else conda-forge's. */
export function nodeFolder(major) {
  if (process.versions.node.startsWith(`${major}.`)) return dirname(process.execPath);
  const folder = join(inject('scratch'), `node${major}`);
  const fetched = join(folder, 'programs/bin');
  return existsSync(fetched) ? fetched : fromCondaForge([`nodejs=${major}`], folder);
}

/** The block of docs/hosts.md that starts with this file's name, or with this text. */
export function recipe(start) {
  const block = blocksOf('docs/hosts.md').find(({ text }) => text.replace(/^\/\/ /, '').startsWith(start));
  expect(block, `the recipe for ${start}`).toBeDefined();
  return block.text;
}

export function newProject({ node = 24, manifest = { type: 'module' } } = {}) {
  const root = mkdtempSync(join(inject('scratch'), 'project-'));
  const others = process.env.PATH.split(delimiter).filter((folder) => !folder.includes('node_modules'));
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name))),
    ...QUIET,
    PATH: [join(root, 'node_modules/.bin'), nodeFolder(node), ...others].join(delimiter),
    WRANGLER_LOG_PATH: join(root, 'wrangler.log'),
    // These know a package by its version, which is the same for every build of ours.
    BUN_INSTALL_CACHE_DIR: join(inject('scratch'), 'bun-cache'),
    DENO_DIR: join(inject('scratch'), 'deno-cache'),
    pnpm_config_store_dir: join(inject('scratch'), 'pnpm-store'),
    pnpm_config_cache_dir: join(inject('scratch'), 'pnpm-cache'),
  };

  /** Starts a command, which is split at its spaces. It is stopped with its children when the test ends. */
  function start(command, variables = {}) {
    const [program, ...args] = command.split(' ');
    const options = {
      cwd: root,
      env: { ...env, ...variables },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    };
    const child = spawn(program, args, options);
    const running = { stdout: '', output: '', exited: once(child, 'close'), stop };
    child.stdout.on('data', (text) => (running.stdout += text));
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (running.output += text));
    async function stop() {
      if (child.pid && child.exitCode === null && child.signalCode === null)
        process.kill(-child.pid, 'SIGKILL');
      await running.exited;
    }
    onTestFinished(stop);
    return running;
  }

  const project = {
    root,
    env,
    start,
    read: (path) => readFileSync(join(root, path), 'utf8'),
    write(path, text) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), text);
    },
    edit(path, from, to) {
      expect(project.read(path)).toContain(from);
      project.write(path, project.read(path).replace(from, to));
    },
    /** Copies files of test/hosts/programs. */
    copy: (...names) =>
      names.forEach((name) => cpSync(join(import.meta.dirname, 'programs', name), join(root, name))),
    /** Resolves to what a command that must succeed has printed. */
    async run(command, variables) {
      const running = start(command, variables);
      const [code] = await running.exited;
      expect(code, `${command}\n${running.output}`).toBe(0);
      return running.stdout.trim();
    },
    install: (...packages) => project.run(['npm install --prefer-offline', ...packages.flat()].join(' ')),
    /** Writes the first files, and makes their table. */
    async begin({ plectrum = 'plectrum', flags = [] } = {}) {
      for (const command of [['init', ...flags].join(' '), 'makemigrations', 'migrate'])
        await project.run(`${plectrum} ${command}`);
    },
    versionOf: (name) => JSON.parse(project.read(`node_modules/${name}/package.json`)).version,
  };
  project.write('package.json', JSON.stringify(manifest));
  project.write('.npmrc', `@plectrum:registry=${inject('registryUrl')}\n`);
  return project;
}

/** Installs a program from npm in a folder of its own, and puts it on the project's path. */
export async function addTool(project, specifier) {
  const [name] = specifier.split('@');
  const tools = newProject({ manifest: { allowScripts: { [name]: true } } });
  await tools.install(specifier);
  project.env.PATH = [join(tools.root, 'node_modules/.bin'), project.env.PATH].join(delimiter);
}

/** What programs/scenario.js resolves to. */
export const SCENARIO = { inside: 2, failure: 'undone', titles: ['Kept'], missing: true, isDate: true };

/** Writes main.ts, which prints the scenario's result. It imports the models as `init` has done. */
export function writeMain(project, extension = 'ts') {
  const [, models, ending] = /'(\.\/app\/models(.*))'/.exec(project.read(`plectrum.config.${extension}`));
  project.copy('scenario.js');
  project.write(
    `main.${extension}`,
    `import { setup, teardown } from '@plectrum/core';
     import { Task } from '${models}';
     import config from './plectrum.config${ending}';
     import { scenario } from './scenario.js';
     setup(config);
     scenario(Task).then((result) => console.log(JSON.stringify(result))).then(teardown);`,
  );
}

export async function expectScenario(project, command) {
  expect(JSON.parse(await project.run(command))).toEqual(SCENARIO);
}

/** How many sessions a PostgreSQL database has, besides the one that asks. */
export async function sessionsOf(database) {
  const db = database.wrapper();
  const sql = `SELECT count(*)::int AS n FROM pg_stat_activity
    WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()`;
  const [{ n }] = await db.query(sql).finally(() => db.close());
  return n;
}
