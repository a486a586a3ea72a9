// Django's Oracle backend has run on real servers for years. Over a stub of its driver, it says what the tables are.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DatabaseWrapper } from '@plectrum/backend-oracle';
import { setup, teardown } from '@plectrum/core';
import { currentRegistry, SqlText } from '@plectrum/core/backend';
import { expect, onTestFinished, test } from 'vitest';
import { fromCondaForge } from '../../test-support/programs.js';
import * as shop from './django-models.js';

function python(): string {
  if (process.env.PLECTRUM_TEST_PYTHON) return process.env.PLECTRUM_TEST_PYTHON;
  const folder = mkdtempSync(join(tmpdir(), 'plectrum-django-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(fromCondaForge(['django=5.2', 'python=3.12'], folder), 'python');
}

const NAME = '(?:"[^"]+"\\.)?"[^"]+"';
const TYPE = /^"[^"]+" (DOUBLE PRECISION|INTERVAL DAY\(9\) TO SECOND\(6\)|\w+(?:\([\d, ]+\))?)/;

/** A line for each column with its type and nullability, and for each index and constraint that has a name. */
function facts(statements: readonly string[]): string[] {
  const lines = statements.flatMap((sql) => {
    const [, index, indexed, keys] =
      new RegExp(`^CREATE INDEX (${NAME}) ON (${NAME}) (\\(.*?\\))`).exec(sql) ?? [];
    if (index) return `${indexed} index ${index} ${keys.replaceAll(' ASC', '')}`;
    const [, table] = new RegExp(`^(?:CREATE|ALTER) TABLE (${NAME})`).exec(sql)!;
    const named = [...sql.matchAll(/CONSTRAINT ("[^"]+") (UNIQUE \(.*?\)|FOREIGN KEY .*DEFERRED)/g)];
    const clauses = sql.startsWith('CREATE') ? SqlText.read(sql).contents().items().map(String) : [];
    const columns = clauses.filter((clause) => TYPE.test(clause));
    const describe = (column: string): string =>
      `${TYPE.exec(column)![0]}${/IDENTITY/.test(column) ? ' numbered' : ''}${/NOT NULL|PRIMARY KEY/.test(column) ? ' required' : ''}`;
    return [...columns.map(describe), ...named.map(([whole]) => whole)].map((fact) => `${table} ${fact}`);
  });
  return lines.sort();
}

test("our names, types and nullability are Django's", async () => {
  const script = join(import.meta.dirname, 'django/describe.py');
  const djangos = facts(JSON.parse(execFileSync(python(), ['-B', script], { encoding: 'utf8' })));
  const db = new DatabaseWrapper({ name: 'nowhere', serverVersion: 21 });
  setup({ apps: { shop }, databases: { default: db } });
  onTestFinished(teardown);
  const ours = await db.schemaEditor(
    async (editor) => {
      await editor.createModels(currentRegistry().models.filter((meta) => !meta.autoCreatedBy));
      await editor.runDeferred();
      return editor.collectedSql;
    },
    { collectSql: true },
  );
  expect(djangos.length).toBeGreaterThan(80);
  expect(facts(ours)).toEqual(djangos);
});
