// The recorded models with a scope each, and rows that it hides. No recorded answer may change.
import { model, Scope, withoutScopes, type ModelMeta, type QuerySet } from '@plectrum/core';
import fc from 'fast-check';
import { readRows } from './data.js';
import * as lib from './models.js';

const SEED = 20_261_225;

/** What scopes do not apply to: raw SQL, and cascades. */
export const IGNORES_SCOPES = /\.delete\(|\braw\(|RawSQL|\bextra\(|\bconnection\b|\bsql`/;

/** Hidden rows have keys below zero, or a digit in their code. A profile's scope is a path. */
const VISIBLE: Record<string, object> = {
  Country: { code__gte: 'AA' },
  Profile: { author__name__isnull: false },
};

const copies = new Map<ModelMeta, { objects: QuerySet }>();

function withScope(meta: ModelMeta): { objects: QuerySet } {
  if (!copies.has(meta)) {
    const inherits = meta.abstract || meta.bases.some(({ abstract }) => !abstract);
    const scopes = inherits ? {} : { visible: Scope(() => VISIBLE[meta.objectName] ?? { pk__gt: 0 }) };
    const options = { ...meta.declared, extends: meta.bases.map(withScope), scopes };
    const Declared = model(meta.label as never, options as never) as new () => object;
    copies.set(meta, class extends Declared {} as never);
  }
  return copies.get(meta)!;
}

export const scopedModels = Object.fromEntries(
  Object.entries(lib).map(([name, { meta }]) => [name, withScope(meta)]),
);

/** Adds a hidden copy of each row. Its keys and links lead to visible rows or to hidden ones, by chance. */
export function addHiddenRows(): Promise<void> {
  const chances = fc.sample(fc.boolean(), { seed: SEED, numRuns: 2000 });
  const codes = new Map<unknown, string>();
  const counts = new Map<string, number>();
  const hidden = (key: unknown): unknown => (typeof key === 'number' ? -key : (codes.get(key) ?? key));
  const either = (key: unknown): unknown => (chances.pop() ? hidden(key) : key);

  return withoutScopes(['visible'], async () => {
    for (const [name, values, links = {}] of readRows()) {
      const table = ['Store', 'Cafe'].includes(name) ? 'Place' : name;
      counts.set(table, (counts.get(table) ?? 0) + 1);
      const row = Object.fromEntries(
        Object.entries(values).map(([field, value]) => [field, field.endsWith('Id') ? either(value) : value]),
      );
      if (name === 'Country') {
        codes.set(values.code, `0${codes.size}`);
        Object.assign(row, { code: hidden(values.code), name: `Not ${values.name}` });
      } else if (name === 'Profile') {
        Object.assign(row, {
          authorId: hidden(values.authorId),
          followers: BigInt(values.followers as string),
        });
      } else row.id = -counts.get(table)!;
      for (const [relation, keys] of Object.entries(links)) row[relation] = keys.map(either);
      await scopedModels[name].objects.create(row);
    }
    const hiddenAuthors = await scopedModels.Author.objects.filter({ pk__lt: 0 });
    for (const [i, book] of (await scopedModels.Book.objects.filter({ pk__gt: 0 })).entries())
      await book.authors.add(hiddenAuthors[i % hiddenAuthors.length]);
  });
}
