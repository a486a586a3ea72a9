// What `defineField` takes, and the public type that it infers from that.
import type {
  BigIntegerColumn,
  BinaryLookups,
  BooleanColumn,
  Column,
  DateColumn,
  DateTimeColumn,
  DecimalColumn,
  DurationColumn,
  FloatColumn,
  IntegerColumn,
  Json,
  JsonPaths,
  LookupsOf,
  TextColumn,
  TimeColumn,
  ValueOf,
} from '../signatures/columns.js';
import type { NameList, OptionList, UntypedOptionList } from '../signatures/options.js';
import type { Flatten, Get } from '../signatures/utilities.js';
import type { Field, FieldFactory, FieldOptions, FieldType, ValueKind } from './field.js';
import type { LookupsIn, PathStep } from './path-steps.js';
import type { CommonFieldOptions, FieldFunction } from './signatures.js';

/** A field type as a plugin describes it. What it leaves out comes from the type that it `extends`. */
export interface FieldDefinition extends Partial<Omit<FieldType, 'base'>> {
  readonly name: string;
  readonly extends?: FieldFactory;
}

/** Makes a field from its type's leading arguments and an options object, with nothing checked. */
export type FieldMaker = (...args: unknown[]) => Field;

/** A field whose options are known to include these. `check` sees them before anything else has. */
export type FieldHaving<Own> = Field & { readonly options: Readonly<Partial<Own>> };

/** The members of a definition that are handed a parsed value or a field. */
interface Behaviour<Value, Own> {
  /** Throws `ValidationError` if the column cannot hold a parsed value. Filters do not ask. */
  fit?(value: Value, field: FieldHaving<Own>): void;
  /** Further rules, which only `fullClean` applies. */
  validate?(value: Value, field: FieldHaving<Own>): void;
  /** What is wrong with the options, a sentence each. */
  check?(field: FieldHaving<Own>): string[];
  /** Turns a parsed value into one of the type's `kind`. */
  toDatabase?(value: Value, field: FieldHaving<Own>): unknown;
}

type Inferred = 'kind' | 'extends' | 'options' | 'defaults' | 'positional' | 'parse' | 'fromDatabase';
type CommonMembers = Omit<FieldDefinition, Inferred | keyof Behaviour<never, never>>;

/** The column that each kind of value is read as. */
export interface ColumnsByKind {
  integer: IntegerColumn;
  bigint: BigIntegerColumn;
  float: FloatColumn;
  decimal: DecimalColumn;
  boolean: BooleanColumn;
  text: TextColumn;
  uuid: TextColumn;
  date: DateColumn;
  datetime: DateTimeColumn;
  time: TimeColumn;
  duration: DurationColumn;
  json: Column<Json, JsonPaths<Json>>;
  binary: Column<Uint8Array, BinaryLookups>;
}

/** The column and the own options of the fields that a function declares, as far as it says. */
type Declares<Factory> = NonNullable<Get<Factory, '~declares', [Column<unknown, {}>, {}]>>;
type MadeBy<Factory> = Get<Declares<Factory>, '0'>;

/** The options of a field's function, less those that every field takes. */
type OwnOptionsOf<Factory> = Factory extends (...args: infer Parameters) => unknown
  ? Required<Parameters> extends [...unknown[], infer Options]
    ? Omit<Options, keyof CommonFieldOptions<never>>
    : {}
  : {};

/** How a type is stored: as its own `kind`, or else as the type that it extends. */
type StoredAs<Kind, Base> = [Kind] extends [never]
  ? MadeBy<Base>
  : Get<ColumnsByKind, Kind, Column<unknown, {}>>;

/** A field holds what `parse` gives. Without `fromDatabase` it also holds whatever is stored. */
type HeldValue<Stored, Parsed, Read> = [Read] extends [never]
  ? [Parsed] extends [Stored]
    ? Parsed
    : Stored
  : unknown extends Parsed
    ? Read
    : Parsed;

