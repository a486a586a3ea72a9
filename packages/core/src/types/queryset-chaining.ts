// The methods that give a new queryset, whatever the shape of its rows.
import type {
  DateColumn,
  DateTimeColumn,
  TimePart,
  UncheckedColumn,
  ValueOf,
} from '../signatures/columns.js';
import type { DateUnit, TimeZoneOptions } from '../signatures/functions.js';
import type { ExtraOptions, LockOptions } from '../signatures/method-options.js';
import type { Get, Unchecked } from '../signatures/utilities.js';
import type { CheckArgument, CheckArguments, CheckOrderings } from './checks.js';
import type { ScopeName } from './declarations.js';
import type { Evaluate } from './evaluate.js';
import type { ValuesOf } from './inputs.js';
import type { NoCall } from './overrides.js';
import type { Selecting } from './paths.js';
import type { ValuesQuerySet } from './queryset-values.js';
import type { ClassOf, IfGeneric, IsKnown } from './registry.js';
import type {
  Annotated,
  CheckListed,
  CheckSelections,
  EveryColumn,
  FlatOption,
  ListedValues,
  SelectedColumns,
} from './selections.js';
import type { CheckShape, ComputedColumns, Shape, ShapedColumn, ShapedRow } from './shapes.js';
import type { AnnotationsIn, CalledOn, With } from './state.js';

interface OrderOption {
  order?: 'ASC' | 'DESC';
}

/** A queryset of values keeps the annotations that paths may use, and forgets the rest of its state. */
type Keeping<Rows, Annotations> = keyof Annotations extends never
  ? Rows
  : Rows & With<{ columns: Annotations }>;

type ObjectRows<Label, Columns> = ValuesQuerySet<Label, 'object', ValuesOf<Columns>, Columns[keyof Columns]>;

type FlatRows<Label, Selected> = ValuesQuerySet<Label, 'flat', ValueOf<Selected>, Selected>;

type ListedRows<Label, State, Written> = Written extends [infer Only, FlatOption]
  ? FlatRows<Label, Evaluate<Label, AnnotationsIn<State>, Only>>
  : ValuesQuerySet<
      Label,
      'tuple',
      ListedValues<Label, State, Written>,
      Evaluate<Label, AnnotationsIn<State>, Get<Written, '0'>>
    >;

type ShapedRows<Label, Annotations, Written> = Keeping<
  ValuesQuerySet<
    Label,
    'object',
    ShapedRow<Label, Annotations, Written>,
    ShapedColumn<Label, Annotations, Written>
  >,
  Annotations & ComputedColumns<Label, Annotations, Written>
>;

/** A queryset of the same model, as an argument. */
type OfModel<Label> = Selecting &
  ((IsKnown<Label> extends true ? { model: { '~label': Label } } : unknown) | IfGeneric<Label>);

type ScopeNameOf<Label> = IsKnown<Label> extends true ? ScopeName<ClassOf<Label>> : string;

/** The methods that give a new queryset and run no query. */
export interface ChainingMethods<in out Label> {
  readonly '~state': {};

  /** A queryset of the same rows. On a manager it is the way to `delete` them all. */
  all<Self>(this: CalledOn<Self>): Self;

  /** A queryset with no rows, which never reaches the database. */
  none<Self>(this: CalledOn<Self>): Self;

  /**
   * Keeps the rows where every condition holds. Across a to-many relation, the conditions of one call must
   * hold for the same related row.
   *
   * @example
   * Book.objects.filter({ publisher__name: 'Arbor', price__lt: '10' })
   */
  filter<Self, State, const Written extends object[]>(
    this: CalledOn<Self, State>,
    ...conditions: CheckArguments<Label, AnnotationsIn<State>, Written>
  ): Self;

  /**
   * Drops the rows where every condition holds. Across a to-many relation, each condition is tested against
   * any related row.
   */
  exclude<Self, State, const Written extends object[]>(
    this: CalledOn<Self, State>,
    ...conditions: CheckArguments<Label, AnnotationsIn<State>, Written>
  ): Self;

  /**
   * Replaces the ordering. `'-path'` is descending and `'?'` is random. With no arguments, rows have no order.
   *
   * @example
   * Book.objects.orderBy('-price', F('rating').desc({ nullsLast: true }))
   */
  orderBy<Self, State, const Written extends (string | object)[]>(
    this: CalledOn<Self, State>,
    ...orderings: CheckOrderings<Label, AnnotationsIn<State>, Written>
  ): Self;

  /** Turns the ordering round. */
  reverse<Self>(this: CalledOn<Self>): Self;

  /** Drops duplicate rows. With paths it keeps the first row for each value, where the database can. */
  distinct<Self, State, const Written extends string[]>(
    this: CalledOn<Self, State>,
    ...paths: CheckArguments<Label, AnnotationsIn<State>, Written>
  ): Self;

  /** Keeps the rows from `start` up to but not including `end`. Neither may be negative. */
  slice<Self>(this: CalledOn<Self>, start?: number, end?: number): Self;

  /**
   * Adds computed values to each row, which later calls can filter and order by.
   *
   * @example
   * Publisher.objects.annotate({ books: Count('book') }).filter({ books__gt: 3 })
   */
  annotate<Self, State, const Written extends object[]>(
    this: CalledOn<Self, State>,
    ...annotations: CheckSelections<Label, State, Written>
  ): Self & With<Annotated<SelectedColumns<Label, State, Written[number]>>>;

  /** As `annotate`, but the values are only for later calls and are not selected. */
  alias<Self, State, const Written extends object[]>(
    this: CalledOn<Self, State>,
    ...annotations: CheckSelections<Label, State, Written>
  ): Self & With<{ columns: SelectedColumns<Label, State, Written[number]> }>;

