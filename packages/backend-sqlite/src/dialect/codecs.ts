import { ValidationError } from '@plectrum/core';
import {
  normalizeDecimal,
  parseInstant,
  unreadable,
  type Codec,
  type Converter,
  type Field,
} from '@plectrum/core/backend';
import { FAITHFUL_DIGITS, isFaithful, TOO_PRECISE, toStored } from './functions/decimals.js';
import { readInstant } from './functions/instant-forms.js';
import { formOf } from './spellings/instant-forms.js';

/** SQLite holds a decimal as a float, so what a float would change is refused in both directions. */
function decimalCodec(field: Field, standard: Codec): Codec {
  const { maxDigits, decimalPlaces } = field.options;
  const encode = (decimal: string): number | bigint => {
    // A whole number too large for any column is only being compared.
    if (isFaithful(decimal) || (maxDigits === undefined && field.name === '' && !decimal.includes('.')))
      return toStored(decimal);
    throw field.blame(new ValidationError(`${decimal} ${TOO_PRECISE}`));
  };
  // A column may hold an integer that the driver has rounded. A computed value is as good as its last shown place.
  const isComputed = maxDigits === undefined && decimalPlaces !== undefined;
  const exactBelow = isComputed ? 10 ** (FAITHFUL_DIGITS - decimalPlaces) : 2 ** 53;
  const decode = (raw: unknown): unknown => {
    const inexact =
      typeof raw === 'number' && Math.abs(raw) >= exactBelow && +raw.toPrecision(FAITHFUL_DIGITS) !== raw;
    return inexact ? unreadable(field, raw, `The result ${TOO_PRECISE}`) : standard.decode!(raw);
  };
  return { ...standard, encode, decode };
}

/** SQLite stores whatever it is given, whatever a column's type says. */
export function codecFor(field: Field, standard: Codec): Codec {
  switch (field.kind) {
    case 'decimal':
      return decimalCodec(field, standard);
    case 'datetime': {
      const form = formOf(field);
      if (form === undefined) return standard;
      const decode = (raw: unknown): Date => readInstant(raw, form) ?? unreadable(field, raw);
      return { ...standard, decode, isExact: false, staysInPlace: true };
    }
    case 'text':
      // Bytes that are not UTF-8 arrive as the replacement character.
      return {
        isExact: (raw: unknown) => typeof raw === 'string' && !raw.includes('\uFFFD'),
        staysInPlace: true,
      };
    case 'binary':
      return {
        ...standard,
        decode: (raw: unknown) => standard.decode!(typeof raw === 'string' ? Buffer.from(raw) : raw),
        isExact: (raw: unknown) => typeof raw !== 'string',
      };
    default:
      return standard;
  }
}

/** Decodes by a column's declared type. SQLite does not enforce it, so any other value is left as it is. */
export function decoderForDeclaredType(type: unknown): Converter | undefined {
  switch (/^[a-z]+/.exec(String(type).toLowerCase())?.[0]) {
    case 'bool':
    case 'boolean':
      return (raw) => (raw === 0 || raw === 1 ? raw === 1 : raw);
    case 'datetime':
    case 'timestamp':
      return (raw) => (typeof raw === 'string' ? (parseInstant(raw) ?? raw) : raw);
    case 'decimal':
    case 'numeric':
      return (raw) => (typeof raw === 'object' ? raw : (normalizeDecimal(raw) ?? raw));
    default:
      return (raw) => (raw instanceof Uint8Array ? new Uint8Array(raw) : raw);
  }
}
