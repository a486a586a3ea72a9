import { describe, ImproperlyConfigured } from '../errors/index.js';

/** What a setting may be: text, a whole number from 0 or from 1, a boolean, or one of some words. */
export type SettingType = 'text' | 'count' | 'positive' | 'boolean' | readonly string[];

/** Timers fire at once when given more. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/** `READ-COMMITTED` and `read committed` are one word. */
const spaced = (word: string): string => word.toLowerCase().replace(/[-_]/g, ' ');

/** Checks one value. Numbers and booleans may come as text, from a URL or the environment. */
export function checked(name: string, value: unknown, type: SettingType): unknown {
  const refuse = (wanted: string): never => {
    const found = /password|url/i.test(name) ? `a value of type ${typeof value}` : describe(value);
    throw new ImproperlyConfigured(`The database setting '${name}' must be ${wanted}, not ${found}.`);
  };
  if (type === 'text') return typeof value === 'string' ? value : refuse('a string');
  if (type === 'boolean') {
    if (/^(true|1)$/i.test(String(value))) return true;
    return /^(false|0)$/i.test(String(value)) ? false : refuse('true or false');
  }
  if (typeof type !== 'string') {
    const word = type.find((one) => typeof value === 'string' && spaced(one) === spaced(value));
    return word ?? refuse(`one of ${type.map((one) => `'${one}'`).join(', ')}`);
  }
  const least = type === 'positive' ? 1 : 0;
  const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  const fits =
    typeof number === 'number' && Number.isInteger(number) && number >= least && number <= LONGEST_DELAY;
  return fits ? number : refuse(`a whole number from ${least} to ${LONGEST_DELAY}`);
}
