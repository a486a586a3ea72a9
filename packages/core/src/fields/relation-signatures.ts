// The public types of relations. They are evaluated inside `extends` clauses and must not look at the registry.
import type { Exact } from '../signatures/utilities.js';
import type { Field } from './field.js';
import type { OnDelete } from './relations.js';
import type { CommonFieldOptions, TraitOption, TraitsOf } from './signatures.js';

/** All that may be asked of a model class while another is being declared: what `model()` was given. */
export interface Declared<Label = string, Options = unknown> {
  readonly '~label': Label;
  readonly '~options': Options;
}

/**
 * A field that leads to another model. It holds only the target's label, so models may refer to each other.
 * `Kind` is `'foreignKey'`, `'oneToOne'` or `'manyToMany'`. A relation without a column is `'manyToOne'`,
 * `'oneToMany'` or `'polymorphic'`. Its `Options` have `blank: true`, and under `fills` the names of the fields that refer.
 */
export interface TypedRelation<Target = unknown, Kind = unknown, Options = unknown> extends Field {
  readonly '~target': Target;
  /** The target again. Every field has this member, so that one lookup gives all the targets of a model. */
  readonly '~leadsTo': Target;
  /** `unknown` for a relation that has a link table, and otherwise `never`. */
  readonly '~links': Kind extends 'manyToMany' ? unknown : never;
  readonly '~relation': Kind;
  readonly '~options': Options;
  readonly '~traits': RelationTraits<Options>;
}

/** A relation that is stored as a key in the model's own table. */
export type ToOneRelation = { readonly '~relation': 'foreignKey' | 'oneToOne' };

interface RelationOptions {
  /**
   * The name of the reverse relation on the target. `'+'` hides it. `%(class)s` and `%(appLabel)s`
   * stand for the model and app that declare or inherit the field.
   */
  relatedName?: string;
  /** The name of the reverse relation in paths. By default it is `relatedName`, or else the model's name. */
  relatedQueryName?: string;
  /** `false` leaves out the database's foreign key constraint. */
  dbConstraint?: boolean;
  /** The rows that may be chosen, as `filter` takes them, or a function that gives that. Validation holds a key to it. */
  limitChoicesTo?: object;
}

/** The options of `ForeignKey`. */
export interface ForeignKeyOptions extends RelationOptions, CommonFieldOptions<never, unknown> {
  /** What happens to this row when its target is deleted. */
  onDelete: OnDelete;
  /** What the database does to this row when its target's key changes: one of the `DB_` rules. By default it refuses. */
  onUpdate?: OnDelete;
  /** When the database checks the key. By default that is at the commit, where it can wait. `false` never waits. */
  deferrable?: 'deferred' | 'immediate' | false;
  /** The unique field of the target that the key holds. By default it is the primary key. */
  toField?: string;
}

/** The options of `OneToOneField`. */
export interface OneToOneOptions extends ForeignKeyOptions {
  /** Makes this the link to a concrete parent, in place of the automatic one. */
  parentLink?: boolean;
}

/** The options of `ManyToManyField`. */
export interface ManyToManyOptions
  extends
    RelationOptions,
    Pick<CommonFieldOptions<never>, 'blank' | 'editable' | 'verboseName' | 'helpText' | 'dbTablespace'> {
  /** The model that holds the links, in place of an automatic table. */
  through?: string | Declared;
  /** The keys of `through` that lead to this model and to the target, where it has several. */
  throughFields?: readonly [source: string, target: string];
  /** Whether a link from A to B is also one from B to A. It is the default for `'self'`. */
  symmetrical?: boolean;
  /** The name of the automatic table. */
  dbTable?: string;
}

/** The label of a target that was given as a class or as a string. */
export type TargetLabel<Target> = Target extends Declared ? Target['~label'] : Target;

/** The function that declares a foreign key or a one-to-one relation. */
export type ToOneFieldType<Kind, Known> = <Target extends string | Declared, const Options extends Known>(
  to: Target,
  options: Options & Record<Exclude<keyof Options, keyof Known>, never>,
) => TypedRelation<TargetLabel<Target>, Kind, Options>;

/** The function that declares a many-to-many relation. */
export type ManyToManyFieldType = <
  Target extends string | Declared,
  const Options extends ManyToManyOptions = {},
>(
  to: Target,
  options?: Options & Record<Exclude<keyof Options, keyof ManyToManyOptions>, never>,
) => TypedRelation<TargetLabel<Target>, 'manyToMany', Options>;

/** The options of `ForeignObject`. */
export interface ForeignObjectOptions
  extends
    Pick<RelationOptions, 'relatedName' | 'relatedQueryName'>,
    Pick<CommonFieldOptions<never>, 'verboseName' | 'helpText'> {
  /** What happens to this row when its target is deleted. `SET_NULL` clears those of `fromFields` that can be null. */
  onDelete: OnDelete;
  /** The fields of this model that hold the key. */
  fromFields: readonly string[];
  /** The fields of the target that they hold, which must be unique together. By default they are its primary key. */
  toFields?: readonly string[];
  /** Whether a row may have no target. */
  null?: boolean;
}

/** The function that declares a relation through other fields. */
export type ForeignObjectType = <
  Target extends string | Declared,
  const Options extends ForeignObjectOptions,
>(
  to: Target,
  options: Exact<Options, ForeignObjectOptions>,
) => TypedRelation<
  TargetLabel<Target>,
  'manyToOne',
  Options & { blank: true; fills: Options['fromFields'][number] }
>;

// Most relations have none of these options, and asking by name is far cheaper.
type RelationTraits<Options> = keyof Options & TraitOption extends never ? never : TraitsOf<Options>;
