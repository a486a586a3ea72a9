// Values and rows as a person reads them.
import { storedCellsOf, type Field, type ModelMeta } from '@plectrum/core/backend';
import { chunksOf, hasOwnName, nameField, referredBy, type Link, type Row } from '../site/models.js';
import type { Visit } from '../site/visit.js';
import { capitalize, figure, shorten } from '../site/words.js';
import { encodeValue } from './keys.js';
import { itemField, plainText, toText } from './text.js';
import { wallClock } from './zones.js';

/** A related row. One that the user may not see is named by the key alone, and has no page. */
export interface Named {
  readonly key: string;
  readonly name: string;
  readonly href?: string;
}

/** What a row is called: what its own `toString` gives, a field such as its name or title, or else its key. */
export function nameOf(meta: ModelMeta, row: Row): string {
  const field = nameField(meta);
  const name = hasOwnName(meta) ? String(row) : field ? toText(field, row[field.attname]) : '';
  const key = meta.pkFields.map((part) => toText(part, row[part.attname])).join(', ');
  return shorten(name.trim() ? name : `${capitalize(meta.verboseName)} ${key}`, 120);
}

/** A field of a row as text. JSON is given as it is stored, with numbers that JavaScript would round. */
export function storedText(field: Field, row: Row): string {
  const document = field.is('JSONField') ? storedCellsOf(row).get(field.attname) : undefined;
  return typeof document === 'string' ? document : toText(field, row[field.attname]);
}

/** A value to read, with the label of its choice and on the clock of `timeZone`. */
export function display(field: Field | undefined, value: unknown, timeZone: string): string {
  if (value === null || value === undefined) return '';
  const text = field ? toText(field, value) : plainText(value);
  const choice = field?.choices?.find(
    ([allowed]) => allowed !== null && toText(field, field.parse(allowed)) === text,
  );
  if (choice) return choice[1];
  if (typeof value === 'boolean') return value ? 'Yes' : 'No';
  if (value instanceof Date) return wallClock(value, timeZone);
  if (value instanceof Uint8Array) return `${figure(value.length)} bytes`;
  const item = field && itemField(field);
  return item && Array.isArray(value) ? value.map((each) => display(item, each, timeZone)).join(', ') : text;
}

export function namedTarget(visit: Visit, link: Link, row: Row): Named {
  const field = referredBy(link);
  const { meta } = visit.site.sectionOf(link.target) ?? { meta: link.target };
  return {
    key: encodeValue(field, row[field.attname]),
    name: nameOf(meta, row),
    href: visit.rowUrl(meta, row),
  };
}

/** Names the rows that a link's values lead to, by their encoded keys. */
export async function nameTargets(
  visit: Visit,
  link: Link,
  values: readonly unknown[],
): Promise<Map<string, Named>> {
  const field = referredBy(link);
  const wanted = new Map(
    values
      .filter((value) => value !== null && value !== undefined)
      .map((value) => [encodeValue(field, value), value]),
  );
  const names = new Map(
    [...wanted].map(([key, value]): [string, Named] => [key, { key, name: toText(field, value) }]),
  );
  for (const chunk of chunksOf([...wanted.values()])) {
    for (const row of await visit
      .rows(link.target)
      .filter({ [`${field.attname}__in`]: chunk })
      .orderBy()) {
      const named = namedTarget(visit, link, row);
      names.set(named.key, named);
    }
  }
  return names;
}
