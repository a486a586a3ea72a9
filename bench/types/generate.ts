// Writes a project of many models, each with 8 fields (3 of them relations) and 5 query chains.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const MODELS_PER_APP = 20;

const appOf = (index: number): string => `app${Math.floor(index / MODELS_PER_APP)}`;
const labelOf = (index: number): string => `'${appOf(index)}.Model${index}'`;

function declaration(index: number, count: number): string {
  const ahead = (steps: number): string => labelOf((index + steps) % count);
  return `
export class Model${index} extends model(${labelOf(index)}, {
  fields: {
    name: CharField({ maxLength: 60 }),
    amount: IntegerField({ default: 0 }),
    price: DecimalField({ maxDigits: 8, decimalPlaces: 2 }),
    created: DateTimeField({ null: true }),
    active: BooleanField({ default: true }),
    parent: ForeignKey(${ahead(1)}, { onDelete: CASCADE, relatedName: 'children' }),
    owner: ForeignKey(${ahead(7)}, { onDelete: SET_NULL, null: true }),
    tags: ManyToManyField(${ahead(23)}),
  },
}) {}
`;
}

function queries(index: number): string {
  const objects = `Model${index}.objects`;
  return `
export async function use${index}(): Promise<unknown[]> {
  const found = await ${objects}.filter({ name__icontains: 'a', parent__owner__amount__gt: 1 }).orderBy('-created');
  const counted = await ${objects}.annotate({ n: Count('children') }).filter({ n__gte: 2 }).orderBy('-n').first();
  const joined = await ${objects}.selectRelated('parent').prefetchRelated('tags').get({ pk: 1 });
  const totals = await ${objects}.values('parent__name').annotate({ total: Sum('price') });
  const changed = await ${objects}.exclude(Q({ active: true }).or({ tags__name: 'b' })).update({ amount: F('amount').add(1) });
  return [found[0].name, counted?.n, joined.parent.price, totals[0].total, changed];
}
`;
}

/** Replaces `folder` with a project of `count` models that finds core's declarations at `corePath`. */
export function generate(folder: string, count: number, corePath: string): void {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (let first = 0; first < count; first += MODELS_PER_APP) {
    const app = appOf(first);
    const indexes = Array.from({ length: Math.min(MODELS_PER_APP, count - first) }, (_, i) => first + i);
    const source = [
      'import { BooleanField, CASCADE, CharField, Count, DateTimeField, DecimalField, F, ForeignKey, ',
      "IntegerField, ManyToManyField, model, Q, SET_NULL, Sum } from '@plectrum/core';\n",
      `declare module '@plectrum/core' { interface Apps { ${app}: typeof import('./${app}.js') } }\n`,
      ...indexes.map((index) => declaration(index, count)),
      ...indexes.map(queries),
    ];
    writeFileSync(join(folder, `${app}.ts`), source.join(''));
  }
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: 'es2023',
    module: 'nodenext',
    paths: { '@plectrum/core': [corePath] },
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ type: 'module' }));
}

/** The same tables and relations for Drizzle, in one file. */
export function generateDrizzle(folder: string, count: number): void {
  generate(folder, 0, 'unused');
  const indexes = Array.from({ length: count }, (_, index) => index);
  const tables = indexes.map(
    (i) => `const model${i} = pgTable('model${i}', {
      id: serial().primaryKey(), name: text().notNull(), amount: integer().notNull().default(0), price: numeric().notNull(),
      created: timestamp(), active: boolean().notNull().default(true), parentId: integer().notNull(), ownerId: integer() });
    const tags${i} = pgTable('tags${i}', { fromId: integer().notNull(), toId: integer().notNull() });`,
  );
  const relations = indexes.map((i) => {
    const [parent, owner, tag, child] = [1, 7, 23, count - 1].map((steps) => `model${(i + steps) % count}`);
    return `model${i}: {
      parent: r.one.${parent}({ from: r.model${i}.parentId, to: r.${parent}.id }),
      owner: r.one.${owner}({ from: r.model${i}.ownerId, to: r.${owner}.id }),
      children: r.many.${child}({ from: r.model${i}.id, to: r.${child}.parentId }),
      tags: r.many.${tag}({ from: r.model${i}.id.through(r.tags${i}.fromId), to: r.${tag}.id.through(r.tags${i}.toId) }) }`;
  });
  const names = indexes.map((i) => `model${i}, tags${i}`).join(', ');
  const source = [
    "import { defineRelations } from 'drizzle-orm';",
    "import { drizzle } from 'drizzle-orm/node-postgres';",
    "import { boolean, integer, numeric, pgTable, serial, text, timestamp } from 'drizzle-orm/pg-core';",
    ...tables,
    `const relations = defineRelations({ ${names} }, (r) => ({ ${relations.join(',\n')} }));`,
    "export const db = drizzle('', { relations });",
  ];
  writeFileSync(join(folder, 'schema.ts'), source.join('\n'));
}
