// The public types of fields. They are evaluated inside `extends` clauses and must not look at the registry.
import type {
  BigIntegerLookups,
  BigJson,
  Column,
  IntegerLookups,
  Json,
  JsonPaths,
} from '../signatures/columns.js';
import type { AnyExpression } from '../signatures/rules.js';
import type { Field } from './field.js';

/**
 * A field as the compiler sees it. `Traits` holds any of `'primary'` (it is the key), `'optional'`
 * (a new row needs no value for it), `'choices'`, `'hidden'` and `'generated'` (it cannot be written).
 *
 * @example
 * declare function ArrayField<Item>(item: Column<Item>): Field<Item[], ArrayLookups<Item>>;
 */
export interface TypedField<Value = unknown, Lookups = unknown, Traits = never>
  extends Column<Value, Lookups>, Field {
  readonly '~traits': Traits;
  readonly '~leadsTo': never;
  readonly '~links': never;
}

/** Checks one value, and throws a `ValidationError` if it is wrong. */
export type Validator<Value> = (value: Value) => void | Promise<void>;

type Choice<Value> = Value | readonly [value: Value, label: string];

/** `[value, label]` pairs or plain values, perhaps in named groups, or an object from value to label. */
type Choices<Value> =
  | readonly (Choice<Value> | readonly [group: string, choices: readonly Choice<Value>[]])[]
  | { readonly [value: string]: string | number };

/** A named type that adds rules to another. All its parts are SQL. */
export interface Domain {
  /** The type beneath it. */
  readonly type: string;
  /** Conditions, which call the value `VALUE`. */
  readonly checks?: readonly string[];
  readonly default?: string;
  /** `false` refuses NULL. */
  readonly null?: boolean;
}

/** The options that every field takes. */
export interface CommonFieldOptions<Value, Input = Value> {
  /** Lets the column hold NULL, and adds `null` to the field's type. */
  null?: boolean;
  /** Lets validation accept an empty value. A new row then needs no value for the field. */
  blank?: boolean;
  /** The values allowed. They narrow the field's type, and `getDisplay` gives their labels. */
  choices?: Choices<Input>;
  /** The value of a new row, or a function that is called for each new row. */
  default?: Input | null | (() => Input | null);
  /** The default that the database applies: a value or an expression. It is read back on insert. */
  dbDefault?: Input | null | AnyExpression;
  /** Makes this field the primary key, in place of the automatic `id`. */
  primaryKey?: boolean;
  /** Lets no two rows hold the same value. */
  unique?: boolean;
  /** Indexes the column. */
  dbIndex?: boolean;
  /** The column's name. By default it is the field's name in snake_case. */
  dbColumn?: string;
  /** The column's exact type, for every database or in an object by `vendor`. */
  dbType?: string | { readonly [vendor: string]: string };
  /** Says that `dbType` names a domain, and what that is. Migrations make it where it is missing. */
  dbDomain?: Domain;
  /** A comment on the column, where the database keeps them. */
  dbComment?: string;
  /** The tablespace of the column's index. */
  dbTablespace?: string;
  /** `false` says that people may see the value but not edit it. It does not stop a write. */
  editable?: boolean;
  /** Leaves the value out of `toJSON`, `console.log`, a relation's `true` in `select`, and the admin. */
  hidden?: boolean;
  /** The field's name for people. */
  verboseName?: string;
  /** A description for people. */
  helpText?: string;
  /** Checks that `fullClean` and `schema` run on a value that is not empty. */
  validators?: readonly Validator<Value>[];
  /** What validation says in place of its usual messages. */
  errorMessages?: ErrorMessages;
  /** Has validation refuse a value that another row has with the same day in the field of this name. */
  uniqueForDate?: string;
  /** As `uniqueForDate`, for the same month of any year. */
  uniqueForMonth?: string;
  /** As `uniqueForDate`, for the same year. */
  uniqueForYear?: string;
}

/** A field's own messages, by the rule that was broken. `%(value)s` stands for the value. */
export interface ErrorMessages {
  null?: string;
  blank?: string;
  /** The value is not of the field's type or form, or does not fit, or is a key that leads nowhere. */
  invalid?: string;
  invalidChoice?: string;
  maxLength?: string;
  minLength?: string;
  maxValue?: string;
  minValue?: string;
  unique?: string;
  /** Also for `uniqueForMonth` and `uniqueForYear`. */
  uniqueForDate?: string;
}

/** `null` if the options allow it: `NullOption<{ null: true }>` is `null`, and `NullOption<{}>` is `never`. */
export type NullOption<Options> = Options extends { null: true } ? null : never;

type MakesOptional =
  | { null: true }
  | { blank: true }
  | { default: unknown }
  | { dbDefault: unknown }
  | { identity: unknown }
  | { autoNow: true }
  | { autoNowAdd: true }
  | { parentLink: true };

