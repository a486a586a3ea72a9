import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newApp, typeErrors } from '../../../test-support/app.js';

async function migratedApp() {
  const app = newApp();
  for (const command of ['init', 'makemigrations', 'migrate']) await app.ok(command);
  const edit = (from: string, to: string) =>
    app.write('app/models.ts', app.read('app/models.ts').replace(from, to));
  return { ...app, edit };
}

test.each([
  ['an ESM', { type: 'module' }, 'init', 'ts'],
  ['a CommonJS', {}, 'init', 'ts'],
  ['an ESM JavaScript', { type: 'module' }, 'init --js', 'js'],
  ['a CommonJS JavaScript', {}, 'init --js', 'mjs'],
])('init, makemigrations and migrate work in %s project', async (_, manifest, init, extension) => {
  const app = newApp(manifest);
  for (const command of [init, 'makemigrations', 'migrate']) expect((await app.ok(command)).stdout).toBe('');
  expect(readdirSync(join(app.root, 'migrations/app'))).toEqual([`0001_initial.${extension}`]);
  expect(await app.evaluate("Task.objects.create({ title: 'a' })")).toMatchObject({ id: 1, done: false });
});

test('init overwrites nothing', async () => {
  const app = newApp();
  app.write('app/models.ts', 'mine');
  expect(await app.fails('init')).toContain('app/models.ts exists already');
  expect([app.read('app/models.ts'), existsSync(join(app.root, 'plectrum.config.ts'))]).toEqual([
    'mine',
    false,
  ]);
});

test('a rename is settled by a flag, keeps its data, and is undone only with consent', async () => {
  const app = await migratedApp();
  await app.evaluate("Task.objects.create({ title: 'kept' })");
  app.edit('title:', 'name:');
  expect(await app.fails('makemigrations --check')).toContain('no migration records');
  expect(await app.fails('makemigrations')).toContain('--rename app.Task.title=name');
  expect((await app.ok('makemigrations --rename app.Task.title=name --dry-run')).stdout).toContain(
    "RenameField('Task', 'title', 'name')",
  );
  await app.ok('makemigrations --rename app.Task.title=name --name renamed');
  expect((await app.ok('migrate --plan')).stdout).toBe(
    'Apply app.0002_renamed\n  Rename field title of Task to name\n',
  );
  expect((await app.ok('showmigrations')).stdout).toBe('app\n  [x] 0001_initial\n  [ ] 0002_renamed\n');
  expect((await app.ok('sqlmigrate app 0002')).stdout).toContain('RENAME COLUMN "title" TO "name";');
  await app.ok('migrate');
  await app.ok('makemigrations --check');
  expect(await app.evaluate("Task.objects.valuesList('name')")).toEqual([['kept']]);

  expect(await app.fails('migrate app zero')).toContain('--yes');
  await app.ok('migrate app 0001 --yes');
  expect(await app.evaluate("connection().query('SELECT title FROM app_task')")).toEqual([{ title: 'kept' }]);
});

test('generated files compile, also once the models that they name are gone', async () => {
  const app = await migratedApp();
  const original = app.read('app/models.ts');
  app.edit('{ BooleanField', '{ CASCADE, CheckConstraint, ForeignKey, Index, Q, BooleanField');
  app.write(
    'app/models.ts',
    `${app.read('app/models.ts')}
     export class Note extends model('app.Note', {
       fields: { task: ForeignKey('app.Task', { onDelete: CASCADE }), reply: ForeignKey('app.Note', { onDelete: CASCADE, null: true }) },
       indexes: [Index({ fields: ['-task'] })],
       constraints: [CheckConstraint({ name: 'positive', condition: Q({ id__gt: 0 }) })],
     }) {}`,
  );
  await app.ok('makemigrations');
  app.write('app/models.ts', original);
  expect((await app.ok('makemigrations')).stderr).toContain('Warning: This drops the table of app.Note');
  await app.ok('makemigrations app --empty');
  await app.ok('squashmigrations app 0003');
  app.write(
    'migrations/app/0005_code.ts',
    `import { defineMigration, RunCode } from '@plectrum/migrations';
     export default defineMigration({
       dependencies: ['app.0004_custom'],
       operations: [RunCode(async ({ getModel }) => {
         for (const task of await getModel('Task').objects.filter({ anything__gt: 1 })) await task.save();
       })],
     });`,
  );
  expect(typeErrors(app.root)).toBe('');
});

test('two processes that migrate at once apply each migration once', async () => {
  const app = newApp();
  for (const command of ['init', 'makemigrations']) await app.ok(command);
  const runs = await Promise.all([app.ok('migrate'), app.ok('migrate')]);
  expect(runs.filter(({ stderr }) => stderr.includes('Applying'))).toHaveLength(1);
});

test('the config is found from a subfolder or by --config, and sees .env', async () => {
  const app = newApp();
  await app.ok('init');
  app.write(
    'plectrum.config.ts',
    app.read('plectrum.config.ts').replace("'db.sqlite3'", 'process.env.DB_FILE'),
  );
  app.write('.env', '\ufeffDB_FILE="from env.sqlite3"\r\n');
  await app.ok('makemigrations', { cwd: 'app' });
  await app.ok(['migrate', '--config', join(app.root, 'plectrum.config.ts')], { cwd: '..' });
  expect(existsSync(join(app.root, 'from env.sqlite3'))).toBe(true);
});

test("a user's mistake gets a message that leads to the cure, and no stack", async () => {
  expect(await newApp().fails('migrate')).toContain('plectrum init');
  const app = await migratedApp();
  expect(await app.fails('migrat')).toContain('Did you mean migrate?');
  expect(await app.fails('migrate ap')).toContain("Did you mean 'app'?");
  expect(await app.fails('migrate app 0009')).toContain('0001_initial');
  expect(await app.fails('migrate --database other')).toContain('no database "other"');
  expect(await app.fails('loaddata missing.json')).toContain('no such file');
  expect(await app.fails('flush')).toContain('--yes');
  app.write('migrations/app/0002_broken.ts', 'export const x = 1;');
  expect(await app.fails('migrate')).toMatch(/0002_broken\.ts.*export default/);
  app.edit('maxLength', 'max_length');
  expect(await app.fails('check')).toContain("Did you mean 'maxLength'?");
  app.edit('export class', 'export klass');
  expect(await app.fails('check')).toMatch(/models\.ts:\d+/);
});

test('every command has help with an example', async () => {
  const app = newApp();
  const commands = [
    ...(await app.ok('--help')).stdout.split('Commands:')[1].matchAll(/^ {2}(?!help|plectrum)(\w+)/gm),
  ].map(([, name]) => name);
  expect(commands).toHaveLength(18);
  for (const command of commands)
    expect((await app.ok([command, '--help'])).stdout).toContain(`Examples:\n  plectrum ${command}`);
});

test('the shell runs a script from standard input, and graph draws the models', async () => {
  const app = await migratedApp();
  const input =
    "await app.Task.objects.create({ title: 'a' });\nconsole.log(await Task.objects.filter(Q({ done: false })).count());";
  expect((await app.ok('shell', { input })).stdout).toBe('1\n');
  expect((await app.ok('graph')).stdout).toMatch(/^erDiagram\n {2}"app\.Task" \{\n {4}BigAuto id PK\n/);
});
