import { ImproperlyConfigured } from '@plectrum/core';
import { splitTableName, truncateName, type DialectHost } from '@plectrum/core/backend';

export const LONGEST_NAME = 30;

/** What naming needs to know of the database. A host with no settings gets Django's names. */
type Host = DialectHost & { readonly settings?: object };

const isLegacy = ({ settings = {} }: Host): boolean =>
  'legacyNames' in settings && settings.legacyNames === true;

/** A name as the catalogue has it: cut as Django cuts it and in capitals, unless it was written in quotes. */
export function storedName(host: Host, name: string, quoted = false): string {
  const [, inQuotes = quoted ? name : undefined] = /^"(.+)"$/s.exec(name) ?? [];
  const hashed = isLegacy(host) ? name.toUpperCase() : name;
  const stored = inQuotes ?? truncateName(hashed, LONGEST_NAME).toUpperCase();
  if (!/["\0]/.test(stored)) return stored;
  throw new ImproperlyConfigured(
    `Oracle allows no double quote inside a name, as in ${JSON.stringify(name)}.`,
  );
}

/** The schema, if there is one, and the table in a `dbTable`, as the catalogue has them. */
export function storedParts(host: Host, table: string): string[] {
  // In Django's `sales"."orders` the quotes only separate the two.
  const isDjangos = !table.startsWith('"') && table.includes('"."') && !isLegacy(host);
  return splitTableName(table).map(({ name, quoted }) => storedName(host, name, quoted && !isDjangos));
}

/** A name from the catalogue as a model would write it. */
export function modelName(stored: string): string {
  return stored === stored.toUpperCase() && stored.length <= LONGEST_NAME
    ? stored.toLowerCase()
    : `"${stored}"`;
}

/** The names of placeholders, counted from 1: those for values, and those of `RETURNING INTO`. */
export const inName = (position: number): string => `p${position}`;
export const outName = (position: number): string => `r${position}`;
