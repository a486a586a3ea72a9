import { connection, createTables, dropTables, teardown } from '@plectrum/core';
import { drift, makeMigrations, showMigrations } from '@plectrum/migrations';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { backend, scratchDatabase } from '../../../test-support/database.js';
import { Changer, declareAll, KINDS, labelOf, type ModelSketch } from './random-changes.js';
import { newProject, schemaOf } from './support.js';

const RUNS = Number(process.env.PLECTRUM_TEST_RUNS ?? (backend === 'sqlite' ? 40 : 15));
const SEED = Number(process.env.PLECTRUM_TEST_SEED ?? 20_240_301);

const inherited = (model?: ModelSketch) => (model ? [...inherited(model.parent), ...model.fields] : []);

async function insertRows(models: ModelSketch[], classes) {
  let n = 0;
  const rows = new Map<ModelSketch, any[]>();
  for (const model of models) {
    rows.set(model, []);
    for (const _ of [1, 2]) {
      // A child's rows are in its parent's table too, so no two rows of the project share a number.
      const plain = inherited(model).filter(({ kind }) => kind in KINDS);
      n++;
      rows
        .get(model)!
        .push(
          await classes[model.name].objects.create(
            Object.fromEntries(plain.map(({ name, kind }) => [name, KINDS[kind].value(n)])),
          ),
        );
    }
  }
  for (const model of models) {
    for (const { kind, name, target } of model.fields) {
      const [row, other] = [rows.get(model)![0], rows.get(target!)?.[1]];
      if (kind === 'many') await row[name].add(other);
      if (kind === 'key') await classes[model.name].objects.filter({ pk: row.pk }).update({ [name]: other });
    }
  }
}

/** Each field's values by the field's `id`, as text, since a wider integer has another type. */
async function readValues(models: ModelSketch[], classes) {
  const values = {};
  for (const model of models) {
    for (const { id, name } of model.fields) {
      const rows = await classes[model.name].objects.orderBy('pk').valuesList('pk', name);
      values[id] = rows.map((row) => row.map(String).join(' '));
    }
  }
  return values;
}

/** Old names with the `id` of what they name, from which renames are told after the changes. */
function namesOf(models: ModelSketch[]) {
  return models.flatMap((model) => [
    { thing: model, path: labelOf(model), name: model.name },
    ...model.fields.map((field) => ({
      thing: field,
      path: `${labelOf(model)}.${field.name}`,
      name: field.name,
    })),
  ]);
}

async function checkOneHistory(choices: number[]) {
  let position = 0;
  const changer = new Changer((below) => choices[position++ % choices.length] % below);
  for (const _ of [1, 2, 3]) changer.addModel();
  for (const model of changer.models) {
    changer.addField(model);
    changer.addRule(model);
  }
  changer.isFirst = false;

  const project = await newProject();
  let classes = await project.evolve(declareAll(changer.models));
  const first = await showMigrations();
  await insertRows(changer.models, classes);
  const start = await schemaOf();
  const distinctFields = changer.models.flatMap(({ fields }) => fields.filter(({ distinct }) => distinct));

  const fresh = (await scratchDatabase()).wrapper();
  for (const _ of [1, 2]) {
    const [valuesBefore, names] = [await readValues(changer.models, classes), namesOf(changer.models)];
    for (let count = 0; count < 5; count++) changer.change();
    const alive = namesOf(changer.models).map(({ thing }) => thing);
    const renamed = names.filter(({ thing, name }) => alive.includes(thing) && thing.name !== name);
    const models = declareAll(changer.models);

    project.use(models, { databases: { default: fresh } });
    await createTables();
    const expected = await schemaOf();
    await dropTables();
    await teardown();

    classes = await project.evolve(models, {
      noRenames: true,
      renames: Object.fromEntries(renamed.map(({ path, thing }) => [path, thing.name])),
    });
    expect(await schemaOf()).toEqual(expected);
    expect(await makeMigrations()).toEqual([]);
    expect(await drift()).toEqual([]);
    const valuesAfter = await readValues(changer.models, classes);
    for (const id of Object.keys(valuesBefore).filter((each) => each in valuesAfter))
      expect(valuesAfter[id]).toEqual(valuesBefore[id]);
  }

  // A unique column that was dropped cannot come back with one default in every row.
  if (distinctFields.some((field) => !changer.models.some(({ fields }) => fields.includes(field)))) {
    await connection().schemaEditor((editor) => editor.flushModels(Object.values(classes)), {
      atomic: false,
    });
  }
  for (const app of new Set((await showMigrations()).map((migration) => migration.app))) {
    await project.back(app, first.findLast((migration) => migration.app === app)?.name ?? 'zero');
  }
  expect(await schemaOf()).toEqual(start);
  await teardown();
}

test(
  'after random changes the schema is that of fresh tables, the data is intact, and there is a way back',
  { timeout: 600_000 },
  async () => {
    const choices = fc.noBias(fc.array(fc.nat(9999), { minLength: 150, maxLength: 150 }));
    await fc.assert(fc.asyncProperty(choices, checkOneHistory), {
      seed: SEED,
      numRuns: RUNS,
      endOnFailure: true,
    });
  },
);
