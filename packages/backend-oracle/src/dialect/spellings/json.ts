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
import { national, nationalLob } from '../lobs.js';
import { secondsOf } from './numbers.js';
import { inUtc } from './temporal.js';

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

/** Without it a result may have 4,000 bytes. A table's definition can hold no LOB. */
export const returning = ({ inDefinition }: Call<unknown>): Sql =>
  inDefinition ? sql` RETURNING VARCHAR2(4000)` : sql` RETURNING CLOB`;
const asText = (text: Sql, { inDefinition }: Call<unknown>): Sql =>
  inDefinition ? national(text) : nationalLob(text);

const scalar = (json: Sql, call: Call<unknown>): Sql =>
  sql`JSON_VALUE(${boxed(json)}, '$[0]'${returning(call)})`;
const number = (json: Sql): Sql =>
  sql`CASE WHEN REGEXP_LIKE(${json}, '^\\s*[-0-9]') THEN JSON_VALUE(${boxed(json)}, '$[0]' RETURNING NUMBER) END`;

const isContainer = (json: Sql): Sql => sql`REGEXP_LIKE(${json}, '^\\s*[[{]')`;

export function jsonText(json: Sql, call: Call<unknown>): Sql {
  const whole = sql`JSON_QUERY(${boxed(json)}, '$[0]'${returning(call)})`;
  return asText(sql`CASE WHEN ${isContainer(json)} THEN ${whole} ELSE ${scalar(json, call)} END`, call);
}

/** A value as an argument of JSON_OBJECT or JSON_ARRAY. */
export function member(value: Operand, call: Call): Sql {
  const text = (): Sql => sql`TO_CHAR(${call.operations.spelling('asText')!({ ...call, args: [value] })})`;
  if (value.isLarge && value.field.kind === 'text') return sql`TO_CLOB(${value})`;
  switch (value.field.kind) {
    case 'json':
      return sql`TO_CLOB(${value}) FORMAT JSON`;
    case 'boolean':
      return sql`${text()} FORMAT JSON`;
    case 'datetime':
      return sql`REGEXP_REPLACE(TO_CHAR(${inUtc(value)}, 'YYYY-MM-DD"T"HH24:MI:SS.FF6"+00:00"'), '\\.?0*\\+', '+')`;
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
      sql`JSON_QUERY(${boxed(call.args[0])}, ${path}${returning(call)} WITH WRAPPER ERROR ON ERROR NULL ON EMPTY)`,
    );
  },
  jsonText: (call) => jsonText(call.args[0], call),
  jsonString: (call) =>
    asText(
      sql`CASE WHEN REGEXP_LIKE(${call.args[0]}, '^\\s*"') THEN ${scalar(call.args[0], call)} END`,
      call,
    ),
  jsonNumber({ args, output, operations }) {
    if (output.kind === 'decimal')
      throw operations.notSupported('ordering lookups inside a JSONField with bigint: true');
    return number(args[0]);
  },
  // Text that sorts as the values do: strings, then numbers moved above zero and padded to one width.
  jsonOrder(call) {
    const [json] = call.args;
    const padded = sql.raw(`'FM${'0'.repeat(21)}.${'0'.repeat(15)}'`);
    const string = sql`TO_CHAR(${scalar(json, call)})`;
    const text = sql`NVL2(${string}, '1' || ${string}, NULL)`;
    return sql`COALESCE(TO_CHAR(${number(json)} + 3e20, ${padded}), ${text})`;
  },
  JSONObject(call) {
    const key = (at: number): Sql => sql.raw(call.operations.literal(call.options.keys[at]));
    if (call.args.length === 0) return sql`'{}'`;
    return sql`JSON_OBJECT(${sql.join(call.args.map((arg, at) => sql`KEY ${key(at)} VALUE ${member(arg, call)}`))}${returning(call)})`;
  },
  JSONArray: (call) =>
    call.args.length === 0
      ? sql`'[]'`
      : sql`JSON_ARRAY(${sql.join(call.args.map((arg) => member(arg, call)))} NULL ON NULL${returning(call)})`,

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
