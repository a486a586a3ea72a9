// What each kind of node holds. The planner and the codec of stored queries handle every kind listed here, and
// the compiler says where when one is added.
import type { Field } from '../sql/forward.js';
import type { DefinedAggregate, DefinedFunction, Invocation } from './definitions.js';
import type { Node, Query } from './node.js';

/** The arithmetic methods of an expression. */
export type OperatorName =
  | 'add'
  | 'sub'
  | 'mul'
  | 'div'
  | 'intDiv'
  | 'mod'
  | 'pow'
  | 'bitAnd'
  | 'bitOr'
  | 'bitXor'
  | 'bitLeftShift'
  | 'bitRightShift';

/** What each row of a result is. */
export type RowMode = 'model' | 'object' | 'tuple' | 'flat';

/** How queries are combined. */
export type SetOperator = 'union' | 'intersection' | 'difference';

/** Which way an ordering goes. */
export interface Direction {
  readonly descending: boolean;
  readonly nulls: 'first' | 'last' | undefined;
}

/** Which rows around the current one a window function sees. A missing bound is unbounded. */
export interface Frame {
  readonly unit: 'ROWS' | 'RANGE';
  /** Negative before the current row, 0 at it, positive after it. */
  readonly start: number | undefined;
  readonly end: number | undefined;
  readonly exclusion: 'CURRENT ROW' | 'GROUP' | 'TIES' | 'NO OTHERS' | undefined;
}

/** Names one direction of a relation, even a hidden one, in a form that can be stored. */
export interface LinkDirection {
  /** The label of the model that declares the field, and the field's name. */
  readonly owner: string;
  readonly field: string;
  /** Whether the queried model is the field's target, and not the one that declares it. */
  readonly atTarget: boolean;
  /** Whether the value is a list of keys, and each row says which of them it belongs to. */
  readonly prefetch: boolean;
}

interface OfOne {
  args: readonly [Node];
}

interface OfMany<Item = Node> {
  args: readonly Item[];
}

/** The kinds of expression. */
export interface ExpressionForms {
  /** The value at a path. */
  ref: { name: string };
  value: { value: unknown };
  /** Its argument, taken to have another type. */
  typed: OfOne & { options: { readonly outputField: unknown } };
  /** Its argument as text. */
  text: OfOne;
  /** Its argument as the enclosing query sees it. */
  outer: OfOne;
  operator: { name: OperatorName; args: readonly [Node, Node] };
  call: OfMany & { options: Invocation<DefinedFunction> };
  aggregate: OfMany<Node | Node<'part'>> & { options: Invocation<DefinedAggregate> };
  window: {
    args: readonly [source: Node, partitionBy: Node<'part'>, orderBy: Node<'part'>];
    options: { readonly frame: Frame | undefined };
  };
  case: OfMany<Node<'when' | 'part'>>;
  /** SQL, as the text around its arguments. */
  raw: OfMany & { options: { readonly strings: readonly string[] } };
  subquery: { query: Query };
  exists: { query: Query };
  and: OfMany;
  or: OfMany;
  xor: OfMany;
  not: OfOne;
  /** One `path: operand`. The operand is its value, or its argument, or for `isnull` its option. */
  lookup: {
    name: string;
    value?: unknown;
    args?: readonly [] | readonly [Node];
    options?: { readonly isNull: boolean };
  };
  /** An expression as it would be for a row that has `value` in `fields`, and need not exist. */
  candidate: {
    args: readonly [expression: Node, ...computed: Node<'named'>[]];
    options: { readonly fields: readonly Field[] };
    value: unknown;
  };
  /** A lookup on an expression. The lookup's path is `value__` and its name. */
  comparison: { args: readonly [left: Node, lookup: Node<'lookup'>] };
  /** A part of text or of an array, from `start` up to but not including `end`. */
  sliced: OfOne & { options: { readonly start: number; readonly end: number | undefined } };
  /** In an upsert, a field of the row that was to be inserted. */
  incoming: { name: string };
  /** Whether the row is inside the scope `name`, or with `key`, whether that key's target is inside its guards. */
  inside: { name: string; options: { readonly key: boolean } };

  // Applications hold these as expressions too, but each has only one place where it can stand.
  when: { args: readonly [condition: Node, result: Node] };
  list: OfMany;
  order: OfOne & { options: Direction };
  frame: { options: Frame };
  filteredRelation: OfOne & { name: string };
}

