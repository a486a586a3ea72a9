import type { Source } from './expressions.js';
import type { AnyExpression } from './rules.js';

// The options of indexes and constraints, as applications write them.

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
