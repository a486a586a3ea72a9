import { describe, FieldError } from '../errors/index.js';
import {
  checkOptions,
  checkPath,
  checkQuery,
  collectConditions,
  Expression,
  node,
  operandNode,
  orderingNode,
  queryOf,
  rawNode,
  refNode,
  splitPlaceholders,
  splitRawSql,
  Sql,
  valueNode,
  type LinkDirection,
  type Node,
  type Query,
  type SetOperator,
  type Step,
} from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import type { ExtraOptions, LockOptions, WalkOptions } from '../signatures/method-options.js';
import { isPlainObject } from '../values/index.js';
import { withStep } from './query.js';

/** An expression under a name. An empty name asks for the default one, such as `pages__sum`. */
export function namedNode(name: string, expression: Node): Node<'named'> {
  return node('named', { name, args: [expression] });
}

/** The step of `filter` or `exclude`. */
export function filterStep(
  kind: 'filter' | 'exclude',
  conditions: readonly unknown[],
  where = kind === 'filter' ? 'filter()' : 'exclude()',
): Step<'filter' | 'exclude'> {
  const found: Node[] = [];
  for (let i = 0; i < conditions.length; i++) collectConditions(conditions[i], where, found);
  return node(kind, { args: found });
}

/** The step that keeps rows whose `path` has `value`, which is not copied or searched for expressions. */
export function matchStep(path: string, value: unknown): Step<'filter'> {
  return node('filter', { args: [node('lookup', { name: path, value })] });
}

/** The step that keeps rows whose `path` is compared with what `query` selects. */
export function subqueryStep(path: string, query: Query): Step<'filter'> {
  return node('filter', { args: [node('lookup', { name: path, args: [node('subquery', { query })] })] });
}

function namedExpressions(where: string, selection: unknown): Node<'named'>[] {
  if (selection instanceof Expression) return [namedNode('', selection.node)];
  if (!isPlainObject(selection)) {
    throw new FieldError(
      `${where} takes expressions by name, such as { n: Count('id') }, not ${describe(selection)}.`,
    );
  }
  return Object.entries(selection).map(([name, expression]) => {
    if (name !== '' && (expression instanceof Expression || queryOf(expression))) {
      return namedNode(name, operandNode(expression, where));
    }
    throw new FieldError(
      `${where} needs a name and an expression, and got ${describe(expression)} for '${name}'. ` +
        'Wrap a field in F() and a constant in Value().',
    );
  });
}

/** The step of `annotate` or `alias`. */
export function annotationStep(kind: 'annotate' | 'alias', selections: readonly unknown[]): Step {
  return node(kind, { args: selections.flatMap((selection) => namedExpressions(`${kind}()`, selection)) });
}

/** The step of `aggregate`. */
export function totalsStep(selections: readonly unknown[]): Step<'totals'> {
  return node('totals', {
    args: selections.flatMap((selection) => namedExpressions('aggregate()', selection)),
  });
}

/** The step of `values` or `valuesList`. Its name is the mode. */
export function valuesStep(mode: Step<'values'>['name'], selections: readonly unknown[]): Step<'values'> {
  const where = mode === 'object' ? 'values()' : 'valuesList()';
  const args = selections.flatMap((item): Node<'ref' | 'named'>[] => {
    if (typeof item === 'string') return [refNode(item)];
    if (item instanceof Expression || isPlainObject(item)) return namedExpressions(where, item);
    const example = mode === 'object' ? "values('a', 'b')" : "valuesList('a', { flat: true })";
    throw new FieldError(
      `${where} takes names or expressions, each as an argument, as in ${example}, not ${describe(item)}.`,
    );
  });
  if (mode === 'flat' && args.length > 1)
    throw new FieldError('valuesList() with { flat: true } takes one field.');
  return node('values', { name: mode, args });
}

/** The step of `orderBy`. */
export function orderStep(orderings: readonly unknown[]): Step<'orderBy'> {
  const args = orderings.map((item) => {
    if (typeof item === 'string' || item instanceof Expression) return orderingNode(item, 'orderBy()');
    throw new FieldError(`orderBy() takes names such as '-title' or expressions, not ${describe(item)}.`);
  });
  return node('orderBy', { args });
}

/** The arguments of a call that takes only paths. */
export function pathNodes(where: string, paths: readonly unknown[]): Node<'ref'>[] {
  return paths.map((path) => refNode(checkPath(where, path)));
}

