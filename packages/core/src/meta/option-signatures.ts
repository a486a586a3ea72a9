// The options of `model()`. They are evaluated inside `extends` clauses.
import type { Declared } from '../fields/relation-signatures.js';
import type { Source } from '../signatures/expressions.js';
import type { RowScope } from './scopes.js';
import type { TableConstraint, TableIndex } from './table-objects.js';

/** The options of `model()`. */
export interface ModelOptions {
  /** The fields, by name. `null` removes a field of an abstract parent. */
  fields?: Record<string, { readonly '~leadsTo': unknown } | null>;
  /** The parents, abstract or concrete. */
  extends?: readonly Declared[];
  /** The model has no table, and only gives its fields, options and methods to its children. */
  abstract?: boolean;
  /** The model is another class over its parent's table. */
  proxy?: boolean;
  /** `false` leaves the table to someone else: it is never created, altered or dropped. */
  managed?: boolean;
  /** The table's name. By default it is `app_model` in lower case. It may name a schema, or be quoted. */
  dbTable?: string;
  /** A comment on the table, where the database keeps them. */
  dbTableComment?: string;
  /** The tablespace of the table. */
  dbTablespace?: string;
  /** The default ordering, as `orderBy` takes it. */
  ordering?: readonly Source[];
  /** The key within which rows keep an order of their own, in the column `_order`. It is the default ordering too. */
  orderWithRespectTo?: string;
  /** What `latest` and `earliest` order by when they are given nothing. */
  getLatestBy?: string | readonly string[];
  /** `save` writes only the fields that have changed, and instances have `getChanges`. */
  trackChanges?: boolean;
  /** Conditions that every queryset keeps to, by name. Children inherit them. */
  scopes?: Record<string, RowScope>;
  /** The paths that identify a row in a fixture in place of its key, such as `['codename', 'contentType__model']`. */
  naturalKey?: readonly string[];
  /** The model's name for people. */
  verboseName?: string;
  /** The plural of `verboseName`. */
  verboseNamePlural?: string;
  /** Sets of fields whose values must be unique together. */
  uniqueTogether?: readonly (readonly string[])[] | readonly string[];
  /** The indexes of the table, beyond those that fields ask for. */
  indexes?: readonly TableIndex[];
  /** The constraints of the table. */
  constraints?: readonly TableConstraint[];
  /** The `relatedName` of each relation of this model that has none. */
  defaultRelatedName?: string;
  /** The manager that related managers start from. By default it is the first one declared. */
  defaultManagerName?: string;
  /** The manager that follows to-one relations. By default it is a plain one, which hides no row. */
  baseManagerName?: string;
}
