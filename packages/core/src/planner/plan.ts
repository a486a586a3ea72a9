// A plan is relational: it knows tables, joins and terms, but no SQL text and no values.
import type { ConflictClause, SpellingName } from '../dialect/index.js';
import type {
  DefinedAggregate,
  DefinedFunction,
  Definition,
  Direction,
  Frame,
  Options,
  ParameterRole,
  Query,
  RowMode,
  SetOperator,
  ValueReader,
} from '../expressions/index.js';
import type { Field, Hop } from '../fields/index.js';
import type { ModelMeta, Relation } from '../meta/index.js';
import type { Slot } from '../query/index.js';

interface Typed {
  /** The type of its value. Never a key: a key's column has the type of the column that it refers to. */
  readonly field: Field;
  readonly args: readonly Term[];
}

export interface ColumnTerm extends Typed {
  readonly kind: 'column';
  readonly source: TableSource;
  readonly name: string;
  /** The model's field, where the source is a model's table. */
  readonly stored?: Field;
}

export interface ParameterTerm extends Typed {
  readonly kind: 'parameter';
  readonly read: ValueReader;
  readonly role: ParameterRole;
  /** Set while its type is only a guess from JavaScript's, which a neighbour may correct. */
  readonly untyped?: Slot;
  /** Set where its value is known not to be `null`. */
  readonly isPresent?: boolean;
}

export interface CallTerm extends Typed {
  /** A lookup is a condition, and a call is a value. */
  readonly kind: 'call' | 'lookup';
  readonly name: SpellingName;
  readonly options: Options;
  /** What a `define…` call said of it, if it came from one. */
  readonly definition?: Definition;
}

export interface AggregateTerm extends Omit<CallTerm, 'kind'> {
  readonly kind: 'aggregate' | 'window';
  readonly definition?: DefinedAggregate | DefinedFunction;
  /** The query whose rows it ranges over. */
  readonly select: Select;
  readonly distinct: boolean;
  readonly ordering: readonly Ordering[];
  filter: Term | undefined;
  readonly over?: {
    partitionBy: readonly Term[];
    readonly orderBy: readonly Ordering[];
    readonly frame?: Frame;
  };
}

export interface LogicTerm extends Typed {
  /**
   * An empty `and` is true and an empty `or` false. `not` is true wherever its argument is not, NULL included.
   * `case` has conditions and results in turn, then perhaps a default. `tuple` is a composite key.
   * `retyped` is its argument under another type.
   */
  readonly kind: 'and' | 'or' | 'not' | 'case' | 'tuple' | 'retyped';
}

export interface SubqueryTerm extends Typed {
  readonly kind: 'subquery' | 'exists';
  readonly select: Select;
}

export interface RawTerm extends Typed {
  readonly kind: 'raw';
  /** The text around the arguments. */
  readonly strings: readonly string[];
}

/** Anything that has a value for a row. */
export type Term = ColumnTerm | ParameterTerm | CallTerm | AggregateTerm | LogicTerm | SubqueryTerm | RawTerm;

export interface Ordering extends Direction {
  readonly term: Term;
}

/** Queries combined by a set operator. */
export interface Compound {
  readonly operator: SetOperator;
  readonly all: boolean;
  readonly parts: readonly Select[];
}

/** A table in a `WITH RECURSIVE`: the union of its parts, of which the last may read the table itself. */
export interface CommonTable {
  readonly parts: Select[];
}

/**
 * What a source reads. The columns of a query are named by `derivedName`. One that has a `meta` stands for that
 * model, and has the fields that are in its source's `columns`.
 */
export type Table =
  | { readonly kind: 'model'; readonly meta: ModelMeta }
  | { readonly kind: 'select'; readonly select: Select; readonly meta?: ModelMeta }
  | { readonly kind: 'common'; readonly common: CommonTable; readonly meta?: ModelMeta }
  | { readonly kind: 'compound'; readonly compound: Compound }
  | { readonly kind: 'named'; readonly name: string };

/** The name of the column at `position` of a derived table. */
export function derivedName(position: number): string {
  return `c${position + 1}`;
}

/** One table in a `FROM` clause. */
export class TableSource {
  /** The join's condition. Without one it is the first table, or a cross join. */
  on: Term | undefined;
  /** Whether it is a left join. */
  outer = false;
  /** Whether the rows of the query depend on it, and not just an aggregate. Such a join is never dropped. */
  pinned = false;
  /** Whether raw SQL names its table, so that it must not get an alias. */
  keepsName = false;
  /** Whether a scope may hide its rows, so that a key which refers to one says nothing of it. */
  hides = false;
  /** For a link table, the hop whose hidden targets it has no links to. */
  onward: Hop | undefined;
  /** The joins made from it that other paths may reuse. */
  readonly joins: TableSource[] = [];
  readonly columns = new Map<Field, ColumnTerm>();

