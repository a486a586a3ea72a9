import { expect, test } from 'vitest';
import { scratchDatabase } from '../../test-support/database.js';
import { addTool, expectScenario, newProject, packagesFor, PINNED, writeMain } from './project.js';

test.each([
  { host: 'bun', add: 'bun add', plectrum: 'bunx --bun plectrum', main: 'bun main.ts' },
  {
    host: 'deno',
    add: 'deno add --npm',
    plectrum: 'deno run -A npm:@plectrum/cli',
    main: 'deno run -A main.ts',
  },
])('$host runs SQLite and PostgreSQL', async ({ host, add, plectrum, main }) => {
  const project = newProject();
  await addTool(project, PINNED[host]);
  await project.run([add, ...packagesFor('sqlite', 'postgres')].join(' '));
  await project.begin({ plectrum });
  writeMain(project);
  await expectScenario(project, main);

  project.edit('plectrum.config.ts', 'name:', "driver: 'better-sqlite3', name:");
  await expectScenario(project, main);
  project.edit('plectrum.config.ts', "'better-sqlite3'", "'node:sqlite'");
  if (host === 'bun') await expectScenario(project, main);
  else await expect(project.run(main)).rejects.toThrow('has a node:sqlite that is incomplete');

  project.edit('plectrum.config.ts', 'backend-sqlite', 'backend-postgres');
  project.edit(
    'plectrum.config.ts',
    "driver: 'node:sqlite', name: 'db.sqlite3'",
    'url: process.env.DATABASE_URL',
  );
  project.env.DATABASE_URL = (await scratchDatabase()).settings.url;
  await project.run(`${plectrum} migrate`);
  await expectScenario(project, main);
});
