// These run on a server of their own, with pgvector from conda-forge.
import { DatabaseWrapper } from '@plectrum/backend-postgres';
import {
  CosineDistance,
  HnswIndex,
  IvfflatIndex,
  L2Distance,
  MaxInnerProduct,
  VectorField,
} from '@plectrum/contrib-postgres';
import {
  atomic,
  CASCADE,
  CharField,
  connection,
  createTables,
  F,
  ForeignKey,
  model,
  setup,
  teardown,
  ValidationError,
} from '@plectrum/core';
import { make } from '@plectrum/core/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startPostgres } from '../../../test-support/postgres-server.js';
import { find, fromCondaForge } from '../../../test-support/programs.js';

class Shelf extends model('search.Shelf') {}

class Passage extends model('search.Passage', {
  fields: {
    name: CharField({ maxLength: 9 }),
    shelf: ForeignKey(Shelf, { onDelete: CASCADE }),
    embedding: VectorField({ dimensions: 3 }),
    draft: VectorField({ null: true }),
  },
  indexes: [
    HnswIndex({
      name: 'passage_hnsw',
      fields: ['embedding'],
      opclasses: ['vector_cosine_ops'],
      m: 8,
      efConstruction: 32,
    }),
    IvfflatIndex({ name: 'passage_ivfflat', fields: ['embedding'], opclasses: ['vector_l2_ops'], lists: 1 }),
  ],
}) {}

const isLeftOut = find('micromamba') === undefined && !process.env.CI;
if (isLeftOut) console.warn('The pgvector tests are left out. To run them, install micromamba.');

describe.skipIf(isLeftOut)('pgvector', () => {
  let stop: () => Promise<void>;
  beforeAll(async () => {
    const server = await startPostgres((folder) => fromCondaForge(['postgresql', 'pgvector'], folder));
    stop = server.stop;
    setup({
      apps: { search: { Shelf, Passage } },
      databases: { default: new DatabaseWrapper({ url: server.url }) },
    });
    await connection().execute('CREATE EXTENSION vector');
    await createTables();
    const { id: shelfId } = await Shelf.objects.create();
    await Passage.objects.bulkCreate([
      new Passage({ shelfId, name: 'near', embedding: [1, 1, 0] }),
      new Passage({ shelfId, name: 'long', embedding: Float32Array.of(4, 0, 0), draft: [1, 0, 0] }),
    ]);
    await Passage.objects.create({ shelfId, name: 'far', embedding: [-0.1, 1e-60, 0.25] });
  }, 600_000);
  afterAll(async () => {
    await teardown();
    await stop();
  });

  test('vectors are read as they were stored, also nested, and can be saved again', async () => {
    const far = await Passage.objects.get({ embedding: [-0.1, 0, 0.25] });
    expect([far.embedding, far.draft]).toEqual([[-0.1, 0, 0.25], null]);
    await far.save();
    await Passage.objects.bulkUpdate([far], ['embedding', 'draft']);
    const [{ passageSet }] = await Shelf.objects.select({
      passageSet: (rows) => rows.orderBy('name').select({ embedding: true }),
    });
    expect(passageSet.map(({ embedding }) => embedding)).toEqual([far.embedding, [4, 0, 0], [1, 1, 0]]);
    expect(await Passage.objects.filter({ embedding__in: [[1, 1, 0]] }).count()).toBe(1);
  });

  test('each distance has its value and its order', async () => {
    const by = (distance: object) =>
      Passage.objects.annotate({ distance }).orderBy('distance').valuesList('name', 'distance');
    const sought = [1, 0, 0];
    expect(await by(L2Distance('embedding', sought))).toEqual([
      ['near', 1],
      ['far', expect.closeTo(1.128)],
      ['long', 3],
    ]);
    expect(await by(CosineDistance('embedding', sought))).toEqual([
      ['long', 0],
      ['near', expect.closeTo(0.293)],
      ['far', expect.closeTo(1.371)],
    ]);
    expect(await by(MaxInnerProduct('embedding', sought))).toEqual([
      ['long', -4],
      ['near', -1],
      ['far', expect.closeTo(0.1)],
    ]);
    expect((await by(L2Distance('embedding', F('draft'))))[0]).toEqual(['long', 3]);
  });

  test('each index serves its distance', () =>
    atomic(async () => {
      await connection().execute('SET LOCAL enable_seqscan = off');
      const planOf = (distance: object) => Passage.objects.orderBy(distance).slice(0, 2).explain();
      expect(await planOf(CosineDistance('embedding', [1, 0, 0]))).toContain('passage_hnsw');
      expect(await planOf(L2Distance('embedding', [1, 0, 0]))).toContain('passage_ivfflat');
      const [{ indexdef }] = await connection().query(
        "SELECT indexdef FROM pg_indexes WHERE indexname = 'passage_hnsw'",
      );
      expect(indexdef).toContain("WITH (m='8', ef_construction='32')");
    }));

  test('a wrong vector is refused', async () => {
    for (const embedding of [[1, 2], [], [1, 2, NaN], [1, 2, 1e39], [1, 2, '3'], '[1,2,3]'])
      await expect(Passage.objects.update({ embedding })).rejects.toThrow(ValidationError);
  });

  test('make gives it a vector of the right size', async () => {
    expect((await make(Passage, { shelfId: 1 })).embedding).toHaveLength(3);
  });
});