  constructor(
    readonly select: Select,
    public table: Table,
    readonly parent?: TableSource,
    readonly hop?: Hop,
  ) {}

  /** The model, for a source that reads a model's table. */
  get meta(): ModelMeta {
    return (this.table as { meta: ModelMeta }).meta;
  }
}

export interface Lock {
  readonly nowait: boolean;
  readonly skipLocked: boolean;
  readonly noKey: boolean;
  readonly of: readonly TableSource[];
}

/** One `SELECT`. */
export class Select {
  commonTables: CommonTable[] = [];
  sources: TableSource[] = [];
  columns: Term[] = [];
  /** Conditions that must all hold. */
  where: Term[] = [];
  groupBy: Term[] = [];
  having: Term[] = [];
  orderBy: Ordering[] = [];
  distinct = false;
  /** Whether a table of pass numbers keeps its aggregates apart. */
  hasPasses = false;
  distinctOn: Term[] = [];
  limit: Term | undefined;
  offset: Term | undefined;
  lock: Lock | undefined;

  get sliced(): boolean {
    return this.limit !== undefined || this.offset !== undefined;
  }

  /** Adds a table that is not joined by a key. */
  from(table: Table): TableSource {
    const source = new TableSource(this, table);
    source.pinned = true;
    this.sources.push(source);
    return source;
  }
}

/** A named value of a result row, and its column. A composite key has several. */
export interface OutputColumn {
  readonly name: string;
  readonly at: number | readonly number[];
  /** For a related row in `select`, its own values. The column at `at` is NULL where there is no such row. */
  readonly outputs?: readonly OutputColumn[];
  /** For a relation to several models, the row of the next, which counts where this one has none. */
  readonly otherwise?: OutputColumn;
}

/** One key of `select`. `from` names the selected value that it is, that shows its presence, or that links its rows. */
export interface ShapeKey {
  readonly name: string;
  readonly from: string;
  /** For a related row that is joined. */
  readonly keys?: readonly ShapeKey[];
  /** For related rows that have a query of their own. */
  readonly rows?: { readonly relation: Relation; readonly query: Query };
}

/** The related rows under one key of `select`. */
export interface NestedList {
  readonly plan: SelectPlan;
  /** Whether the relation gives one row or `null`, and not an array. */
  readonly single: boolean;
  /** The column that holds them. For those of another statement it is past the end of the row. */
  readonly at: number;
  /** Where they need a statement of their own, the column with the key that they are linked to. */
  readonly keyAt?: number | readonly number[];
}

/** How the columns of a row become an instance. */
export interface InstanceLayout {
  readonly meta: ModelMeta;
  readonly fields: readonly { readonly field: Field; readonly at: number }[];
  readonly deferred: readonly Field[];
  readonly related: readonly RelatedLayout[];
}

/** An instance that comes in the same row as another. */
export interface RelatedLayout extends InstanceLayout {
  readonly relation: Relation;
  /** For a `FilteredRelation`, the property to put it in. */
  readonly alias: string | undefined;
  /** The column that is NULL just where there is no such instance. */
  readonly presence: number;
}

/** How the columns of a row become a result. */
export interface Projection {
  readonly mode: RowMode;
  readonly instance: InstanceLayout | undefined;
  /** The selected values; for an instance, its annotations. */
  readonly outputs: readonly OutputColumn[];
  /** In a prefetch, the column that holds the key of the row's owner. */
  readonly link?: number | readonly number[];
  /** How the outputs are still to be nested, for a `select` that has relations. */
  readonly shape?: readonly ShapeKey[];
  /** For a page, the columns that give a row's place, and text that describes their order. */
  readonly page?: { readonly positions: readonly number[]; readonly ordering: string };
}

export interface SelectPlan {
  readonly kind: 'select';
  readonly select: Select;
  readonly projection: Projection;
  readonly atMostOneRow?: boolean;
  readonly lists?: readonly NestedList[];
}

export interface ChangePlan {
  readonly kind: 'update' | 'delete';
  readonly target: TableSource;
  readonly assignments: readonly { readonly field: Field; readonly term: Term }[];
  readonly where: readonly Term[];
  /** The order in which an update takes the rows, where the database lets that matter. */
  readonly orderBy?: readonly Ordering[];
  /** The columns that an update gives back, and how they become results. */
  readonly returning?: { readonly columns: readonly ColumnTerm[]; readonly projection: Projection };
}

export interface InsertPlan {
  readonly kind: 'insert';
  readonly meta: ModelMeta;
  readonly fields: readonly Field[];
  readonly rows: readonly (readonly Term[])[];
  readonly arrays: boolean;
  readonly conflict: ConflictClause | undefined;
  readonly contested: boolean;
  readonly returning: readonly Field[];
}

export type Plan = SelectPlan | ChangePlan | InsertPlan;
