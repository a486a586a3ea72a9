// Changes to a part of a document. The dialect edits one level, and the levels are put together here.
import { describe, FieldError } from '../errors/index.js';
import { Expression, queryOf, Value } from '../expressions/index.js';
import { COMPUTED } from '../fields/index.js';
import type { Source, TypedExpression } from '../signatures/expressions.js';
import { defineOptions } from '../signatures/options.js';
import type { AnyExpression, Same, Total } from '../signatures/rules.js';
import { Operand, sql, type Call, type Options, type Sql } from '../sql/index.js';
import { isPlainObject } from '../values/index.js';
import { defineFunction } from './define.js';

type Path = readonly (string | number)[];
type Edit = Call<{ paths: string[] }>;

const PATHS = defineOptions<{ paths: string[] }>({ paths: true });
const INDEX = /^(0|[1-9]\d{0,8})$/;
/** Each step that is a number doubles the SQL, since it may be an index or a key. */
const [MOST_STEPS, MOST_INDEXES] = [16, 4];

function pathOf(written: string): Path {
  return written.split('__').map((step) => (INDEX.test(step) ? Number(step) : step));
}

function checkPaths(where: string, paths: unknown): void {
  if (!Array.isArray(paths) || paths.length === 0)
    throw new FieldError(`${where} needs a path, such as 'size__w'.`);
  for (const [i, written] of paths.entries()) {
    if (typeof written !== 'string' || written.split('__').includes('') || written.includes('\0'))
      throw new FieldError(`${where} takes paths such as 'size__w', not ${describe(written)}.`);
    const path = pathOf(written);
    if (path.some((step) => /^-\d+$/.test(String(step))))
      throw new FieldError(`${where} counts items from the start, so it cannot take '${written}'.`);
    if (path.length > MOST_STEPS || path.filter((step) => typeof step === 'number').length > MOST_INDEXES)
      throw new FieldError(
        `A path of ${where} has at most ${MOST_STEPS} steps, of which ${MOST_INDEXES} numbers.`,
      );
    const around = paths.find((other, j) => j !== i && `${written}__`.startsWith(`${other}__`));
    if (around !== undefined)
      throw new FieldError(`${where} was given both '${around}' and '${written}'. Keep one of them.`);
  }
}

function requireDocument(where: string, [{ field }]: readonly Pick<Operand, 'field'>[]): void {
  if (field.kind !== 'json') throw new FieldError(`${where} changes JSON, and ${field} is ${field.kind}.`);
}

function spell(call: Edit, name: string, args: readonly Operand[], options: Options = {}): Operand {
  const spelling = call.operations.spelling(name);
  if (!spelling) throw call.operations.notSupported('JSONSet() and JSONRemove()');
  return new Operand([spelling({ ...call, args, options })], COMPUTED.json);
}

interface Change {
  readonly path: Path;
  readonly value: Operand;
}

/** What is at `at` in the document, with the changes, whose paths all go through there. */
function withChanges(call: Edit, at: Path, changes: readonly Change[]): Operand {
  const [document] = call.args;
  const depth = at.length;
  if (changes[0].path.length === depth) return changes[0].value;
  const current = depth === 0 ? document : spell(call, 'jsonKey', [document], { path: at });
  const steps = [...new Set(changes.map(({ path }) => path[depth]))];
  const valuesFor = (keys: Path): Operand[] =>
    keys.map((key) =>
      withChanges(
        call,
        [...at, key],
        changes.filter(({ path }) => String(path[depth]) === String(key)),
      ),
    );

  const keys = steps.map(String);
  const asObject = spell(call, 'jsonWithKeys', [current, ...valuesFor(keys)], { keys });
  if (!steps.every((step) => typeof step === 'number')) return asObject;
  // A number is an index, unless an object is there already.
  const indexes = steps.toSorted((a, b) => a - b);
  const asArray = spell(call, 'jsonWithItems', [current, ...valuesFor(indexes)], { indexes });
  const isObject = spell(call, 'jsonIsObject', [current]);
  return new Operand([sql`CASE WHEN ${isObject} THEN ${asObject} ELSE ${asArray} END`], COMPUTED.json);
}

function writeSet(call: Edit): Sql {
  const changes = call.options.paths.map((written, i) => ({
    path: pathOf(written),
    value: call.args[i + 1],
  }));
  return withChanges(call, [], changes);
}

/** A path with each number as an index, and as a key. */
function readingsOf([first, ...rest]: Path): Path[] {
  if (first === undefined) return [[]];
  const steps = typeof first === 'number' ? [first, String(first)] : [first];
  return steps.flatMap((step) => readingsOf(rest).map((path) => [step, ...path]));
}

/** Taking an item from an array moves those after it, so they must go first. */
function laterFirst(a: Path, b: Path): number {
  const at = a.findIndex((step, i) => step !== b[i]);
  const [left, right] = [a[at], b[at]];
  if (typeof left === 'number' && typeof right === 'number') return right - left;
  return JSON.stringify(left) < JSON.stringify(right) ? -1 : 1;
}

function writeRemove(call: Edit): Sql {
  const paths = call.options.paths.map(pathOf).flatMap(readingsOf).sort(laterFirst);
  return spell(call, 'jsonWithout', call.args, { paths });
}

const asJson = (value: unknown): unknown =>
  value instanceof Expression || queryOf(value)
    ? value
    : Value(value as never, { outputField: COMPUTED.json });

/**
 * A document with values set at some paths. A parent that is missing, or cannot hold the step, is made anew.
 *
 * @example
 * Book.objects.update({ details: JSONSet('details', { size__w: 3 }) })
 */
export const JSONSet: <const Document extends Source, const Changes extends Record<string, unknown>>(
  document: Document,
  changes: Changes,
) => TypedExpression<Total<never>, [Document, Extract<Changes[keyof Changes], AnyExpression>]> =
  defineFunction({
    name: 'JSONSet',
    parameters: ['any', { repeats: true }],
    options: PATHS,
    read(document: unknown, changes: object) {
      if (!isPlainObject(changes))
        throw new FieldError(
          `JSONSet() takes values by path, as in { size__w: 3 }, not ${describe(changes)}.`,
        );
      return [document, ...Object.values(changes).map(asJson), { paths: Object.keys(changes) }];
    },
    check: ({ paths }) => checkPaths('JSONSet()', paths),
    plan({ args, options, call }) {
      requireDocument('JSONSet()', args);
      if (args.length !== options.paths.length + 1)
        throw new FieldError('JSONSet() needs a value for each path.');
      return call(COMPUTED.json);
    },
    sql: writeSet,
  });

/**
 * A document without what is at some paths. A path that leads nowhere changes nothing.
 *
 * @example
 * Book.objects.update({ details: JSONRemove('details', 'size__w') })
 */
export const JSONRemove: <const Document extends Source>(
  document: Document,
  ...paths: [string, ...string[]]
) => TypedExpression<Same, [Document]> = defineFunction({
  name: 'JSONRemove',
  parameters: ['any'],
  options: PATHS,
  read: (document: unknown, ...paths: string[]) => [document, { paths: [...new Set(paths)] }],
  check: ({ paths }) => checkPaths('JSONRemove()', paths),
  plan({ args, call }) {
    requireDocument('JSONRemove()', args);
    return call(COMPUTED.json);
  },
  sql: writeRemove,
});
