// What follows from a model's declaration and those of its parents. `Class` is always a `Declared`.
import type { Declared, TypedRelation } from '../fields/relation-signatures.js';
import type { TypedField } from '../fields/signatures.js';
import type { IntegerLookups } from '../signatures/columns.js';
import type { Get, KeysWhere, Merge } from '../signatures/utilities.js';
import type { ClassOf, ModelLabel } from './registry.js';

export type AbstractModel = { readonly '~options': { abstract: true } };
type ProxyModel = { readonly '~options': { proxy: true } };

/** A model's label: `'shop.Book'`. */
export type LabelOf<Class> = Get<Class, '~label'>;

/** The app in a label: `AppOf<'shop.Book'>` is `'shop'`. */
export type AppOf<Label> = Label extends `${infer App}.${string}` ? App : never;

/** A model's name as reverse relations spell it: `NameOf<'shop.OrderLine'>` is `'orderLine'`. */
export type NameOf<Label> = Label extends `${string}.${infer Name}` ? Uncapitalize<Name> : never;

/** One option of `model()`: `Option<Book, 'ordering'>`. */
export type Option<Class, Name, Otherwise = never> = Class extends Declared
  ? Name extends keyof Class['~options']
    ? Class['~options'][Name]
    : Otherwise
  : never;

/** The classes in `extends`, as a union. */
export type Parents<Class> = Get<Option<Class, 'extends', []>, number>;

/** An option of the model, or else of its abstract parents. */
export type InheritedOption<Class, Name> = Class extends Declared
  ? Name extends keyof Class['~options']
    ? Class['~options'][Name]
    : 'extends' extends keyof Class['~options']
      ? InheritedOption<Extract<Parents<Class>, AbstractModel>, Name>
      : never
  : never;

/** The names of a model's scopes, those of its parents included. */
export type ScopeName<Class> = Class extends Declared
  ? keyof Option<Class, 'scopes', {}> | ScopeName<Parents<Class>>
  : never;

/** The parents that are not abstract: those of a multi-table child, or a proxy's base. */
export type Bases<Class> = Exclude<Parents<Class>, AbstractModel>;

/** The first parent that is not abstract, which gives a child its primary key. */
export type FirstBase<Class> = FirstConcrete<Option<Class, 'extends', []>>;

type FirstConcrete<Classes> = Classes extends readonly [infer First, ...infer Rest]
  ? First extends AbstractModel
    ? FirstConcrete<Rest>
    : First
  : never;

/** A model and all its bases: for a cafe, `Cafe | Store | Place`. */
export type Lineage<Class, Seen = never> = [Class] extends [never]
  ? Seen
  : Lineage<Bases<Class>, Seen | Class>;

/** The names of the fields with a trait: `WithTrait<Fields, 'primary'>` is `'id'`. */
export type WithTrait<Fields, Trait> = Fields extends unknown
  ? HavingTrait<Fields, keyof Fields, Trait>
  : never;

type HavingTrait<Fields, Name extends keyof Fields, Trait> = Name extends unknown
  ? Trait extends Get<Fields[Name], '~traits'>
    ? Name
    : never
  : never;

/** The entries of `fields`, over those of abstract parents. It includes `null` entries and a composite `pk`. */
export type Entries<Class> = Class extends Declared
  ? [Extract<Parents<Class>, AbstractModel>] extends [never]
    ? Option<Class, 'fields', {}>
    : Option<Class, 'fields', {}> &
        Omit<Merge<Entries<Extract<Parents<Class>, AbstractModel>>>, keyof Option<Class, 'fields', {}>>
  : never;

/** The entries that are fields with a name of their own. */
type RealFields<Written> = 'pk' extends keyof Written ? Omit<Written, 'pk'> : Written;

type AutomaticKey = { id: TypedField<number, IntegerLookups, 'primary' | 'optional'> };

