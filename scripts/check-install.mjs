// Installs Plectrum as a user would, from the packed tarballs and from git, in empty projects outside the checkout.
// Run `npm run build` first. The git install takes the last commit, not the working tree.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { root, workspaces } from './workspaces.mjs';

const NEWEST_TYPESCRIPT = 'typescript@7';

const BETTER_AUTH = 'better-auth@1.7.30';

const scratch = mkdtempSync(join(tmpdir(), 'plectrum-install-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

// `npm run` puts the checkout's own commands on the path, and they would hide a missing one.
const PATH = process.env.PATH.split(':')
  .filter((folder) => !folder.includes('node_modules'))
  .join(':');
// Where no prebuilt SQLite can be had it is compiled for each install, and unoptimised that takes a fraction of the time.
const env = { ...process.env, PATH, CFLAGS: '-O0', CXXFLAGS: '-O0', JOBS: 'max' };

function run(cwd, command, ...args) {
  try {
    return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
  } catch (error) {
    console.error(`Failed in ${cwd}: ${command} ${args.join(' ')}\n${error.stdout}${error.stderr}`);
    process.exit(1);
  }
}

function check(what, fn) {
  const start = Date.now();
  fn();
  console.log(`ok  ${what} (${Math.round((Date.now() - start) / 1000)} s)`);
}

function expectOutput(actual, expected) {
  if (actual.trim() !== expected) throw new Error(`Expected the output '${expected}', but got '${actual}'.`);
}

const tool = (name) => join(root, 'node_modules', '.bin', name);

const mainSource = (core) => `
import { Count, setup, teardown } from '${core}';
import { Task } from './app/models.js';
import config from './plectrum.config.js';

setup(config);
await Task.objects.all().delete();
await Task.objects.create({ title: 'Tune' });
const [row] = await Task.objects.filter({ title__startswith: 'T' }).values('title').annotate({ n: Count('id') });
const n: number = row.n;
// @ts-expect-error A misspelt path must not compile.
const misspelt = () => Task.objects.filter({ titel: 'Tune' });
const error = await Task.objects.get({ pk: 0 }).catch((thrown: Error) => thrown.name);
console.log(row.title, n, error, typeof misspelt);
await teardown();
`;
const MAIN_OUTPUT = 'Tune 1 ObjectDoesNotExist function';

function tryProject(name, core, specifiers, packages) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  check(`${name}: install`, () =>
    run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...packages, BETTER_AUTH),
  );
  check(`${name}: init, makemigrations and migrate`, () => {
    for (const command of ['init', 'makemigrations', 'migrate'])
      run(folder, 'npx', '--no-install', 'plectrum', command);
  });
  check(`${name}: queries`, () => {
    writeFileSync(join(folder, 'main.ts'), mainSource(core));
    expectOutput(run(folder, tool('tsx'), 'main.ts'), MAIN_OUTPUT);
  });
  check(`${name}: import and require give the same modules`, () => {
    const script = `for (const name of ${JSON.stringify(specifiers)}) import(name).then((loaded) => {
      const [key] = Object.keys(loaded);
      if (!key || loaded[key] !== require(name)[key]) throw new Error(name);
    });`;
    run(folder, 'node', '--input-type=commonjs', '-e', script);
  });
  check(`${name}: types under nodenext and bundler, on the oldest and the newest TypeScript`, () => {
    writeFileSync(
      join(folder, 'all.ts'),
      // Better Auth's own declarations need skipLibCheck. The Next.js example compiles against the adapter's.
      specifiers
        .filter((specifier) => !specifier.endsWith('better-auth'))
        .map((specifier, at) => `export * as m${at} from '${specifier}';\n`)
        .join(''),
    );
    for (const [module, moduleResolution] of [
      ['nodenext', 'nodenext'],
      ['esnext', 'bundler'],
    ]) {
      const typeRoots = [join(root, 'node_modules', '@types')];
      const compilerOptions = {
        module,
        moduleResolution,
        target: 'es2023',
        strict: true,
        noEmit: true,
        allowImportingTsExtensions: true,
        types: ['node'],
        typeRoots,
      };
      writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
      for (const compiler of [tool('tsc'), join(scratch, 'compiler/node_modules/.bin/tsc')])
        run(folder, compiler);
    }
  });
  check(`${name}: bundled and minified`, () => {
    // Node's ES modules have no `require`, which the CommonJS packages in a bundle need. A native addon stays outside.
    const banner = {
      js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
    };
    const outfile = join(folder, core === 'plectrum' ? 'node_modules/plectrum' : '.', 'bundle.mjs');
    const options = {
      bundle: true,
      minify: true,
      platform: 'node',
      format: 'esm',
      external: ['better-sqlite3'],
      banner,
      outfile,
    };
    buildSync({ ...options, entryPoints: [join(folder, 'main.ts')] });
    expectOutput(run(folder, 'node', outfile), MAIN_OUTPUT);
  });
}

function checkTarballs() {
  const packed = join(scratch, 'packed');
  mkdirSync(packed);
  check('pack', () => run(root, 'npm', 'pack', '--workspaces', '--pack-destination', packed));
  const tarballs = readdirSync(packed).map((file) => join(packed, file));
  check('publint and arethetypeswrong', () => {
    for (const tarball of tarballs) {
      run(root, tool('publint'), '--strict', tarball);
      run(root, tool('attw'), '--profile', 'esm-only', '--no-definitely-typed', tarball);
    }
  });
  const isForApps = (name) => !name.includes('testkit');
  const specifiers = workspaces().flatMap(({ entries }) => entries.map(({ specifier }) => specifier));
  tryProject('tarballs', '@plectrum/core', specifiers.filter(isForApps), tarballs.filter(isForApps));
}

// npm bundles a workspace's dependency only if it is hoisted, which is why the root lists commander too.
function checkGit() {
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const specifiers = Object.keys(exports)
    .filter((path) => !path.endsWith('.json'))
    .map((path) => `plectrum${path.slice(1)}`);
  tryProject('git', 'plectrum', specifiers, [`git+${pathToFileURL(root).href.replace(/\/$/, '')}`]);
}

run(scratch, 'npm', 'install', '--prefix', 'compiler', '--no-audit', '--no-fund', NEWEST_TYPESCRIPT);
const only = process.argv[2];
if (only !== 'git') checkTarballs();
if (only !== 'tarballs') checkGit();
