import * as fields from '../fields/index.js';
import type { OnDelete } from '../fields/index.js';
import type {
  BigIntegerLookups,
  BinaryLookups,
  BooleanLookups,
  DateLookups,
  DateTimeLookups,
  DecimalLookups,
  DurationLookups,
  FloatLookups,
  IntegerLookups,
  TextLookups,
  TimeLookups,
} from '../types/columns.js';
import type {
  AutoFieldType,
  BigAutoFieldType,
  CompositeKey,
  FieldFunction,
  GeneratedFieldType,
  JsonFieldType,
  Validator,
} from '../types/fields.js';
import type {
  ForeignKeyOptions,
  ManyToManyFieldType,
  OneToOneOptions,
  ToOneFieldType,
} from '../types/relations.js';
import { typed } from './typed.js';

interface TextOptions {
  /** The most characters that a value may have. */
  maxLength?: number;
  /** The collation of the column. */
  dbCollation?: string;
}

interface DecimalOptions {
  /** The most digits that a value may have, those after the point included. */
  maxDigits: number;
  /** The digits after the point. */
  decimalPlaces: number;
}

interface ClockOptions {
  /** Sets the field to the present on every save. */
  autoNow?: boolean;
  /** Sets the field to the present when the row is inserted. */
  autoNowAdd?: boolean;
}

interface AddressOptions {
  /** The kind of address allowed. By default it is both. */
  protocol?: 'both' | 'IPv4' | 'IPv6';
  /** Stores `::ffff:192.0.2.1` as `192.0.2.1`. */
  unpackIpv4?: boolean;
}

type TextType<Extra = {}> = FieldFunction<string, TextLookups, TextOptions & Extra>;
type IntegerType = FieldFunction<number, IntegerLookups>;
type BigIntegerType = FieldFunction<bigint, BigIntegerLookups, {}, bigint | number>;

/** A 32-bit primary key that the database assigns. */
export const AutoField: AutoFieldType = typed(fields.AutoField);
/** A 16-bit primary key that the database assigns. */
export const SmallAutoField: AutoFieldType = typed(fields.SmallAutoField);
/** A 64-bit primary key that the database assigns. It is read as a `number`, or with `bigint: true` as a `bigint`. */
export const BigAutoField: BigAutoFieldType = typed(fields.BigAutoField);

/** A 32-bit integer. */
export const IntegerField: IntegerType = typed(fields.IntegerField);
/** A 16-bit integer. */
export const SmallIntegerField: IntegerType = typed(fields.SmallIntegerField);
/** A 64-bit integer, read as a `bigint`. */
export const BigIntegerField: BigIntegerType = typed(fields.BigIntegerField);
/** A 32-bit integer that is not negative. */
export const PositiveIntegerField: IntegerType = typed(fields.PositiveIntegerField);
/** A 16-bit integer that is not negative. */
export const PositiveSmallIntegerField: IntegerType = typed(fields.PositiveSmallIntegerField);
/** A 64-bit integer that is not negative, read as a `bigint`. */
export const PositiveBigIntegerField: BigIntegerType = typed(fields.PositiveBigIntegerField);
/** A double-precision floating-point number. */
export const FloatField: FieldFunction<number, FloatLookups> = typed(fields.FloatField);
/** An exact number, read as a string with the field's decimal places: `'12.50'`. */
export const DecimalField: FieldFunction<string, DecimalLookups, DecimalOptions, string | number> = typed(
  fields.DecimalField,
);
/** `true` or `false`. */
export const BooleanField: FieldFunction<boolean, BooleanLookups> = typed(fields.BooleanField);

/** Text of at most `maxLength` characters. */
export const CharField: TextType<{ maxLength: number }> = typed(fields.CharField);
/** Text of any length. */
export const TextField: TextType = typed(fields.TextField);
/** Letters, digits, hyphens and underscores. By default it is indexed and has at most 50 characters. */
export const SlugField: TextType<{ allowUnicode?: boolean }> = typed(fields.SlugField);
/** An email address, by default of at most 254 characters. */
export const EmailField: TextType = typed(fields.EmailField);
/** A URL, by default of at most 200 characters. */
export const URLField: TextType = typed(fields.URLField);
/** An IPv4 or IPv6 address, in its normal form. */
export const GenericIPAddressField: FieldFunction<string, TextLookups, AddressOptions> = typed(
  fields.GenericIPAddressField,
);
/** A UUID, read in lower case with dashes. */
export const UUIDField: FieldFunction<string, TextLookups> = typed(fields.UUIDField);