/** The traits that options give: `TraitsOf<{ primaryKey: true; default: 0 }>` is `'primary' | 'optional'`. */
export type TraitsOf<Options> =
  | (Options extends { primaryKey: true } ? 'primary' : never)
  | (Options extends MakesOptional ? 'optional' : never)
  | (Options extends { choices: object } ? 'choices' : never)
  | (Options extends { hidden: true } ? 'hidden' : never);

/** The values among choices: `'open'` for `[['open', 'Open']]`, for `['open']` and for `{ open: 'Open' }`. */
type ChoiceValues<Listed> = Listed extends readonly (infer Entry)[]
  ? Entry extends readonly [infer Value, infer LabelOrGroup]
    ? LabelOrGroup extends string
      ? Value
      : ChoiceValues<LabelOrGroup>
    : Entry
  : // A numeric enum maps names to its values.
    [Extract<Listed[keyof Listed], number>] extends [never]
    ? keyof Listed
    : Extract<Listed[keyof Listed], number>;

/** Keeps the choices that are of the field's own type. If they were written in another, nothing is narrowed. */
type Narrowed<Value, Chosen> = [Extract<Chosen, Value>] extends [never] ? Value : Extract<Chosen, Value>;

/** A text field that may be blank starts as `''`, whatever its choices. */
type BlankOption<Value, Options> = Options extends { blank: true } ? Extract<'', Value> : never;

type Flag = 'null' | 'blank' | 'primaryKey' | 'autoNow' | 'autoNowAdd' | 'parentLink' | 'hidden';

/** The options that may give a trait. */
export type TraitOption = Flag | 'choices' | 'default' | 'dbDefault' | 'identity';

/** The options, unless their names say everything: there are no choices, and each flag that is given is `true`. */
type IfUnusual<Options> = Options[keyof Options & (Flag | 'choices')] extends true ? never : Options;

/** The field that options make: with `{ null: true }`, a field of `Value | null`. */
export type FieldWith<Value, Lookups, Options> = FieldFrom<Value, Lookups, keyof Options, IfUnusual<Options>>;

// Each call has options of a new type, but their names recur, so the compiler remembers this result.
type FieldFrom<Value, Lookups, Names extends PropertyKey, Unusual> = [Unusual] extends [never]
  ? ReadOptions<Value, Lookups, Record<Names, true>>
  : ReadOptions<Value, Lookups, Unusual>;

type ReadOptions<Value, Lookups, Options> = Options extends { choices: infer Listed }
  ? SharedField<
      Narrowed<Value, ChoiceValues<Listed>> | BlankOption<Value, Options> | NullOption<Options>,
      Lookups,
      TraitsOf<Options>
    >
  : SharedField<Value | NullOption<Options>, Lookups, TraitsOf<Options>>;

// Written in place, `TypedField<…>` would keep its options and be a new type each time. This way, like fields are one.
type SharedField<Value, Lookups, Traits> = [Lookups] extends [unknown]
  ? TypedField<Value, Lookups, Traits>
  : never;

/**
 * The function that declares a field. `Extra` holds the options of this type of field, and `Input` what
 * may be given as a default.
 *
 * @example
 * declare const ColourField: FieldFunction<string, TextLookups, { alpha?: boolean }>;
 */
export type FieldFunction<Value, Lookups, Extra = {}, Input = Value> = {} extends Extra
  ? FieldFunctionWithDefaults<Value, Lookups, Extra, Input>
  : FieldFunctionNeedingOptions<Value, Lookups, Extra, Input>;

// These two are exported interfaces, so that a plugin's declaration file can name them and need not spell them out.
// They write `Exact` out, as do the relations and `model`: an editor pays for the alias at every field, on every key.

/** A `FieldFunction` whose options may all be left out. */
export interface FieldFunctionWithDefaults<Value, Lookups, Extra, Input> {
  <const Options extends CommonFieldOptions<Value, Input> & Extra>(
    options?: Options & Record<Exclude<keyof Options, keyof CommonFieldOptions<never> | keyof Extra>, never>,
  ): FieldWith<Value, Lookups, Options>;
  /** Gives the column and the own options to a type that extends this one. */
  readonly '~declares'?: [Column<Value, Lookups>, Extra];
}

/** A `FieldFunction` with an option that must be given. */
export interface FieldFunctionNeedingOptions<Value, Lookups, Extra, Input> {
  <const Options extends CommonFieldOptions<Value, Input> & Extra>(
    options: Options & Record<Exclude<keyof Options, keyof CommonFieldOptions<never> | keyof Extra>, never>,
  ): FieldWith<Value, Lookups, Options>;
  /** Gives the column and the own options to a type that extends this one. */
  readonly '~declares'?: [Column<Value, Lookups>, Extra];
}

/** The options of every integer. */
export interface IntegerOptions {
  /** Gives up the negative values for twice as many positive ones. Keys to it follow. */
  unsigned?: boolean;
  /** Has the database number the rows in it. With `'always'`, a value never changes once its row is there. */
  identity?: 'always' | 'byDefault';
}

