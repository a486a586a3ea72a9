// The models as a graph: their keys, the relations between them, and the names that a path can start with.
import type { Declared, ToOneRelation, TypedRelation } from '../fields/relation-signatures.js';
import type { CompositeKey, NullOption } from '../fields/signatures.js';
import type { Column, LookupsOf, UncheckedColumn, ValueOf } from '../signatures/columns.js';
import type { Get, KeysWhere, Matching, Unchecked } from '../signatures/utilities.js';
import type {
  AbstractModel,
  AppOf,
  Entries,
  FieldsOf,
  FirstBase,
  InheritedOption,
  LabelOf,
  Lineage,
  LocalFields,
  NameOf,
  WithTrait,
} from './declarations.js';
import type { ClassOf, IsKnown, Registered } from './registry.js';

/** The column that stores a field. For a foreign key it is the target's key; for other fields, the field. */
type StorageOf<Source> =
  Source extends TypedRelation<infer Target, unknown, infer Options>
    ? TargetKey<Target, Get<Options, 'toField', 'pk'>>
    : Source;

/** The column that a foreign key holds a copy of: the target's primary key, or its `toField`. */
export type TargetKey<Target, Name = 'pk'> =
  IsKnown<Target> extends false
    ? UncheckedColumn
    : Name extends 'pk'
      ? PrimaryKey<ClassOf<Target>>
      : StorageOf<Get<FieldsOf<ClassOf<Target>>, Name>>;

/** A part of a composite key, which names a foreign key as `order` or as `orderId`. */
type KeyPart<Fields, Name> = Name extends keyof Fields
  ? Fields[Name]
  : Name extends `${infer Stem}Id`
    ? Get<Fields, Stem>
    : never;

type CompositeValue<Fields, Names> = {
  -readonly [Index in keyof Names]: ValueOf<StorageOf<KeyPart<Fields, Names[Index]>>>;
};

/** The column behind `pk`: a composite key, the model's own key field, or else the key of its first base. */
export type PrimaryKey<Class, Fields = LocalFields<Class>> = [Class] extends [never]
  ? UncheckedColumn
  : Entries<Class> extends { pk: CompositeKey<infer Names> }
    ? Column<CompositeValue<Fields, Names>, {}>
    : [WithTrait<Fields, 'primary'>] extends [never]
      ? PrimaryKey<FirstBase<Class>>
      : StorageOf<Get<Fields, WithTrait<Fields, 'primary'>>>;

/** A relation as its target sees it. `Book.publisher` is an edge to the publisher, named `book` and `bookSet`. */
export interface Edge<Target, Source, Key, Kind, QueryName, Accessor> {
  target: Target;
  source: Source;
  key: Key;
  kind: Kind;
  queryName: QueryName;
  accessor: Accessor;
}
type AnyEdge = Edge<string, unknown, unknown, unknown, string, string>;

/** Fills in a related name: from `'shop.Book'`, `'%(class)sNotes'` becomes `'bookNotes'`. */
type FillName<Name, Source> = Name extends `${infer Before}%(${infer Placeholder})s${infer After}`
  ? `${Before}${Placeholder extends 'class' ? NameOf<Source> : Uncapitalize<AppOf<Source>>}${FillName<After, Source>}`
  : Name & string;

/** A relation's `relatedName`, or else its model's `defaultRelatedName`, or else `never`. */
type GivenName<Options, DefaultName> = 'relatedName' extends keyof Options
  ? Options['relatedName']
  : DefaultName;

type QueryNameOf<Source, Name> = [Name] extends [never] ? NameOf<Source> : FillName<Name, Source>;

type AccessorOf<Source, Kind, Name> = [Name] extends [never]
  ? Kind extends 'oneToOne'
    ? NameOf<Source>
    : `${NameOf<Source>}Set`
  : FillName<Name, Source>;

/** A name that ends in `+` is hidden. */
type Visible<Name> = Exclude<Name, `${string}+`>;

// As with `SharedField`: the edge then holds only its six names, and is cheap to compare.
type PlainEdge<Target, Source, Key, Kind, QueryName, Accessor> = [Key] extends [unknown]
  ? Edge<Target, Source, Key, Kind, QueryName, Accessor>
  : never;

type EdgeOf<Source, Key, Declaration, DefaultName> = Declaration extends TypedRelation
  ? NamedEdge<
      Declaration['~target'],
      Source,
      Key,
      Declaration['~relation'],
      Declaration['~options'],
      DefaultName
    >
  : never;

// A symmetrical relation has no other side.
type NamedEdge<
  Target,
  Source,
  Key,
  Kind,
  Options,
  DefaultName,
  Name = GivenName<Options, DefaultName>,
> = true extends Options[keyof Options & 'symmetrical']
  ? never
  : PlainEdge<
      Target,
      Source,
      Get<Options, 'fills', Key>,
      Kind,
      Visible<QueryNameOf<Source, Get<Options, 'relatedQueryName', Name>>>,
      Visible<AccessorOf<Source, Kind, Name>>
    >;

type EdgesAmong<Source, Fields, Key, DefaultName> = Key extends keyof Fields
  ? EdgeOf<Source, Key, Fields[Key], DefaultName>
  : never;

type EdgesFrom<Class> = Class extends AbstractModel
  ? never
  : EdgesAmong<
      LabelOf<Class>,
      LocalFields<Class>,
      RelationNames<LocalFields<Class>>,
      InheritedOption<Class, 'defaultRelatedName'>
    >;

type EdgesBetween<Class, Target> = Class extends unknown
  ? Extract<EdgesFrom<Class>, { target: Target }>
  : never;

