import { md5 } from '../support/runtime.js';

const NAME_PART = /"((?:[^"]|"")+)"|`([^`]+)`|([^.]+)/g;

/** The schema, if there is one, and the table in a `dbTable`, without the quotes that either was written in. */
export function splitTableName(name: string): { name: string; quoted: boolean }[] {
  // Django's projects write a schema as `sales"."order`, counting on quotes around the whole.
  const whole = name.includes('"."') && !name.startsWith('"') ? `"${name}"` : name;
  return [...whole.matchAll(NAME_PART)].map(([, double, back, bare]) => ({
    name: bare ?? back ?? double.replaceAll('""', '"'),
    quoted: bare === undefined,
  }));
}

/** The first `length` hex digits of the MD5 of `names`, as Django puts them in the names that it makes. */
export function digestNames(names: readonly string[], length: number): string {
  return md5(names.join('')).slice(0, length);
}

/** Cuts a name to `limit` characters, the last four a hash of the whole, as Django does. */
export function truncateName(name: string, limit: number): string {
  return name.length <= limit ? name : name.slice(0, limit - 4) + digestNames([name], 4);
}
