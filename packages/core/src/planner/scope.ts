import type { DatabaseFeatures, DatabaseOperations } from '../dialect/index.js';
import type { Node, RowMode, Step } from '../expressions/index.js';
import type { PathStep } from '../fields/index.js';
import type { ModelMeta, ModelScope } from '../meta/index.js';
import {
  Select,
  type Ordering,
  type Projection,
  type ShapeKey,
  type TableSource,
  type Table,
  type Term,
} from './plan.js';

/** What planning knows of the database and the application. */
export interface PlanContext {
  readonly features: DatabaseFeatures;
  readonly operations: DatabaseOperations;
  readonly timeZone: string;
  /** The lookups and transforms of the backend and of plugins. */
  readonly lookups: readonly PathStep[];
  /** What a model's scope asks of its rows on this run, with slots for values. `undefined` if it asks nothing. */
  conditionOf(scope: ModelScope): Node | undefined;
  /** Set once any part of the statement asks for a row lock, which needs a transaction. */
  locks?: boolean;
}

export interface NamedTerm {
  readonly name: string;
  readonly term: Term;
}

/** How one expression or condition gets at the tables that its paths name. */
export interface Reach {
  readonly scope: Scope;
  /** The table that paths start from. */
  readonly root: TableSource;
  /** The to-many joins that it may share, which it adds its own to. Without a set it may share any. */
  readonly reuse?: Set<TableSource>;
  /** Where its new to-many joins go, if not into the query itself. */
  readonly spill?: Select;
  /** For an expression over a wrapped query: turns a term of the inner query into a column of the outer. */
  readonly lift?: (term: Term) => Term;
  /** Whether it is inside an aggregate, whose joins must not change the rows of the query. */
  readonly inAggregate?: boolean;
  /** In the condition of a `FilteredRelation`, the joins that the relation's own path stands for. */
  readonly filtered?: readonly TableSource[];
  /** There too, the `FilteredRelation`s that its path starts from, by name. */
  readonly filteredStarts?: ReadonlyMap<string, TableSource>;
  /** In `aggregate`, the totals so far, which a later one may name. */
  readonly totals?: ReadonlyMap<string, Term>;
}

/** One queryset while it is planned: what its calls have said so far. */
export class Scope {
  readonly select = new Select();
  readonly root: TableSource;
  /** The terms that have a name, selected or not. */
  readonly annotations = new Map<string, Term>();
  /** The names among them that rows carry. */
  readonly selected = new Set<string>();
  readonly filteredRelations = new Map<
    string,
    { readonly node: Node<'filteredRelation'>; source?: TableSource }
  >();
  /** One term for each transform of a term, so that a repeated path is seen to be the same. */
  readonly transformed = new Map<Term, Map<string, Term>>();

  /** What the model's scopes ask of the rows. */
  scoped: readonly Term[] = [];
  /** The models' scopes whose own condition this query is part of. */
  applying: readonly ModelScope[];
  /** The models' scopes that its joins do not keep to. */
  ignored: readonly ModelScope[] | 'all' = [];
  conditions: Term[] = [];
  mode: RowMode = 'model';
  /** What `values()` chose, and the annotations made since. */
  values: NamedTerm[] | undefined;
  /** Whether `values()` was given names, and so keeps out what `extra` selects later. */
  hasNamedValues = false;
  /** After `select`, how those values make up a row. */
  shape: readonly ShapeKey[] | undefined;
  /** Once there is an aggregate: each row of the model is a group, or else these terms make the groups. */
  grouping: 'row' | Term[] | undefined;
  /** `undefined` stands for the model's own ordering. */
  ordering: readonly Node[] | undefined;
  reversed = false;
  /** An ordering that has been planned already, and takes the place of the above. */
  plannedOrdering: Ordering[] | undefined;
  distinctOn: readonly Node[] = [];
  related: string[] = [];
  /** How many levels of required keys to follow besides `related`. */
  relatedDepth = 0;
  loading: { readonly only: boolean; readonly paths: ReadonlySet<string> } = {
    only: false,
    paths: new Set(),
  };
  lock: Step<'lock'>['options'] | undefined;
  /** Whether its row is one that an insert has conflicted with. */
  isConflict = false;
  /** In a prefetch, the key of each row's owner. */
  link: Term | undefined;
  /** The joins of a related manager, which the next `filter` call shares. */
  sticky: Set<TableSource> | undefined;
  /** Once queries are combined, their columns and what those mean. Only these can be named then. */
  combined:
    | { readonly columns: readonly Term[]; readonly projection: Projection; readonly isOneModel: boolean }
    | undefined;

  /** Where the first table is another query's rows: their order, and what `values()` without names gives. */
  derived:
    { readonly ordering: readonly Node[]; readonly values: readonly NamedTerm[] | undefined } | undefined;
  /** For such a table, the columns that tell its rows apart, or `'none'` if two rows may be alike. */
  identity: readonly Term[] | 'none' | undefined;

  /** The `filter` calls that followed an aggregate, with the to-many joins that they alone have used so far. */
  readonly lateFilters = new Map<Step, Set<TableSource>>();

  constructor(
    readonly context: PlanContext,
    readonly meta: ModelMeta,
    /** For a subquery, the place in the enclosing query that `OuterRef` looks from. */
    readonly outer?: Reach,
    table: Table = { kind: 'model', meta },
  ) {
    this.root = this.select.from(table);
    this.applying = outer?.scope.applying ?? [];
  }

  /** Undoes `selectRelated`, for a query that gives no instances. */
  forgetRelated(): void {
    this.related = [];
    this.relatedDepth = 0;
  }

  /** The reach of annotations, values and orderings, which share any join that the query has. */
  get reach(): Reach {
    return { scope: this, root: this.root };
  }
}
