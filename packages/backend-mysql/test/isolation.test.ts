import { expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

test("an isolationLevel of null keeps the server's", async () => {
  const database = await scratchDatabase();
  const levelWith = async (settings: object): Promise<unknown> => {
    const db = database.wrapper(settings);
    const names = "'tx_isolation', 'transaction_isolation'";
    const rows = await db.query(`SHOW VARIABLES WHERE Variable_name IN (${names})`).finally(() => db.close());
    return rows[0].Value;
  };
  expect(await levelWith({})).toBe('READ-COMMITTED');
  expect(await levelWith({ isolationLevel: null })).toBe('REPEATABLE-READ');
});
