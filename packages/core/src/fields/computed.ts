import { FieldError } from '../errors/index.js';
import { NO_OWN_OPTIONS } from '../signatures/options.js';
import { classify, type ValueClass } from '../values/index.js';
import { defineField, makeField } from './define.js';
import type { ColumnsByKind } from './definition.js';
import { Field, type FieldFactory } from './field.js';
import { BigAutoField, BigIntegerField, DecimalField, FloatField, IntegerField } from './numbers.js';
import { BinaryField, BooleanField, JSONField } from './other.js';
import { DateField, DateTimeField, DurationField, TimeField } from './temporal.js';
import { TextField } from './text.js';

const UnknownField = defineField({ name: 'UnknownField', options: NO_OWN_OPTIONS });
/** 64 bits in the database and a `number` in JavaScript, as counts and sums are. */
export const WholeNumberField = defineField({
  name: 'WholeNumberField',
  extends: BigIntegerField,
  kind: 'integer',
  options: NO_OWN_OPTIONS,
});

/** A field that a function's definition can infer its result from. Any other field can be assigned to it. */
export type ComputedField<Result> = Field & { readonly '~computes'?: Result };

type ComputedFields = {
  readonly [Kind in Exclude<keyof ColumnsByKind, 'uuid'>]: ComputedField<ColumnsByKind[Kind]>;
} & { readonly unknown: Field };

/** The types of results that belong to no column. */
export const COMPUTED: ComputedFields = {
  integer: WholeNumberField(),
  bigint: BigIntegerField(),
  float: FloatField(),
  decimal: makeField(DecimalField, {}),
  boolean: BooleanField(),
  text: TextField(),
  date: DateField(),
  datetime: DateTimeField(),
  time: TimeField(),
  duration: DurationField(),
  json: JSONField(),
  binary: BinaryField(),
  unknown: UnknownField(),
};

/** Lengths and positions are 32 bits, the only width that every database's text functions take. */
export const POSITION: Field = IntegerField();

const JSON_WITH_BIGINTS: Field = JSONField({ bigint: true });

/** The type of a part of a document, which has `bigint`s if the whole does. */
export function jsonLike({ valueField }: Field): Field {
  return valueField.options.bigint === true ? JSON_WITH_BIGINTS : COMPUTED.json;
}

/** The computed type of a field's kind, or the field itself if its kind has none. */
export function computedLike(field: Field): Field {
  if (field.kind === 'json') return jsonLike(field);
  return Object.hasOwn(COMPUTED, field.kind) ? COMPUTED[field.kind as keyof ComputedFields] : field;
}

/**
 * The type of a computed decimal. An `exact` one has just `places` places, as a sum does.
 * Any other has at least that many, as an average does.
 */
export function computedDecimal(places: number, exact: boolean): Field {
  return makeField(DecimalField, exact ? { decimalPlaces: places } : { leastPlaces: places });
}

/** The places that a decimal type always shows. */
export function shownPlaces({ options }: Field): number {
  return options.decimalPlaces ?? (options.leastPlaces as number | undefined) ?? 0;
}

const FIELD_BY_CLASS: Record<ValueClass, Field> = {
  null: COMPUTED.unknown,
  boolean: COMPUTED.boolean,
  integer: COMPUTED.integer,
  fraction: COMPUTED.float,
  bigint: COMPUTED.bigint,
  wide: COMPUTED.decimal,
  wideText: COMPUTED.text,
  text: COMPUTED.text,
  instant: COMPUTED.datetime,
  bytes: COMPUTED.binary,
  list: COMPUTED.json,
  emptyList: COMPUTED.json,
  object: COMPUTED.json,
};

/** The type of a value that nothing else gives a type to. */
export function fieldForClass(valueClass: ValueClass): Field {
  return FIELD_BY_CLASS[valueClass];
}

/** The type that a value's JavaScript type suggests. */
export function fieldForValue(value: unknown): Field {
  return FIELD_BY_CLASS[classify(value)];
}

/** Returns an `outputField` option, after refusing anything but a field. */
export function checkOutputField(field: unknown): Field {
  if (field instanceof Field) return field.valueField;
  const hint = typeof field === 'function' ? ' Call it: IntegerField(), not IntegerField.' : '';
  throw new FieldError(`outputField must be a field, such as IntegerField().${hint}`);
}

/** The key that a model gets when it declares none and `setup()` names no other. */
export const DEFAULT_AUTO_FIELD: FieldFactory = BigAutoField;
