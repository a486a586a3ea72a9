// The instance side of a model class.
import type { Declared } from '../fields/relation-signatures.js';
import type { NullOption } from '../fields/signatures.js';
import type { InputOf, ValueOf } from '../signatures/columns.js';
import type { DeleteOptions, DeleteResult, SaveOptions } from '../signatures/method-options.js';
import type { Get, KeysWhere, Merge, Unchecked } from '../signatures/utilities.js';
import type {
  AbstractModel,
  Entries,
  FieldsOf,
  InheritedOption,
  LabelOf,
  LocalFields,
  NameOf,
  Option,
  Parents,
  WithTrait,
} from './declarations.js';
import type { AccessorsOf, EdgesTo, KeyColumns, PrimaryKey, TargetKey } from './graph.js';
import type { FieldName, StoredColumns, ValuesOf } from './inputs.js';
import type { JsonOf } from './json.js';
import type { ClassOf, Instance, InstanceRef, IsKnown } from './registry.js';
import type { ManyToManyManager, OwnedManager, ReverseManager } from './related.js';

interface ValidationOptions<Name> {
  /** The fields to leave unchecked. */
  exclude?: readonly Name[];
}

/** The fields of a known model can be named, and any name will do for another. */
type NameIn<Class> = IsKnown<LabelOf<Class>> extends true ? FieldName<Class> : string;

type ToOneAccessor<Label> =
  IsKnown<Label> extends true ? KeysWhere<AccessorsOf<Label>, { '~many': false }> : string;

/** No parameters, except that no call fits while `Row` is the generic `this` of a class. */
type OutsideItsClass<Row> = Row extends unknown ? [none?: Row & never] : never;

/** What every instance has, beside its fields. `Class` is its model's declaration. */
export interface ModelInstance<in out Class> extends InstanceRef<LabelOf<Class>> {
  readonly '~loaded': true;
  /** The primary key, whatever its field is called. It is `null` until a row with an automatic key is saved. */
  pk: Class extends AbstractModel ? unknown : ValueOf<PrimaryKey<Class>>;
  /** Updates the row, or inserts it if it is new. Only fields that were loaded or assigned are written. */
  save(options?: SaveOptions<NameIn<Class>>): Promise<void>;
  /** Deletes the row, and follows each `onDelete` that points to it. */
  delete(options?: DeleteOptions): Promise<DeleteResult>;
  /** Reads the fields again, or only those named, which is also how a deferred field is loaded. */
  refreshFromDb(options?: {
    fields?: readonly NameIn<Class>[];
    using?: string;
    /** The queryset to read the row through, with its filters, its lock and the relations that it loads. */
    fromQueryset?: { readonly '~selects': unknown; readonly '~shape': 'instance' };
  }): Promise<void>;
  /** Whether a to-one relation has a row. It does not throw where a reverse one-to-one is missing. */
  hasRelated(name: ToOneAccessor<LabelOf<Class>>): Promise<boolean>;
  /** The label of a field's value among its `choices`. */
  getDisplay<Name extends WithTrait<FieldsOf<Class>, 'choices'>>(
    name: Name,
  ): string | Extract<ValueOf<Get<FieldsOf<Class>, Name>>, null>;
  /** The attributes that `only` or `defer` left out and that have not been loaded since. */
  getDeferredFields(): Set<string>;
  /** Whether both are the same row: the same concrete model and primary key. */
  equals(other: unknown): boolean;
  /** The fields that are not hidden, the annotations and the loaded relations, for `JSON.stringify`. */
  toJSON<Row, Own extends never = never>(this: Row, ...none: OutsideItsClass<this>): JsonOf<Class, Row> | Own;
  /** Within a model's class it is a plain record, so that an override can reshape it. */
  toJSON(): Record<string, unknown>;
  /** The last overload is the one that a framework's types read. `Own` lets an override give something else. */
  toJSON<Own extends never = never>(this: object): JsonOf<Class, this> | Own;
  /** Runs all validation, and rejects with one `ValidationError` for all fields. `save` does not call it. */
  fullClean(
    options?: ValidationOptions<NameIn<Class>> & { validateUnique?: boolean; validateConstraints?: boolean },
  ): Promise<void>;
  /** Checks each field on its own: its type, `null`, `blank`, `choices` and `validators`. */
  cleanFields(options?: ValidationOptions<NameIn<Class>>): Promise<void>;
  /** Does nothing. Override it to check fields against each other, and throw a `ValidationError`. */
  clean(): void | Promise<void>;
  /** Checks `unique` and `uniqueTogether` against the database. */
  validateUnique(options?: ValidationOptions<NameIn<Class>>): Promise<void>;
  /** Checks the model's `constraints` against the database. */
  validateConstraints(options?: ValidationOptions<NameIn<Class>>): Promise<void>;
}

/** A relation that is not loaded. `'~loaded'` clashes with an instance's, so `selectRelated` removes this case. */
export interface Pending<Value> extends PromiseLike<Value> {
  readonly '~loaded': false;
}

