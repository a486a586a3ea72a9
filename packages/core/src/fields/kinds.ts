// Families of value kinds.
import { computedDecimal, computedLike, shownPlaces } from './computed.js';
import type { Field } from './field.js';

/** Numbers from the narrowest to the widest. */
const NUMBERS = ['integer', 'bigint', 'decimal', 'float'];

export const isNumber = ({ kind }: Field): boolean => NUMBERS.includes(kind);
export const isWhole = ({ kind }: Field): boolean => kind === 'integer' || kind === 'bigint';
export const isTemporal = ({ kind }: Field): boolean =>
  kind === 'date' || kind === 'time' || kind === 'datetime';

/** Whether a value's column may have another type than the usual one for its kind. */
export const hasOwnColumnType = ({ valueField: { options, traits } }: Field): boolean =>
  options.dbType !== undefined || traits.enum === true;

/** Whether a number is known to have no more places than it shows. */
export const hasExactPlaces = (field: Field): boolean =>
  isWhole(field) || field.options.decimalPlaces !== undefined;

/** The type that holds any of these numbers. */
export function widestNumber(fields: readonly Field[]): Field {
  const widest = fields.reduce((a, b) => (NUMBERS.indexOf(b.kind) > NUMBERS.indexOf(a.kind) ? b : a));
  if (widest.kind !== 'decimal') return computedLike(widest);
  const places = fields.reduce((most, field) => Math.max(most, shownPlaces(field)), 0);
  return computedDecimal(places, fields.every(hasExactPlaces));
}
