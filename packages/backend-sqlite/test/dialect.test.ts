import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseWrapper } from '@plectrum/backend-sqlite';
import * as dialect from '@plectrum/backend-sqlite/dialect';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

class OtherDriver extends DatabaseWrapper {
  static override schemaEditorClass = dialect.DatabaseSchemaEditor;
}

test("the dialect's own migration lock keeps out other runs, on either driver", async () => {
  const { settings } = await scratchDatabase();
  const log = [];
  const run = (db) =>
    new db.constructor.schemaEditorClass(db)
      .withMigrationLock(async () => {
        log.push('in');
        await db.query('SELECT 1');
        await sleep(50);
        log.push('out');
      })
      .finally(() => db.close());
  await Promise.all(
    [new OtherDriver(settings), new DatabaseWrapper(settings), new OtherDriver(settings)].map(run),
  );
  expect(log).toEqual(['in', 'out', 'in', 'out', 'in', 'out']);
});
