import type { ModelMeta } from '../meta/index.js';
import type { Options } from '../sql/index.js';

/**
 * One piece of a recorded query: an expression, a condition or a queryset call.
 *
 * All pieces have this one form, so a single walk finds the shape and the values of any query, and no kind of
 * node can be left out of a cache key.
 */
export interface Node {
  readonly kind: string;
  /** A path, a function's name or an alias. */
  readonly name: string;
  readonly args: readonly Node[];
  readonly options: Options | undefined;
  /** A value that reaches SQL as a parameter. `undefined` is never a value, so it means that there is none. */
  readonly value: unknown;
  /** The query of a subquery. */
  readonly query: Query | undefined;
}

/** Where a query gets its model. A manager made by `asManager()` learns its model only in `setup()`. */
export interface QuerySource {
  meta: ModelMeta | undefined;
}

/** The calls made on a queryset, last first. Querysets that branch from one another share their past. */
export interface Query {
  readonly source: QuerySource;
  readonly previous: Query | undefined;
  readonly step: Node | undefined;
  /** Of a queryset's settings, planning needs only the database that was asked for. */
  readonly settings?: { readonly using?: string };
}

/** The key under which a queryset holds its query. */
export const QUERY = Symbol('query');

/** The query of a queryset, or `undefined` for anything else. */
export function queryOf(value: unknown): Query | undefined {
  return typeof value === 'object' && value !== null ? (value as { [QUERY]?: Query })[QUERY] : undefined;
}

export const NO_ARGS: readonly Node[] = Object.freeze([]);

/** Makes a node. Every node has the same properties, which keeps the walk over them fast. */
export function node(
  kind: string,
  name = '',
  args: readonly Node[] = NO_ARGS,
  options?: Options,
  value?: unknown,
  query?: Query,
): Node {
  return { kind, name, args, options, value, query };
}

/** A named part of a node, such as an aggregate's `filter`. */
export function part(name: string, args: readonly Node[]): Node {
  return node('part', name, args);
}

/** The contents of a node's named part, empty if it has none. */
export function partOf(parent: Node, name: string): readonly Node[] {
  return parent.args.find((arg) => arg.kind === 'part' && arg.name === name)?.args ?? NO_ARGS;
}

/** A node's arguments without its named parts. */
export function positionalArgs(parent: Node): Node[] {
  return parent.args.filter((arg) => arg.kind !== 'part');
}

/**
 * A node's arguments, with a chain such as `a.or(b).or(c)` as one list.
 * The chain is unrolled in a loop, since it may be longer than the stack is deep.
 */
export function childrenOf(parent: Node): readonly Node[] {
  const { kind, args } = parent;
  if (kind !== 'and' && kind !== 'or' && kind !== 'xor') return args;
  const children: Node[] = [];
  const pending = [parent];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    if (next.kind !== kind) children.push(next);
    else for (let i = next.args.length - 1; i >= 0; i--) pending.push(next.args[i]);
  }
  return children;
}