/** The step of `distinct`. */
export function distinctStep(paths: readonly unknown[]): Step<'distinct'> {
  return node('distinct', { args: pathNodes('distinct()', paths) });
}

/** The step of a call that says what to load. A lone `null` undoes the earlier calls of its kind. */
export function pathsStep(kind: 'only' | 'defer' | 'selectRelated', paths: readonly unknown[]): Step {
  if (paths.length === 1 && paths[0] === null) return node(kind, { name: 'clear', args: [] });
  return node(kind, { args: pathNodes(`${kind}()`, paths) });
}

/** How many levels `selectRelated()` follows when it is given no paths, and the most that it can be asked to. */
const [DEFAULT_DEPTH, GREATEST_DEPTH] = [5, 10];

/** The step of `selectRelated` that also follows the required keys, to a depth. */
export function requiredKeysStep(paths: readonly unknown[], depth: unknown = DEFAULT_DEPTH): Step {
  if (typeof depth !== 'number' || !Number.isInteger(depth) || depth < 1 || depth > GREATEST_DEPTH) {
    throw new FieldError(
      `The depth of selectRelated() is a whole number from 1 to ${GREATEST_DEPTH}, not ${describe(depth)}.`,
    );
  }
  return node('selectRelated', { args: pathNodes('selectRelated()', paths), options: { depth } });
}

function sliceBound(bound: unknown): Node<'value'> {
  if (Number.isSafeInteger(bound) && (bound as number) >= 0) return valueNode(bound, 'slice()');
  throw new FieldError(
    `slice() takes whole numbers from 0, not ${describe(bound)}. To count from the end, use reverse() first.`,
  );
}

/** The step of `slice`. */
export function sliceStep(start: unknown, end: unknown): Step<'slice'> {
  const from = sliceBound(start ?? 0);
  return node('slice', { args: end === undefined || end === null ? [from] : [from, sliceBound(end)] });
}

/** The step of `union`, `intersection` or `difference`. */
export function combineStep(
  operator: SetOperator,
  querysets: readonly unknown[],
  all: boolean,
): Step<'combine'> {
  const operands = querysets.map((queryset) => {
    const query = queryOf(queryset);
    if (query) return node('subquery', { query });
    throw new FieldError(
      `${operator}() takes querysets that have not been awaited, not ${describe(queryset)}.`,
    );
  });
  return node('combine', { name: operator, args: operands, options: { all } });
}

/** The step of `selectForUpdate`. */
export function lockStep(options: LockOptions | undefined): Step<'lock'> {
  const where = 'selectForUpdate()';
  const {
    nowait,
    skipLocked,
    noKey,
    of = [],
  } = checkOptions(where, options, ['nowait', 'skipLocked', 'noKey', 'of']);
  if (nowait && skipLocked) throw new FieldError(`${where} takes nowait or skipLocked, not both.`);
  const paths = [of].flat().map((path) => checkPath(where, path));
  return node('lock', { options: { nowait: !!nowait, skipLocked: !!skipLocked, noKey: !!noKey, of: paths } });
}

/** The step that keeps the rows which another query on the model has. */
export function keyInStep(query: Query): Step<'filter'> {
  const keys = { ...withStep(query, valuesStep('flat', ['pk'])), settings: query.settings };
  return node('filter', {
    args: [node('lookup', { name: 'pk__in', args: [node('subquery', { query: keys })] })],
  });
}

/** Up to this many steps, a walk need not look out for cycles. */
const SHALLOW = 32;

/** The step of `descendants`, or with `forward` of `ancestors`. */
export function treeStep(
  forward: boolean,
  relation: unknown,
  options: WalkOptions | undefined,
): Step<'tree'> {
  const where = forward ? 'ancestors()' : 'descendants()';
  const {
    includeSelf = false,
    maxDepth,
    depth,
  } = checkOptions(where, options, ['includeSelf', 'maxDepth', 'depth']);
  if (maxDepth !== undefined && !(Number.isSafeInteger(maxDepth) && maxDepth >= 0))
    throw new FieldError(`The maxDepth of ${where} is a whole number from 0, not ${describe(maxDepth)}.`);
  if (depth !== undefined && typeof depth !== 'string')
    throw new FieldError(
      `The depth of ${where} names an annotation, as in { depth: 'level' }. To limit the steps, use maxDepth.`,
    );
  if (typeof includeSelf !== 'boolean')
    throw new FieldError(`The includeSelf of ${where} is true or false, not ${describe(includeSelf)}.`);
  const isShallow = maxDepth !== undefined && maxDepth <= SHALLOW;
  return node('tree', {
    name: checkPath(where, relation),
    options: { forward, includeSelf, depth, isShallow },
    value: maxDepth,
  });
}

