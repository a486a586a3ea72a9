// Adopts the tables of the running backend through `inspectdb`, without starting a process.
import { readFileSync, writeFileSync } from 'node:fs';
import * as mysql from '@plectrum/backend-mysql';
import * as contrib from '@plectrum/contrib-postgres';
import * as core from '@plectrum/core';
import { makeMigrations, migrate } from '@plectrum/migrations';
import { backend } from '../../../test-support/database.js';
import { inspectDatabase } from '../../cli/src/inspect/models.js';
import { newProject } from './support.js';

export async function run(...statements: string[]) {
  for (const sql of statements) await core.connection().execute(sql);
}

export const accepts = (sql: string) =>
  run(sql).then(
    () => true,
    () => false,
  );
export const rows = async (sql: string) => (await core.connection().query(sql)).map(Object.values);

/** The keys of a queryset's rows, read a page of one at a time. */
export async function pagedKeys(queryset: any) {
  const keys: unknown[] = [];
  for (let after; after !== null && keys.length < 20;) {
    const page = await queryset.paginate({ size: 1, after });
    keys.push(page.rows[0].pk);
    after = page.next;
  }
  return keys;
}

/** The options of `model()` by label, from the source of a models file. */
function declarationsIn(source: string): Record<string, any> {
  const declarations = {};
  const model = (label, options) => ((declarations[label] = options), Object);
  const scope = { ...mysql, ...contrib, ...core, model };
  const body = source.replace(/^import \{[^]*?;$/gm, '').replace(/^export /gm, '');
  new Function(...Object.keys(scope), body)(...Object.values(scope));
  return declarations;
}

/** A file outside the repository cannot import its packages, whose sources are what the tests run. */
function useRunningPackages(path: string) {
  Object.assign(globalThis, { runningPackages: { ...mysql, ...contrib } });
  const imports = /import (\{[^}]*\}) from '@plectrum\/(backend-mysql|contrib-postgres)'/g;
  writeFileSync(path, readFileSync(path, 'utf8').replace(imports, 'const $1 = globalThis.runningPackages'));
}

/** Makes tables, and a project whose models and first migration `inspectdb` has given. */
export async function adoptInspected(statements: string[], plugins: object[] = []) {
  const project = await newProject();
  const config = { plugins: [...plugins, ...(backend === 'postgres' ? [contrib.postgresPlugin] : [])] };
  project.use({}, config);
  await run(...statements);
  const options = { app: 'app', managed: true, packageName: '@plectrum/core', typed: false } as const;
  const { source, warnings } = await inspectDatabase(core.connection(), [], options);
  const declarations = declarationsIn(source);
  const models = project.use(declarations, config);
  for (const { path } of await makeMigrations()) useRunningPackages(path);
  await migrate({ fakeInitial: true });
  return { project, source, warnings, declarations, models, config };
}
