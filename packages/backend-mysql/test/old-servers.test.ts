import { DatabaseWrapper } from '@plectrum/backend-mysql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { prepareConnection } from '../src/driver/session.js';

vi.mock('../src/driver/session.js', { spy: true });

const database = await scratchDatabase();

function claiming(version) {
  vi.mocked(prepareConnection).mockResolvedValue(version);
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
