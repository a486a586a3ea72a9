import { describe, FieldError, ValidationError } from '../errors/index.js';
import type { NullsOptions } from '../signatures/expressions.js';
import type { Unchecked } from '../signatures/utilities.js';
import { copyValue, isPlainObject } from '../values/index.js';
import { checkOptions, sliceBounds, undefinedValue } from './checks.js';
import type { OperatorName } from './forms.js';
import { node, queryOf, refNode, type Node } from './node.js';

/** The call that made an expression, a field or an index, from which a migration file can write it again. */
export interface Origin {
  /** The exported function, or the method of `target`. */
  readonly name: string;
  /** The package that exports it, when that is not core. */
  readonly module?: string;
  readonly target?: Expression;
  readonly args: readonly unknown[];
}

/** A node as applications hold it, with the operators that build larger ones. */
export class Expression {
  // The compiler knows nothing of what it holds, so it fits wherever a checked expression does.
  declare readonly '~rule': Unchecked;
  declare readonly '~arguments': Unchecked;
  declare readonly '~alias': Unchecked;
  declare readonly '~frame': Unchecked;

  constructor(
    readonly node: Node,
    readonly origin: Origin,
  ) {
    Object.freeze(this);
  }

  add(other: unknown): Expression {
    return this.#operator('add', other);
  }
  sub(other: unknown): Expression {
    return this.#operator('sub', other);
  }
  mul(other: unknown): Expression {
    return this.#operator('mul', other);
  }
  div(other: unknown): Expression {
    return this.#operator('div', other);
  }
  intDiv(other: unknown): Expression {
    return this.#operator('intDiv', other);
  }
  mod(other: unknown): Expression {
    return this.#operator('mod', other);
  }
  pow(other: unknown): Expression {
    return this.#operator('pow', other);
  }
  bitAnd(other: unknown): Expression {
    return this.#operator('bitAnd', other);
  }
  bitOr(other: unknown): Expression {
    return this.#operator('bitOr', other);
  }
  bitXor(other: unknown): Expression {
    return this.#operator('bitXor', other);
  }

  bitLeftShift(other: unknown): Expression {
    return this.#operator('bitLeftShift', other);
  }
  bitRightShift(other: unknown): Expression {
    return this.#operator('bitRightShift', other);
  }

  slice(start: unknown = 0, end?: unknown): Expression {
    const sliced = node('sliced', { args: [this.node], options: sliceBounds(start, end) });
    return new Expression(sliced, { name: 'slice', target: this, args: asWritten([start, end]) });
  }

  and(other: unknown): Expression {
    return this.#connect('and', other);
  }
  or(other: unknown): Expression {
    return this.#connect('or', other);
  }
  xor(other: unknown): Expression {
    return this.#connect('xor', other);
  }
  not(): Expression {
    return new Expression(node('not', { args: [this.node] }), { name: 'not', target: this, args: [] });
  }

  asc(options?: NullsOptions): Expression {
    return this.#order('asc', options);
  }
  desc(options?: NullsOptions): Expression {
    return this.#order('desc', options);
  }

  /** JavaScript's operators would make text such as "[object Object]1" of it, which a column could store. */
  [Symbol.toPrimitive](): never {
    throw new FieldError(
      'Operators and template strings do not work on an expression. Use .add(), .sub(), .mul() and .div() for ' +
        'numbers, Concat() for text, and .and(), .or() and .not() for conditions.',
    );
  }

  #operator(name: OperatorName, other: unknown): Expression {
    const args = [this.node, operandNode(other, `.${name}()`)] as const;
    return new Expression(node('operator', { name, args }), { name, target: this, args: asWritten([other]) });
  }

  #connect(name: 'and' | 'or' | 'xor', other: unknown): Expression {
    const args = [this.node, conditionNode(other, `.${name}()`)];
    return new Expression(node(name, { args }), { name, target: this, args: asWritten([other]) });
  }

  #order(name: 'asc' | 'desc', options: NullsOptions | undefined): Expression {
    const { nullsFirst, nullsLast } = checkOptions(`.${name}()`, options, ['nullsFirst', 'nullsLast']);
    if (nullsFirst && nullsLast) throw new FieldError(`.${name}() takes nullsFirst or nullsLast, not both.`);
    const nulls = nullsFirst ? 'first' : nullsLast ? 'last' : undefined;
    const order = node('order', { args: [this.node], options: { descending: name === 'desc', nulls } });
    return new Expression(order, { name, target: this, args: asWritten([options]) });
  }
}

/** The arguments of a call as they are now, for its `origin`. */
function asWritten(args: readonly unknown[]): unknown[] {
  const written: unknown[] = [];
  for (const arg of args)
    if (arg !== undefined) written.push(arg instanceof Expression ? arg : copyValue(arg));
  return written;
}

/** An expression that remembers the call that made it. */
export function made(name: string, args: readonly unknown[], result: Node, module?: string): Expression {
  return new Expression(result, { name, module, args: asWritten(args) });
}

