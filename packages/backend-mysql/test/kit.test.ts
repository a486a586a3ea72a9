import { testBackend } from '@plectrum/backend-testkit';
import { forThisServer, scratchDatabase } from '../../../test-support/database.js';

const database = await scratchDatabase();

testBackend({
  wrapper: database.wrapper,
  answersLike: 'mysql',
  loadDjangoDump: async (sql) => (await scratchDatabase(await forThisServer(sql))).wrapper(),
});
