import { ValidationError } from '../errors/index.js';
import type { Expression, Origin } from '../expressions/index.js';
import type { DatabaseOperations, ModelMeta } from '../sql/forward.js';
import type { ByVendor, Codec, Spelling } from '../sql/index.js';
import { isPlainObject } from '../values/index.js';
import type { PolymorphicDefinition, RelationDefinition } from './joined.js';
import { builtInType, isNamesake, typeOfFactory } from './known-types.js';
import { snakeCase } from './names.js';
import type { PathStep } from './path-steps.js';
import type { Domain, ErrorMessages, Validator } from './signatures.js';

/**
 * How a value is stored and compared. A plugin's field may bring a kind of its own, with a `codec`.
 * `unknown` is the kind of raw SQL that was given no `outputField`.
 */
export type ValueKind =
  | 'integer'
  | 'bigint'
  | 'float'
  | 'decimal'
  | 'boolean'
  | 'text'
  | 'date'
  | 'datetime'
  | 'time'
  | 'duration'
  | 'uuid'
  | 'json'
  | 'binary'
  | 'unknown'
  | (string & {});

/** A field's options: those of every field, and its type's own. */
export interface FieldOptions {
  readonly null?: boolean;
  readonly blank?: boolean;
  readonly primaryKey?: boolean;
  readonly unique?: boolean;
  readonly default?: unknown;
  readonly dbDefault?: unknown;
  readonly choices?: unknown;
  readonly dbIndex?: boolean;
  readonly dbColumn?: string;
  readonly dbType?: ByVendor<string>;
  readonly dbDomain?: Domain;
  readonly dbCollation?: string;
  readonly dbComment?: string;
  readonly dbTablespace?: string;
  readonly editable?: boolean;
  readonly hidden?: boolean;
  readonly verboseName?: string;
  readonly helpText?: string;
  readonly validators?: readonly Validator<never>[];
  readonly errorMessages?: ErrorMessages;
  readonly maxLength?: number;
  readonly maxDigits?: number;
  readonly decimalPlaces?: number;
  readonly [option: string]: unknown;
}

/** What sets a type apart, for code that must treat it specially. A type has those of the one that it extends. */
export interface FieldTraits {
  /** The database numbers the rows through it. */
  readonly auto?: boolean;
  /** The database computes it from its `expression`, as a value of its `outputField`. */
  readonly generated?: boolean;
  /** For an integer, the width of its column. */
  readonly bits?: 16 | 32 | 64;
  /** It is an integer that is never negative. */
  readonly positive?: boolean;
  /** It counts the changes to its row, and a save must find it as it was read. */
  readonly version?: boolean;
  /** It is an IP address, which a database may keep in a type other than text. */
  readonly address?: boolean;
  /** It holds one of its `choices`, and they sort in the order in which they are listed. */
  readonly enum?: boolean;
  /** For a relation, how many rows are at each end. */
  readonly relation?: 'manyToOne' | 'oneToOne' | 'oneToMany' | 'manyToMany';
}

