// The objects that hold a row's values: what is stored, and what may be written.
import type { NullOption } from '../fields/signatures.js';
import type { InputOf, ValueOf } from '../signatures/columns.js';
import type { AnyExpression } from '../signatures/rules.js';
import type { Flatten, Get, Invalid, KeysWhere, Merge, Unchecked } from '../signatures/utilities.js';
import type { CheckIfExpression } from './checks.js';
import type { FieldsOf, WithTrait } from './declarations.js';
import type { KeyColumns, RelationNames, ToOneNames } from './graph.js';
import type { ClassOf, InstanceRef, IsKnown } from './registry.js';

/** The names of the fields that are not relations: `'id' | 'title'`. */
export type PlainNames<Fields> = Exclude<keyof Fields, RelationNames<Fields>>;

/** The columns of a row, by attribute name: `title` and `publisherId`, but not `publisher`. */
export type StoredColumns<Class, Fields = FieldsOf<Class>> = Class extends unknown
  ? Pick<Fields, PlainNames<Fields>> & KeyColumns<Fields>
  : never;

/** The columns that are not `hidden`. */
export type VisibleColumns<Class, Hidden = WithTrait<FieldsOf<Class>, 'hidden'>> = Omit<
  StoredColumns<Class>,
  (Hidden & string) | `${Hidden & ToOneNames<FieldsOf<Class>>}Id`
>;

/** The values of some columns: `ValuesOf<{ title: TextColumn }>` is `{ title: string }`. */
export type ValuesOf<Columns> = { -readonly [Name in keyof Columns]: ValueOf<Columns[Name]> } & {};

/** The names under which a row's fields can be saved or loaded: `'title' | 'publisher' | 'publisherId'`. */
export type FieldName<Class> = Class extends unknown
  ? (keyof StoredColumns<Class> | ToOneNames<FieldsOf<Class>>) & string
  : never;

/** As `FieldName`, from a label. */
export type FieldNameOf<Label> = IsKnown<Label> extends true ? FieldName<ClassOf<Label>> : string;

/** What a to-one relation may be set to: an instance of its target, or `null` if it is nullable. */
type RelationInput<Declaration> =
  InstanceRef<Get<Declaration, '~target'>> | NullOption<Get<Declaration, '~options'>>;

/** What each attribute may be given: `{ price: string | number; publisher: Publisher; publisherId: number }`. */
type Writable<Class, Fields = FieldsOf<Class>> = Class extends unknown
  ? InputsOf<
      Class,
      Fields & Record<string, unknown>,
      Exclude<FieldName<Class>, WithTrait<Fields, 'generated'>> & string
    >
  : never;

// As keys of `Fields` the names keep their declarations, so an editor can go to a field and rename it.
type InputsOf<Class, Fields, Names extends keyof Fields> = {
  -readonly [Name in Names]: Name extends keyof StoredColumns<Class>
    ? InputOf<StoredColumns<Class>[Name]>
    : RelationInput<Fields[Name]>;
};

/** The fields that a new row must be given. */
type RequiredNames<Fields> = Exclude<keyof Fields, WithTrait<Fields, 'optional'>>;

/** Some attributes of a new row. The compiler prints this name, so its message for a missing one is short. */
type Needed<Class, Names extends keyof Writable<Class>> = {
  [Name in Names]: Writable<Class>[Name] | AnyExpression;
};

/** A required key is given in one of two ways. The box lets `Merge` join the keys but keep each choice. */
type InstanceOrKey<Class, Name> = Name extends keyof Writable<Class> & string
  ? { box: NeededKey<Class, Name> | NeededKey<Class, `${Name}Id` & keyof Writable<Class>> }
  : never;

type NeededKey<Class, Name extends keyof Writable<Class>> = { [Each in Name]: Writable<Class>[Each] };

type AnyValues<Class> = { [Name in keyof Writable<Class>]?: Writable<Class>[Name] | AnyExpression };

/** Any of a model's attributes, and `pk`. */
export type PartialValues<Class> = AnyValues<Class> & { pk?: unknown };

/** What a new row must be given, of the fields `Names`. */
type NeededAmong<Class, Names, Fields = FieldsOf<Class>> = Needed<
  Class,
  Extract<Names, PlainNames<Fields>> & keyof Writable<Class>
> &
  Get<Merge<InstanceOrKey<Class, Names & ToOneNames<Fields>>>, 'box', unknown>;

