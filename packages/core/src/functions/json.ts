import { FieldError } from '../errors/index.js';
import { COMPUTED } from '../fields/index.js';
import type { Column, Json, JsonPaths } from '../signatures/columns.js';
import type { Argument, TypedExpression } from '../signatures/expressions.js';
import { defineOptions } from '../signatures/options.js';
import type { Always } from '../signatures/rules.js';
import { defineFunction, defineResult, NO_STANDARD_SQL } from './define.js';

/** A JSON object: `JSONObject({ name: 'title', long: Length('title') })`. */
export const JSONObject: <const Members extends Record<string, Argument> = {}>(
  members?: Members,
) => TypedExpression<Always<Column<Record<keyof Members, Json>, JsonPaths<Json>>>, [Members[keyof Members]]> =
  defineFunction({
    name: 'JSONObject',
    parameters: [{ repeats: true }],
    options: defineOptions<{ keys: string[] }>({ keys: true }),
    read: (members: object = {}) => [...Object.values(members), { keys: Object.keys(members) }],
    plan({ args, options: { keys }, call }) {
      const isNamed = Array.isArray(keys) && keys.every((key) => typeof key === 'string');
      if (isNamed && keys.length === args.length) return call(COMPUTED.json);
      throw new FieldError('JSONObject() takes one object, whose keys name its values.');
    },
    sql: NO_STANDARD_SQL,
  });

/** A JSON array of the arguments. */
export const JSONArray = defineFunction({
  name: 'JSONArray',
  parameters: [{ repeats: true }],
  output: defineResult<Always<Column<Json[], JsonPaths<Json>>>>(() => COMPUTED.json),
  sql: NO_STANDARD_SQL,
});
