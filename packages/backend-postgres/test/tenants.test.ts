// Runs the files that docs/tenants.md shows.
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { atomic, CharField, connection, model, setup, teardown } from '@plectrum/core';
import { makeMigrations, migrate } from '@plectrum/migrations';
import { afterAll, afterEach, expect, onTestFinished, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { blocksOf, root } from '../../../test-support/pages.js';

mkdirSync(join(root, '.scratch'), { recursive: true });
const folder = mkdtempSync(join(root, '.scratch/tenants-'));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(teardown);

for (const { file, text } of blocksOf('docs/tenants.md')) {
  mkdirSync(dirname(join(folder, file!)), { recursive: true });
  writeFileSync(join(folder, file!), text);
}
const load = (file: string) => import(/* @vite-ignore */ join(folder, file));
const { asTenant, currentTenant } = await load('tenant.ts');

class Ticket extends model('desk.Ticket', {
  fields: {
    tenant: CharField({ maxLength: 50, default: currentTenant }),
    title: CharField({ maxLength: 50 }),
  },
}) {}
const migrationsDir = join(folder, 'generated');
const use = (db) => setup({ apps: { desk: { Ticket } }, databases: { default: db }, migrationsDir });
const titles = () => Ticket.objects.orderBy('title').valuesList('title', { flat: true });
const TENANTS = ['ann', 'bob', 'cy'];

use((await scratchDatabase()).wrapper());
await makeMigrations();

/** Every way to read, by all tenants at once, through fewer connections than there are tenants. */
async function expectTenantsApart() {
  const ids = await Promise.all(
    TENANTS.map((tenant) =>
      asTenant(tenant, async () => (await Ticket.objects.create({ title: tenant })).id),
    ),
  );
  async function visit(tenant: string) {
    const got = await Promise.allSettled([...new Set(ids)].map((id) => Ticket.objects.get({ id })));
    const streamed = [];
    for await (const ticket of Ticket.objects.iterator({ chunkSize: 1 })) streamed.push(ticket.title);
    expect([
      got.flatMap((one) => (one.status === 'fulfilled' ? [one.value.title] : [])),
      streamed,
      await titles(),
      await atomic(titles),
      (await connection().query('SELECT title FROM desk_ticket')).map(({ title }) => title),
    ]).toEqual(Array(5).fill([tenant]));
    expect(await Ticket.objects.update({ title: tenant })).toBe(1);
  }
  await Promise.all([...TENANTS, ...TENANTS].map((tenant) => asTenant(tenant, () => visit(tenant))));
  await expect(atomic(() => asTenant('ann', titles))).rejects.toThrow('outside atomic()');
}

test.each([
  ['row-security.ts', 'RowSecurityDatabase', {}],
  ['pooled-row-security.ts', 'PooledRowSecurityDatabase', { pgbouncer: true }],
])('%s keeps tenants apart', async (file, name, options) => {
  const database = await scratchDatabase();
  use(database.wrapper());
  const migrations = {
    'desk.0001_initial': (await load('generated/desk/0001_initial.ts')).default,
    'desk.0002_policy': (await load('migrations/desk/0002_policy.ts')).default,
  };
  await migrate({ migrations });
  const role = `service_${randomBytes(4).toString('hex')}`;
  await database.runScript(`CREATE ROLE ${role}; GRANT ALL ON desk_ticket TO ${role}`);
  onTestFinished(() => database.runScript(`DROP OWNED BY ${role}; DROP ROLE ${role}`));

  use(new (await load(file))[name]({ ...database.settings, assumeRole: role, options, pool: { max: 2 } }));
  await expectTenantsApart();
  expect(await titles()).toEqual([]);
  const forged = asTenant('ann', () => Ticket.objects.create({ tenant: 'bob', title: 'forged' }));
  await expect(forged).rejects.toThrow('row-level security');

  use(database.wrapper());
  await migrate({ migrations, app: 'desk', target: '0001', allowBackwards: true });
  expect(await titles()).toEqual(TENANTS);
});

test('schemas.ts keeps tenants apart, and migrates each', async () => {
  const database = await scratchDatabase();
  const { SchemaPerTenantDatabase, migrateTenant } = await load('schemas.ts');
  use(new SchemaPerTenantDatabase({ ...database.settings, pool: { max: 2 } }));
  for (const tenant of [...TENANTS, 'ann']) await migrateTenant(tenant);
  await expectTenantsApart();
  await expect(titles()).rejects.toThrow('does not exist');
  await expect(asTenant('nobody', titles)).rejects.toThrow('does not exist');
  await expect(asTenant('ann, public', titles)).rejects.toThrow('A tenant is named');

  use(database.wrapper({ schema: 'tenant_bob' }));
  await migrate();
  expect(await titles()).toEqual(['bob']);
});