/** The relations that have no column, and set other fields when they are given an instance. */
type ReferenceNames<Fields> = KeysWhere<Fields, { '~relation': 'manyToOne' | 'polymorphic' }> & keyof Fields;

type Referred<Declaration, Target = Get<Declaration, '~target'>> = Target extends unknown
  ? InstanceRef<Target>
  : never;

type References<Fields> = { [Name in ReferenceNames<Fields>]?: Referred<Fields[Name]> | null };

/** `'orderId'` stands for the key `'order'` too. */
type WithStems<Names> = Names | (Names extends `${infer Stem}Id` ? Stem : never);

type FilledBy<Declaration> = WithStems<Get<Get<Declaration, '~options'>, 'fills'>>;

/** Such a relation is given an instance, or else its fields are given their values. */
type InstanceOrFields<Class, Required, Name, Fields = FieldsOf<Class>> = Name extends keyof Fields
  ? { box: { [_ in Name]: Referred<Fields[Name]> } | NeededAmong<Class, Required & FilledBy<Fields[Name]>> }
  : never;

type NeededWithReferences<Class, Required, Fields = FieldsOf<Class>> = References<Fields> &
  NeededAmong<Class, Exclude<Required, FilledBy<Fields[ReferenceNames<Fields>]>>> &
  Get<Merge<InstanceOrFields<Class, Required, ReferenceNames<Fields>>>, 'box', unknown>;

/** The values of a new row. `Supplied` names fields that come from elsewhere, as in `book.reviews.create`. */
export type NewValues<Class, Supplied = never> = PartialValues<Class> &
  ([ReferenceNames<FieldsOf<Class>>] extends [never]
    ? NeededAmong<Class, Exclude<RequiredNames<FieldsOf<Class>>, WithStems<Supplied>>>
    : NeededWithReferences<Class, Exclude<RequiredNames<FieldsOf<Class>>, WithStems<Supplied>>>);

type OrFunction<Inputs> = { [Name in keyof Inputs]?: Inputs[Name] | AnyExpression | (() => Inputs[Name]) };

/** The `defaults` of `getOrCreate`: any attributes, each a value or a function that gives one. */
export type DefaultsOf<Label> =
  IsKnown<Label> extends true ? OrFunction<Writable<ClassOf<Label>>> : Record<string, Unchecked>;

type CheckChangesAmong<Label, Annotations, Changes, Inputs> = { [Name in keyof Inputs]?: unknown } & {
  [Name in keyof Changes]: string extends Name
    ? unknown
    : Name extends keyof Inputs
      ? | Inputs[Name]
        | (Name extends ToOneNames<FieldsOf<ClassOf<Label>>> ? Get<Inputs, `${Name}Id`> : never)
        | CheckIfExpression<Label, Annotations, Changes[Name]>
      : Invalid<`${Label & string} has no writable field '${Name & string}'`>;
};

/** The argument of `update`. A relation takes an instance or a key, and any field an expression. */
export type CheckChanges<Label, Annotations, Changes> =
  IsKnown<Label> extends true
    ? CheckChangesAmong<Label, Annotations, Changes, Writable<ClassOf<Label>>>
    : Changes;

/** The names that `schema` takes: the stored attributes that can be written. */
export type SchemaName<Class> = keyof Writable<Class> & keyof StoredColumns<Class>;

type RequiredAttributes<Fields> = RequiredNames<Fields> | `${RequiredNames<Fields> & ToOneNames<Fields>}Id`;

/** Makes optional the attributes that a new row does not need, or all of them. */
type RequireOnlyNeeded<Class, Shape, IsPartial> = IsPartial extends true
  ? Flatten<Partial<Shape>>
  : Flatten<Partial<Shape> & Pick<Shape, Extract<keyof Shape, RequiredAttributes<FieldsOf<Class>>>>>;

/** What a model's schema accepts. */
export type SchemaInput<Class, Names extends SchemaName<Class>, IsPartial> = RequireOnlyNeeded<
  Class,
  Pick<Writable<Class>, Names>,
  IsPartial
>;

/** What a model's schema gives, ready for `create` or `update`. */
export type SchemaOutput<Class, Names extends SchemaName<Class>, IsPartial> = RequireOnlyNeeded<
  Class,
  ValuesOf<Pick<StoredColumns<Class>, Names>>,
  IsPartial
>;

/** The row of `values()` without names. */
export type AllColumns<Label> =
  IsKnown<Label> extends true ? StoredColumns<ClassOf<Label>> : Record<string, { '~value': Unchecked }>;
