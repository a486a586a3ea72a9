import { ValidationError } from '../errors/index.js';
import { defineOptions, NO_OWN_OPTIONS } from '../signatures/options.js';
import { countDigits, isWholeNumberText, normalizeDecimal, padDecimal } from '../values/index.js';
import { defineField } from './define.js';
import type { Field, FieldTraits, FieldType } from './field.js';
import { refuse } from './refuse.js';
import type { AutoFieldType, BigAutoFieldType, IntegerOptions, VersionFieldType } from './signatures.js';

function parseInteger(value: unknown, field: Field): number | bigint {
  const wantsBigint = field.kind === 'bigint';
  if (Number.isSafeInteger(value)) return wantsBigint ? BigInt(value as number) : (value as number);
  const isWhole =
    typeof value === 'bigint' ||
    (typeof value === 'string' && value.length < 1000 && isWholeNumberText(value));
  if (!isWhole)
    refuse(value, Number.isInteger(value) ? 'a bigint for a number this large' : 'a whole number');
  const whole = BigInt(value as string | bigint);
  return wantsBigint || !Number.isSafeInteger(Number(whole)) ? whole : Number(whole);
}

type IntegerColumnTraits = Required<Pick<FieldTraits, 'bits'>> & FieldTraits;

/** The ends of a column's range, exactly and as numbers. */
interface IntegerRange {
  least: bigint;
  most: bigint;
  low: number;
  high: number;
}

const INTEGER_OPTIONS = { unsigned: true, identity: true } as const;

function checkIdentity({ options, null: nullable }: Field): string[] {
  const { identity } = options;
  if (identity === undefined) return [];
  if (identity !== 'always' && identity !== 'byDefault') return ["identity is 'always' or 'byDefault'."];
  return nullable || options.dbDefault !== undefined
    ? ['An identity can have neither null: true nor a dbDefault.']
    : [];
}

interface IntegerRules {
  name: string;
  traits: FieldTraits;
  parse: typeof parseInteger;
  fit(value: number | bigint, field: Field): void;
}

/** What an integer type of this width and sign shares with the others. */
function integerRules(name: string, traits: IntegerColumnTraits): IntegerRules {
  const half = 2n ** BigInt(traits.bits - 1);
  const rangeOf = (least: bigint, most: bigint): IntegerRange => ({
    least,
    most,
    low: Number(least),
    high: Number(most),
  });
  const [usual, unsigned] = [rangeOf(traits.positive ? 0n : -half, half - 1n), rangeOf(0n, 2n * half - 1n)];
  return {
    name,
    traits,
    parse: parseInteger,
    fit(value, field) {
      const { least, most, low, high } = field.options.unsigned ? unsigned : usual;
      if (typeof value === 'number' ? value < low || value > high : value < least || value > most) {
        throw new ValidationError(`${value} is outside the range of ${name}, ${least} to ${most}.`);
      }
      if (typeof value === 'bigint' && field.kind === 'integer') {
        throw new ValidationError(
          `${value} is past 2^53. Declare ${name}({ primaryKey: true, bigint: true }).`,
        );
      }
    },
  };
}

/** A 32-bit integer. */
export const IntegerField = defineField({
  ...integerRules('IntegerField', { bits: 32 }),
  kind: 'integer',
  options: defineOptions<IntegerOptions>(INTEGER_OPTIONS),
  check: checkIdentity,
});

/** A 16-bit integer. */
export const SmallIntegerField = defineField({
  ...integerRules('SmallIntegerField', { bits: 16 }),
  extends: IntegerField,
  options: NO_OWN_OPTIONS,
});

/** A 64-bit integer, read as a `bigint`. */
export const BigIntegerField = defineField({
  ...integerRules('BigIntegerField', { bits: 64 }),
  extends: IntegerField,
  kind: 'bigint',
  options: NO_OWN_OPTIONS,
});

/** A 32-bit integer that is not negative. */
export const PositiveIntegerField = defineField({
  ...integerRules('PositiveIntegerField', { bits: 32, positive: true }),
  extends: IntegerField,
  options: NO_OWN_OPTIONS,
});

/** A 16-bit integer that is not negative. */
export const PositiveSmallIntegerField = defineField({
  ...integerRules('PositiveSmallIntegerField', { bits: 16, positive: true }),
  extends: SmallIntegerField,
  options: NO_OWN_OPTIONS,
});

