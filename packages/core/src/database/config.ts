// What `setup()` is given.
import type { FieldFactory, PathStep } from '../fields/index.js';
import type { ModelMeta } from '../meta/index.js';
import type { ColumnInfo, ConstraintInfo, FieldGuess, IndexGuess } from '../schema/introspection.js';
import type { DatabaseWrapper } from './wrapper.js';

/** A model class, as a router sees it. */
export interface RoutedModel {
  readonly meta: ModelMeta;
}

/** What is known about a query besides its model. */
export interface RouterHints {
  /** The instance being saved or deleted, or the one whose relation is being followed. */
  readonly instance?: object;
}

/** Chooses databases. Routers are asked in order, and `undefined` or `null` passes the question on. */
export interface Router {
  /** The alias to read `model` from. */
  dbForRead?(model: RoutedModel, hints: RouterHints): string | null | undefined;
  /** The alias to write `model` to. */
  dbForWrite?(model: RoutedModel, hints: RouterHints): string | null | undefined;
  /** Whether two instances may refer to each other. By default they must come from the same database. */
  allowRelation?(a: object, b: object): boolean | null | undefined;
  /** Whether the tables of an app, or of one of its models, belong on a database. By default they do. */
  allowMigrate?(
    alias: string,
    appLabel: string,
    hints: { readonly model?: RoutedModel },
  ): boolean | null | undefined;
}

/** What a plugin is told when `inspectdb` asks it about a column or an index. */
export interface InspectContext {
  readonly vendor: string;
  /** The field that another column would get, such as one with the type of an array's items. */
  fieldFor(column: ColumnInfo): FieldGuess;
}

/** What a package adds to fields that are not its own. Its fields, functions and indexes need only be imported. */
export interface Plugin {
  readonly name: string;
  /** Made by `defineLookup` and `defineTransform`. */
  readonly lookups?: readonly PathStep[];
  /** What is wrong with the models as this plugin sees them, a sentence each. */
  check?(models: readonly ModelMeta[]): string[];
  /** For `inspectdb`: the field for a column whose type this plugin claims. */
  inspectColumn?(column: ColumnInfo, context: InspectContext): FieldGuess | undefined;
  /** For `inspectdb`: the factory for an index's `method`, or for a constraint of the kind `'other'`. */
  inspectIndex?(index: ConstraintInfo, context: InspectContext): IndexGuess | undefined;
}

/** The argument of `setup()`. */
export interface Config {
  /** Each app by its label: an object, usually a module, whose model classes are picked out. */
  apps: Readonly<Record<string, object>>;
  /** Each database by its alias. Queries use `default` unless told otherwise. */
  databases: Readonly<Record<string, DatabaseWrapper>>;
  routers?: readonly Router[];
  plugins?: readonly Plugin[];
  /** The zone in which instants are taken apart into days and hours. The default is `'UTC'`. */
  timeZone?: string;
  /** The key of a model that declares none. The default is `BigAutoField`. */
  defaultAutoField?: FieldFactory;
  /** Where migration files are, relative to the config file. The default is `'migrations'`. */
  migrationsDir?: string;
  /** Whether `get` calls by key that are made in one tick may share a query. The default is true. */
  mergeGets?: boolean;
}
