import { describe, FieldError, unknownOptions, ValidationError } from '../errors/index.js';
import type { Options } from '../sql/index.js';
import { isPlainObject, makeInstant, microsecondsOf } from '../values/index.js';
import { NO_ARGS, node, queryOf, type Node } from './node.js';

/** The call that made an expression, a field or an index, from which a migration file can write it again. */
export interface Origin {
  /** The exported function, or the method of `target`. */
  readonly name: string;
  /** The package that exports it, when that is not core. */
  readonly module?: string;
  readonly target?: Expression;
  readonly args: readonly unknown[];
}

interface NullPlacement {
  nullsFirst?: boolean;
  nullsLast?: boolean;
}

/** A node as applications hold it, with the operators that build larger ones. */
export class Expression {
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
    return new Expression(node('not', '', [this.node]), { name: 'not', target: this, args: [] });
  }

  asc(options?: NullPlacement): Expression {
    return this.#order('asc', options);
  }
  desc(options?: NullPlacement): Expression {
    return this.#order('desc', options);
  }

  /** JavaScript's operators would make text such as "[object Object]1" of it, which a column could store. */
  [Symbol.toPrimitive](): never {
    throw new FieldError(
      'Operators and template strings do not work on an expression. Use .add(), .sub(), .mul() and .div() for ' +
        'numbers, Concat() for text, and .and(), .or() and .not() for conditions.',
    );
  }

  #operator(name: string, other: unknown): Expression {
    const args = [this.node, operandNode(other, `.${name}()`)];
    return new Expression(node('operator', name, args), { name, target: this, args: [other] });
  }

  #connect(name: string, other: unknown): Expression {
    const args = [this.node, conditionNode(other, `.${name}()`)];
    return new Expression(node(name, '', args), { name, target: this, args: [other] });
  }

  #order(name: string, options: NullPlacement | undefined): Expression {
    const { nullsFirst, nullsLast } = checkOptions(`.${name}()`, options, ['nullsFirst', 'nullsLast']);
    if (nullsFirst && nullsLast) throw new FieldError(`.${name}() takes nullsFirst or nullsLast, not both.`);
    const nulls = nullsFirst ? 'first' : nullsLast ? 'last' : undefined;
    const order = node('order', '', [this.node], { descending: name === 'desc', nulls });
    return new Expression(order, { name, target: this, args: options ? [options] : [] });
  }
}

const NO_OPTIONS: Options = Object.freeze({});

/** Returns an options argument, after refusing anything but an object whose keys are `known`. */
export function checkOptions<T extends object = Options>(
  where: string,
  options: T | undefined,
  known: readonly string[],
): Partial<T> {
  if (options === undefined) return NO_OPTIONS as Partial<T>;
  if (!isPlainObject(options)) {
    throw new FieldError(`${where} takes its options as an object, not ${describe(options)}.`);
  }
  for (const key in options) {
    if (!known.includes(key)) throw new FieldError(unknownOptions(where, options, known).join('\n'));
  }
  return options;
}

/** Returns the items of an option that lists names. A lone string would be taken letter by letter. */
export function checkNames(where: string, names: unknown): string[] {
  if (typeof names === 'object' && names !== null && Symbol.iterator in names)
    return [...(names as Iterable<string>)];
  throw new FieldError(`${where} takes a list of field names, not ${describe(names)}.`);
}

/** The error for `undefined`, which would match every row if its condition were dropped. */
export function undefinedValue(where: string): FieldError {
  return new FieldError(`The value for ${where} is undefined. Pass null to mean NULL, or leave it out.`);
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

/** Copies what the caller could change later, since a queryset must not change with it. */
function snapshot(value: object, where: string, depth = 0): unknown {
  if (depth > DEEPEST_VALUE) {
    throw new ValidationError(`The value for ${where} is circular, or over ${DEEPEST_VALUE} levels deep.`);
  }
  if (value instanceof Date) return makeInstant(value.getTime(), microsecondsOf(value));
  if (value instanceof Uint8Array) return new Uint8Array(value);
  const copy = (item: unknown): unknown => {
    if (item === undefined) throw undefinedValue(`an item of ${where}`);
    return typeof item === 'object' && item !== null ? snapshot(item, where, depth + 1) : item;
  };
  if (Array.isArray(value)) {
    const items: unknown[] = [...value];
    for (let i = 0; i < items.length; i++) items[i] = copy(items[i]);
    return items;
  }
  if (!isPlainObject(value)) return (value as { [SNAPSHOT]?(): unknown })[SNAPSHOT]?.() ?? value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item)]));
}

/** A value as a node, whatever it is. */
export function valueNode(value: unknown, where: string, options?: Options): Node {
  if (value === undefined) throw undefinedValue(where);
  const kept = typeof value === 'object' && value !== null ? snapshot(value, where) : value;
  return node('value', '', NO_ARGS, options, kept);
}

/** An argument where a string is a value: the right side of a lookup, an operator or an assignment. */
export function operandNode(value: unknown, where: string): Node {
  if (value instanceof Expression) return value.node;
  const query = queryOf(value);
  return query ? node('subquery', '', NO_ARGS, undefined, undefined, query) : valueNode(value, where);
}

/** An argument where a string is a path: that of a function, an aggregate or an ordering. */
export function sourceNode(source: unknown, where: string): Node {
  return typeof source === 'string' ? node('ref', source) : operandNode(source, where);
}

function lookupNode(path: string, operand: unknown): Node {
  if (typeof operand !== 'object' || operand === null) {
    if (operand === undefined) throw undefinedValue(`'${path}'`);
    // The answer to `isnull` decides the SQL, so it belongs to the shape.
    if (typeof operand === 'boolean' && path.endsWith('__isnull')) {
      return node('lookup', path, NO_ARGS, { isNull: operand });
    }
    return node('lookup', path, NO_ARGS, undefined, operand);
  }
  const where = `'${path}'`;
  const right = operandNode(asList(operand), where);
  if (right.kind !== 'value' || operand instanceof Expression) return node('lookup', path, [right]);
  const { value } = right;
  if (
    Array.isArray(value) &&
    (path.endsWith('__range') || value.some((item) => item instanceof Expression))
  ) {
    const items = value.map((item) => operandNode(item, where));
    return node('lookup', path, [node('list', '', items)]);
  }
  return node('lookup', path, NO_ARGS, undefined, value);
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
    : node('and', '', collectConditions(condition, where, []));
}