const DEEPEST_VALUE = 500;

/** A `Set` or another iterable as an array, where a list is wanted. A value to store is never converted. */
export function asList(value: unknown): unknown {
  const isOtherIterable =
    typeof value === 'object' && value !== null && Symbol.iterator in value && !Array.isArray(value);
  return isOtherIterable && !(value instanceof Uint8Array) && !queryOf(value)
    ? [...(value as Iterable<unknown>)]
    : value;
}

/** The method by which a model instance gives what a query should keep of it. */
export const SNAPSHOT = Symbol('snapshot');

/** Throws for `undefined` at any depth of a value, and for a value that holds itself. */
function checkItems(value: object, where: string, depth: number): void {
  if (depth > DEEPEST_VALUE) {
    throw new ValidationError(`The value for ${where} is circular, or over ${DEEPEST_VALUE} levels deep.`);
  }
  if (!Array.isArray(value) && !isPlainObject(value)) return;
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    if (item === undefined) throw undefinedValue(`an item of ${where}`);
    if (typeof item === 'object' && item !== null) checkItems(item, where, depth + 1);
  }
}

const keptOf = (instance: { [SNAPSHOT]?(): unknown }): unknown => instance[SNAPSHOT]?.() ?? instance;

/** A value as a node, whatever it is. It is copied, since a queryset must not change with it. */
export function valueNode(value: unknown, where: string): Node<'value'> {
  if (value === undefined) throw undefinedValue(where);
  if (typeof value === 'object' && value !== null) checkItems(value, where, 0);
  return node('value', { value: copyValue(value, keptOf) });
}

/** An argument where a string is a value: the right side of a lookup, an operator or an assignment. */
export function operandNode(value: unknown, where: string): Node {
  if (value instanceof Expression) return value.node;
  const query = queryOf(value);
  return query ? node('subquery', { query }) : valueNode(value, where);
}

/** An argument where a string is a path: that of a function, an aggregate or an ordering. */
export function sourceNode(source: unknown, where: string): Node {
  return typeof source === 'string' ? refNode(source) : operandNode(source, where);
}

/** An ordering of rows. The name of a relation means its model's ordering, and an `F` of it the key. */
export function orderingNode(ordering: unknown, where: string): Node {
  const source = sourceNode(ordering, where);
  if (source.kind !== 'ref' || typeof ordering === 'string') return source;
  return node('order', { args: [source], options: { descending: false, nulls: undefined } });
}

/** One ordering or a list of them, as nodes. */
export function orderingNodes(ordering: unknown, where: string): Node[] {
  return ordering === undefined ? [] : [ordering].flat().map((item) => sourceNode(item, where));
}

/** Gives a node the type of `outputField`, if there is one. */
export function typedNode(inner: Node, outputField: unknown): Node {
  return outputField === undefined ? inner : node('typed', { args: [inner], options: { outputField } });
}

/** One `path: operand` of a filter. */
export function lookupNode(path: string, operand: unknown): Node<'lookup'> {
  if (typeof operand !== 'object' || operand === null) {
    if (operand === undefined) throw undefinedValue(`'${path}'`);
    // The answer to `isnull` decides the SQL, so it belongs to the shape.
    if (typeof operand === 'boolean' && path.endsWith('__isnull')) {
      return node('lookup', { name: path, options: { isNull: operand } });
    }
    return node('lookup', { name: path, value: operand });
  }
  const where = `'${path}'`;
  const right = operandNode(asList(operand), where);
  if (right.kind !== 'value' || operand instanceof Expression)
    return node('lookup', { name: path, args: [right] });
  const { value } = right;
  if (
    Array.isArray(value) &&
    (path.endsWith('__range') || value.some((item) => item instanceof Expression))
  ) {
    const items = value.map((item) => operandNode(item, where));
    return node('lookup', { name: path, args: [node('list', { args: items })] });
  }
  return node('lookup', { name: path, value });
}

/** Adds the conditions in one argument of `filter` or `Q` to `found`. */
export function collectConditions(condition: unknown, where: string, found: Node[]): Node[] {
  if (isPlainObject(condition)) {
    for (const path of Object.keys(condition)) found.push(lookupNode(path, condition[path]));
  } else if (condition instanceof Expression) {
    found.push(condition.node);
  } else {
    const example = "an object such as { name: 'x' }, a Q or a boolean expression";
    const isKey = ['number', 'bigint', 'string'].includes(typeof condition);
    const hint = isKey ? ' To find a row by its key, write { pk: key }.' : '';
    throw new FieldError(`${where} takes ${example}, not ${describe(condition)}.${hint}`);
  }
  return found;
}

/** One argument of `filter` or `Q` as a node. */
export function conditionNode(condition: unknown, where: string): Node {
  return condition instanceof Expression
    ? condition.node
    : node('and', { args: collectConditions(condition, where, []) });
}
