import { sql, type Call, type Spellings, type Sql } from '@plectrum/core/backend';
import { escapeJson } from '../codecs.js';
import { isMariaDb } from '../server.js';
import { member, pathText } from './json.js';

/** A path at which no document has anything. */
const NOWHERE = '$[2147483647]';

const orEmpty = (json: Sql, type: 'OBJECT' | 'ARRAY'): Sql =>
  sql`IF(JSON_TYPE(${json}) = ${sql.raw(`'${type}'`)}, ${json}, ${sql.raw(`JSON_${type}()`)})`;

/** MariaDB matches a key as it is written, and other programs may not have escaped it. */
function pathIn(json: Sql, path: readonly (string | number)[], { operations }: Call<unknown>): Sql {
  const [plain, escaped] = [pathText(path), escapeJson(pathText(path))];
  if (plain === escaped || !isMariaDb(operations.connection)) return sql`${plain}`;
  return sql`IF(JSON_CONTAINS_PATH(${json}, 'one', ${plain}), ${plain}, ${escaped})`;
}

function withMembers(call: Call, type: 'OBJECT' | 'ARRAY', steps: readonly (string | number)[]): Sql {
  const [json, ...values] = call.args;
  const changes = steps.map((step, at) => sql`${pathIn(json, [step], call)}, ${member(values[at], call)}`);
  return sql`JSON_SET(${orEmpty(json, type)}, ${sql.join(changes)})`;
}

export const JSON_EDITS = {
  jsonIsObject: ({ args: [json] }) => sql`JSON_TYPE(${json}) = 'OBJECT'`,
  jsonWithKeys: (call) => withMembers(call, 'OBJECT', call.options.keys),
  jsonWithItems: (call) => withMembers(call, 'ARRAY', call.options.indexes),
  jsonWithout(call) {
    const [json] = call.args;
    // The server takes a lone value for an array of one, which `jsonKey` does not.
    const paths = call.options.paths.map((path) => {
      const found = call.operations.spelling('jsonKey')!({ ...call, options: { path } });
      return sql`IF(${found} IS NULL, ${NOWHERE}, ${pathIn(json, path, call)})`;
    });
    return sql`JSON_REMOVE(${json}, ${sql.join(paths)})`;
  },
} satisfies Spellings;
