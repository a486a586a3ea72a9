import { expect, test } from 'vitest';
import { workspaces } from '../../scripts/workspaces.mjs';
import { expectScenario, newProject, packagesFor, PINNED, recipe, SCENARIO, writeMain } from './project.js';

const compilerOptions = {
  module: 'commonjs',
  target: 'es2023',
  outDir: 'dist',
  strict: true,
  allowJs: true,
  esModuleInterop: true,
  skipLibCheck: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
};

test('a CommonJS project compiles, runs Nest, and is tested by Jest', async () => {
  const project = newProject({ node: 22, manifest: {} });
  await project.install(packagesFor('sqlite'), PINNED.typescript, PINNED.nest, PINNED.jest);
  project.write('tsconfig.json', JSON.stringify({ compilerOptions }));
  await project.run('plectrum init');
  project.edit('app/models.ts', '{ BooleanField', '{ CASCADE, ForeignKey, BooleanField');
  const step = "model('app.Step', { fields: { task: ForeignKey(Task, { onDelete: CASCADE }) } })";
  project.write('app/models.ts', `${project.read('app/models.ts')}\nexport class Step extends ${step} {}\n`);
  for (const command of ['makemigrations', 'migrate']) await project.run(`plectrum ${command}`);
  writeMain(project);
  project.copy('nest.ts', 'tasks.spec.ts');
  project.write(
    'types.ts',
    `import { Task } from './app/models';
     export * as dialect from '@plectrum/backend-sqlite/dialect';
     // @ts-expect-error The types are found, so a misspelt path does not compile.
     export const misspelt = () => Task.objects.filter({ titel: '' });`,
  );

  await project.run('tsc --module nodenext --noEmit');
  await project.run('tsc');
  await expectScenario(project, 'node dist/main.js');
  project.write(
    'dist/ask.js',
    "require('./nest').askNest().then((answer) => console.log(JSON.stringify(answer)));",
  );
  const answer = JSON.parse(await project.run('node dist/ask.js'));
  expect(answer).toMatchObject({ result: SCENARIO, step: { task: { title: 'Related' } } });

  // As in a new Nest project, the tests are not type-checked a second time, and JavaScript is not compiled.
  project.write(
    'tsconfig.json',
    JSON.stringify({ compilerOptions: { ...compilerOptions, allowJs: false, isolatedModules: true } }),
  );
  project.write('scenario.ts', project.read('scenario.js'));
  await project.run('rm -r scenario.js dist');
  project.write('jest.config.js', recipe('jest.config.js'));
  await project.run(`jest --cacheDirectory ${project.root}/cache`, { SCENARIO: JSON.stringify(SCENARIO) });
});

test('every package maps its types for a compiler that does not read exports', () => {
  for (const { manifest } of workspaces())
    expect(manifest.typesVersions, manifest.name).toEqual({ '*': { '*': ['./dist/*.d.ts'] } });
});