/** What all fields of one type share. `defineField` makes one. */
export interface FieldType {
  /** The name that its factory is exported under. */
  readonly name: string;
  /** The package that exports it, when that is not core. */
  readonly module?: string;
  /** The type that it extends. */
  readonly base?: FieldType;
  readonly kind: ValueKind;
  readonly traits?: FieldTraits;
  /** The class of its fields, where that is not `Field`. */
  readonly fieldClass?: new (type: FieldType, given: FieldOptions) => Field;
  /** What `defineRelation` was given, for a type that it made. */
  readonly joined?: RelationDefinition;
  /** What `definePolymorphicRelation` was given, for a type that it made. */
  readonly polymorphic?: PolymorphicDefinition;
  /** Its own options, besides those of every field. */
  readonly options: readonly string[];
  readonly defaults?: FieldOptions;
  /** The options that its factory takes as leading arguments, such as an array's `baseField`. */
  readonly positional?: readonly string[];
  /** Its column's type. Without one, the backend's `columnTypes` are searched by name, then by base. */
  readonly dbType?: ByVendor<string | ((field: Field, operations: DatabaseOperations) => string)>;
  /** The lookups and transforms that it adds or replaces. */
  readonly lookups?: readonly PathStep[];
  /** What `.add`, `.and`, `.or`, `.not` and the like mean between values of this type. Each gives that type. */
  readonly operators?: Readonly<Record<string, ByVendor<Spelling>>>;
  /** Brings an accepted value to its one JavaScript form, or throws `ValidationError`. Never gets `null`. */
  parse(value: unknown, field: Field): unknown;
  /** Throws `ValidationError` if the column cannot hold a parsed value. Filters do not ask. */
  fit?(value: never, field: Field): void;
  /** Further rules, which only `fullClean` applies. */
  validate?(value: never, field: Field): void;
  /** What is wrong with the options, a sentence each. */
  check?(field: Field): string[];
  /** Turns a parsed value into one of the type's `kind`. */
  toDatabase?(value: never, field: Field): unknown;
  /** Turns a value of the type's `kind` into the field's own. */
  fromDatabase?(value: never, field: Field): unknown;
  /** Its values as JSON Schema, for a model's `schema`. `describe` gives that of a field inside it. */
  jsonSchema?(field: Field, describe: (item: Field) => Record<string, unknown>): Record<string, unknown>;
  /** Moves values to and from the driver, for a `kind` that backends do not know. */
  codec?(field: Field, operations: DatabaseOperations): Codec;
}

/** Makes fields of one type. */
export interface FieldFactory {
  (...args: never[]): unknown;
}

const NO_TRAITS: FieldTraits = Object.freeze({});

/** A column of a model, or the type of an expression's result. */
export class Field {
  /** Its name in the model; empty for a field that only describes a type. */
  name = '';
  /** The instance property that holds its value: `publisherId` for the key `publisher`. */
  attname = '';
  /** The name of its column; empty for a field that has none. */
  column = '';
  /** The model that it belongs to. An abstract model's fields are copied into each child. */
  model!: ModelMeta;
  /** Whether Plectrum added it, as it does `id` and a child's link to its parent. */
  autoCreated = false;
  /** The options that were given, over the type's defaults. */
  readonly options: FieldOptions;
  readonly null: boolean;
  readonly primaryKey: boolean;
  /** Whether the database numbers the rows through this field. */
  readonly auto: boolean;
  /** The expression that the database computes this field from, if it is a `GeneratedField`. */
  readonly generated: Expression | undefined;

  constructor(
    readonly type: FieldType,
    /** The options as they were written. */
    readonly given: FieldOptions,
  ) {
    this.options = type.defaults ? { ...type.defaults, ...given } : given;
    this.null = this.options.null === true;
    this.primaryKey = this.options.primaryKey === true;
    this.auto = this.traits.auto === true;
    this.generated = this.traits.generated ? (given.expression as Expression) : undefined;
  }

  /** What sets its type apart. */
  get traits(): FieldTraits {
    return this.type.traits ?? NO_TRAITS;
  }

  /** The field that decides how values look: the target of a key, the output of a generated field, or itself. */
  get valueField(): Field {
    return this.generated ? (this.options.outputField as Field) : this;
  }

  get kind(): ValueKind {
    const { valueField } = this;
    if (valueField !== this) return valueField.kind;
    return this.options.bigint === true && this.type.kind !== 'json' ? 'bigint' : this.type.kind;
  }

  /** Whether the database numbers the rows in its column, as a key or as an `identity`. */
  get numbered(): boolean {
    return this.auto || (this.options.identity !== undefined && this.traits.bits !== undefined);
  }

  get unique(): boolean {
    return this.primaryKey || this.options.unique === true;
  }

  get verboseName(): string {
    return this.options.verboseName ?? snakeCase(this.name).replaceAll('_', ' ');
  }