/** A type takes its own options and those that it inherits. One that has a default may be left out. */
type AllOptions<Base, Own, Defaulted, Given = Get<Declares<Base>, '1'> & Own> = Flatten<
  Omit<Given, keyof Defaulted> & Partial<Pick<Given, keyof Defaulted & keyof Given>>
>;

/** A definition from which the type of its function is inferred. */
export interface InferredFieldDefinition<Kind extends ValueKind, Base, Own, Defaulted, Parsed, Read, Steps>
  extends
    Omit<CommonMembers, 'lookups'>,
    Behaviour<NoInfer<unknown extends Parsed ? ValueOf<StoredAs<Kind, Base>> : Parsed>, NoInfer<Own>> {
  /** How its values are stored and compared. */
  readonly kind?: Kind;
  /** The type that supplies whatever this one leaves out. */
  readonly extends?: Base;
  /** Its own options, from `defineOptions`. */
  readonly options?: OptionList<Own> | UntypedOptionList;
  /** The values of options that are not given. */
  readonly defaults?: Defaulted & FieldOptions;
  /** The lookups and transforms that it adds or replaces. */
  readonly lookups?: Steps & readonly PathStep[];
  readonly positional?: never;
  /** Brings an accepted value to its one JavaScript form, or throws `ValidationError`. Never gets `null`. */
  parse?(value: unknown, field: FieldHaving<NoInfer<Own>>): Parsed;
  /** Turns a value of the type's `kind` into the field's own. */
  fromDatabase?(value: NoInfer<ValueOf<StoredAs<Kind, Base>>>, field: FieldHaving<NoInfer<Own>>): Read;
}

/** Lookups take the stored type, so a field that holds another has only those of every field. */
type FunctionHolding<Value, Stored, Options, Steps extends readonly unknown[]> = [Value] extends [
  ValueOf<Stored>,
]
  ? FieldFunction<
      Value,
      WithSteps<Value, LookupsOf<Stored>, Steps>,
      Options,
      Value | Get<LookupsOf<Stored>, '~accepts'>
    >
  : FieldFunction<Value, WithSteps<Value, {}, Steps>, Options>;

/** A type's own lookups and transforms take the place of any that have their names. */
type WithSteps<
  Value,
  Inherited,
  Steps extends readonly unknown[],
  Own = LookupsIn<Steps, Column<Value, Inherited>>,
> = [keyof Own] extends [never] ? Inherited : Flatten<Omit<Inherited, keyof Own> & Own>;

/** The function of an inferred definition. Until its options are declared, it also takes any other arguments. */
export type InferredFieldFunction<
  Kind,
  Base,
  Own,
  Defaulted,
  Parsed,
  Read,
  Steps extends readonly unknown[],
> = FunctionHolding<
  HeldValue<ValueOf<StoredAs<Kind, Base>>, Parsed, Read>,
  StoredAs<Kind, Base>,
  AllOptions<Base, Own, Defaulted>,
  Steps
> &
  (unknown extends Own ? FieldMaker : unknown);

/** A name for each parameter before the options. */
type LeadingNames<Signature> = Signature extends (...args: infer Parameters) => unknown
  ? Required<Parameters> extends [...infer Leading, unknown]
    ? Leading extends []
      ? { readonly positional?: readonly [] }
      : { readonly positional: Readonly<{ [Index in keyof Leading]: string }> }
    : never
  : never;

/** A definition whose function has the type `Signature`. Its leading arguments and options must be that type's. */
export type SignedFieldDefinition<Signature, Own = OwnOptionsOf<Signature>> = CommonMembers &
  Pick<FieldDefinition, 'kind' | 'extends' | 'defaults' | 'fromDatabase'> &
  Behaviour<ValueOf<MadeBy<Signature>>, Own> &
  LeadingNames<Signature> & {
    /** Its options, from `defineOptions`. */
    readonly options: NameList<keyof Own>;
    /** Brings an accepted value to its one JavaScript form, or throws `ValidationError`. Never gets `null`. */
    parse?(value: unknown, field: FieldHaving<Own>): unknown;
  };
