import { expect, test } from 'vitest';
import { scratchDatabase } from '../../test-support/database.js';
import { newProject, packagesFor, PINNED, recipe, SCENARIO, sessionsOf } from './project.js';

test('Vite reloads with no doubled receiver and no leaked pool, and builds', async () => {
  const database = await scratchDatabase();
  const project = newProject();
  await project.install(packagesFor('postgres'), PINNED.vite);
  project.write('tsconfig.json', '{ "compilerOptions": { "moduleResolution": "bundler" } }');
  project.write('.env.local', `DATABASE_URL=${database.settings.url}`);
  await project.begin();
  project.copy('scenario.js', 'serve-vite.js');
  project.write('signals.ts', recipe('signals.ts'));
  project.edit('db.ts', 'import config', "import './signals';\nimport config");
  project.write(
    'entry.ts',
    `import { Task } from './db';
     import { scenario } from './scenario.js';
     export const answer = async () => ({ ...(await scenario(Task)), name: Task.meta.verboseName });`,
  );

  const variables = { DATABASE_URL: database.settings.url };
  const server = project.start('node serve-vite.js', variables);
  await expect.poll(() => server.output).toContain('Listening');
  const ask = async () => (await fetch(/http\S+/.exec(server.stdout)[0])).json();
  expect(await ask()).toEqual({ ...SCENARIO, name: 'task' });
  for (const name of ['one', 'two', 'three']) {
    project.write('signals.ts', `${recipe('signals.ts')}// ${name}\n`);
    project.write(
      'app/models.ts',
      project.read('app/models.ts').replace(/^ .*fields:/m, `  verboseName: '${name}', fields:`),
    );
    await expect.poll(ask).toEqual({ ...SCENARIO, name });
  }
  const before = server.stdout.length;
  await ask();
  // The scenario saves two rows.
  await expect.poll(() => server.stdout.slice(before).match(/Saved a app.Task/g)).toHaveLength(2);
  await expect.poll(() => sessionsOf(database), { timeout: 5000 }).toBeLessThanOrEqual(2);

  const good = project.read('db.ts');
  project.edit(
    'db.ts',
    'setup(config);',
    'if (!globalThis.isSetUp) setup(config);\nglobalThis.isSetUp = true;',
  );
  await expect
    .poll(
      async () => (
        await ask(),
        project.write('app/models.ts', `${project.read('app/models.ts')}\n`),
        (await ask()).error
      ),
    )
    .toContain('no guard');
  await server.stop();

  project.write('db.ts', good);
  await project.run('vite build --ssr entry.ts');
  project.write('main.js', "console.log(JSON.stringify(await (await import('./dist/entry.js')).answer()));");
  const printed = await project.run('node main.js', variables);
  expect(JSON.parse(printed.split('\n').at(-1))).toEqual({ ...SCENARIO, name: 'three' });
});