/** The step of `or`, `and` or `xor`. */
export function mergeStep(name: Step<'merge'>['name'], queryset: unknown): Step<'merge'> {
  return node('merge', { name, query: checkQuery(`${name}()`, queryset) });
}

/** The step of `unscoped`. */
export function unscopedStep(names: readonly unknown[]): Step<'unscoped'> {
  if (names.length > 0 && names.every((name) => typeof name === 'string'))
    return node('unscoped', { options: { names } });
  throw new FieldError("unscoped() takes the names of the scopes to lift, as in unscoped('alive').");
}

/** The step of `update`. */
export function updateStep(values: unknown, where = 'update()'): Step<'update'> {
  if (!isPlainObject(values))
    throw new FieldError(`${where} takes values by field name, not ${describe(values)}.`);
  const args = Object.entries(values).map(([name, value]) =>
    namedNode(name, operandNode(value, `'${name}'`)),
  );
  return node('update', { args });
}

/** The step that stores values which have been cleaned already, so that one plan serves whatever they are. */
export function assignStep(
  fields: readonly Field[],
  cleaned: readonly unknown[],
  expressions: readonly Node<'named'>[],
): Step<'update'> {
  return node('update', { args: expressions, options: { fields }, value: cleaned });
}

/**
 * An expression as it would be for a row that has these values in `fields`, and need not exist.
 * `computed` has the expressions of further fields, each after those that it reads.
 */
export function candidateNode(
  fields: readonly Field[],
  cleaned: readonly unknown[],
  expression: Node,
  computed: readonly Node<'named'>[] = [],
): Node {
  return node('candidate', { args: [expression, ...computed], options: { fields }, value: cleaned });
}

/** Shares one list of parameters out among several pieces of SQL, by their placeholders. */
function rawNodes(where: string, texts: readonly unknown[], params: unknown): Node<'raw'>[] {
  if (!Array.isArray(params)) throw new FieldError(`The parameters for ${where} must be an array.`);
  const left = [...params];
  const nodes = texts.map((text) => {
    const own = text instanceof Sql ? [] : left.splice(0, splitPlaceholders(String(text)).length - 1);
    return rawNode(where, splitRawSql(where, text, own));
  });
  if (left.length > 0)
    throw new FieldError(`${where} has ${left.length} more parameter(s) than %s placeholders.`);
  return nodes;
}

/** The step of `extra`. */
export function extraStep(options: ExtraOptions | undefined): Step<'extra'> {
  const known = ['select', 'selectParams', 'where', 'params', 'tables', 'orderBy'];
  const {
    select = {},
    selectParams = [],
    where = [],
    params = [],
    tables = [],
    orderBy,
  } = checkOptions('extra()', options, known);
  const names = Object.keys(select);
  const selected = rawNodes('the select of extra()', Object.values(select), selectParams);
  const texts = (list: unknown): string[] => [list].flat().map((item) => checkPath('extra()', item));
  const conditions = rawNodes('the where of extra()', [where].flat(), params);
  return node('extra', {
    args: [...selected.map((raw, i) => namedNode(names[i], raw)), ...conditions],
    options: { tables: texts(tables), orderBy: orderBy === undefined ? undefined : texts(orderBy) },
  });
}

/** The step that keeps the rows related to a key, or for a prefetch to any of a list of keys. */
export function linkStep(options: LinkDirection, keys: unknown): Step<'link'> {
  return node('link', { options, value: keys });
}

/** Steps that have no arguments. */
export const STEP = {
  none: node('none', {}),
  everyRow: node('everyRow', {}),
  reverse: node('reverse', {}),
  table: node('table', {}),
  get: node('get', {}),
  first: node('first', {}),
  last: node('last', {}),
  count: node('count', {}),
  exists: node('any', {}),
  delete: node('delete', {}),
  /** Turns a query into the plain list of instances that a deletion starts from. */
  collect: node('collect', { args: [] }),
  unordered: node('orderBy', { args: [] }),
} as const;
