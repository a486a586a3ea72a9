import { ImproperlyConfigured } from '@plectrum/core';
import { splitTableName, truncateName } from '@plectrum/core/backend';

export const LONGEST_NAME = 30;

/** A name as the catalogue has it: in capitals and cut as Django cuts it, unless it was written in quotes. */
export function storedName(name: string, quoted = false): string {
  const [, inQuotes = quoted ? name : undefined] = /^"(.+)"$/s.exec(name) ?? [];
  const stored = inQuotes ?? truncateName(name.toUpperCase(), LONGEST_NAME).toUpperCase();
  if (!/["\0]/.test(stored)) return stored;
  throw new ImproperlyConfigured(
    `Oracle allows no double quote inside a name, as in ${JSON.stringify(name)}.`,
  );
}

/** The schema, if there is one, and the table in a `dbTable`, as the catalogue has them. */
export function storedParts(table: string): string[] {
  return splitTableName(table).map(({ name, quoted }) => storedName(name, quoted));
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