/** A to-one relation: the instance if it is loaded, and otherwise a thenable. `await` always works. */
export type Lazy<Value> = Value | Pending<Value>;

/** The type of the attribute that a field gives. */
type Attribute<Declaration> = Declaration extends {
  '~target': infer Target;
  '~relation': infer Kind;
  '~options': infer Options;
}
  ? Kind extends 'manyToMany'
    ? ManyToManyManager<Target>
    : Kind extends 'oneToMany'
      ? OwnedManager<Target, Get<Options, 'fills'>>
      : Kind extends 'polymorphic'
        ? Lazy<Instance<Target> | null>
        : Lazy<Instance<Target> | NullOption<Options>>
  : ValueOf<Declaration>;

type FieldAttributes<Fields> = { -readonly [Name in keyof Fields]: Attribute<Fields[Name]> };

type KeyAttributes<Keys> = { [Name in keyof Keys]: ValueOf<Keys[Name]> };

type ReverseAttribute<Source, Kind, Key> = Kind extends 'oneToOne'
  ? Lazy<Instance<Source>>
  : Kind extends 'manyToMany'
    ? ManyToManyManager<Source>
    : ReverseManager<Source, Key>;

type ReverseAttributes<Class> = {
  [Each in EdgesTo<Class> as Each['accessor']]: ReverseAttribute<Each['source'], Each['kind'], Each['key']>;
};

/** What the instances of a model with `orderWithRespectTo` have. */
export interface OrderedInstance<in out Label> {
  /** The row after this one in its sequence. It rejects with `DoesNotExist` at the end. */
  getNextInOrder(): Promise<Instance<Label>>;
  /** The row before this one in its sequence. It rejects with `DoesNotExist` at the start. */
  getPreviousInOrder(): Promise<Instance<Label>>;
}

/** The models that keep an order among their rows which refer to one of `Class`. */
type OrderedSources<Each extends { source: unknown; key: unknown }> = Each extends unknown
  ? Each['key'] extends InheritedOption<ClassOf<Each['source']>, 'orderWithRespectTo'>
    ? Each['source']
    : never
  : never;

type OrderMethods<Source> = {
  [Label in Source & string as `get${Capitalize<NameOf<Label>>}Order`]: () => Promise<
    ValueOf<TargetKey<Label>>[]
  >;
} & {
  [Label in Source & string as `set${Capitalize<NameOf<Label>>}Order`]: (
    keys: Iterable<InputOf<TargetKey<Label>>>,
  ) => Promise<void>;
};

type SequenceMethods<Class, Source = OrderedSources<EdgesTo<Class>>> = ([Source] extends [never]
  ? unknown
  : OrderMethods<Source>) &
  (InheritedOption<Class, 'orderWithRespectTo'> extends never ? unknown : OrderedInstance<LabelOf<Class>>);

/** Reverse relations come from the registry, so an instance of a model outside it may have any attribute. */
type UnknownAttributes<Class> = IsKnown<LabelOf<Class>> extends true ? unknown : Record<string, Unchecked>;

/** The attributes that a model adds to those of its parents: fields, keys and reverse relations. */
export type Attributes<Class, Fields = LocalFields<Class>> = FieldAttributes<Fields> &
  KeyAttributes<KeyColumns<Fields>> &
  ReverseAttributes<Class> &
  SequenceMethods<Class> &
  UnknownAttributes<Class>;

/** The fields of a parent that the child replaces or removes, which only an abstract parent allows. */
type Replaced<Parent, Child> = keyof Entries<Parent> & keyof Option<Child, 'fields', {}> & string;

type InheritedFrom<Parent, Child> = Parent extends { prototype: infer Members }
  ? [Replaced<Parent, Child>] extends [never]
    ? Members
    : Omit<
        Members,
        Replaced<Parent, Child> | `${Replaced<Parent, Child>}Id` | Exclude<keyof ModelInstance<Child>, '~is'>
      >
  : never;

/** The attributes and methods that a model has from its parents. */
export type Inherited<Class> = Merge<InheritedFrom<Parents<Class>, Class>>;

/** The old and the new value of each attribute that has changed. The old one is `undefined` where it is unknown. */
type ChangesOf<Values> = { [Name in keyof Values]?: [old: Values[Name] | undefined, now: Values[Name]] };

/** What the instances of a model with `trackChanges` have. */
export interface TrackedInstance<in out Class> {
  /** How the instance differs from its row as that was last read or saved. In `postSave`, what the save changed. */
  getChanges(): ChangesOf<ValuesOf<StoredColumns<Class>>>;
}

/** Whether a model says `trackChanges: true`, or says nothing and has a parent that does. */
type IsTracked<Class> = Class extends Declared
  ? [Option<Class, 'trackChanges'>] extends [never]
    ? IsTracked<Parents<Class>>
    : Option<Class, 'trackChanges'>
  : never;

/** `getChanges`, for the models that have it. */
export type Tracking<Class> = true extends IsTracked<Class> ? TrackedInstance<Class> : unknown;
