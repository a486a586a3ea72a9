import { DatabaseWrapper } from '@plectrum/backend-sqlite';
import { defineConfig } from '@plectrum/core';
import * as auth from './src/auth/models';
import * as main from './src/main/models';

export default defineConfig({
  apps: { auth, main },
  databases: { default: new DatabaseWrapper({ name: 'db.sqlite3' }) },
});
