import type { Get } from '../signatures/utilities.js';
import type { ModelMeta } from '../sql/forward.js';
import type { ChainingForms, EndingForms, ExpressionForms, LabelForms, PartName } from './forms.js';

interface Forms extends ExpressionForms, LabelForms, ChainingForms, EndingForms {}

export type NodeKind = keyof Forms;
export type ChainingKind = keyof ChainingForms;
export type EndingKind = keyof EndingForms;
export type StepKind = ChainingKind | EndingKind;

/**
 * All pieces of a query have this one form, so a single walk finds the shape and the values of any query, and no
 * kind of node can be left out of a cache key.
 */
export interface Shaped<Kind extends NodeKind> {
  readonly kind: Kind;
  /** A path, an operator or an alias. */
  readonly name: NonNullable<Get<Forms[Kind], 'name', ''>>;
  readonly args: NonNullable<Get<Forms[Kind], 'args', readonly []>>;
  /** What decides the SQL, besides the above. */
  readonly options: Get<Forms[Kind], 'options', undefined>;
  /** A value that reaches SQL as a parameter. `undefined` is never a value, so it means that there is none. */
  readonly value: unknown;
  readonly query: Get<Forms[Kind], 'query', undefined>;
}

/** One piece of a recorded query, of any of these kinds. By default it is an expression. */
export type Node<Kind extends NodeKind = keyof ExpressionForms> = Kind extends unknown ? Shaped<Kind> : never;

/** One call on a queryset. */
export type Step<Kind extends StepKind = StepKind> = Node<Kind>;

export type AnyNode = Node<NodeKind>;

/** Where a query gets its model. A manager made by `asManager()` learns its model only in `setup()`. */
export interface QuerySource {
  meta: ModelMeta | undefined;
}

/** The calls made on a queryset, last first. Querysets that branch from one another share their past. */
export interface Query {
  readonly source: QuerySource;
  readonly previous: Query | undefined;
  readonly step: Step | undefined;
  /** Of a queryset's settings, planning needs only the database that was asked for. */
  readonly settings?: { readonly using?: string };
}

/** The key under which a queryset holds its query. */
export const QUERY = Symbol('query');

/** The query of a queryset, or `undefined` for anything else. */
export function queryOf(value: unknown): Query | undefined {
  return typeof value === 'object' && value !== null ? (value as { [QUERY]?: Query })[QUERY] : undefined;
}

const NO_ARGS = Object.freeze([]);

/** Makes a node. Every node has the same properties, which keeps the walk over them fast. */
export function node<Kind extends NodeKind>(kind: Kind, form: Forms[Kind]): Node<Kind>;
export function node(kind: NodeKind, form: Partial<Record<keyof AnyNode, unknown>>): unknown {
  const { name = '', args = NO_ARGS, options, value, query } = form;
  return { kind, name, args, options, value, query };
}

/** The value at a path. */
export function refNode(path: string): Node<'ref'> {
  return node('ref', { name: path });
}

/** A named part of a node, such as an aggregate's `filter`. */
export function part(name: PartName, args: readonly Node[]): Node<'part'> {
  return node('part', { name, args });
}

interface WithParts<Item> {
  readonly args: readonly (Item | Node<'part'>)[];
}

/** The contents of a node's named part, empty if it has none. */
export function partOf({ args }: WithParts<Node>, name: PartName): readonly Node[] {
  for (const arg of args) if (arg.kind === 'part' && arg.name === name) return arg.args;
  return NO_ARGS;
}

/** A node's arguments without its named parts. */
export function positionalArgs({ args }: WithParts<Node>): Node[] {
  return args.filter((arg) => arg.kind !== 'part');
}

/** An expression without the `outputField` around it. */
export function withoutType(expression: Node): Node {
  return expression.kind === 'typed' ? expression.args[0] : expression;
}

/** An expression without its `.asc()` or `.desc()`. */
export function withoutOrder(expression: Node): Node {
  return expression.kind === 'order' ? expression.args[0] : expression;
}

/**
 * The conditions of a chain such as `a.or(b).or(c)`, as one list.
 * The chain is unrolled in a loop, since it may be longer than the stack is deep.
 */
export function chainOf(parent: Node<'and' | 'or' | 'xor'>): Node[] {
  const conditions: Node[] = [];
  const pending: Node[] = [parent];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    if (next.kind !== parent.kind) conditions.push(next);
    else for (let i = next.args.length - 1; i >= 0; i--) pending.push(next.args[i]);
  }
  return conditions;
}

/** A node's arguments, with a chain of one connector as one list. */
export function childrenOf(parent: AnyNode): readonly AnyNode[] {
  return parent.kind === 'and' || parent.kind === 'or' || parent.kind === 'xor'
    ? chainOf(parent)
    : parent.args;
}
