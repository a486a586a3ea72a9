// All that can be checked of the Oracle backend without an Oracle server.
import { isDeepStrictEqual } from 'node:util';
import { createTables, setup, teardown } from '@plectrum/core';
import { afterEach, expect, test } from 'vitest';
import { withoutRounding } from '../../packages/backend-testkit/src/recorded/answers.js';
import { readCases } from '../../packages/backend-testkit/src/recorded/data.js';
import * as lib from '../../packages/backend-testkit/src/recorded/models.js';
import { runCase } from '../../packages/backend-testkit/src/recorded/run-case.js';
import { loadRecordedRows } from '../../packages/backend-testkit/src/recorded/suites.js';
import { brokenRules, syntaxErrors } from './grammar.js';
import { BeyondH2, startH2 } from './h2.js';
import { BEYOND_GRAMMAR, KNOWN_DIFFERENCES, MOST_BEYOND_H2 } from './known-differences.js';
import { piecesOf, type Piece } from './pieces.js';
import { runSampleIntrospection, runSampleQueries, sampleDdl, Thing } from './samples.js';
import { oracledb, standIn, type Server } from '../../test-support/oracle-stand-in.js';

/** Every statement that the first tests make, for the last ones to judge. */
const statements = new Set<string>();
let casesWithSql = 0;

afterEach(teardown);

/** A server whose tables have no rows. */
const emptyServer: Server = async (sql) => {
  statements.add(sql);
  if (!sql.startsWith('SELECT COUNT(*)')) return /^\s*SELECT/.test(sql) ? { columns: [] } : {};
  return { columns: [{ name: 'V1', dbType: oracledb.DB_TYPE_NUMBER }], rows: [['0']] };
};

test('the recorded cases that H2 can run give their rows', async () => {
  const h2 = await startH2();
  let [sent, beyondH2] = [false, false];
  const db = standIn(
    (sql, values, options) => {
      statements.add(sql);
      sent ||= !/^(COMMIT|ROLLBACK|SAVEPOINT)/.test(sql);
      return h2.server(sql, values, options).catch((error) => {
        beyondH2 ||= error instanceof BeyondH2;
        throw error;
      });
    },
    { name: 'h2', pool: { max: 1 } },
  );
  const cases = readCases(undefined);
  const different = new Map<string, string>();
  let [right, notRun] = [0, 0];
  try {
    setup({ apps: { lib }, databases: { default: db } });
    await createTables();
    await loadRecordedRows();
    for (const { id, code, expected } of cases) {
      [sent, beyondH2] = [false, false];
      const answer = await runCase(code, lib).catch(String);
      casesWithSql += Number(sent);
      if (beyondH2) notRun++;
      else if (isDeepStrictEqual(withoutRounding(answer, expected), expected)) right++;
      else
        different.set(
          id,
          `${code}\n  gave ${JSON.stringify(answer)?.slice(0, 200)}\n  not  ${JSON.stringify(expected).slice(0, 200)}`,
        );
    }
  } finally {
    await teardown();
    await h2.stop();
  }
  console.info(
    `Of ${cases.length} cases, ${right} gave the recorded answer, ${different.size} another, and H2 could not run ${notRun}.`,
  );
  const known = Object.values(KNOWN_DIFFERENCES).flat();
  expect(
    [...different]
      .filter(([id]) => !known.includes(id))
      .map((entry) => entry.join(': '))
      .join('\n'),
  ).toBe('');
  expect(
    known.filter((id) => !different.has(id)),
    'listed as different, but not',
  ).toEqual([]);
  // A broken spelling would otherwise only count as something that H2 lacks.
  expect(notRun).toBeLessThanOrEqual(MOST_BEYOND_H2);
});

test('the samples pass the checks of the driver', async () => {
  const db = standIn(emptyServer, {
    name: 'nowhere',
    defaultTablespace: 'tables',
    defaultIndexTablespace: 'indexes',
  });
  setup({ apps: { samples: { Thing } }, databases: { default: db } });
  await runSampleQueries();
  await runSampleIntrospection(db);
  await db.creation.destroyTestDatabase(await db.creation.createTestDatabase());
  for (const sql of await sampleDdl(db)) statements.add(sql);
  expect([...statements].join('\n')).toMatch(
    /MINUS[^]*MERGE[^]*FOR UPDATE OF[^]*CREATE USER[^]*RENAME COLUMN/,
  );
});

test.each([
  ['SELECT "A" > 1 FROM "T"', 'a condition in a select list'],
  ['SELECT ("A" IS NULL) AS "V" FROM "T"', 'a condition in a select list'],
  ['SELECT EXISTS (SELECT 1 FROM DUAL) FROM DUAL', 'a condition in a select list'],
  ['SELECT 1 FROM "T" WHERE "A"', 'a value where a condition is needed'],
  ['SELECT 1 FROM "T" WHERE "A" = 1 AND NOT ("B")', 'a value where a condition is needed'],
  ['SELECT 1 FROM "T" WHERE ("A" > 1) = 1', 'a condition compared as a value'],
  ['SELECT 1 FROM "T" WHERE "A" IN (SELECT 1)', 'a select without FROM'],
  ['SELECT 1 FROM "T" FETCH FIRST 1 ROWS ONLY FOR UPDATE', 'FETCH with FOR UPDATE'],
  ['SELECT "A" FROM "T" GROUP BY 1', 'GROUP BY a position'],
  ['SELECT 1 FROM "T" ORDER BY ("A" > 1) ASC', 'a condition in GROUP BY or ORDER BY'],
  ['SELECT 1 FROM "T" AS "U"', 'AS before the alias of a table'],
  [
    'SELECT 1 FROM "T" WHERE "A" IN (SELECT "A" FROM "T" ORDER BY "A")',
    'ORDER BY in a subquery with no FETCH',
  ],
  ['SELECT 1 FROM "T" WHERE "A" = TRUE', 'a word that Oracle 19c lacks'],
  [`SELECT 1 FROM "${'T'.repeat(31)}"`, 'a name over 30 characters'],
  [`SELECT 1 FROM "T" WHERE "A" IN (${Array(1001).fill(1)})`, 'a list of over 1,000'],
])('the rules catch a fault: %#', (sql, rule) => {
  expect(brokenRules(sql)).toEqual([rule]);
});

test('no statement breaks a rule', () => {
  expect(statements.size).toBeGreaterThan(1000);
  expect(
    [...statements].flatMap((sql) => brokenRules(sql).map((rule) => `${rule}: ${sql}`)).slice(0, 10),
  ).toEqual([]);
});

const refusals = (pieces: readonly Piece[]): string[] =>
  pieces.flatMap((piece) =>
    syntaxErrors(piece)
      .slice(0, 1)
      .map((error) => `${error}: ${piece.text}`),
  );

test.each([
  'SELECT 1 FROM "T" WHERE ("A" = 1',
  'SELECT 1 FROM "T" WHERE "A" IN (SELECT "B" FROM "U" WHERE ("B" = 1 OR "C" = = 2))',
  'SELECT 1 FROM "T" ORDER BY "A" WHERE "A" = 1',
])('the grammar finds a fault in the pieces of %s', (sql) => {
  expect(refusals(piecesOf([sql]))).not.toEqual([]);
});

test('the grammar accepts every statement', () => {
  const withinGrammar = (sql: string): string =>
    BEYOND_GRAMMAR.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), sql);
  const pieces = piecesOf([...statements].map(withinGrammar));
  console.info(
    `Parsing the ${statements.size} statements of ${casesWithSql} cases and the samples, as ${pieces.length} pieces.`,
  );
  expect(refusals(pieces)).toEqual([]);
});