/** The clauses that a node may have among its arguments. */
export type PartName = 'filter' | 'default' | 'ordering' | 'partitionBy' | 'orderBy';

/** The kinds that only label other nodes. */
export interface LabelForms {
  part: OfMany & { name: PartName };
  /** An expression under a name. An empty name asks for the default one, such as `pages__sum`. */
  named: OfOne & { name: string };
  /** In `select`, the rows of a relation under the key `name`. Their query ends in a `select` of its own. */
  related: { name: string; options: { readonly accessor: string }; query: Query };
}

/** One key of `select`: a field or an annotation, an expression, or a relation. */
export type ShapeEntry = Node<'ref' | 'named' | 'related'>;

/** Which way `descendants` or `ancestors` walks, and what it gives. */
export interface TreeOptions {
  readonly forward: boolean;
  readonly includeSelf: boolean;
  /** The name of the annotation for the number of steps. */
  readonly depth: string | undefined;
  /** Whether the most steps are so few that going round a cycle for that long does no harm. */
  readonly isShallow: boolean;
}

/** The name `clear` undoes the earlier calls of the kind. */
interface OfPaths extends OfMany<Node<'ref'>> {
  name?: '' | 'clear';
}

/** The calls that give another queryset. */
export interface ChainingForms {
  filter: OfMany;
  exclude: OfMany;
  /** Keeps the rows that are related to a key, or for a prefetch to any of a list of keys. */
  link: { options: LinkDirection; value: unknown };
  annotate: OfMany<Node<'named'>>;
  alias: OfMany<Node<'named'>>;
  values: OfMany<Node<'ref' | 'named'>> & { name: Exclude<RowMode, 'model'> };
  only: OfPaths;
  defer: OfPaths;
  selectRelated: OfPaths & { options?: { readonly depth: number } };
  distinct: OfMany<Node<'ref'>>;
  orderBy: OfMany;
  reverse: {};
  none: {};
  slice: { args: readonly [start: Node<'value'>] | readonly [start: Node<'value'>, end: Node<'value'>] };
  combine: OfMany<Node<'subquery'>> & { name: SetOperator; options: { readonly all: boolean } };
  lock: {
    options: {
      readonly nowait: boolean;
      readonly skipLocked: boolean;
      readonly noKey: boolean;
      readonly of: readonly string[];
    };
  };
  /** Makes the rows so far a table of their own. */
  table: {};
  /** Goes on to the rows that the relation `name` leads to, again and again. Its `value` is the most steps. */
  tree: { name: string; options: TreeOptions; value?: unknown };
  /** Joins the conditions so far with those of another query on the model. */
  merge: { name: 'and' | 'or' | 'xor'; query: Query };
  /** Says what each row holds, related rows included. With no arguments, the columns that are not hidden. */
  select: OfMany<ShapeEntry>;
  /** Lifts these scopes from the query's own rows, wherever it stands among the calls. */
  unscoped: { options: { readonly names: readonly string[] } };
  /** Core's own way past every scope and guard, as cascades and checks of uniqueness need. */
  everyRow: {};
  /** Its named arguments are selected, and the others are conditions. */
  extra: OfMany<Node<'named' | 'raw'>> & {
    options: { readonly tables: readonly string[]; readonly orderBy: readonly string[] | undefined };
  };
}

/** What decides the SQL of a page. */
export interface PageOptions {
  readonly backward: boolean;
  /** Which cells of the row that it starts from are NULL. `undefined` for the first page. */
  readonly nulls: readonly boolean[] | undefined;
  /** Whether that row is on the page. */
  readonly inclusive: boolean;
}

/** The calls that end a query, and say what is wanted of it. */
export interface EndingForms {
  get: {};
  first: {};
  last: {};
  count: {};
  /** One page. Its `value` is the size, then the cells of the row that it starts from. */
  page: { options: PageOptions; value: unknown };
  /** Whether there is a row. */
  any: {};
  totals: OfMany<Node<'named'>>;
  /** The value of an expression that reads no table. */
  evaluate: OfOne;
  /** The rows that a deletion starts from: the values at these paths, or else instances. */
  collect: OfMany<Node<'ref'>>;
  /** Its `value` lists what goes into `fields`, cleaned already. */
  update: OfMany<Node<'named'>> & {
    options?: { readonly fields?: readonly Field[]; readonly returning?: true | readonly string[] };
    value?: unknown;
  };
  delete: {};
}
