import type { ModelMeta } from '../meta/index.js';

/** What a driver can do, whichever dialect it carries. */
export interface DriverFeatures {
  /** Whether it reports `lastInsertId`, which is then used where only the key is wanted. Default false. */
  readonly hasLastInsertId?: boolean;
  /** Whether its `executeMany` is all or nothing by itself, and so needs no transaction. Default false. */
  readonly executesManyAtomically?: boolean;
  /** Whether a statement costs a round trip, so that merging several look-ups into one pays. Default true. */
  readonly hasRoundTrips?: boolean;
}

/** What features and operations know of their connection. The `DatabaseWrapper` is one. */
export interface DialectHost {
  readonly alias: string;
  readonly vendor: string;
  readonly displayName: string;
  /** Known before the first query is planned, but not yet while features and operations are constructed. */
  readonly serverVersion: readonly number[] | undefined;
  readonly timeZone: string;
  readonly features: DatabaseFeatures;
  readonly driverFeatures?: DriverFeatures;
}

/** What a database can do. Core asks these, and never which database it is. A backend overrides what differs. */
export class DatabaseFeatures {
  /** The most parameters in one statement. */
  maxQueryParams = 65_535;
  /** The most bytes in the values of one statement. A batch of rows that has more is split. */
  maxStatementBytes = Infinity;
  /** The longest name of a table, a column or an index. */
  maxNameLength = Infinity;
  /** Whether placeholders are numbered, so that a statement can use one twice. */
  hasNumberedParameters = false;

  /** Whether `GROUP BY 2` means the second selected column. */
  supportsGroupByPosition = true;
  /** Whether `HAVING` can use whatever the query is grouped by. If not, it gets each such value through `MIN`. */
  havingSeesGroupKeys = true;
  /** Whether an aggregate takes `FILTER (WHERE …)`. Without it, `CASE` does the same. */
  supportsAggregateFilterClause = true;
  /** Whether an aggregate's order follows it, as `WITHIN GROUP (ORDER BY …)`. */
  ordersAggregatesWithinGroup = false;
  /** Whether `ORDER BY` takes `NULLS FIRST` and `NULLS LAST`. */
  supportsNullsOrdering = true;
  /** Whether NULL sorts after every value. */
  nullsOrderLargest = false;
  supportsDistinctOnFields = false;
  supportsIntersection = true;
  supportsDifference = true;
  supportsWindowFrameExclusion = true;
  /** Whether a window function, or a window with a frame, needs an `ORDER BY` even where none is asked for. */
  windowsNeedOrder = false;
  /** Whether the subquery of an `IN` may have a limit. If not, it is wrapped in a derived table. */
  allowsSlicedSubqueriesWithIn = true;
  /** Whether an `UPDATE` or a `DELETE` may read its own table in a subquery. If not, that is wrapped. */
  updateCanSelfSelect = true;
  /** Whether an `UPDATE` checks unique keys row by row, and so takes an `ORDER BY`. */
  supportsOrderedUpdate = false;
  /** Whether a query in a `FROM` clause may read the row of an enclosing query. */
  supportsCorrelatedDerivedTables = true;
  /** Whether a subquery that stands for one value fails if it finds several. If not, `onlyValue` must make it. */
  refusesSeveralRowsAsValue = true;
  /** Whether it has `WITH RECURSIVE`, with `UNION` between the parts, also inside a subquery. */
  supportsRecursiveQueries = true;
  /** Whether it can walk an index in order for conditions joined by `OR`. If not, a page seeks for each apart. */
  seeksAlternatives = false;
  /** Whether `select` gets related rows in the same statement, through the spellings `nestedRow` and `nestedRows`. */
  nestsRowsInOneStatement = false;
  supportsJsonContains = true;
  /** Whether a column can be of an enum type, which sorts in the order of its values. */
  hasNativeEnums = false;
  /** Whether integers can be unsigned. If not, an `unsigned` field gets the next wider type, and a check. */
  hasUnsignedIntegers = false;
  /** Whether `exact` on text tells upper from lower case by default. */
  hasCaseSensitiveExact = true;
  /** Whether text, also inside JSON, can hold the character NUL. */
  storesNulCharacters = true;
  /** Whether the empty string and NULL are one value. */
  interpretsEmptyStringsAsNulls = false;

  /** Without it, `selectForUpdate` has no effect, whatever its options. */
  hasSelectForUpdate = false;
  hasSelectForUpdateNowait = false;
  hasSelectForUpdateSkipLocked = false;
  hasSelectForUpdateOf = false;
  hasSelectForNoKeyUpdate = false;
  supportsSelectForUpdateWithLimit = true;

  /** Whether an `INSERT` of one row can return columns. */
  canReturnColumnsFromInsert = false;
  /** Whether an `INSERT` of several rows returns them all, in the order given. */
  canReturnRowsFromBulkInsert = false;
  /**
   * How several rows are inserted: by one statement with a list of `values`, by one with `arrays` (a
   * parameter per column), or by running a one-row statement `many` times.
   */
  bulkInsertStyle: 'values' | 'arrays' | 'many' = 'values';
  supportsIgnoreConflicts = true;
  supportsUpdateConflicts = true;
  /** Whether `updateConflicts` names its `uniqueFields`. If not, any unique key counts. */
  supportsUpdateConflictsWithTarget = true;
  /** Whether `onConflict` writes the `assignments`, `where` and `targetCondition` of its clause. */
  supportsConflictExpressions = false;
  /** Whether an `UPDATE` can return its rows. If not, they are locked before it and read after it. */
  canReturnRowsFromUpdate = false;
  /** Whether `bulkUpdate` asks `operations.updateRows` for one statement that updates many rows. */
  updatesRowsTogether = false;
  /** Whether foreign keys are checked at commit, so that the order of deletions does not matter. */
  canDeferConstraintChecks = true;

  /** From the wrapper's `driverFeatures`. */
  hasLastInsertId: boolean;
  /** From the wrapper's `driverFeatures`. */
  executesManyAtomically: boolean;
  /** From the wrapper's `driverFeatures`. */
  hasRoundTrips: boolean;

  constructor(readonly connection: DialectHost) {
    const driver = connection.driverFeatures;
    this.hasLastInsertId = driver?.hasLastInsertId ?? false;
    this.executesManyAtomically = driver?.executesManyAtomically ?? false;
    this.hasRoundTrips = driver?.hasRoundTrips ?? true;
  }

  /** Whether grouping by a model's key lets a query select the model's other columns. */
  allowsGroupBySelectedPksOnModel(_model: ModelMeta): boolean {
    return false;
  }
}
