import { DatabaseWrapper } from '@plectrum/backend-mysql';
import * as orm from '@plectrum/core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { prepareConnection } from '../src/driver/session.js';

vi.mock('../src/driver/session.js', { spy: true });

const database = await scratchDatabase();

function claiming(version) {
  vi.mocked(prepareConnection).mockResolvedValue({ version });
  const db = new DatabaseWrapper(database.settings);
  onTestFinished(() => db.close());
  return db;
}

test.each(['8.0.10', '5.5.5-10.4.34-MariaDB'])('a server of %s is refused', async (version) => {
  await expect(claiming(version).query('SELECT 1')).rejects.toThrow(`is needed, and this is ${version}`);
});

test.each([
  ['8.0.26', 1],
  ['8.0.28', 0],
  ['10.5.9-MariaDB', 0],
])('a server of %s gets %i warnings, however many connections it has', async (version, count) => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const db = claiming(version);
  await Promise.all([db.query('SELECT 1'), db.query('SELECT 2')]);
  const warning = [expect.stringContaining('Upgrade to 8.0.28'), { code: 'PLECTRUM_OLD_MYSQL' }];
  expect(warn.mock.calls).toEqual(Array(count).fill(warning));
});

class Shop extends orm.model('old.Shop', {
  fields: { name: orm.CharField({ maxLength: 9 }), opened: orm.DateTimeField() },
}) {}
const ofShop = (name) =>
  orm.model(`old.${name}`, { fields: { shop: orm.ForeignKey(Shop, { onDelete: orm.CASCADE }) } });
const [Sale, Visit] = ['Sale', 'Visit'].map(ofShop);

const QUERIES = {
  computed: () => Shop.objects.values({ initial: orm.Left('name', 1) }).annotate(orm.Count('id')),
  relations: () => Shop.objects.aggregate(orm.Count('sale'), orm.Count('visit')),
  zone: () => Shop.objects.values({ hour: orm.ExtractHour('opened', { timeZone: 'Asia/Tokyo' }) }),
  plain: () => Shop.objects.values('name').annotate(orm.Count('sale'), orm.Max('opened__hour')),
};

test.each([
  ['8.0.19', ['computed', 'relations', 'zone']],
  ['8.0.22', ['computed']],
  ['8.0.27', ['computed']],
  ['8.0.28', []],
  ['10.5.9-MariaDB', []],
])('a server of %s refuses the queries %j', async (serverVersion, expected) => {
  vi.mocked(prepareConnection).mockReset();
  const db = (await scratchDatabase()).wrapper({ serverVersion });
  orm.setup({ apps: { old: { Shop, Sale, Visit } }, databases: { default: db } });
  onTestFinished(orm.teardown);
  await orm.createTables();
  const refused = [];
  for (const [name, query] of Object.entries(QUERIES)) {
    await Promise.resolve(query()).catch((error) => {
      expect(error).toBeInstanceOf(orm.NotSupportedError);
      expect(error.message).toMatch(`MySQL ${serverVersion} may give wrong rows`);
      refused.push(name);
    });
  }
  expect(refused).toEqual(expected);
});
