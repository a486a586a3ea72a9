// The options of `model()`, indexes and constraints. They are evaluated inside `extends` clauses.
import type { Declared } from '../fields/relation-signatures.js';
import type { TableConstraint, TableIndex } from '../meta/index.js';
import type { Source } from '../signatures/expressions.js';
import type { AnyExpression } from '../signatures/rules.js';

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
  /** What `latest` and `earliest` order by when they are given nothing. */
  getLatestBy?: string | readonly string[];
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

/** The options of `Index`, which takes either `fields` or `expressions`. */
export interface IndexOptions {
  /** The fields to index. `'-name'` is descending. */
  fields?: readonly string[];
  /** The expressions to index. They need a `name`. */
  expressions?: readonly Source[];
  /** The index's name. By default it is made from the table and the fields. */
  name?: string;
  /** Indexes only the rows where this holds. */
  condition?: AnyExpression;
  /** Further fields to store in the index. */
  include?: readonly string[];
  /** The tablespace of the index. */
  dbTablespace?: string;
  /** An operator class for each field, where the database has them. */
  opclasses?: readonly string[];
}

/** The options that every constraint takes. */
export interface ConstraintOptions {
  /** The constraint's name. `%(class)s` and `%(appLabel)s` stand for the model and its app. */
  name: string;
  /** What `validateConstraints` says when the constraint is broken. */
  violationErrorMessage?: string;
}

/** The options of `UniqueConstraint`, which takes either `fields` or `expressions`. */
export interface UniqueConstraintOptions extends ConstraintOptions {
  /** The fields that must be unique together. */
  fields?: readonly string[];
  /** The expressions that must be unique together, such as `Lower('email')`. */
  expressions?: readonly Source[];
  /** Applies only to the rows where this holds. */
  condition?: AnyExpression;
  /** Lets the check wait for the end of the transaction, and says whether it does so by default. */
  deferrable?: 'deferred' | 'immediate';
  /** Further fields to store in the constraint's index. */
  include?: readonly string[];
  /** `false` counts NULLs as equal to each other. */
  nullsDistinct?: boolean;
  /** An operator class for each field, where the database has them. */
  opclasses?: readonly string[];
}

/** The options of `CheckConstraint`. */
export interface CheckConstraintOptions extends ConstraintOptions {
  /** What must hold for every row. */
  condition: AnyExpression;
}
