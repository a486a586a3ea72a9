// The options and results of querysets' and instances' methods, which the run time shares with the public types.
import type { Sql } from '../sql/index.js';
import type { Unchecked } from './utilities.js';

/** The options of `save`. An override takes plain `SaveOptions` and hands them to `super.save`. */
export interface SaveOptions<Name = Unchecked> {
  /** Always inserts, so that an existing key is an `IntegrityError`. */
  forceInsert?: boolean;
  /** Only updates, and fails if the row does not exist. */
  forceUpdate?: boolean;
  /** Writes only these fields. */
  updateFields?: readonly Name[];
  /** The alias of the database to write to. */
  using?: string;
}

/** The options of an instance's `delete`. */
export interface DeleteOptions {
  /** Keeps the rows of a multi-table child's parents. */
  keepParents?: boolean;
  /** The alias of the database to delete from. */
  using?: string;
}

/** How many rows were deleted, in all and by model label. */
export type DeleteResult = [total: number, perLabel: Record<string, number>];

/** The options of `bulkCreate`. */
export interface BulkCreateOptions<Name = string, Values = object, Where = object> {
  /** The most rows in one statement. By default it is as many as the database takes. */
  batchSize?: number;
  /** Skips the rows that would break a unique constraint. */
  ignoreConflicts?: boolean;
  /** Updates `updateFields` of the existing row, where one conflicts on `uniqueFields`. */
  updateConflicts?: boolean;
  updateFields?: readonly Name[];
  /** The fields of a unique key. That of a constraint with a condition is found by its fields too. */
  uniqueFields?: readonly (Name | 'pk')[];
  /** What to set in the existing row. `F` is that row, and `Excluded` the one that met it. */
  updateValues?: Values;
  /** Updates only the existing rows that meet this condition. The others stay as they are. */
  updateWhere?: Where;
}

/** The options of `paginate`. */
export interface PageRequest {
  /** The most rows on the page. */
  size: number;
  /** The `next` of an earlier page. */
  after?: string | null;
  /** The `previous` of an earlier page. */
  before?: string | null;
}

/** What `paginate` gives. */
export interface Page<Row> {
  rows: Row[];
  /** The cursor to give as `after` for the page that follows, or `null` at the end. */
  next: string | null;
  /** The cursor to give as `before` for the page ahead of this one, or `null` at the start. */
  previous: string | null;
}

/** The options of `descendants` and `ancestors`. */
export interface WalkOptions<Depth = string> {
  /** Gives the queryset's own rows too, at depth 0. */
  includeSelf?: boolean;
  /** The most steps to take. */
  maxDepth?: number;
  /** The name of an annotation for the least number of steps to each row. */
  depth?: Depth;
}

/** The options of `selectForUpdate`. */
export interface LockOptions {
  /** Fails at once if a row is locked. */
  nowait?: boolean;
  /** Leaves out the rows that are locked. */
  skipLocked?: boolean;
  /** Locks only these: `'self'`, or paths given to `selectRelated`. */
  of?: readonly string[];
  /** Takes a weaker lock, which lets other rows go on referring to these. */
  noKey?: boolean;
}

/** The options of `extra`. */
export interface ExtraOptions<Selected extends string = string> {
  /** SQL for further columns, by name. */
  select?: Record<Selected, string | Sql>;
  /** The values of the `%s` placeholders in `select`. */
  selectParams?: readonly unknown[];
  /** SQL conditions, all of which must hold. */
  where?: readonly (string | Sql)[];
  /** The values of the `%s` placeholders in `where`. */
  params?: readonly unknown[];
  /** Further tables for the FROM clause. */
  tables?: readonly string[];
  /** The ordering, by fields or by names from `select`. */
  orderBy?: readonly string[];
}
