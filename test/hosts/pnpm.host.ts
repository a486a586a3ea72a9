import { expect, test } from 'vitest';
import {
  addTool,
  expectScenario,
  newProject,
  nodeFolder,
  packagesFor,
  PINNED,
  recipe,
  writeMain,
} from './project.js';

test('pnpm installs SQLite with nothing to approve', async () => {
  const project = newProject();
  await addTool(project, PINNED.pnpm);
  await project.run(['pnpm add', ...packagesFor('sqlite')].join(' '));
  await project.begin({ plectrum: 'pnpm plectrum' });
  writeMain(project);
  await expectScenario(project, 'node main.ts');

  // On Node 20 that version would crash the process. The recipe's settings choose the other, and let it be built.
  const onNode20 = `${nodeFolder(20)}/node node_modules/@plectrum/cli/bin/plectrum.js migrate`;
  await expect(project.run(onNode20)).rejects.toThrow('better-sqlite3 13 does not run on Node 20');
  project.write('pnpm-workspace.yaml', recipe('overrides:'));
  await project.run('pnpm install --no-frozen-lockfile --lockfile-only');
  expect(project.read('pnpm-lock.yaml')).toMatch(/better-sqlite3@12\./);
});
