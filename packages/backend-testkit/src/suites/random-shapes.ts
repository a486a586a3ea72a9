// `select` and `paginate` are held to what plain queries give.
import { Count, F, type QuerySet } from '@plectrum/core';
import fc from 'fast-check';
import { beforeAll, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { Book, Loan, loadLibrary, Shelf, Tag } from '../random/library.js';
import { ANNOTATIONS } from '../random/queries.js';
import { unchecked } from '../support.js';

const RUNS = { seed: 20_261_225, numRuns: 60 };

type ModelName = 'Book' | 'Shelf' | 'Tag' | 'Loan';

/** Each model's relations, by accessor: the model that one leads to, and whether it leads to many. */
const RELATIONS: Record<ModelName, Record<string, [ModelName, boolean]>> = {
  Book: { shelf: ['Shelf', false], tags: ['Tag', true], loanSet: ['Loan', true] },
  Shelf: { bookSet: ['Book', true] },
  Tag: { bookSet: ['Book', true] },
  Loan: { book: ['Book', false] },
};

interface Tree {
  model: ModelName;
  fields: string[];
  least: number | null;
  ordering: string[];
  slice: [number, number] | null;
  related: Record<string, Tree | null>;
}

function treesOf(model: ModelName, depth: number): fc.Arbitrary<Tree> {
  const below = depth === 0 ? [] : Object.entries(RELATIONS[model]);
  return fc.record({
    model: fc.constant(model),
    fields: fc.shuffledSubarray(['id', 'n', 'text'], { minLength: 1 }),
    least: fc.option(fc.nat(3), { freq: 2 }),
    ordering: fc.shuffledSubarray(['-n', 'text']),
    slice: fc.option(fc.tuple(fc.nat(1), fc.integer({ min: 1, max: 3 })), { freq: 4 }),
    related: fc.record(
      Object.fromEntries(
        below.map(([name, [target]]) => [name, fc.option(treesOf(target, depth - 1), { freq: 3 })]),
      ),
    ),
  });
}

function narrowed(rows: QuerySet, { least, ordering, slice }: Tree): QuerySet {
  const ordered = rows.filter(least === null ? {} : { n__gte: least }).orderBy(...ordering, 'id');
  return slice ? ordered.slice(...slice) : ordered;
}

function relationsIn({ model, related }: Tree): [name: string, tree: Tree, many: boolean][] {
  return Object.entries(related).flatMap(([name, tree]) =>
    tree ? [[name, tree, RELATIONS[model][name][1]]] : [],
  );
}

function shapeOf(tree: Tree): never {
  const shape: Record<string, unknown> = Object.fromEntries(tree.fields.map((name) => [name, true]));
  for (const [name, inner, many] of relationsIn(tree))
    shape[name] = many ? (rows: QuerySet) => narrowed(rows, inner).select(shapeOf(inner)) : shapeOf(inner);
  return unchecked(shape);
}

async function plainRow(instance: Record<string, QuerySet>, tree: Tree): Promise<object> {
  const row: Record<string, unknown> = Object.fromEntries(tree.fields.map((name) => [name, instance[name]]));
  for (const [name, inner, many] of relationsIn(tree)) {
    if (many) row[name] = await plainRows(instance[name].all(), inner);
    else row[name] = (await instance[name]) && (await plainRow(unchecked(await instance[name]), inner));
  }
  return row;
}

async function plainRows(rows: QuerySet, tree: Tree): Promise<object[]> {
  const built = [];
  for (const instance of await narrowed(rows, tree)) built.push(await plainRow(instance, tree));
  return built;
}

const orderings = fc.array(
  fc.record({
    path: fc.constantFrom(
      'n',
      'text',
      'shelf',
      'shelf__n',
      'shelf__text',
      'loans',
      ...Object.keys(ANNOTATIONS),
    ),
    descending: fc.boolean(),
    nulls: fc.constantFrom({}, { nullsFirst: true }, { nullsLast: true }),
  }),
  { maxLength: 3 },
);

export const randomShapes = defineSuite('random shapes and pages', (kit) => {
  kit.useModels({ random: { Shelf, Tag, Book, Loan } });
  beforeAll(loadLibrary);

  kit.test('select gives the tree that plain queries give', () =>
    fc.assert(
      fc.asyncProperty(
        fc.oneof(treesOf('Book', 2), treesOf('Shelf', 3), treesOf('Loan', 2)),
        async (tree) => {
          const rows: QuerySet = { Book, Shelf, Tag, Loan }[tree.model].objects.all();
          expect(await narrowed(rows, tree).select(shapeOf(tree))).toStrictEqual(await plainRows(rows, tree));
        },
      ),
      RUNS,
    ),
  );

  kit.test('the pages, joined forwards or backwards, are the whole ordering', () =>
    fc.assert(
      fc.asyncProperty(orderings, fc.integer({ min: 2, max: 11 }), async (keys, size) => {
        const known: Record<string, object> = { loans: Count('loan') };
        for (const [name, [expression]] of Object.entries(ANNOTATIONS)) known[name] = expression;
        const used = keys.filter(({ path }) => path in known).map(({ path }) => [path, known[path]]);
        const books = used.length > 0 ? Book.objects.annotate(Object.fromEntries(used)) : Book.objects.all();
        const ordering = keys.map(({ path, descending, nulls }) =>
          F(path)[descending ? 'desc' : 'asc'](nulls),
        );
        const rows = books.orderBy(...ordering).valuesList('id', { flat: true });

        let page = await rows.paginate({ size });
        const forwards = [...page.rows];
        while (page.next) forwards.push(...(page = await rows.paginate({ size, after: page.next })).rows);
        const backwards = [...page.rows];
        while (page.previous)
          backwards.unshift(...(page = await rows.paginate({ size, before: page.previous })).rows);
        const whole = await rows.orderBy(...ordering, 'pk');
        expect([forwards, backwards]).toEqual([whole, whole]);
      }),
      RUNS,
    ),
  );
});
