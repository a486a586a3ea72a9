// The methods that run a query, whatever the shape of its rows.
import type { ValueOf } from '../signatures/columns.js';
import type { Page, PageRequest } from '../signatures/method-options.js';
import type { Checked, Unchecked } from '../signatures/utilities.js';
import type { CheckArguments, CheckOrderings } from './checks.js';
import type { Evaluate } from './evaluate.js';
import type { CheckChanges, FieldNameOf, ValuesOf } from './inputs.js';
import type { NoCall } from './overrides.js';
import type { ClassOf, IfGeneric, Instance, IsKnown } from './registry.js';
import type { CheckSelections, ResultRow, SelectedColumns } from './selections.js';
import type { AnnotationsIn, With } from './state.js';

/** A query as `JSON.stringify` writes it. `restore` reads it back; keep it only where it can be trusted. */
export interface SerializedQuery {
  /** The version of the format. */
  readonly version: number;
  readonly [part: string]: unknown;
}

type ReturnedName<Label> = FieldNameOf<Label> | 'pk';

type ReturnedRow<Label, Returned> = Returned extends readonly (infer Name extends string)[]
  ? { [Each in Name]: ValueOf<Evaluate<Label, {}, Each>> }
  : Instance<Label>;

/** `IfGeneric` lets an override that knows nothing of `returning` give a number. */
type Updated<Label, Returned> =
  Promise<[Returned] extends [never] ? number : ReturnedRow<Label, Returned>[]> | IfGeneric<Returned>;

/** The methods that run a query or describe it. */
export interface RunningMethods<in out Label, in out Shape, in out Values> {
  readonly '~state': {};
  readonly '~shape': Shape;

  /** The model that is queried. */
  readonly model: IsKnown<Label> extends true ? ClassOf<Label> : Unchecked;

  /** Whether the rows have an order, from `orderBy` or the model's `ordering`. */
  readonly ordered: boolean;

  /** The alias of the database that the query would run on. */
  readonly db: string;

  /** Runs the query. Each `await` runs it again: the array is the only cache. */
  then<Fulfilled = ResultRow<Label, Shape, Values, this['~state']>[], Rejected = never>(
    onFulfilled?:
      | ((rows: ResultRow<Label, Shape, Values, this['~state']>[]) => Fulfilled | PromiseLike<Fulfilled>)
      | null,
    onRejected?: ((reason: Unchecked) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected>;

  /** Runs the query, as `then` does. */
  catch<Rejected = never>(
    onRejected?: ((reason: Unchecked) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<ResultRow<Label, Shape, Values, this['~state']>[] | Rejected>;

  /** Runs the query, as `then` does. */
  finally(onFinally?: (() => void) | null): Promise<ResultRow<Label, Shape, Values, this['~state']>[]>;

  /** Streams the rows, for `for await`. */
  [Symbol.asyncIterator](): AsyncIterator<ResultRow<Label, Shape, Values, this['~state']>>;

  /** Streams the rows, reading and prefetching for `chunkSize` of them at a time. */
  iterator<State>(
    this: With<State>,
    options?: { chunkSize?: number },
  ): AsyncIterableIterator<ResultRow<Label, Shape, Values, State>>;

  /** The one row that matches. It rejects with the model's `DoesNotExist` or `MultipleObjectsReturned`. */
  get<State, const Written extends object[]>(
    this: With<State>,
    ...conditions: CheckArguments<Label, AnnotationsIn<State>, Written>
  ): Promise<ResultRow<Label, Shape, Values, State>>;

  /** The first row, or `null`. Rows with no ordering are ordered by primary key. */
  first<State>(this: With<State>): Promise<ResultRow<Label, Shape, Values, State> | null>;

  /** The last row, or `null`. Rows with no ordering are ordered by primary key. */
  last<State>(this: With<State>): Promise<ResultRow<Label, Shape, Values, State> | null>;

  /** The last row by these paths, or by `getLatestBy`. It rejects with `DoesNotExist` if there is none. */
  latest<State, const Written extends string[]>(
    this: With<State>,
    ...paths: CheckOrderings<Label, AnnotationsIn<State>, Written>
  ): Promise<ResultRow<Label, Shape, Values, State>>;

  /** The first row by these paths, or by `getLatestBy`. It rejects with `DoesNotExist` if there is none. */
  earliest<State, const Written extends string[]>(
    this: With<State>,
    ...paths: CheckOrderings<Label, AnnotationsIn<State>, Written>
  ): Promise<ResultRow<Label, Shape, Values, State>>;

  /**
   * One page of the rows, and the cursors of the pages beside it. It seeks by the ordering and then the key.
   *
   * @example
   * const { rows, next } = await Book.objects.orderBy('-published').paginate({ size: 20, after: cursor });
   */
  paginate<State, Own extends never = never>(
    this: With<State>,
    request: PageRequest | Own,
    ...none: Own[]
  ): Promise<Page<ResultRow<Label, Shape, Values, State>>> | Own;
  paginate<Own extends never>(...none: NoCall<Own>): Own;

  /** How many rows there are. */
  count(): Promise<number>;

  /** Whether there is any row. */
  exists(): Promise<boolean>;

  /**
   * Computes aggregates over all the rows. Each gives the answer that it would give alone.
   *
   * @example
   * const { price__max, total } = await Book.objects.aggregate(Max('price'), { total: Sum('pages') });
   */
  aggregate<State, const Written extends object[]>(
    this: With<State>,
    ...aggregates: CheckSelections<Label, State, Written>
  ): Promise<ValuesOf<SelectedColumns<Label, State, Written[number]>>>;

  /**
   * Sets fields on every row, and gives how many matched. It calls no `save` and sends no signal.
   * With `returning` it gives the rows as they became: instances for `true`, or the named fields.
   *
   * @example
   * await Book.objects.filter({ inPrint: true }).update({ price: F('price').mul('1.10') });
   */
  update<
    State,
    const Changes extends object,
    const Returned extends true | readonly ReturnedName<Label>[] = never,
  >(
    this: With<State>,
    changes: Checked<Changes, CheckChanges<Label, AnnotationsIn<State>, Changes>> | IfGeneric<Label>,
    options?: { returning: Returned },
  ): Updated<Label, Returned>;

  /** The SQL and its parameters, without running the query. */
  toSql(): Promise<{ sql: string; params: unknown[] }>;

  /** The database's plan for the query. The options are its own, such as `{ analyze: true }`. */
  explain(options?: { format?: string; [option: string]: string | boolean | undefined }): Promise<string>;

  /** The query as data, which `restore` turns back into a queryset, also in another process. */
  toJSON(): SerializedQuery;
}
