// The methods that only a queryset of instances has.
import type { InputOf, IntegerColumn, ValueOf } from '../signatures/columns.js';
import type { BulkCreateOptions, DeleteResult, WalkOptions } from '../signatures/method-options.js';
import type { Checked, Get, KeysWhere, Unchecked } from '../signatures/utilities.js';
import type { Sql } from '../sql/index.js';
import type { CheckArgument, CheckArguments } from './checks.js';
import type { FieldsOf, LabelOf, Lineage } from './declarations.js';
import type { ColumnsOf, TargetKey } from './graph.js';
import type { CheckChanges, DefaultsOf, FieldNameOf } from './inputs.js';
import type { CheckFetches, CheckJoins, FetchedMembers, JoinedMembers } from './loading.js';
import type { NestedValues } from './nested-values.js';
import type { NoCall } from './overrides.js';
import type { SerializedQuery } from './queryset-reading.js';
import type { ClassOf, Instance, InstanceRef, IsKnown } from './registry.js';
import type { Annotated } from './selections.js';
import type { AnnotationsIn, CalledOn, GainedIn, Gaining, InstanceRow, With } from './state.js';

/** An instance of the queried model, as an argument. */
type Member<Label> = IsKnown<Label> extends true ? InstanceRef<Label> : object;

/** The keys and many-to-many fields that lead from a model to itself or to one of its parents. */
type SelfRelation<Label, Class = ClassOf<Label>> =
  IsKnown<Label> extends true ? KeysWhere<FieldsOf<Class>, { '~target': LabelOf<Lineage<Class>> }> : string;

type Walked<Self, Depth extends string> = [Depth] extends [never]
  ? Self
  : Self & With<Annotated<Record<Depth, IntegerColumn>>>;

/** The rows of `raw`: instances, with any further columns as attributes. */
export interface RawQuerySet<in out Label>
  extends Pick<Promise<RawResult<Label>[]>, 'then' | 'catch' | 'finally'>, AsyncIterable<RawResult<Label>> {
  /** Loads relations of the rows, with one further query each. */
  prefetchRelated<const Written extends (string | object)[]>(
    ...paths: CheckFetches<Label, never, Written>
  ): this;
  /** Streams the rows, reading `chunkSize` (default 2,000) at a time. SQL that may write is read at once. */
  iterator(options?: { chunkSize?: number }): AsyncGenerator<RawResult<Label>, void, undefined>;
}

interface RawOptions {
  /** The field for each column whose name is not the field's own. */
  translations?: Record<string, string>;
}

type RawResult<Label> = Instance<Label> & Record<string, Unchecked>;

/** The methods that load relations, choose fields, and write instances. */
export interface InstanceMethods<in out Label> {
  readonly '~selects': Instance<Label>;
  readonly '~column': IsKnown<Label> extends true ? TargetKey<Label> : Unchecked;

  /**
   * Loads to-one relations in the same query, so that they need no `await`. With no paths it follows every key
   * that cannot be null, five levels deep or to `{ depth }`. `null` clears the list.
   *
   * @example
   * const book = await Book.objects.selectRelated('publisher__country').get({ pk: 1 });
   */
  selectRelated<Self, State, const Written extends (string | object | null)[]>(
    this: CalledOn<Self, State>,
    ...paths: CheckJoins<Label, State, Written>
  ): Self & With<{ row: JoinedMembers<Label, State, Written> }>;

  /**
   * Loads relations with one further query each. Its paths follow attributes: `bookSet`, not `book`.
   * `null` clears the list.
   *
   * @example
   * Author.objects.prefetchRelated('bookSet__reviews', Prefetch('pupils', { toAttr: 'taught' }))
   */
  prefetchRelated<Self, State, const Written extends (string | object | null)[]>(
    this: CalledOn<Self, State>,
    ...paths: CheckFetches<Label, keyof GainedIn<State>, Written>
  ): Gaining<Self, FetchedMembers<Label, Exclude<Written[number], null>>>;

  /**
   * Chooses what reading a relation that is not loaded does: load it for every row that was fetched with this
   * one (`'peers'`, the default), load it for this row (`'one'`), or throw (`'raise'`).
   */
  fetchMode<Self>(this: CalledOn<Self>, mode: 'one' | 'peers' | 'raise'): Self;

  /** Loads only these fields and the primary key. Reading another throws. */
  only<Self, const Written extends string[]>(
    this: CalledOn<Self>,
    ...paths: CheckArguments<Label, {}, Written>
  ): Self & With<{ only: Record<Written[number], true> }>;

