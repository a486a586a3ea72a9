import {
  bindValue,
  joinConditions,
  sql,
  type Call,
  type Operand,
  type Spelling,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { secondsOf } from './numbers.js';
import { national } from './text.js';

/** To Oracle 19c a lone string or number is not JSON, so each document is read as the one item of an array. */
const boxed = (json: Sql): Sql => sql`('[' || TO_CLOB(${json}) || ']')`;
export const unboxed = (array: Sql): Sql => sql`REGEXP_REPLACE(${array}, '^\\[|\\]$', '')`;

/** Oracle takes a path only as a literal. */
function pathTo({ operations }: Call, steps: readonly (string | number)[]): Sql {
  const step = (key: string | number): string => {
    if (typeof key === 'string') return `.${JSON.stringify(key)}`;
    if (key >= 0) return `[${key}]`;
    if ((operations.connection.serverVersion?.[0] ?? 0) < 21)
      throw operations.notSupported('negative indexes into JSON before 21c');
    return key === -1 ? '[last]' : `[last - ${-key - 1}]`;
  };
  return sql.raw(operations.literal(`$[0]${steps.map(step).join('')}`));
}

const scalar = (json: Sql): Sql => sql`JSON_VALUE(${boxed(json)}, '$[0]')`;
const number = (json: Sql): Sql =>
  sql`CASE WHEN REGEXP_LIKE(${json}, '^\\s*[-0-9]') THEN JSON_VALUE(${boxed(json)}, '$[0]' RETURNING NUMBER) END`;

export const jsonText = (json: Sql): Sql =>
  national(sql`COALESCE(${scalar(json)}, JSON_QUERY(${boxed(json)}, '$[0]'))`);

/** A value as an argument of JSON_OBJECT or JSON_ARRAY. */
export function member(value: Operand, call: Call): Sql {
  const text = (): Sql => sql`TO_CHAR(${call.operations.spelling('asText')!({ ...call, args: [value] })})`;
  switch (value.field.kind) {
    case 'json':
      return sql`TO_CLOB(${value}) FORMAT JSON`;
    case 'boolean':
      return sql`${text()} FORMAT JSON`;
    case 'datetime':
      return sql`REGEXP_REPLACE(TO_CHAR(${value}, 'YYYY-MM-DD"T"HH24:MI:SS.FF6"+00:00"'), '\\.?0*\\+', '+')`;
    case 'duration':
      return sql`(${secondsOf(value)} * 1000)`;
    default:
      return ['text', 'uuid', 'date', 'time'].includes(value.field.kind) ? text() : value;
  }
}

const equals = (left: Sql, right: Sql): Sql =>
  sql`(${left} IS NOT NULL AND JSON_EQUAL(${boxed(left)}, ${boxed(right)}))`;
const hasKey = (call: Call, key: string): Sql =>
  sql`JSON_EXISTS(${boxed(call.args[0])}, ${pathTo(call, [key])})`;
const hasKeys =
  (connector: 'AND' | 'OR'): Spelling =>
  (call) =>
    call.args[1].expand(
      (keys: string[]) =>
        sql`(${joinConditions(
          keys.map((key) => hasKey(call, key)),
          connector,
        )})`,
    );

export const JSON_SPELLINGS = {
  jsonKey(call) {
    const path = pathTo(call, call.options.path);
    // A value too long for the result would otherwise be NULL without a word.
    return unboxed(
      sql`JSON_QUERY(${boxed(call.args[0])}, ${path} WITH WRAPPER ERROR ON ERROR NULL ON EMPTY)`,
    );
  },
  jsonText: ({ args }) => jsonText(args[0]),
  jsonString: ({ args: [json] }) =>
    national(sql`CASE WHEN REGEXP_LIKE(${json}, '^\\s*"') THEN ${scalar(json)} END`),
  jsonNumber({ args, output, operations }) {
    if (output.kind === 'decimal')
      throw operations.notSupported('ordering lookups inside a JSONField with bigint: true');
    return number(args[0]);
  },
  // Text that sorts as the values do: strings, then numbers moved above zero and padded to one width.
  jsonOrder({ args: [json] }) {
    const padded = sql.raw(`'FM${'0'.repeat(21)}.${'0'.repeat(15)}'`);
    const text = sql`NVL2(${scalar(json)}, '1' || ${scalar(json)}, NULL)`;
    return sql`COALESCE(TO_CHAR(${number(json)} + 3e20, ${padded}), ${text})`;
  },
  JSONObject(call) {
    const key = (at: number): Sql => sql.raw(call.operations.literal(call.options.keys[at]));
    if (call.args.length === 0) return sql`'{}'`;
    return sql`JSON_OBJECT(${sql.join(call.args.map((arg, at) => sql`KEY ${key(at)} VALUE ${member(arg, call)}`))})`;
  },
  JSONArray: (call) =>
    call.args.length === 0
      ? sql`'[]'`
      : sql`JSON_ARRAY(${sql.join(call.args.map((arg) => member(arg, call)))} NULL ON NULL)`,

  jsonExact: ({ args }) => equals(args[0], args[1]),
  jsonIn: ({ args: [left, list] }) =>
    list.expand((items: unknown[]) =>
      items.length === 0
        ? sql`1 = 0`
        : sql`(${joinConditions(
            items.map((item) => equals(left, bindValue(item, list.field))),
            'OR',
          )})`,
    ),
  jsonHasKey(call) {
    if (!call.args[1].isValue) throw call.operations.notSupported('hasKey with an expression');
    return call.args[1].expand((key: string) => hasKey(call, key));
  },
  jsonHasKeys: hasKeys('AND'),
  jsonHasAnyKeys: hasKeys('OR'),
} satisfies Spellings;
