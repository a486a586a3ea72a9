// All that can be checked of the Oracle backend without an Oracle server.
import { isDeepStrictEqual } from 'node:util';
import { createTables, setup, teardown } from '@plectrum/core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { withoutRounding } from '../../packages/backend-testkit/src/recorded/answers.js';
import { readCases } from '../../packages/backend-testkit/src/recorded/data.js';
import * as lib from '../../packages/backend-testkit/src/recorded/models.js';
import { runCase } from '../../packages/backend-testkit/src/recorded/run-case.js';
import { loadRecordedRows } from '../../packages/backend-testkit/src/recorded/suites.js';
import { brokenRules } from './grammar.js';
import { BeyondH2, startH2 } from './h2.js';
import { judgeStatements, refusals } from './judges.js';
import { KNOWN_DIFFERENCES, MOST_BEYOND_H2 } from './known-differences.js';
import { piecesOf } from './pieces.js';
import { runSampleIntrospection, runSampleQueries, sampleDdl, Thing } from './samples.js';
import { testSuitesOnH2 } from './suites.js';
import { TypeRules } from './typing.js';
import { oracledb, standIn, type Server } from '../../test-support/oracle-stand-in.js';

/** Every statement that the first tests make, for the last ones to judge. */
const statements = new Set<string>();

/** A server whose tables have no rows. */
const emptyServer: Server = async (sql) => {
  statements.add(sql);
  if (!sql.startsWith('SELECT COUNT(*)')) return /^\s*SELECT/.test(sql) ? { columns: [] } : {};
  return { columns: [{ name: 'V1', dbType: oracledb.DB_TYPE_NUMBER }], rows: [['0']] };
};

test('the recorded cases that H2 can run give their rows', async () => {
  const h2 = await startH2();
  let beyondH2 = false;
  const db = standIn(
    (sql, values, options) => {
      statements.add(sql);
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
      beyondH2 = false;
      const answer = await runCase(code, lib).catch(String);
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
  onTestFinished(teardown);
  for (const sql of await sampleDdl(db)) statements.add(sql);
  await runSampleQueries();
  await runSampleIntrospection(db);
  await db.creation.destroyTestDatabase(await db.creation.createTestDatabase());
  expect([...statements].join('\n')).toMatch(
    /RENAME COLUMN[^]*MINUS[^]*MERGE[^]*FOR UPDATE OF[^]*CREATE USER/,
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

test.each([
  ['SELECT COALESCE("T"."NAME", :p1) FROM "T"', 'ORA-12704'],
  ['SELECT CASE WHEN 1 = 1 THEN "T"."NAME" ELSE TO_NCHAR(:p1) END FROM "T"', 'ORA-12704'],
  ['SELECT CASE "T"."NAME" WHEN :p1 THEN 1 END FROM "T"', 'ORA-12704'],
  ['SELECT COALESCE("T"."BIO", :p1) FROM "T"', 'ORA-00932: a LOB beside'],
  ['SELECT 1 FROM "T" "U" WHERE SUBSTR("U"."BIO", 1, 2) = :p1', 'ORA-00932: a LOB is compared'],
  ['SELECT COUNT("T"."BIO") FROM "T"', 'ORA-00932: a LOB in an aggregate'],
  ['SELECT CAST("T"."BIO" AS NUMBER) FROM "T"', 'ORA-00932: CAST'],
  ['SELECT LOWER("T"."BIO") AS "V1" FROM "T" ORDER BY 1 ASC', 'ORA-22848'],
  ['SELECT DISTINCT ("T"."BIO" || :p1) FROM "T"', 'ORA-22848'],
  ['SELECT TO_NCLOB(:p1) FROM "T" UNION SELECT "T"."BIO" FROM "T"', 'ORA-22848'],
  ['SELECT 1 FROM "T" GROUP BY (SELECT 1 FROM DUAL)', 'ORA-22818'],
  ['SELECT ("T"."N" + :p1) AS "V1" FROM "T" GROUP BY ("T"."N" + :p2)', 'ORA-00979'],
  ['SELECT ROW_NUMBER() OVER () FROM "T"', 'ORA-30485'],
  ['SELECT JSON_OBJECT(KEY \'a\' VALUE 1) FROM "T"', 'ORA-40478'],
  ['SELECT "T"."N" FROM "T" UNION SELECT :p1 FROM "T"', 'ORA-01790'],
  ['SELECT 1 FROM "T" WHERE "T"."NAME" LIKE TO_NCHAR(:p1) ESCAPE N\'!\'', 'ORA-01425'],
  ['SELECT 1 FROM "T" WHERE "T"."NAME" IN (TO_NCHAR(:p1), TO_NCHAR(:p2))', 'hides the index'],
])('the rules of types catch a fault: %s', (sql, rule) => {
  const types = new TypeRules();
  types.brokenBy('CREATE TABLE "T" ("N" NUMBER(11), "NAME" NVARCHAR2(9) NULL, "BIO" NCLOB NULL)');
  expect(types.brokenBy(sql)).toEqual([expect.stringContaining(rule)]);
});

test.each([
  'SELECT 1 FROM "T" WHERE ("A" = 1',
  'SELECT 1 FROM "T" WHERE "A" IN (SELECT "B" FROM "U" WHERE ("B" = 1 OR "C" = = 2))',
  'SELECT 1 FROM "T" ORDER BY "A" WHERE "A" = 1',
])('the grammar finds a fault in the pieces of %s', (sql) => {
  expect(refusals(piecesOf([sql]))).not.toEqual([]);
});

describe('on H2', () => testSuitesOnH2(statements));

judgeStatements(statements, 1000);