  /** The allowed values with their labels, however `choices` was written. */
  get choices(): [value: unknown, label: string][] | undefined {
    const { choices } = this.options;
    const pair = (choice: unknown): [unknown, string][] => {
      if (!Array.isArray(choice)) return [[choice, String(choice)]];
      return Array.isArray(choice[1]) ? choice[1].flatMap(pair) : [[choice[0], String(choice[1])]];
    };
    if (Array.isArray(choices)) return choices.flatMap(pair);
    if (!isPlainObject(choices)) return undefined;
    // A numeric enum also maps each name back to its number, and those entries are not choices.
    const entries = Object.entries(choices).filter(([, label]) => typeof label === 'string');
    const valueOf = (key: string): unknown => {
      if (this.kind === 'boolean') return key === 'true';
      return this.kind === 'float' || this.kind === 'duration' ? Number(key) : this.parse(key);
    };
    return entries.map(([key, label]) => [valueOf(key), label as string]);
  }

  /** Whether its type is this one, or extends it. The name of a built-in type never means a plugin's. */
  is(wanted: string | FieldFactory): boolean {
    const wantedType = typeof wanted === 'string' ? builtInType(wanted) : typeOfFactory(wanted);
    for (let type: FieldType | undefined = this.type; type; type = type.base) {
      if (wantedType ? type === wantedType : type.name === wanted) return true;
    }
    return false;
  }

  /** A copy that belongs to `model` under `name`. */
  bind(model: ModelMeta, name: string): this {
    const field = new (this.constructor as new (type: FieldType, given: FieldOptions) => this)(
      this.type,
      this.given,
    );
    field.model = model;
    field.name = name;
    field.attname = this.attributeFor(name);
    field.column = this.hasColumn() ? (this.options.dbColumn ?? snakeCase(field.attname)) : '';
    return field;
  }

  /** The call that makes an equal field. */
  get origin(): Origin {
    const { name, positional = [] } = this.type;
    // With no module, a migration file would import the built-in type of this name.
    const module = this.type.module ?? (isNamesake(this.type) ? '' : undefined);
    const options = Object.entries(this.given).filter(
      ([key, value]) => !positional.includes(key) && value !== undefined,
    );
    const leading = positional.map((key) => this.given[key]);
    return { name, module, args: options.length > 0 ? [...leading, Object.fromEntries(options)] : leading };
  }

  /** Brings a value other than `null` to its one JavaScript form, or throws `ValidationError`. */
  parse(value: unknown): unknown {
    const { valueField } = this;
    try {
      return valueField.type.parse(value, valueField);
    } catch (error) {
      throw this.blame(error);
    }
  }

  /** As `parse`, for a value about to be stored: the column must be able to hold it. */
  clean(value: unknown): unknown {
    const { valueField } = this;
    try {
      // A JSON column that is not nullable holds `null` as JSON's own.
      if (value === null && (this.null || valueField.type.kind === 'json')) return null;
      if (value === null || value === undefined) throw new ValidationError(this.#missing(value));
      const parsed = valueField.type.parse(value, valueField);
      valueField.type.fit?.(parsed as never, valueField);
      return parsed;
    } catch (error) {
      throw this.blame(error);
    }
  }

  /** Puts this field's name on a `ValidationError` that has none. */
  blame(error: unknown): unknown {
    if (!(error instanceof ValidationError) || this.name === '') return error;
    return new ValidationError(
      { [this.name]: Object.values(error.errors).flat() },
      { where: this.model.label },
    );
  }

  toString(): string {
    return this.name === '' ? this.type.name : `${this.model.label}.${this.name}`;
  }

  protected attributeFor(name: string): string {
    return name;
  }

  protected hasColumn(): boolean {
    return true;
  }

  #missing(value: null | undefined): string {
    if (this.null) return 'The value is undefined. Give it null to store NULL.';
    return value === null
      ? 'This field cannot be null. Give it a value, or declare it with null: true.'
      : 'This field is required. Give it a value, or declare it with a default or null: true.';
  }
}
