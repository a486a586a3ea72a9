import { DataError } from '@plectrum/core';
import { parseJsonWithBigints } from '@plectrum/core/backend';

type JsonObject = Record<string, unknown>;

const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** `'bigint'` tells whole numbers past 2^53 apart. */
type Mode = 'bigint' | undefined;

function parse(text: unknown, mode?: Mode): unknown {
  try {
    return (mode ? parseJsonWithBigints : JSON.parse)(String(text));
  } catch (cause) {
    throw new DataError('A JSON column holds text that is not JSON.', { cause });
  }
}

function write(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(write).join(',')}]`;
  if (!isObject(value)) return typeof value === 'bigint' ? String(value) : JSON.stringify(value);
  const members = Object.keys(value)
    .sort()
    .map((key) => `${JSON.stringify(key)}:${write(value[key])}`);
  return `{${members.join(',')}}`;
}

/** One spelling for each JSON value, so that equal values have equal text. */
export function canonical(text: unknown, mode?: Mode): string {
  return write(parse(text, mode));
}

function includes(whole: unknown, part: unknown): boolean {
  if (Array.isArray(part)) {
    return Array.isArray(whole) && part.every((wanted) => whole.some((item) => includes(item, wanted)));
  }
  if (!isObject(part)) return whole === part;
  return (
    isObject(whole) &&
    Object.keys(part).every((key) => Object.hasOwn(whole, key) && includes(whole[key], part[key]))
  );
}

/** Containment as PostgreSQL has it, where an array at the top also contains a bare value. */
export function contains(wholeText: unknown, partText: unknown, mode?: Mode): bigint {
  const [whole, part] = [parse(wholeText, mode), parse(partText, mode)];
  return BigInt(includes(whole, part) || (Array.isArray(whole) && whole.includes(part)));
}

/** Whether an object has all or any of some keys. As on PostgreSQL, the strings of an array count as keys. */
export function hasKeys(text: unknown, keysText: string, quantifier: 'every' | 'some'): bigint {
  const value = parse(text);
  const has = (key: string): boolean =>
    isObject(value) ? Object.hasOwn(value, key) : Array.isArray(value) ? value.includes(key) : value === key;
  return BigInt((JSON.parse(keysText) as string[])[quantifier](has));
}