/** A 64-bit integer that is not negative, read as a `bigint`. */
export const PositiveBigIntegerField = defineField({
  ...integerRules('PositiveBigIntegerField', { bits: 64, positive: true }),
  extends: BigIntegerField,
  options: NO_OWN_OPTIONS,
});

/** Counts the changes to a row, from 1. Saving or deleting an instance whose row has changed since then fails. */
export const VersionField = defineField<VersionFieldType>({
  ...integerRules('VersionField', { bits: 32, version: true }),
  extends: IntegerField,
  options: defineOptions<IntegerOptions>(INTEGER_OPTIONS),
  defaults: { default: 1 },
  check: (field) =>
    field.null || field.unique ? ['A version cannot be null, unique or a primary key.'] : [],
});

function autoRules(
  name: string,
  bits: 16 | 32 | 64,
): IntegerRules & Pick<FieldType, 'kind' | 'defaults' | 'check'> {
  return {
    ...integerRules(name, { bits, auto: true }),
    kind: 'integer',
    defaults: { blank: true },
    check: (field) => (field.primaryKey ? checkIdentity(field) : [`${name} needs primaryKey: true.`]),
  };
}

/** A 32-bit primary key that the database assigns. */
export const AutoField = defineField<AutoFieldType>({
  ...autoRules('AutoField', 32),
  extends: IntegerField,
  options: defineOptions<IntegerOptions>(INTEGER_OPTIONS),
});

/** A 16-bit primary key that the database assigns. */
export const SmallAutoField = defineField<AutoFieldType>({
  ...autoRules('SmallAutoField', 16),
  extends: SmallIntegerField,
  options: defineOptions<IntegerOptions>(INTEGER_OPTIONS),
});

/** A 64-bit primary key that the database assigns. It is read as a `number`, or with `bigint: true` as a `bigint`. */
export const BigAutoField = defineField<BigAutoFieldType>({
  ...autoRules('BigAutoField', 64),
  extends: BigIntegerField,
  options: defineOptions<IntegerOptions & { bigint?: boolean }>({ ...INTEGER_OPTIONS, bigint: true }),
});

/** A double-precision floating-point number. */
export const FloatField = defineField({
  name: 'FloatField',
  kind: 'float',
  options: NO_OWN_OPTIONS,
  // Some databases turn NaN into NULL and refuse the infinities, so none takes them.
  parse: (value) => (Number.isFinite(value) ? value : refuse(value, 'a finite number')),
});

type DecimalOptions = {
  /** The most digits that a value may have, those after the point included. */
  maxDigits?: number;
  /** The digits after the point. Without this and `maxDigits` there is no limit, where the database allows that. */
  decimalPlaces?: number;
};

const isCount = (value: unknown, least: number): boolean =>
  Number.isInteger(value) && (value as number) >= least;

/** An exact number, read as a string with the field's decimal places: `'12.50'`. */
export const DecimalField = defineField({
  name: 'DecimalField',
  kind: 'decimal',
  options: defineOptions<DecimalOptions>({ maxDigits: true, decimalPlaces: true }),
  parse(value, field) {
    const isNumeric = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
    const decimal =
      (isNumeric ? normalizeDecimal(value) : undefined) ?? refuse(value, "a decimal such as '12.50'");
    return padDecimal(decimal, field.options.decimalPlaces ?? 0);
  },
  fit(value, { options: { maxDigits = Infinity, decimalPlaces } }) {
    if (decimalPlaces === undefined) return;
    const { whole, places } = countDigits(value);
    if (places > decimalPlaces) {
      throw new ValidationError(`${value} has more than ${decimalPlaces} decimal places. Round it first.`);
    }
    if (whole > maxDigits - decimalPlaces) {
      throw new ValidationError(
        `${value} has more than ${maxDigits - decimalPlaces} digits before the point.`,
      );
    }
  },
  check({ options: { maxDigits, decimalPlaces } }) {
    if (maxDigits === undefined && decimalPlaces === undefined) return [];
    if (!isCount(maxDigits, 1) || !isCount(decimalPlaces, 0)) {
      return ['DecimalField needs maxDigits and decimalPlaces, both whole numbers, or neither.'];
    }
    return decimalPlaces! > maxDigits!
      ? ['maxDigits counts the decimalPlaces too, so it cannot be smaller.']
      : [];
  },
});