  /** Leaves these fields out. Reading one throws. `null` loads them all again. */
  defer<Self, const Written extends (string | null)[]>(
    this: CalledOn<Self>,
    ...paths: CheckArguments<Label, {}, Written>
  ): Self &
    With<
      Written extends [null] ? { undeferred: true } : { deferred: Record<Written[number] & string, true> }
    >;

  /**
   * The rows that lead to these through a relation of the model to itself, in any number of steps. Each comes once.
   *
   * @example
   * Folder.objects.filter({ pk: 1 }).descendants('parent', { maxDepth: 3, depth: 'level' })
   */
  descendants<Self, Depth extends string = never, Own extends never = never>(
    this: CalledOn<Self>,
    relation: SelfRelation<Label> | Own,
    options?: WalkOptions<Depth> | Own,
    ...none: Own[]
  ): Walked<Self, Depth> | Own;
  descendants<Own extends never>(...none: NoCall<Own>): Own;

  /** As `descendants`, but it follows the relation forwards. */
  ancestors<Self, Depth extends string = never, Own extends never = never>(
    this: CalledOn<Self>,
    relation: SelfRelation<Label> | Own,
    options?: WalkOptions<Depth> | Own,
    ...none: Own[]
  ): Walked<Self, Depth> | Own;
  ancestors<Own extends never>(...none: NoCall<Own>): Own;

  /** Whether the instance is among the rows. */
  contains(instance: Member<Label>): Promise<boolean>;

  /** The rows with these keys, or all rows, by primary key or by the unique field `fieldName`. */
  inBulk<State, Name extends FieldNameOf<Label> | 'pk' = 'pk'>(
    this: With<State>,
    keys?: Iterable<InputOf<Get<ColumnsOf<Label>, NoInfer<Name>>>> | null,
    options?: { fieldName?: Name },
  ): Promise<Map<ValueOf<Get<ColumnsOf<Label>, Name>>, InstanceRow<Label, State>>>;

  /**
   * Inserts a row, and gives its instance. A to-many relation takes children or links, which are made with it.
   *
   * @example
   * await Book.objects.create({ title: 'Tides', reviews: [{ stars: 5 }], authors: [author, 7] });
   */
  create<State>(
    this: With<State>,
    ...values: NoInfer<OptionalIfEmpty<NestedValues<Label, Get<State, 'supplied'>>>>
  ): Promise<Instance<Label>>;

  /** Finds the row that matches, or inserts one from the lookup and `defaults`. It is safe in a race. */
  getOrCreate<State, const Lookup extends object>(
    this: With<State>,
    lookup: CheckArgument<Label, AnnotationsIn<State>, Lookup>,
    options?: { defaults?: DefaultsOf<Label> },
  ): Promise<[row: Instance<Label>, created: boolean]>;

  /** Updates the row that matches with `defaults`, or inserts one with `createDefaults`, or else `defaults`. */
  updateOrCreate<State, const Lookup extends object>(
    this: With<State>,
    lookup: CheckArgument<Label, AnnotationsIn<State>, Lookup>,
    options?: { defaults?: DefaultsOf<Label>; createDefaults?: DefaultsOf<Label> },
  ): Promise<[row: Instance<Label>, created: boolean]>;

  /** Inserts the instances, all or none, and gives each its key. It calls no `save` and sends no signal. */
  bulkCreate<Given extends Member<Label>, const Changes extends object = {}, const Where extends object = {}>(
    instances: Iterable<Given>,
    options?: BulkCreateOptions<
      FieldNameOf<Label>,
      Checked<Changes, CheckChanges<Label, {}, Changes>>,
      CheckArgument<Label, {}, Where>
    >,
  ): Promise<Given[]>;

  /** Writes these fields of the instances, all or none, and gives how many rows matched. */
  bulkUpdate(
    instances: Iterable<Member<Label>>,
    fields: readonly FieldNameOf<Label>[],
    options?: { batchSize?: number },
  ): Promise<number>;

  /** Deletes the rows, and follows each `onDelete` that points to them. It calls no instance's `delete`. */
  delete(): Promise<DeleteResult>;

  /** Makes instances from a query in SQL, with `%s` placeholders. It must select the primary key. */
  raw(sql: string, params?: readonly unknown[], options?: RawOptions): RawQuerySet<Label>;
  /** Makes instances from a query written with the `sql` tag. It must select the primary key. */
  raw(sql: Sql, options?: RawOptions): RawQuerySet<Label>;

  /** The queryset that `JSON.stringify` wrote. The JSON may hold raw SQL, so it must come from trusted storage. */
  restore<Self>(this: CalledOn<Self>, query: SerializedQuery | string): Self;
}

type OptionalIfEmpty<Values> = {} extends Values ? [values?: Values] : [values: Values];