type OrderField<Class> = [InheritedOption<Class, 'orderWithRespectTo'>] extends [never]
  ? unknown
  : { _order: TypedField<number, IntegerLookups, 'optional'> };

/** The labels of the parents to which a field is declared as the link. */
type LinkedParents<Class, Written> = FullLabel<
  Get<Extract<Written[keyof Written], { '~options': { parentLink: true } }>, '~target'>,
  LabelOf<Class>
>;

/** A link to each base that has none: `{ placePtr: TypedRelation<'lib.Place'> }`. */
type ParentLinks<Class, Written> = {
  [
    Base in Bases<Class> as LabelOf<Base> extends LinkedParents<Class, Written>
      ? never
      : `${NameOf<LabelOf<Base>>}Ptr`
  ]: TypedRelation<LabelOf<Base>, 'oneToOne', { parentLink: true }>;
};

/** The fields that a model gets without declaring them: `id`, or links to its parents. */
type ImpliedFields<Class, Written> = Class extends AbstractModel | ProxyModel
  ? unknown
  : [Bases<Class>] extends [never]
    ? [Extract<Get<Written[keyof Written], '~traits'>, 'primary' | 'composite'>] extends [never]
      ? AutomaticKey
      : unknown
    : ParentLinks<Class, Written>;

/** Whether a model's first column is an `id` that it did not declare. */
export type HasAutomaticKey<Class> = [Bases<Class>] extends [never]
  ? ImpliedFields<Class, NonNullableEntries<Entries<Class>>> extends AutomaticKey
    ? true
    : false
  : HasAutomaticKey<FirstBase<Class>>;

/** A target as seen from `'shop.Book'`: `'self'` is `'shop.Book'`, and `'Shelf'` is `'shop.Shelf'`. */
export type FullLabel<Target, Owner> = Target extends `${string}.${string}`
  ? Target
  : Target extends 'self'
    ? Owner
    : `${AppOf<Owner>}.${Target & string}`;

/** A many-to-many relation to `'self'` is symmetrical, unless it says otherwise. */
type OptionsFor<Target, Declaration, Options = Get<Declaration, '~options'>> = [
  Target,
  Get<Declaration, '~relation'>,
] extends ['self', 'manyToMany']
  ? { symmetrical: Get<Options, 'symmetrical', true> } & Options
  : Options;

type WithFullLabel<Declaration, Owner> = Declaration extends { '~target': infer Target }
  ? Target extends `${string}.${string}`
    ? Declaration
    : TypedRelation<FullLabel<Target, Owner>, Get<Declaration, '~relation'>, OptionsFor<Target, Declaration>>
  : Declaration;

/**
 * The class in `Apps` that has this declaration, or else the declaration. Options are written inside a class, so
 * the compiler takes them to be generic in `this`, and copies whatever holds them for each `extends` test.
 * The type of a class is never copied.
 */
export type Canonical<Label, Options> = Label extends ModelLabel
  ? Options extends Get<ClassOf<Label>, '~options'>
    ? ClassOf<Label>
    : Declared<Label, Options>
  : Declared<Label, Options>;

/** The fields in a model's own table, by name. */
export type LocalFields<Class> = Class extends unknown
  ? { [Name in keyof WrittenFields<Class>]: WithFullLabel<WrittenFields<Class>[Name], LabelOf<Class>> }
  : never;

type WrittenFields<Class> = Class extends unknown
  ? RealFields<NonNullableEntries<Entries<Class>>> &
      ImpliedFields<Class, NonNullableEntries<Entries<Class>>> &
      OrderField<Class>
  : never;

type NonNullableEntries<Written> = null extends Written[keyof Written]
  ? Omit<Written, KeysWhere<Written, null>>
  : Written;

/** All the fields of a model, those of its bases included. */
export type FieldsOf<Class> = [Bases<Class>] extends [never]
  ? LocalFields<Class>
  : Merge<LocalFields<Lineage<Class>>>;