interface AutoOptions extends CommonFieldOptions<number>, IntegerOptions {
  primaryKey: true;
}

/** The function that declares a key which the database assigns. */
export type AutoFieldType = (
  options: AutoOptions,
) => TypedField<number, IntegerLookups, 'primary' | 'optional'>;

/** The type of `VersionField`. */
export type VersionFieldType = (
  options?: Omit<CommonFieldOptions<number> & IntegerOptions, 'null' | 'primaryKey' | 'unique' | 'choices'>,
) => TypedField<number, IntegerLookups, 'optional'>;

/** As `AutoFieldType`, with the choice of reading keys as `bigint`. */
export interface BigAutoFieldType {
  (options: AutoOptions & { bigint: true }): TypedField<bigint, BigIntegerLookups, 'primary' | 'optional'>;
  (options: AutoOptions & { bigint?: false }): TypedField<number, IntegerLookups, 'primary' | 'optional'>;
}

// Keeps `Value` from being inferred. `NoInfer` would too, but under it the compiler refuses an object as a default.
type JsonOptions<Value> = CommonFieldOptions<[Value][Value extends unknown ? 0 : never]> & {
  /** Reads whole numbers past 2^53 as `bigint`, and takes a `bigint` anywhere in a document. */
  bigint?: boolean;
};

/** The type of `JSONField`. It has overloads, because writing `<Value>` turns off the inference of options. */
export interface JsonFieldType {
  <Value = Json>(
    options: JsonOptions<Value> & { hidden: true; bigint?: false; null: true },
  ): TypedField<Value | null, JsonPaths<Value>, 'optional' | 'hidden'>;
  <Value = Json>(
    options: JsonOptions<Value> & { hidden: true; bigint?: false } & MakesOptional,
  ): TypedField<Value, JsonPaths<Value>, 'optional' | 'hidden'>;
  <Value = Json>(
    options: JsonOptions<Value> & { hidden: true; bigint?: false },
  ): TypedField<Value, JsonPaths<Value>, 'hidden'>;
  <Value = BigJson>(
    options: JsonOptions<Value> & { hidden: true; null: true },
  ): TypedField<Value | null, JsonPaths<Value>, 'optional' | 'hidden'>;
  <Value = BigJson>(
    options: JsonOptions<Value> & { hidden: true } & MakesOptional,
  ): TypedField<Value, JsonPaths<Value>, 'optional' | 'hidden'>;
  <Value = BigJson>(
    options: JsonOptions<Value> & { hidden: true },
  ): TypedField<Value, JsonPaths<Value>, 'hidden'>;
  <Value = BigJson>(
    options: JsonOptions<Value> & { bigint: true; null: true },
  ): TypedField<Value | null, JsonPaths<Value>, 'optional'>;
  <Value = BigJson>(
    options: JsonOptions<Value> & { bigint: true } & MakesOptional,
  ): TypedField<Value, JsonPaths<Value>, 'optional'>;
  <Value = BigJson>(options: JsonOptions<Value> & { bigint: true }): TypedField<Value, JsonPaths<Value>>;
  <Value = Json>(
    options: JsonOptions<Value> & { null: true },
  ): TypedField<Value | null, JsonPaths<Value>, 'optional'>;
  <Value = Json>(
    options: JsonOptions<Value> & MakesOptional,
  ): TypedField<Value, JsonPaths<Value>, 'optional'>;
  <Value = Json>(options?: JsonOptions<Value>): TypedField<Value, JsonPaths<Value>>;
}

/** What a `GeneratedField` is computed from. */
export interface Computation<Value = unknown, Lookups = unknown> {
  /** What the database computes, from other fields of the same row. */
  expression: AnyExpression;
  /** The field that gives the column its type. */
  outputField: Column<Value, Lookups>;
  /** Whether the value is stored, or else computed on each read. */
  dbPersist: boolean;
}

type GeneratedOptions<Value, Lookups> = Computation<Value, Lookups> &
  Omit<CommonFieldOptions<NoInfer<Value>>, 'default' | 'dbDefault' | 'primaryKey' | 'choices'>;

/** The type of `GeneratedField`. */
export type GeneratedFieldType = <
  Value,
  Lookups,
  const Nullable extends boolean = false,
  const Hidden extends boolean = false,
>(
  options: GeneratedOptions<Value, Lookups> & { null?: Nullable; hidden?: Hidden },
) => TypedField<
  Value | (Nullable extends true ? null : never),
  Lookups,
  'optional' | 'generated' | (Hidden extends true ? 'hidden' : never)
>;

/** A primary key made of the named fields: `CompositeKey<['orderId', 'line']>`. */
export interface CompositeKey<Names> extends Field {
  readonly '~traits': 'composite';
  readonly '~names': Names;
  readonly '~leadsTo': never;
  readonly '~links': never;
}
