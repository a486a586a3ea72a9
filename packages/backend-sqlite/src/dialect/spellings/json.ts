import { sql, type Operand, type Spelling, type Spellings, type Sql } from '@plectrum/core/backend';
import { canonical } from '../functions/json.js';
import { own } from './call.js';

function pathText(path: readonly (string | number)[]): string {
  const step = (key: string | number): string =>
    typeof key === 'string' ? `.${JSON.stringify(key)}` : key < 0 ? `[#${key}]` : `[${key}]`;
  return `$${path.map(step).join('')}`;
}

/** A value in the form that JSON_OBJECT and JSON_ARRAY turn into the right JSON. */
export function member(value: Operand): Sql {
  switch (value.field.kind) {
    case 'json':
      return sql`JSON(${value})`;
    case 'boolean':
      return sql`JSON(CASE ${value} <> 0 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END)`;
    case 'uuid':
      return own('uuid_text', value);
    case 'datetime':
      return own('iso_text', value);
    case 'duration':
      return sql`(${value} / 1000.0)`;
    default:
      return value;
  }
}

/** A string without its quotes, NULL for JSON's null, and anything else as it is written. */
export function jsonText(json: Sql): Sql {
  return sql`CASE WHEN JSON_TYPE(${json}) IN ('text', 'null') THEN ${json} ->> '$' ELSE ${json} -> '$' END`;
}

const modeOf = ({ field }: Operand): ['bigint'] | [] => (field.valueField.options.bigint ? ['bigint'] : []);

const hasKeys =
  (quantifier: string): Spelling =>
  ({ args: [json, keys] }) =>
    own(
      'json_has_keys',
      json,
      keys.mapValue((list) => JSON.stringify(list)),
      quantifier,
    );

const orEmpty = (json: Sql, type: 'object' | 'array'): Sql =>
  sql`CASE JSON_TYPE(${json}) WHEN ${sql.raw(`'${type}'`)} THEN ${json} ELSE ${sql.raw(type === 'object' ? "'{}'" : "'[]'")} END`;

export const JSON_SPELLINGS = {
  jsonKey: ({ args, options }) => sql`(${args[0]} -> ${pathText(options.path)})`,
  jsonText: ({ args }) => jsonText(args[0]),
  jsonString: ({ args: [json] }) => sql`CASE JSON_TYPE(${json}) WHEN 'text' THEN ${json} ->> '$' END`,
  jsonNumber: ({ args: [json] }) =>
    sql`CASE WHEN JSON_TYPE(${json}) IN ('integer', 'real') THEN ${json} ->> '$' END`,
  jsonOrder: ({ args }) => sql`(${args[0]} ->> '$')`,
  JSONObject: ({ args, options }) =>
    sql`JSON_OBJECT(${sql.join(args.map((arg, at) => sql`${options.keys[at]}, ${member(arg)}`))})`,
  JSONArray: ({ args }) => sql`JSON_ARRAY(${sql.join(args.map(member))})`,
  jsonIsObject: ({ args: [json] }) => sql`JSON_TYPE(${json}) = 'object'`,
  jsonWithKeys({ args: [json, ...values], options }) {
    const changes = options.keys.map((key, at) => sql`${pathText([key])}, ${member(values[at])}`);
    return sql`JSON_SET(${orEmpty(json, 'object')}, ${sql.join(changes)})`;
  },
  jsonWithItems({ args: [json, ...values], options }) {
    const changes = options.indexes.map(
      (index, at) =>
        sql`CASE WHEN ${index} < JSON_ARRAY_LENGTH(${json}) THEN ${pathText([index])} ELSE '$[#]' END, ${member(values[at])}`,
    );
    return sql`JSON_SET(${orEmpty(json, 'array')}, ${sql.join(changes)})`;
  },
  jsonWithout: ({ args: [json], options }) =>
    sql`JSON_REMOVE(${json}, ${sql.join(options.paths.map(pathText))})`,

  jsonExact: ({ args: [left, right] }) =>
    sql`${own('json', left, ...modeOf(left))} = ${own('json', right, ...modeOf(left))}`,
  jsonIn({ args: [left, list], operations }) {
    const encode = operations.encoder(list.field);
    const texts = list.mapValue((items: unknown[]) =>
      JSON.stringify(items.map((item) => canonical(encode(item), ...modeOf(left)))),
    );
    return sql`${own('json', left, ...modeOf(left))} IN (SELECT value FROM JSON_EACH(${texts}))`;
  },
  jsonContains: ({ args: [left, right] }) => own('json_contains', left, right, ...modeOf(left)),
  jsonContainedBy: ({ args: [left, right] }) => own('json_contains', right, left, ...modeOf(left)),
  jsonHasKey: ({ args: [json, key] }) => own('json_has_keys', json, sql`JSON_ARRAY(${key})`, 'some'),
  jsonHasKeys: hasKeys('every'),
  jsonHasAnyKeys: hasKeys('some'),
} satisfies Spellings;
