import { sql, type Operand, type Spelling, type Spellings, type Sql } from '@plectrum/core/backend';
import { cast } from './types.js';

const LARGEST_INDEX = 2 ** 31 - 1;

function step(json: Sql, key: string | number): Sql {
  if (typeof key === 'string') return sql`(${json} -> ${key})`;
  if (key !== 0 && key !== -1)
    return sql`(${json} -> ${sql.raw(String(Math.max(-LARGEST_INDEX, Math.min(LARGEST_INDEX, key))))})`;
  // For these two, `->` takes a lone value for an array of one.
  return sql`JSONB_PATH_QUERY_FIRST(${json}, 'strict $[${sql.raw(key === 0 ? '0' : 'last')}]', '{}', true)`;
}

export const jsonText = (json: Sql): Sql => sql`(${json} #>> '{}')`;

/** A value in the form that becomes the same JSON on every database. */
export function member(value: Operand): Sql {
  return value.field.kind === 'duration' ? sql`(EXTRACT(EPOCH FROM ${value}) * 1000)` : value;
}

const operator =
  (text: string): Spelling =>
  ({ args }) =>
    sql`${args[0]} ${sql.raw(text)} ${args[1]}`;
const withKeys =
  (text: string): Spelling =>
  ({ args: [json, keys] }) =>
    sql`${json} ${sql.raw(text)} ${cast(
      keys.mapValue((list) => list),
      'text[]',
    )}`;

/** A function takes 100 arguments at most, so longer lists are built in pieces and joined. */
function build(name: string, items: readonly Sql[]): Sql {
  const calls: Sql[] = [];
  for (let at = 0; at === 0 || at < items.length; at += 50)
    calls.push(sql`${sql.raw(name)}(${sql.join(items.slice(at, at + 50))})`);
  return sql`(${sql.join(calls, ' || ')})`;
}

const orEmpty = (json: Sql, type: 'object' | 'array'): Sql =>
  sql`CASE JSONB_TYPEOF(${json}) WHEN ${sql.raw(`'${type}'`)} THEN ${json} ELSE ${sql.raw(type === 'object' ? "'{}'" : "'[]'")} END`;

const textArray = (path: readonly (string | number)[]): Sql => sql`ARRAY[${sql.join(path.map(String))}]`;

export const JSON_SPELLINGS = {
  jsonKey: ({ args, options }) => options.path.reduce(step, args[0]),
  jsonText: ({ args }) => jsonText(args[0]),
  jsonString: ({ args: [json] }) => sql`CASE JSONB_TYPEOF(${json}) WHEN 'string' THEN ${jsonText(json)} END`,
  jsonNumber: ({ args: [json], output }) =>
    sql`CASE JSONB_TYPEOF(${json}) WHEN 'number' THEN ${cast(json, output.kind === 'decimal' ? 'numeric' : 'float8')} END`,
  JSONObject: ({ args, options }) =>
    build(
      'JSONB_BUILD_OBJECT',
      args.map((arg, at) => sql`${options.keys[at]}, ${member(arg)}`),
    ),
  JSONArray: ({ args }) => build('JSONB_BUILD_ARRAY', args.map(member)),
  jsonIsObject: ({ args: [json] }) => sql`JSONB_TYPEOF(${json}) = 'object'`,
  jsonWithKeys({ args: [json, ...values], options }) {
    const members = values.map((value, at) => sql`${options.keys[at]}, ${member(value)}`);
    return sql`(${orEmpty(json, 'object')} || ${build('JSONB_BUILD_OBJECT', members)})`;
  },
  jsonWithItems: ({ args: [json, ...values], options }) =>
    options.indexes.reduce(
      (array, index, at) =>
        sql`JSONB_SET(${array}, ${textArray([index])}, COALESCE(TO_JSONB(${member(values[at])}), 'null'))`,
      orEmpty(json, 'array'),
    ),
  jsonWithout({ args: [json], options }) {
    // The operator fails on a lone value, and on a key where an array is.
    const removals = options.paths.map(
      (path) =>
        sql` #- CASE WHEN ${path.reduce<Sql>(step, json)} IS NULL THEN '{}' ELSE ${textArray(path)} END`,
    );
    return sql`CASE WHEN JSONB_TYPEOF(${json}) IN ('object', 'array') THEN ${json}${sql.join(removals, '')} ELSE ${json} END`;
  },

  jsonExact: operator('='),
  jsonIn: (call) => call.operations.spelling('in')!(call),
  jsonContains: operator('@>'),
  jsonContainedBy: operator('<@'),
  jsonHasKey: operator('?'),
  jsonHasKeys: withKeys('?&'),
  jsonHasAnyKeys: withKeys('?|'),
} satisfies Spellings;