/** A date, as `'2024-03-01'`. It is never an instant, so no time zone can shift it. */
export const DateField: FieldFunction<string, DateLookups, ClockOptions> = typed(fields.DateField);
/** A time of day, as `'09:30:00'`. */
export const TimeField: FieldFunction<string, TimeLookups, ClockOptions> = typed(fields.TimeField);
/** An instant, read as a `Date`. It also takes an ISO string with an offset. */
export const DateTimeField: FieldFunction<Date, DateTimeLookups, ClockOptions, Date | string> = typed(
  fields.DateTimeField,
);
/** A length of time in milliseconds, with a fraction for microseconds. */
export const DurationField: FieldFunction<number, DurationLookups> = typed(fields.DurationField);

/** Bytes. */
export const BinaryField: FieldFunction<Uint8Array, BinaryLookups, { maxLength?: number }> = typed(
  fields.BinaryField,
);
/** A JSON document. With a type, as in `JSONField<{ city: string }>()`, its keys are checked in paths. */
export const JSONField: JsonFieldType = typed(fields.JSONField);
/** A column that the database computes from others in the row. */
export const GeneratedField: GeneratedFieldType = typed(fields.GeneratedField);
/** A primary key of several fields, declared as `pk: CompositePrimaryKey('orderId', 'line')`. */
export const CompositePrimaryKey: <const Names extends [string, string, ...string[]]>(
  ...names: Names
) => CompositeKey<Names> = typed(fields.CompositePrimaryKey);

/** A many-to-one relation. The target is a model class, a label, or `'self'`. */
export const ForeignKey: ToOneFieldType<'foreignKey', ForeignKeyOptions> = typed(fields.ForeignKey);
/** A foreign key that is unique, so that its reverse is one row. */
export const OneToOneField: ToOneFieldType<'oneToOne', OneToOneOptions> = typed(fields.OneToOneField);
/** A many-to-many relation, held in an automatic table or in the model `through`. */
export const ManyToManyField: ManyToManyFieldType = typed(fields.ManyToManyField);

/** Deletes the rows that point to a deleted row. */
export const CASCADE: OnDelete = fields.CASCADE;
/** Refuses the deletion with a `ProtectedError`. */
export const PROTECT: OnDelete = fields.PROTECT;
/** Refuses the deletion with a `RestrictedError`, unless the same deletion cascades to the row. */
export const RESTRICT: OnDelete = fields.RESTRICT;
/** Sets the key to `null`. */
export const SET_NULL: OnDelete = fields.SET_NULL;
/** Sets the key to its `default`. */
export const SET_DEFAULT: OnDelete = fields.SET_DEFAULT;
/** Leaves the key as it is, to the database's own constraint. */
export const DO_NOTHING: OnDelete = fields.DO_NOTHING;
/** Sets the key to an instance or key, or to what a function gives at the time of the deletion. */
export const SET: (value: unknown) => OnDelete = fields.SET;

interface MessageOption {
  /** What the error says, in place of the usual message. */
  message?: string;
}

type Limit = number | bigint | string | Date;
type LimitValidator = (limit: Limit, options?: MessageOption) => Validator<Limit>;
type LengthValidator = (length: number, options?: MessageOption) => Validator<{ length: number }>;

/** Refuses a value below the limit. */
export const MinValueValidator: LimitValidator = typed(fields.MinValueValidator);
/** Refuses a value above the limit. */
export const MaxValueValidator: LimitValidator = typed(fields.MaxValueValidator);
/** Refuses a value that is shorter than this. */
export const MinLengthValidator: LengthValidator = typed(fields.MinLengthValidator);
/** Refuses a value that is longer than this. */
export const MaxLengthValidator: LengthValidator = typed(fields.MaxLengthValidator);
/** Refuses text that does not match, or with `inverseMatch` text that does. */
export const RegexValidator: (
  pattern: RegExp | string,
  options?: MessageOption & { inverseMatch?: boolean },
) => Validator<string> = typed(fields.RegexValidator);
