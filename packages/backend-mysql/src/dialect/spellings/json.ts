import {
  bindValue,
  joinConditions,
  sql,
  type Call,
  type Operand,
  type Spelling,
  type SpellingOf,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { escapeJson } from '../codecs.js';
import { isMariaDb, isSince } from '../server.js';
import { decimal, float } from './numbers.js';
import { exactly, sameText } from './text.js';

type Path = readonly (string | number)[];

export function pathText(path: Path): string {
  const step = (key: string | number): string =>
    typeof key === 'string'
      ? `.${JSON.stringify(key)}`
      : key >= 0
        ? `[${key}]`
        : key === -1
          ? '[last]'
          : `[last-${-key - 1}]`;
  return `$${path.map(step).join('')}`;
}

const [DASH, ESCAPED_DASH] = ['"-', '"\\u002d'];

const jsonKey: SpellingOf<'jsonKey'> = ({ args: [json], options, operations }) => {
  const { path } = options;
  const server = operations.connection;
  if (
    path.some((key) => typeof key === 'number' && key < 0) &&
    !isSince(server, { mysql: '8.0.2', mariadb: '10.9' })
  ) {
    throw operations.notSupported('negative indexes into JSON before version 10.9');
  }
  // MariaDB cannot parse a path whose key starts with a dash, so there the dash is written as an escape on both sides.
  const hidesDashes = isMariaDb(server) && path.some((key) => typeof key === 'string' && key.startsWith('-'));
  const extract = (text: string): Sql => {
    if (!hidesDashes) return sql`JSON_EXTRACT(${json}, ${text})`;
    const found = sql`JSON_EXTRACT(REPLACE(${json}, ${DASH}, ${ESCAPED_DASH}), ${text.replaceAll(DASH, ESCAPED_DASH)})`;
    return parsedJson(sql`REPLACE(${found}, ${ESCAPED_DASH}, ${DASH})`);
  };
  const at = (steps: Path): Sql => {
    const [plain, escaped] = [pathText(steps), escapeJson(pathText(steps))];
    // MariaDB matches a key as it is written, and other programs may not have escaped it.
    if (plain === escaped || !isMariaDb(server)) return extract(plain);
    return sql`COALESCE(${extract(escaped)}, ${extract(plain)})`;
  };
  // For the first and the last index, the server takes any lone value for an array of one.
  const guards = path.flatMap((key, depth) =>
    key === 0 || key === -1 ? [sql`JSON_TYPE(${at(path.slice(0, depth))}) = 'ARRAY'`] : [],
  );
  return guards.length === 0 ? at(path) : sql`IF(${joinConditions(guards, 'AND')}, ${at(path)}, NULL)`;
};

const isNumber = (json: Sql): Sql =>
  sql`JSON_TYPE(${json}) IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')`;
const unquoted = (json: Sql): Sql => exactly(sql`JSON_UNQUOTE(${json})`);

export const jsonText = (json: Sql): Sql => sql`IF(JSON_TYPE(${json}) = 'NULL', NULL, ${unquoted(json)})`;
export const parsedJson = (text: Sql): Sql => sql`JSON_EXTRACT(${text}, '$')`;

/** A value in the form that becomes the same JSON on every database. */
export function member(value: Operand, { operations, ...call }: Call): Sql {
  const text = (): Sql => operations.spelling('asText')!({ ...call, operations, args: [value] });
  switch (value.field.kind) {
    case 'json':
      return parsedJson(value);
    case 'boolean':
      return parsedJson(sql`CASE ${value} <> 0 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END`);
    case 'datetime':
      return sql`CONCAT(TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM DATE_FORMAT(${value}, '%Y-%m-%dT%H:%i:%S.%f'))), '+00:00')`;
    case 'duration':
      return sql`(${value} / 1e3)`;
    case 'time':
    case 'uuid':
      return text();
    default:
      return value;
  }
}

function equals({ operations: { connection } }: Call, left: Sql, right: Sql): Sql {
  if (!isMariaDb(connection)) return sql`${left} = ${right}`;
  // MariaDB keeps JSON as text. Before JSON_EQUALS, containment both ways ignores only the order in arrays.
  const asValues = isSince(connection, { mariadb: '10.7' })
    ? sql`JSON_EQUALS(${left}, ${right})`
    : sql`JSON_CONTAINS(${left}, ${right}) AND JSON_CONTAINS(${right}, ${left})
        AND (JSON_TYPE(${left}) <> 'ARRAY' OR JSON_COMPACT(${left}) = ${exactly(sql`JSON_COMPACT(${right})`)})`;
  const bothStrings = sql`JSON_TYPE(${left}) = 'STRING' AND JSON_TYPE(${right}) = 'STRING'`;
  // Inside IF, JSON_EQUALS takes a NULL for equal to anything.
  const present = sql`${left} IS NOT NULL AND ${right} IS NOT NULL`;
  return sql`(${present} AND IF(${bothStrings}, ${sameText(unquoted(left), unquoted(right))}, ${asValues}))`;
}

/** As on PostgreSQL, the strings of an array count as keys. */
const hasKey = (json: Sql, quoted: Sql): Sql =>
  sql`JSON_CONTAINS(COALESCE(JSON_KEYS(${json}), ${json}), ${quoted})`;
const quoteKey = (key: string): string => escapeJson(JSON.stringify(key));

const hasKeys =
  (connector: 'AND' | 'OR'): Spelling =>
  ({ args: [json, list] }) =>
    list.expand(
      (keys: string[]) =>
        sql`(${joinConditions(
          keys.map((key) => hasKey(json, bindValue(quoteKey(key)))),
          connector,
        )})`,
    );

export const JSON_SPELLINGS = {
  jsonKey,
  jsonText: ({ args }) => jsonText(args[0]),
  jsonString: ({ args: [json] }) => sql`IF(JSON_TYPE(${json}) = 'STRING', ${unquoted(json)}, NULL)`,
  jsonNumber: ({ args: [json], output }) =>
    sql`IF(${isNumber(json)}, ${(output.kind === 'decimal' ? decimal : float)(sql`JSON_UNQUOTE(${json})`)}, NULL)`,
  jsonOrder({ args: [json], operations }) {
    if (!isMariaDb(operations.connection)) return json;
    // Text that sorts as the values do: strings, then numbers moved above zero and padded to one width.
    const number = sql`LPAD(${decimal(float(sql`JSON_UNQUOTE(${json})`))} + ${sql.raw('1'.padEnd(34, '0'))}, 66, '0')`;
    return sql`IF(${isNumber(json)}, CONCAT('2', ${number}), CONCAT('1', ${unquoted(json)}))`;
  },
  JSONObject: (call) =>
    sql`JSON_OBJECT(${sql.join(call.args.map((arg, at) => sql`${call.options.keys[at]}, ${member(arg, call)}`))})`,
  JSONArray: (call) => sql`JSON_ARRAY(${sql.join(call.args.map((arg) => member(arg, call)))})`,

  jsonExact: (call) => equals(call, call.args[0], call.args[1]),
  jsonIn(call) {
    const [left, list] = call.args;
    return list.expand((items: unknown[]) => {
      const tests = items.map((item) => equals(call, left, bindValue(item, list.field)));
      return items.length === 0 ? sql`1 = 0` : sql`(${joinConditions(tests, 'OR')})`;
    });
  },
  jsonContains: ({ args: [left, right] }) => sql`JSON_CONTAINS(${left}, ${right})`,
  jsonContainedBy: ({ args: [left, right] }) => sql`JSON_CONTAINS(${right}, ${left})`,
  jsonHasKey: ({ args: [json, key] }) =>
    hasKey(json, key.isValue ? key.mapValue(quoteKey) : sql`JSON_QUOTE(${key})`),
  jsonHasKeys: hasKeys('AND'),
  jsonHasAnyKeys: hasKeys('OR'),
} satisfies Spellings;