  /**
   * Gives each row as a plain object of the named values, or of all fields. An `annotate` that follows
   * groups by them.
   *
   * @example
   * Book.objects.values('publisher__name').annotate({ total: Sum('price') })
   */
  values<State, const Written extends (string | object)[]>(
    this: With<State>,
    ...selections: CheckSelections<Label, State, Written>
  ): Keeping<
    ObjectRows<
      Label,
      Written extends [] ? EveryColumn<Label, State> : SelectedColumns<Label, State, Written[number]>
    >,
    [Exclude<Written[number], string>] extends [never]
      ? AnnotationsIn<State>
      : AnnotationsIn<State> & SelectedColumns<Label, State, Exclude<Written[number], string>>
  >;

  /**
   * Gives each row as an array of the named values, or with `{ flat: true }` as its one value.
   *
   * @example
   * Book.objects.valuesList('title', { flat: true })
   */
  valuesList<State, const Written extends (string | object)[]>(
    this: With<State>,
    // One signature: overloads would blur both the error messages and the completions.
    ...selections: CheckListed<Label, State, Written>
  ): Keeping<ListedRows<Label, State, Written>, AnnotationsIn<State>>;

  /**
   * Gives each row as a plain object of this shape, with its related rows nested in it.
   *
   * @example
   * Publisher.objects.select({
   *   name: true,
   *   bookSet: (books) => books.orderBy('-price').slice(0, 3).select({ title: true, authors: { name: true } }),
   * })
   */
  select<State, const Written extends object, Own extends never = never>(
    this: With<State>,
    shape:
      | (Written & Shape<Label> & NoInfer<CheckShape<Label, AnnotationsIn<State>, Written>>)
      | (Written & IfGeneric<Label>)
      | Own,
    ...none: Own[]
  ): ShapedRows<Label, AnnotationsIn<State>, Written> | Own;
  select<Own extends never>(...none: NoCall<Own>): Own;

  /** The distinct dates of a field, each rounded down to `unit`, in order. */
  dates<State, const Path extends string>(
    this: With<State>,
    path: CheckArgument<Label, AnnotationsIn<State>, Path>,
    unit: DateUnit,
    options?: OrderOption,
  ): FlatRows<Label, DateColumn>;

  /** The distinct instants of a field, each rounded down to `unit`, in order. */
  datetimes<State, const Path extends string>(
    this: With<State>,
    path: CheckArgument<Label, AnnotationsIn<State>, Path>,
    unit: DateUnit | TimePart,
    options?: OrderOption & TimeZoneOptions,
  ): FlatRows<Label, DateTimeColumn>;

  /** The rows of this queryset and the others. Duplicates are dropped, unless `{ all: true }` follows. */
  union<Self>(
    this: CalledOn<Self>,
    ...others: Selecting[] | [...others: Selecting[], options: { all?: boolean }]
  ): Self;

  /** The rows that are in this queryset and in all the others. */
  intersection<Self>(this: CalledOn<Self>, ...others: Selecting[]): Self;

  /** The rows that are in this queryset and in none of the others. */
  difference<Self>(this: CalledOn<Self>, ...others: Selecting[]): Self;

  /** The rows that are in this queryset or in the other, which is of the same model. */
  or<Self, Own extends never = never>(
    this: CalledOn<Self>,
    other: OfModel<Label> | Own,
    ...none: Own[]
  ): Self | Own;
  or<Own extends never>(...none: NoCall<Own>): Own;

  /** The rows that are in both this queryset and the other. */
  and<Self, Own extends never = never>(
    this: CalledOn<Self>,
    other: OfModel<Label> | Own,
    ...none: Own[]
  ): Self | Own;
  and<Own extends never>(...none: NoCall<Own>): Own;

  /** The rows that are in just one of this queryset and the other. */
  xor<Self, Own extends never = never>(
    this: CalledOn<Self>,
    other: OfModel<Label> | Own,
    ...none: Own[]
  ): Self | Own;
  xor<Own extends never>(...none: NoCall<Own>): Own;

  /**
   * The rows so far, as a table of their own. Anything can follow, also after a slice, a union or grouping.
   *
   * @example
   * Author.objects.annotate({ n: Count('book') }).asTable().values('n').annotate({ authors: Count('*') })
   */
  asTable<Self, Own extends never = never>(this: CalledOn<Self>, ...none: Own[]): Self | Own;
  asTable<Own extends never>(...none: NoCall<Own>): Own;

  /** Lifts the named scopes from this queryset's own rows. They still hold for the rows that it joins. */
  unscoped<Self, Own extends never = never>(
    this: CalledOn<Self>,
    name: ScopeNameOf<Label> | Own,
    ...names: (ScopeNameOf<Label> | Own)[]
  ): Self | Own;
  unscoped<Own extends never>(...none: NoCall<Own>): Own;

  /** Runs the query on the database with this alias. */
  using<Self>(this: CalledOn<Self>, alias: string): Self;

  /** Locks the rows until the transaction ends. It is an error outside `atomic`. */
  selectForUpdate<Self>(this: CalledOn<Self>, options?: LockOptions): Self;

  /** Adds raw SQL to the query, as text with `%s` placeholders or from the `sql` tag. */
  extra<Self, Selected extends string = never>(
    this: CalledOn<Self>,
    options: ExtraOptions<Selected>,
  ): [Selected] extends [never]
    ? Self
    : Self & With<{ columns: Record<Selected, UncheckedColumn>; row: Record<Selected, Unchecked> }>;
}
