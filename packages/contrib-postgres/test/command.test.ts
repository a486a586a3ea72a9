import { expect, test } from 'vitest';
import { appOnBackend } from '../../../test-support/app.js';

const MODELS = `
import { CharField, DateTimeField, model } from '@plectrum/core';
import { ArrayField, ExclusionConstraint, GinIndex, IntegerRangeField, SearchVector } from '@plectrum/contrib-postgres';
export class Slot extends model('zoo.Slot', {
  fields: {
    tags: ArrayField(CharField({ maxLength: 9 }), { default: ['new', 'it\\'s "x"'] }),
    times: ArrayField(DateTimeField(), { default: () => [] }),
    hours: IntegerRangeField({ null: true }),
    note: CharField({ maxLength: 40, default: '' }),
  },
  indexes: [
    GinIndex({ name: 'by_tag', fields: ['tags'], fastupdate: false }),
    GinIndex({ name: 'by_word', expressions: [SearchVector('note', { config: 'english' })] }),
  ],
  constraints: [ExclusionConstraint({ name: 'apart', expressions: [['hours', '&&']] })],
}) {}`;

test("the plugin's fields, indexes and constraints go through migrations and fixtures", async () => {
  const app = await appOnBackend(
    'zoo',
    "import { model } from '@plectrum/core'; export class Slot extends model('zoo.Slot') {}",
  );
  const migrate = async () => {
    for (const command of ['makemigrations', 'migrate', 'makemigrations --check']) await app.ok(command);
  };
  await migrate();
  await app.evaluate('Slot.objects.create({})');
  app.write('zoo/models.ts', MODELS.replace('maxLength: 9', 'maxLength: 8'));
  await migrate();
  app.write('zoo/models.ts', MODELS);
  await migrate();

  // Django writes arrays and ranges as JSON inside a string.
  const fields = {
    tags: '["a", "b"]',
    times: '["2024-03-01T09:30:00+00:00"]',
    hours: '{"bounds": "[)", "lower": "9", "upper": "17"}',
  };
  await app.ok('loaddata -', { input: JSON.stringify({ model: 'zoo.slot', pk: 2, fields }) });
  const rows = await app.evaluate("Slot.objects.orderBy('pk').values()");
  expect(rows).toMatchObject([
    { tags: ['new', 'it\'s "x"'] },
    { times: ['2024-03-01T09:30:00.000Z'], hours: { lower: 9, upper: 17 } },
  ]);
  const dump = (await app.ok('dumpdata')).stdout;
  await app.ok('flush --yes');
  await app.ok('loaddata -', { input: dump });
  expect(await app.evaluate("Slot.objects.orderBy('pk').values()")).toEqual(rows);
  await app.ok('migrate zoo zero --yes');
});
