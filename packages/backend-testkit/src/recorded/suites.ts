import { atomic, setup, teardown } from '@plectrum/core';
import { afterAll, beforeAll, expect } from 'vitest';
import { defineSuite, type Kit } from '../kit.js';
import { withoutRounding } from './answers.js';
import { readCases, readDjangoDump, readRows } from './data.js';
import { addHiddenRows, IGNORES_SCOPES, scopedModels } from './hidden-rows.js';
import * as lib from './models.js';
import { runCase } from './run-case.js';

interface Loadable {
  objects: { create(values: object): Promise<Record<string, { add(...keys: unknown[]): Promise<void> }>> };
}

/** Fills the tables of the `lib` app with the rows that the answers were recorded on. */
export async function loadRecordedRows(app: object = lib): Promise<void> {
  const models = app as Record<string, Loadable>;
  await atomic(async () => {
    for (const [name, values, links = {}] of readRows()) {
      if (values.createdAt) values.createdAt = new Date(values.createdAt as string);
      if (values.followers) values.followers = BigInt(values.followers as string);
      const saved = await models[name].objects.create(values);
      for (const [relation, keys] of Object.entries(links)) await saved[relation].add(...keys);
    }
  });
}

function declareCases(kit: Kit, app: object = lib, cases = readCases(kit.backend.answersLike)): void {
  const names = { ...kit.backend.caseNames, ...app };
  for (const { id, code, expected } of cases) {
    kit.test(id, async () => {
      expect(withoutRounding(await runCase(code, names), expected), code).toStrictEqual(expected);
    });
  }
}

export const casesOnOwnTables = defineSuite('recorded cases', (kit) => {
  kit.useModels({ lib });
  beforeAll(() => loadRecordedRows());
  declareCases(kit);
});

export const casesAmongHiddenRows = defineSuite('recorded cases among hidden rows', (kit) => {
  kit.useModels({ lib: scopedModels });
  beforeAll(async () => {
    await loadRecordedRows(scopedModels);
    await addHiddenRows();
  });
  const cases = readCases(kit.backend.answersLike).filter(({ code }) => !IGNORES_SCOPES.test(code));
  declareCases(kit, scopedModels, cases);
});

export const casesOnDjangoTables = defineSuite("Django's tables", (kit) => {
  beforeAll(async () => {
    const { answersLike, loadDjangoDump } = kit.backend;
    if (!answersLike) throw new Error('loadDjangoDump needs answersLike, which chooses the dump.');
    setup({ apps: { lib }, databases: { default: await loadDjangoDump!(readDjangoDump(answersLike)) } });
  });
  afterAll(() => teardown());
  declareCases(kit);
});
