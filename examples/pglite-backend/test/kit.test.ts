import { PGlite } from '@electric-sql/pglite';
import { testBackend } from '@plectrum/backend-testkit';
import * as contrib from '@plectrum/contrib-postgres';
import { afterAll } from 'vitest';
import { DatabaseWrapper } from '../wrapper.js';

// The kit makes many wrappers for one database, and PGlite takes seconds to start.
const client = await PGlite.create();
afterAll(() => client.close());

testBackend({
  wrapper: (settings) => new DatabaseWrapper({ ...settings, options: { client } }),
  answersLike: 'postgres',
  caseNames: contrib,
  expectedFailures: {
    "PGlite's C library upper-cases ß to ẞ": ['edges of the dialect > text'],
  },
});