/** The targets of a model's relations as they were written, those of its parents, and the parents themselves. */
type Mentioned<Class extends Declared<string, Unchecked>> = Class extends unknown
  ? MentionedIn<Class['~options']> & string
  : never;

type MentionedIn<Options extends Record<string, Unchecked>> = 'extends' extends keyof Options
  ? MentionedWithParents<Options>
  : Options['fields'][keyof Options['fields']]['~leadsTo'];

type MentionedWithParents<Options> =
  TargetsIn<Get<Options, 'fields', {}>> | MentionedParents<Get<Get<Options, 'extends', []>, number>>;

type MentionedParents<Parent> = Parent extends Declared ? Parent['~label'] | Mentioned<Parent> : never;

type TargetsIn<Fields> = Get<NonNullable<Fields[keyof Fields]>, '~leadsTo'>;

// Keys that collide under `as` unite their values, so one pass groups the models by what they mention.
// It runs for every model after every edit, so it leaves names and options until a target is asked about.
type ByMention = { [Class in Registered as Mentioned<Class>]: Class };
interface Mentions extends ByMention {}

type Mentioning<Target> = Target extends keyof Mentions ? Mentions[Target] : never;

/** A target may be written in full, without its app, or as `'self'`. */
type EdgesToLabel<Label> = Label extends `${string}.${infer Name}`
  ? EdgesBetween<Mentioning<Label | Name> | ClassOf<Label>, Label>
  : never;

/** The edges that lead to any of the classes. */
export type EdgesTo<Class> = EdgesToLabel<LabelOf<Class>> extends infer Found extends AnyEdge ? Found : never;

/** A relation as a step in a path. As a value, it is the target's key. */
export interface Link<Target, Null = never, Many = false, Key = 'pk'> {
  readonly '~value': ValueOf<TargetKey<Target, Key>> | Null;
  readonly '~lookups': LookupsOf<TargetKey<Target, Key>>;
  readonly '~target': Target;
  readonly '~null': Null;
  readonly '~many': Many;
}

// As with `SharedField`: like links are one type, so a step from one is taken once.
type SharedLink<Target, Null, Many, Key> = [Key] extends [unknown] ? Link<Target, Null, Many, Key> : never;

/** A relation to several models. Instances have it, and paths do not. */
export type Polymorphic = { readonly '~relation': 'polymorphic' };

/** A field as a step in a path: a relation becomes a link, and any other field stays as it is. */
export type AsStep<Declaration> = Declaration extends { '~target': infer Target; '~options': infer Options }
  ? Declaration extends ToOneRelation
    ? SharedLink<Target, NullOption<Options>, false, Get<Options, 'toField', 'pk'>>
    : Declaration extends { '~relation': 'manyToOne' }
      ? SharedLink<Target, NullOption<Options>, false, 'pk'>
      : Declaration extends Polymorphic
        ? SharedLink<Target, null, false, 'pk'>
        : SharedLink<Target, null, true, 'pk'>
  : Declaration;

/** The names of the foreign keys and one-to-one fields: `'publisher'`. */
export type ToOneNames<Fields> = Fields extends unknown
  ? Matching<Fields, RelationNames<Fields>, ToOneRelation> & string
  : never;

/** The names of all the relations: `'publisher' | 'authors'`. */
export type RelationNames<Fields> = KeysWhere<Fields, { '~target': unknown }>;

/** The columns that hold keys, by attribute name: `{ publisherId: Column<number> }`. */
export type KeyColumns<Fields> = Fields extends unknown
  ? {
      [Name in ToOneNames<Fields> as `${Name}Id`]: Column<
        ValueOf<AsStep<Fields[Name]>>,
        LookupsOf<AsStep<Fields[Name]>>
      >;
    }
  : never;

type ReverseLinks<Class> = {
  [Each in EdgesTo<Lineage<Class>> as Each['queryName']]: Link<
    Each['source'],
    null,
    Each['kind'] extends 'oneToOne' | 'oneToMany' ? false : true
  >;
};

type ForwardSteps<Fields> = { [Name in keyof Fields]: PathStep<Fields[Name]> };

type PathStep<Declaration> = Declaration extends Polymorphic ? undefined : AsStep<Declaration>;

// Mapping over the intersection gives an object whose keys the compiler lists once, not at every step of a path.
type AsOneObject<Shape> = { [Name in keyof Shape]: Shape[Name] };

type ColumnsOfClass<Class, Fields = FieldsOf<Class>> = AsOneObject<
  { pk: PrimaryKey<Class> } & ForwardSteps<Fields> & KeyColumns<Fields> & ReverseLinks<Class>
>;

/** Every name that can start a path on a model: `pk`, `title`, `publisher`, `publisherId`, `reviews`. */
export type ColumnsOf<Label> =
  IsKnown<Label> extends true ? ColumnsOfClass<ClassOf<Label>> : { [name: string]: UncheckedColumn };

type ForwardLinks<Fields> = { [Name in RelationNames<Fields>]: AsStep<Fields[Name]> };

/** The relations of an instance, by attribute name. They differ from paths: `bookSet`, not `book`. */
export type AccessorsOf<Label> = Label extends unknown
  ? AsOneObject<
      ForwardLinks<FieldsOf<ClassOf<Label>>> & {
        [Each in EdgesTo<Lineage<ClassOf<Label>>> as Each['accessor']]: Each['kind'] extends 'oneToOne'
          ? Link<Each['source']>
          : Link<Each['source'], null, true>;
      }
    >
  : never;
