import { connection, IntegrityError, setup, teardown } from '@plectrum/core';
import { assertNumQueries } from '@plectrum/core/testing';
import { Task } from './app/models';
import { askNest } from './nest';
import config from './plectrum.config';

test('a Nest application answers', async () => {
  expect(await askNest()).toMatchObject({ result: JSON.parse(process.env.SCENARIO!) });
}, 60_000);

test("the driver's objects, which come from outside Jest's sandbox, are understood", async () => {
  setup(config);
  const { id } = await assertNumQueries(1, () => Task.objects.create({ title: 'Tune' }));
  await expect(Task.objects.create({ id, title: 'Again' })).rejects.toThrow(IntegrityError);
  await expect(connection().execute('SELECT * FROM absent')).rejects.toThrow('plectrum migrate');
  await connection().execute('SELECT 1; SELECT 2');
  await teardown();
});
