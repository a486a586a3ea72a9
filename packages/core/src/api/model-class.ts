// The static side of a model class.
import type { MultipleObjectsReturned, ObjectDoesNotExist, ObjectNotUpdated } from '../errors/index.js';
import type { Declared } from '../fields/relation-signatures.js';
import type { ModelMeta } from '../meta/index.js';
import type { Get, Unchecked } from '../signatures/utilities.js';
import type { CheckArgument } from '../types/checks.js';
import type { ModelCondition } from '../types/conditions.js';
import type { Canonical, Entries, FullLabel } from '../types/declarations.js';
import type { Verdict } from '../types/faults.js';
import type { NewValues, SchemaInput, SchemaName, SchemaOutput } from '../types/inputs.js';
import type { Attributes, Inherited, ModelInstance, Tracking } from '../types/instances.js';
import type { LinkOptions } from '../types/links.js';
import type { InheritedObjects, InheritedStatics } from '../types/managers.js';
import type { ClassOf, IsKnown } from '../types/registry.js';
import type { ModelSchema } from '../types/schema.js';
import type { QuerySet } from './queryset.js';

/** A model outside `Apps` has unchecked querysets. */
type PlainRows<Label> = IsKnown<Label> extends true ? QuerySet<Label> : QuerySet;

/** An instance of a declared model. A child's own members come first, so that their overloads are chosen. */
type InstanceOf<Class> = ModelInstance<Class> & Attributes<Class> & Tracking<Class> & Inherited<Class>;

/**
 * The class that `model()` gives. It is an interface, so that its members wait until every `extends` clause
 * has a type.
 */
export interface ModelClass<in out Label, in out Options> extends Declared<Label, Options> {
  /** A row that is not saved yet. Fields that are not given take their defaults. */
  new (
    values?: NewValues<Canonical<Label, Options>>,
  ): Verdict<Canonical<Label, Options>> & InstanceOf<Canonical<Label, Options>>;

  /** The manager, which starts every query. */
  readonly objects: Options extends { abstract: true }
    ? unknown
    : InheritedObjects<Get<Options, 'extends', []>, PlainRows<Label>>;

  /** The model's options and fields. */
  readonly meta: ModelMeta;

  /** What `get` rejects with where no row of this model matches. */
  readonly DoesNotExist: typeof ObjectDoesNotExist;

  /** What `get` rejects with where several rows of this model match. */
  readonly MultipleObjectsReturned: typeof MultipleObjectsReturned;

  /** What `save` or `delete` rejects with where an instance's row has been changed or deleted since it was read. */
  readonly NotUpdated: typeof ObjectNotUpdated;

  /** As `Q`, but its paths are checked and completed as they are written. */
  Q<const Conditions extends object = {}>(
    conditions?: CheckArgument<Label, {}, Conditions>,
  ): ModelCondition<Label>;

  /**
   * A Standard Schema that validates input for the named fields, and drops any other.
   * With `partial`, every field is optional.
   *
   * @example
   * const input = Book.schema(['title', 'price', 'publisherId']);
   */
  schema<Name extends SchemaName<Declared<Label, Options>>, const IsPartial extends boolean = false>(
    fields: readonly Name[],
    options?: { partial?: IsPartial },
  ): ModelSchema<
    SchemaInput<Declared<Label, Options>, Name, IsPartial>,
    SchemaOutput<Declared<Label, Options>, Name, IsPartial>
  >;
}

type OwnStatic = keyof ModelClass<string, {}> | 'prototype';

/** The model that holds the links of a many-to-many field: the one that it names, or else the automatic one. */
type ThroughModel<Label, Name, Through> = [Through] extends [never]
  ? IsKnown<Label> extends true
    ? ModelClass<`${Label & string}.${Name & string}`, LinkOptions<`${Label & string}.${Name & string}`>>
    : Unchecked
  : Through extends string
    ? IsKnown<FullLabel<Through, Label>> extends true
      ? ClassOf<FullLabel<Through, Label>>
      : Unchecked
    : Through;

/** A many-to-many field as its model's class has it: `Book.authors`. */
export interface ManyToManyStatic<in out Label, in out Name, in out Fields> {
  /** The model of the table that holds the links. */
  readonly through: ThroughModel<Label, Name, Get<Get<Get<Fields, Name>, '~options'>, 'through'>>;
}

// Every model's statics are listed after every edit, so this does as little as it can for each field.
type LinkStatics<Label, Fields extends Record<string, Unchecked>> = {
  readonly [Name in keyof Fields as Name & Fields[Name]['~links']]: ManyToManyStatic<Label, Name, Fields>;
};

type WithoutNulls<Fields> = { [Name in keyof Fields]: NonNullable<Fields[Name]> };

/** The statics of any model: its links, those of its abstract parents, and its parents' further managers. */
// An open label, as in `ReturnType<typeof model>`, has no links: its parents would have no end.
type AnyStatics<Label, Options, Parents = Get<Options, 'extends', []>> = ModelClass<Label, Options> &
  (Options extends { abstract: true }
    ? unknown
    : `${string}.${string}` extends Label
      ? unknown
      : LinkStatics<Label, WithoutNulls<Entries<Declared<Label, Options>>>>) &
  ([ExtraStatics<Get<Parents, number>>] extends [never]
    ? unknown
    : InheritedStatics<Parents, OwnStatic, QuerySet<Label>>);

/** A model class, with a static for each many-to-many field, and the further managers and statics of its parents. */
export type WithStatics<Label, Options extends Record<string, Unchecked>> = Options extends unknown
  ? keyof Options & ('extends' | 'abstract') extends never
    ? ModelClass<Label, Options> & LinkStatics<Label, Options['fields']>
    : AnyStatics<Label, Options>
  : never;

type ExtraStatics<Parent> = Parent extends unknown ? Exclude<keyof Parent, OwnStatic> : never;
