import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../../test-support/pages.js';
import { expectScenario, newProject, packagesFor, writeMain } from './project.js';

test('Node 20 gets better-sqlite3 12, and says what is wrong if that is not built', async () => {
  const project = newProject({ node: 20 });
  await project.install(packagesFor('sqlite'), '--ignore-scripts');
  expect(project.versionOf('better-sqlite3')).toMatch(/^12\./);
  await project.run('plectrum init --js');
  await expect(project.run('plectrum migrate')).rejects.toThrow('let its install script run');

  // Compiling takes minutes, and `npm run test:install` does it. This checkout has the binary if it is on Node 20.
  const driver = 'node_modules/better-sqlite3';
  if (process.versions.node.startsWith('20.')) {
    rmSync(join(project.root, driver), { recursive: true });
    cpSync(join(root, driver), join(project.root, driver), { recursive: true, dereference: true });
  } else {
    await project.run('npm rebuild better-sqlite3');
  }
  for (const command of ['makemigrations', 'migrate']) await project.run(`plectrum ${command}`);
  writeMain(project, 'js');
  await expectScenario(project, 'node main.js');
});

test.each([
  [22, 'module', 'ts'],
  [24, 'commonjs', 'mts'],
])('Node %i gets better-sqlite3 13, and strips the types in a %s package', async (node, type, extension) => {
  const project = newProject({ node, manifest: { type } });
  await project.install(packagesFor('sqlite'));
  expect(project.versionOf('better-sqlite3')).toMatch(/^13\./);
  await project.begin();
  writeMain(project, extension);
  project.write('scenario.mjs', project.read('scenario.js'));
  project.edit(`main.${extension}`, 'scenario.js', 'scenario.mjs');
  await expectScenario(project, `node main.${extension}`);

  // Without a binary, node:sqlite takes over if it is sound.
  rmSync(join(project.root, 'node_modules/better-sqlite3/prebuilds'), { recursive: true });
  if (node === 24) await expectScenario(project, `node main.${extension}`);
  else await expect(project.run(`node main.${extension}`)).rejects.toThrow('needs a recent Node 24');
});
