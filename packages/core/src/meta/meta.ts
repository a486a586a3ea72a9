import { FieldError, ImproperlyConfigured, otherCopyHint, suggestField } from '../errors/index.js';
import type { Expression } from '../expressions/index.js';
import {
  snakeCase,
  type Field,
  type ForeignKeyField,
  type JoinedRelation,
  type ManyToManyRelation,
  type PolymorphicRelation,
} from '../fields/index.js';
import type { Registry } from './link.js';
import { inheritOptions, type ModelSettings } from './options.js';
import type { Relation, ReverseRelation } from './reverse.js';
import type { ModelScope } from './scopes.js';
import type { TableConstraint, TableIndex } from './table-objects.js';

/** A model instance, as the code that fills and saves it sees it. */
export type AnyInstance = Record<string, unknown>;

/** A plain object of values, by the names of fields. */
export type FieldValues = Record<string, unknown>;

/** A class made by `model()`, or the application's subclass of one. */
export interface AnyModelClass {
  new (values?: unknown): AnyInstance;
  readonly prototype: AnyInstance;
  readonly meta: ModelMeta;
  readonly DoesNotExist: new (message: string) => Error;
  readonly MultipleObjectsReturned: new (message: string) => Error;
  readonly NotUpdated: new (message: string) => Error;
}

/** The key under which an instance gives its model's meta. */
export const META = Symbol('meta');

/** The meta of a model instance, or `undefined` for anything else. */
export function metaOf(value: unknown): ModelMeta | undefined {
  return typeof value === 'object' && value !== null ? (value as { [META]?: ModelMeta })[META] : undefined;
}

/** What is known of a model. Its fields and relations are filled in by `setup()`. */
export class ModelMeta {
  /** `shop`, for `shop.OrderLine`. */
  readonly appLabel: string;
  /** `OrderLine`. */
  readonly objectName: string;
  /** `orderline`. */
  readonly modelName: string;
  /** The models in `extends`. */
  readonly bases: readonly ModelMeta[];
  /** The options that apply, inherited ones included. */
  readonly options: ModelSettings;
  readonly abstract: boolean;
  readonly proxy: boolean;
  /** Whether its instances know what has changed since they were read or saved. */
  readonly tracksChanges: boolean;
  /** The model that has the table: this one, unless it is a proxy. */
  readonly concrete: ModelMeta;

  /** The class that queries return. */
  model!: AnyModelClass;
  /** Whether `setup()` has linked it. */
  linked = false;
  /** @internal The models that it was last linked with. */
  registry: Registry | undefined;
  /** For the table of a `ManyToManyField` without `through`, that field. */
  autoCreatedBy: ManyToManyRelation | undefined;
  /** The fields that have a column in the model's own table. A proxy has none. */
  localFields: readonly Field[] = [];
  /** The fields that have a column, those of concrete parents first. */
  fields: readonly Field[] = [];
  localManyToMany: readonly ManyToManyRelation[] = [];
  manyToMany: readonly ManyToManyRelation[] = [];
  /** The relations that have no column and no table, those of parents included. */
  joined: readonly (JoinedRelation | PolymorphicRelation)[] = [];
  /** Those of them that lead to several models. */
  polymorphic: readonly PolymorphicRelation[] = [];
  /** The relations without a column by which other rows refer to those of the model's own table. */
  referrers: JoinedRelation[] = [];
  /** The primary key. A composite one has no column: see `pkFields`. */
  pk!: Field;
  /** The fields whose columns make up the primary key. */
  pkFields: readonly Field[] = [];
  /** Its `VersionField`, which may be a parent's. */
  versionField: Field | undefined;
  /** Its scopes, inherited ones included. */
  scopes: readonly ModelScope[] = [];
  /** @internal The keys whose targets have a scope with `guard`. */
  guardedKeys: readonly ForeignKeyField[] = [];
  /** @internal The relations without a column that may lead to such a target. */
  guardedReferences: readonly (JoinedRelation | PolymorphicRelation)[] = [];
  /** @internal Whether a guard watches its rows or its keys. */
  isGuarded = false;
  /** The direct concrete parents, each with the key that leads to it. */
  parents: ReadonlyMap<ModelMeta, ForeignKeyField> = new Map();
  /** Every concrete model that an instance has a row in, parents before children. */
  lineage: readonly ModelMeta[] = [];
  /** The relations that lead to the model's own table, hidden ones too. */
  incoming: ReverseRelation[] = [];
  /** Everything that a path can start with, by name. */
  names = new Map<string, Field | ReverseRelation>();
  /** The relations that instances have, by the name of their property. */
  accessors = new Map<string, Relation>();
  /** The name of the static that holds the default manager. */
  defaultManagerName = 'objects';

