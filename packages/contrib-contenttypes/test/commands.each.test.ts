// The app's own migration, the signals around it, and fixtures with natural keys.
import { expect, test } from 'vitest';
import { appOnBackend } from '../../../test-support/app.js';

const MODELS = `
import { CASCADE, CharField, ForeignKey, ManyToManyField, model, postMigrate, preMigrate } from '@plectrum/core';
import { ContentType } from '@plectrum/contrib-contenttypes';
export class Right extends model('gate.Right', {
  fields: { code: CharField({ maxLength: 9 }), contentType: ForeignKey(ContentType, { onDelete: CASCADE }) },
  naturalKey: ['code', 'contentType__appLabel', 'contentType__model'],
}) {}
export class Role extends model('gate.Role', {
  fields: { name: CharField({ maxLength: 9 }), rights: ManyToManyField(Right) },
}) {}
preMigrate.connect(({ plan }) => console.log('pre', plan.map(({ key }) => key).join()));
postMigrate.connect(async () => console.log('post', await ContentType.objects.count()));`;

async function gate() {
  const app = await appOnBackend('gate', MODELS);
  const config = app.read('plectrum.config.ts').replace('apps: {', 'apps: { contenttypes,');
  app.write(
    'plectrum.config.ts',
    `import * as contenttypes from '@plectrum/contrib-contenttypes';\n${config}`,
  );
  expect((await app.ok('makemigrations')).stderr).not.toContain('migrations/contenttypes');
  return app;
}

test('migrate makes the table and its rows, and flush makes the rows again', async () => {
  const app = await gate();
  expect((await app.ok('migrate')).stdout).toBe('pre contenttypes.0001_initial,gate.0001_initial\npost 3\n');
  expect((await app.ok('migrate')).stdout).toBe('pre \npost 3\n');
  expect((await app.ok('flush --yes')).stdout).toBe('post 3\n');
  expect(await app.fails('makemigrations contenttypes --empty')).toContain('contenttypes');
});

test('natural keys are loaded in any order, again and again, and dumped', async () => {
  const app = await gate();
  await app.ok('migrate');
  const records = [
    { model: 'gate.role', pk: 1, fields: { name: 'clerk', rights: [['see', 'gate', 'role']] } },
    { model: 'gate.right', fields: { code: 'see', content_type: ['gate', 'role'] } },
  ];
  for (let i = 0; i < 2; i++) await app.ok('loaddata -', { input: JSON.stringify(records) });
  const { stdout } = await app.ok('dumpdata gate --natural-foreign --natural-primary');
  expect(JSON.parse(stdout)).toEqual(records.toReversed());
  const wrong = [{ model: 'gate.right', fields: { code: 'see', content_type: ['gate', 'nothing'] } }];
  expect(await app.fails('loaddata -', { input: JSON.stringify(wrong) })).toMatch(
    /record 1.*content_type.*nothing/s,
  );
});

test('a renamed model keeps its content type, in both directions', async () => {
  const app = await gate();
  const rows = async () => {
    const { stdout } = await app.ok('dumpdata contenttypes');
    return Object.fromEntries(JSON.parse(stdout).map(({ pk, fields }) => [fields.model, pk]));
  };
  await app.ok('migrate');
  const { role, ...others } = await rows();
  app.write('gate/models.ts', MODELS.replaceAll('Role', 'Post'));
  await app.ok('makemigrations --rename gate.Role=Post');
  await app.ok('sqlmigrate gate 0002');
  expect(await rows()).toEqual({ ...others, role });
  await app.ok('migrate');
  expect(await rows()).toEqual({ ...others, post: role });
  await app.ok('migrate gate 0001 --yes');
  expect(await rows()).toEqual({ ...others, role });
}, 180_000);
