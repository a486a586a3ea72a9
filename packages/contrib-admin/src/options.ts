// What an application tells the admin.
import type { Expression, QuerySet } from '@plectrum/core';
import type { CheckArgument, ModelMeta } from '@plectrum/core/backend';
import type { ModelAdmin } from './model-admin.js';

type Awaitable<Value> = Value | PromiseLike<Value>;

/** A model's class. */
export interface AnyModel {
  readonly '~label': string;
  readonly meta: ModelMeta;
  readonly prototype: object;
}

type RowsOf<Class extends AnyModel> = QuerySet<Class['~label']>;

/** A path that is checked, unless it is one of the names `Own`. It may start with one of the signs `Prefix`. */
type Path<Class extends AnyModel, Written, Own = never, Prefix extends string = never> = Written extends never
  ? Written
  : Written extends `${Prefix}${infer Rest}`
    ? Rest extends Own | CheckArgument<Class['~label'], {}, Rest>
      ? Written
      : `${Prefix}${CheckArgument<Class['~label'], {}, Rest> & string}`
    : Written extends Own
      ? Written
      : CheckArgument<Class['~label'], {}, Written>;

/** Who may do what. Each is allowed unless it says otherwise, and none is without `view`. */
export interface Permissions<User, Row> {
  /** Whether the model shows at all. `queryset` says which of its rows do. */
  view?: boolean | ((user: User) => Awaitable<boolean>);
  add?: boolean | ((user: User) => Awaitable<boolean>);
  /** Asked first without a row, for the model as a whole, and then with each row. */
  change?: boolean | ((user: User, row?: Row) => Awaitable<boolean>);
  /** Asked as `change` is, also for rows that a cascade reaches. */
  delete?: boolean | ((user: User, row?: Row) => Awaitable<boolean>);
}

/** Something to do with the rows that are chosen in a list. */
export interface Action<User, Rows, Row> {
  /** By default its name, in words. */
  label?: string;
  /** What it needs, for the model and for each row. Default `'change'`. */
  permission?: 'view' | 'change' | 'delete' | ((user: User, row?: Row) => Awaitable<boolean>);
  /** A question to ask first. */
  confirm?: string;
  /** Runs in a transaction. Text that it gives is shown to the user, and a `Response` is sent as it is. */
  run(rows: Rows, context: { user: User; request: Request }): unknown;
}

interface SharedOptions<Class extends AnyModel, User, Edited, Fixed> {
  /** The fields of the form. By default, all that are not hidden. */
  fields?: readonly Path<Class, Edited>[];
  /** Fields that are shown and not edited. */
  readonlyFields?: readonly Path<Class, Fixed>[];
  /** The rows that exist for this user, on every page. */
  queryset?: (rows: RowsOf<Class>, user: User) => { readonly '~shape': 'instance' };
  permissions?: Permissions<User, Class['prototype']>;
}

/** The options of `TabularInline` and `StackedInline`. */
export interface InlineOptions<Class extends AnyModel, User, Edited, Fixed, Key> extends SharedOptions<
  Class,
  User,
  Edited,
  Fixed
> {
  /** The key to the parent, where there are several. */
  fkName?: Path<Class, Key>;
  /** How many empty rows the form starts with. Default 0. */
  extra?: number;
  /** The most children that a parent may have. */
  maxNum?: number;
}

/** A child model, as it is edited on its parent's page. */
export interface Inline<User = unknown> {
  readonly model: AnyModel;
  readonly layout: 'tabular' | 'stacked';
  readonly options: object;
  /** Only for the compiler. */
  readonly '~user'?: (user: User) => void;
}

/** The options of `ModelAdmin`. */
export interface ModelAdminOptions<
  Class extends AnyModel,
  User,
  Computed extends string,
  Shown,
  Filtered,
  Searched,
  Ordered,
  Edited,
  Fixed,
> extends SharedOptions<Class, User, Edited, Fixed> {
  /** Further columns, by name: an expression, which can be sorted by, or a function of the row. */
  computed?: Record<Computed, Expression | ((row: Class['prototype']) => unknown)>;
  /** The list's columns: paths, and names in `computed`. */
  listDisplay?: readonly Path<Class, Shown, NoInfer<Computed>>[];
  listFilter?: readonly Path<Class, Filtered>[];
  /** Each word must be in one of them. `'^name'` matches the start, `'=name'` the whole, `'@name'` full text. */
  searchFields?: readonly Path<Class, Searched, never, '^' | '=' | '@'>[];
  ordering?: readonly Path<Class, Ordered, NoInfer<Computed>, '-'>[];
  /** Default 50. */
  listPerPage?: number;
  /** The form's fields in groups, in place of `fields`. */
  fieldsets?: readonly {
    title?: string;
    description?: string;
    /** Whether it starts closed. */
    collapse?: boolean;
    fields: readonly Path<Class, Edited>[];
  }[];
  inlines?: readonly Inline<User>[];
  actions?: Record<string, Action<User, RowsOf<Class>, Class['prototype']>>;
}

/** The options of `createAdmin`. */
export interface AdminOptions<User> {
  /** Says who has sent a request. Nothing refuses it, and a `Response`, such as a redirect, is sent as it is. */
  authenticate(request: Request): Awaitable<User | Response | null | undefined | false>;
  /** Where it is mounted, such as `'/admin'`. By default, at the root. */
  basePath?: string;
  /** The models to show. By default, all. */
  models?: readonly (AnyModel | ModelAdmin<NoInfer<User>>)[];
  /** The name at the head of each page. */
  title?: string;
  /** The zone in which instants are shown and typed. By default that of `setup()`. */
  timeZone?: string;
  /** Wraps the work of each request, as to set the tenant that scopes read. */
  around?(user: NoInfer<User>, run: () => Promise<void>): unknown;
  /** A user's name, for the page and the history. By default their `name`, `username` or `email`. */
  userName?(user: NoInfer<User>): string;
  /** The largest form that is read. Default 2,500,000. */
  maxRequestBytes?: number;
}

/** A Fetch handler. It is its own `fetch` too, for hosts that take an object. */
export interface Admin {
  (request: Request): Promise<Response>;
  fetch(request: Request): Promise<Response>;
}
