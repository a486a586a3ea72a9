import { snakeCase, type Field, type ModelMeta } from '@plectrum/core/backend';

export const capitalize = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** `title`, for `Title`. `ISBN` stays as it is. */
export const uncapitalize = (text: string): string =>
  text.replace(/^\p{Lu}(?!\p{Lu})/u, (letter) => letter.toLowerCase());

/** `Mark as paid`, for `markAsPaid`. */
export const inWords = (name: string): string => capitalize(snakeCase(name).replace(/_+/g, ' '));

export const labelOf = ({ verboseName }: Field): string =>
  verboseName === 'id' ? 'ID' : capitalize(verboseName);

export const titleOf = (meta: ModelMeta): string => capitalize(meta.verboseNamePlural);

export const figure = (count: number): string => count.toLocaleString('en');

/** `1 book` or `1,200 books`. */
export const counted = (count: number, meta: ModelMeta): string =>
  `${figure(count)} ${count === 1 ? meta.verboseName : meta.verboseNamePlural}`;

export const shorten = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length).replace(/[\uD800-\uDBFF]$/, '')}…` : text;