  constructor(
    /** `shop.OrderLine`. */
    readonly label: string,
    /** The options as they were written. */
    readonly declared: ModelSettings,
  ) {
    [this.appLabel, this.objectName] = label.split('.');
    this.modelName = this.objectName.toLowerCase();
    this.bases = (declared.extends ?? []).map((base) => base.meta);
    this.abstract = declared.abstract === true;
    this.proxy = declared.proxy === true;
    this.concrete = (this.proxy && this.bases.find((base) => !base.abstract)?.concrete) || this;
    this.options = inheritOptions(this);
    this.tracksChanges = this.options.trackChanges === true;
  }

  get dbTable(): string {
    const { options, appLabel, modelName, autoCreatedBy: field } = this.concrete;
    if (options.dbTable !== undefined) return options.dbTable;
    if (!field) return `${appLabel}_${modelName}`;
    // The suffix goes inside any quotes around the owner's table.
    return field.model.dbTable.replace(/["`]?$/, (quote) => `_${snakeCase(field.name)}${quote}`);
  }

  /** Whether `dbTable` was given, and not made up. */
  get hasOwnTableName(): boolean {
    return this.concrete.options.dbTable !== undefined;
  }

  /** Whether Plectrum creates and changes the table. */
  get managed(): boolean {
    const field = this.autoCreatedBy;
    return field ? field.model.managed || field.target.managed : this.options.managed !== false;
  }

  get ordering(): readonly (string | Expression)[] {
    return this.options.ordering ?? [];
  }

  /** With `orderWithRespectTo`, here or in a parent, the fields that the rows of one sequence share. */
  get orderedWithin(): readonly Field[] {
    const name = this.lineage.findLast(({ options }) => options.orderWithRespectTo)?.options
      .orderWithRespectTo;
    if (name === undefined) return [];
    return (
      this.joined.find((field) => field.name === name)?.referring ??
      this.fields.filter((field) => field.name === name)
    );
  }

  /** The relation of that name that joins one model, if there is one. It may be a branch of a polymorphic one. */
  joinedNamed(name: string): JoinedRelation | undefined {
    const all = this.joined.flatMap((field) => ('branches' in field ? (field.branches ?? []) : [field]));
    return all.find((field) => field.name === name);
  }

  get getLatestBy(): string | readonly string[] | undefined {
    return this.options.getLatestBy;
  }

  get verboseName(): string {
    return this.options.verboseName ?? snakeCase(this.objectName).replaceAll('_', ' ');
  }

  get verboseNamePlural(): string {
    return this.options.verboseNamePlural ?? `${this.verboseName}s`;
  }

  get dbTablespace(): string | undefined {
    return this.options.dbTablespace;
  }

  get dbTableComment(): string | undefined {
    return this.options.dbTableComment;
  }

  /** Lists of fields that are unique together. */
  get uniqueTogether(): readonly (readonly string[])[] {
    const lists = this.options.uniqueTogether ?? [];
    return (typeof lists[0] === 'string' ? [lists] : lists) as string[][];
  }

  /** The indexes, with `%(class)s` and `%(appLabel)s` in their names filled in. */
  get indexes(): readonly TableIndex[] {
    return (this.options.indexes ?? []).map((index) => index.namedFor(this));
  }

  /** The constraints, with `%(class)s` and `%(appLabel)s` in their names filled in. */
  get constraints(): readonly TableConstraint[] {
    return (this.options.constraints ?? []).map((constraint) => constraint.namedFor(this));
  }

  /** The field or reverse relation of that name. `pk` and names such as `publisherId` work too. */
  getField(name: string): Field | ReverseRelation {
    const found = this.requireLinked().names.get(name);
    if (found) return found;
    throw this.noSuchField(name);
  }

  /** The field of that name, which must have a column. `purpose` says in the error what it was wanted for. */
  getColumnField(name: string, purpose: string): Field {
    const field = this.getField(name) as Field;
    if (field.column) return field;
    throw new FieldError(`${purpose} takes fields that have a column, and ${this.label}.${name} has none.`);
  }

  /** Every field, and every reverse relation that has a name. */
  getFields(): (Field | ReverseRelation)[] {
    return [...new Set(this.requireLinked().names.values())];
  }

  /** The error for a name that this model does not have. `others` are further names that would do. */
  noSuchField(name: string, others: Iterable<string> = []): FieldError {
    const polymorphic = this.polymorphic.find((field) => field.name === name);
    if (polymorphic) {
      const fields = polymorphic.referring.map((field) => field.name).join(' and ');
      return new FieldError(
        `${polymorphic} leads to several models, so it is no field or path. Use ${fields}, or a relation from the other side.`,
      );
    }
    // Instances say `bookSet` where paths say `book`.
    const meant = this.accessors.get(name)?.name;
    const known = [...this.names.keys(), ...others];
    const hint = suggestField(meant !== undefined && known.includes(meant) ? meant : name, known);
    return new FieldError(`${this.label} has no field '${name}'. ${hint}`);
  }

  /** Returns itself, or throws if it cannot be used yet. */
  requireLinked(): this {
    if (this.linked) return this;
    throw new ImproperlyConfigured(
      `${this.label} is not set up. Call setup() before using it, and export it from a module in setup({ apps }).${otherCopyHint()}`,
    );
  }

  toString(): string {
    return this.label;
  }
}
