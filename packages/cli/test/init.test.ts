import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newApp } from '../../../test-support/app.js';

const listing = (...names) => ({ dependencies: Object.fromEntries(names.map((name) => [name, '*'])) });
const tsconfig = (options) => ({
  'tsconfig.json': `// Ours\n{ "compilerOptions": ${JSON.stringify(options)}, }`,
});

function project(manifest, files = {}) {
  const app = newApp(manifest);
  for (const [path, text] of Object.entries(files)) app.write(path, text);
  return app;
}

test.each([
  ['ES modules that tsc compiles', { type: 'module' }, tsconfig({ module: 'nodenext' }), './app/models.js'],
  ['CommonJS', {}, tsconfig({ module: 'nodenext' }), './app/models'],
  ['a bundler', { type: 'module' }, tsconfig({ moduleResolution: 'Bundler' }), './app/models'],
  [
    'type stripping, set in a base file',
    { type: 'module' },
    {
      'tsconfig.json': '{ "extends": "./base.json" }',
      'base.json': '{ "compilerOptions": { "rewriteRelativeImportExtensions": true } }',
    },
    './app/models.ts',
  ],
  ['Deno', {}, { 'deno.json': '{}' }, './app/models.ts'],
  ['Next.js', listing('next'), { 'src/app/page.tsx': '' }, './src/main/models'],
])('the import suits %s, and the command loads it', async (_, manifest, files, specifier) => {
  const app = project(manifest, files);
  await app.ok('init');
  expect(app.read('plectrum.config.ts')).toContain(`from '${specifier}';`);
  await app.ok('check');
});

test('a project that reloads gets a db.ts, unless it has one', async () => {
  const [fresh, used] = [project(listing('vite')), project(listing('vite'), { 'db.ts': 'mine' })];
  await fresh.ok('init');
  expect(fresh.read('db.ts')).toContain('setup(config);');
  expect((await used.ok('init')).stderr).toContain('setup(config);');
  expect(used.read('db.ts')).toBe('mine');
});

test('the backend is the installed one or the named one, and what is missing is named', async () => {
  const installed = project(listing('@plectrum/core', '@plectrum/backend-mysql'), { 'pnpm-lock.yaml': '' });
  expect((await installed.ok('init')).stderr).toContain('  pnpm add @plectrum/migrations\n');
  expect(installed.read('plectrum.config.ts')).toContain("'@plectrum/backend-mysql'");

  const named = project(listing('@plectrum/core', '@plectrum/backend-sqlite', '@plectrum/migrations'));
  expect(await named.fails('init --backend mongo')).toContain('sqlite, postgres, mysql, oracle');
  expect((await named.ok('init --backend oracle')).stderr).toContain(
    '  npm install @plectrum/backend-oracle\n',
  );
  await named.ok('check');
});

test('without its URL a project gets its migrations, and is told the cure when it connects', async () => {
  const app = newApp();
  for (const command of ['init --backend postgres', 'makemigrations']) await app.ok(command);
  for (const command of ['migrate', 'dbshell']) expect(await app.fails(command)).toContain('DATABASE_URL');
});

test('.env.local wins over .env, which is still read', async () => {
  const app = project({}, { '.env': 'A=shared\nB=.sqlite3', '.env.local': 'A=local' });
  await app.ok('init');
  const name = 'process.env.A + process.env.B';
  app.write('plectrum.config.ts', app.read('plectrum.config.ts').replace("'db.sqlite3'", name));
  await app.ok('migrate');
  expect(existsSync(join(app.root, 'local.sqlite3'))).toBe(true);
});
