// This needs the extension hstore.
import {
  TextField,
  ValidationError,
  type Column,
  type FieldFunction,
  type TextLookups,
} from '@plectrum/core';
import {
  bindValue,
  COMPUTED,
  defineField,
  defineLookup,
  defineOptions,
  defineTransform,
  sql,
  sqlFunction,
  type Spelling,
} from '@plectrum/core/backend';
import { ArrayField, type ArrayLookups } from './array-field.js';
import { infix, MODULE, onPostgres } from './shared.js';

/** Text or `null`, by key. */
export type HStore = Record<string, string | null>;

/** What may follow a key-value store in a path. Any other name is a key. */
export type HStoreLookups = {
  contains: HStore;
  containedBy: HStore;
  hasKey: string;
  hasKeys: readonly string[];
  hasAnyKeys: readonly string[];
  keys: Column<string[], ArrayLookups<string, TextLookups>>;
  values: Column<(string | null)[], ArrayLookups<string | null, TextLookups>>;
} & { [key: string]: Column<string | null, TextLookups> };

const TEXTS = ArrayField(TextField({ null: true }));
const PAIR = /"((?:[^"\\]|\\.)*)"=>(?:NULL|"((?:[^"\\]|\\.)*)")/gs;

const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;
const unquote = (text: string): string => text.replace(/\\(.)/gs, '$1');

function parse(value: unknown): HStore {
  const isPlain =
    typeof value === 'object' && [Object.prototype, null].includes(Object.getPrototypeOf(value));
  if (!isPlain) throw new ValidationError('Expected a plain object of text or null.');
  for (const [key, item] of Object.entries(value as object)) {
    if (item !== null && typeof item !== 'string')
      throw new ValidationError(`The value of '${key}' must be text or null.`);
    COMPUTED.text.parse(key + (item ?? ''));
  }
  return value as HStore;
}

const key = defineTransform({
  name: 'key',
  match: (name) => ({ key: name }),
  output: COMPUTED.text,
  sql: onPostgres<Spelling>(
    ({ args: [store], options }) => sql`(${store} -> CAST(${bindValue(options.key)} AS text))`,
  ),
});

/** Text or `null` by key, as a plain object. */
export const HStoreField = defineField<FieldFunction<HStore, HStoreLookups>>({
  name: 'HStoreField',
  module: MODULE,
  kind: 'hstore',
  options: defineOptions({}),
  dbType: onPostgres('hstore'),
  parse,
  jsonSchema: (_, describe) => ({
    type: 'object',
    additionalProperties: describe(TextField({ null: true, blank: true })),
  }),
  codec: () => ({
    encode: (store: HStore) =>
      Object.entries(store)
        .map(([name, item]) => `${quote(name)}=>${item === null ? 'NULL' : quote(item)}`)
        .join(', '),
    decode: (text: string) =>
      Object.fromEntries(
        [...text.matchAll(PAIR)].map(([, name, item]) => [
          unquote(name),
          item === undefined ? null : unquote(item),
        ]),
      ),
    isExact: true,
  }),
  lookups: [
    defineLookup({ name: 'contains', sql: infix('@>') }),
    defineLookup({ name: 'containedBy', sql: infix('<@') }),
    defineLookup({ name: 'hasKey', operand: COMPUTED.text, sql: infix('?') }),
    defineLookup({ name: 'hasKeys', operand: TEXTS, sql: infix('?&') }),
    defineLookup({ name: 'hasAnyKeys', operand: TEXTS, sql: infix('?|') }),
    defineTransform({ name: 'keys', output: TEXTS, sql: onPostgres(sqlFunction('AKEYS')) }),
    defineTransform({ name: 'values', output: TEXTS, sql: onPostgres(sqlFunction('AVALS')) }),
    key,
  ],
});
