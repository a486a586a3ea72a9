import { describe, ValidationError } from '../../errors/index.js';
import type { Node, ParameterRole, ValueReader } from '../../expressions/index.js';
import { COMPUTED, fieldForClass, ForeignKeyField, JSON_NULL, type Field } from '../../fields/index.js';
import { metaOf, type AnyInstance, type ModelMeta } from '../../meta/index.js';
import { slotIn, type Slot } from '../../query/index.js';
import { classify, isPlainObject, type ValueClass } from '../../values/index.js';
import type { Referent } from '../paths/paths.js';
import type { ParameterTerm, Term } from '../plan.js';

/** Where a value was given, for its error, and the instances that may stand for it. */
export interface ValuePlace {
  readonly meta?: ModelMeta;
  readonly path?: string;
  readonly referent?: Referent;
}

export function parameter(read: ValueReader, field: Field, role: ParameterRole = 'free'): ParameterTerm {
  return { kind: 'parameter', read, field, role, args: [] };
}

/** A value that is part of the shape, and so the same on every run. */
export function fixedValue(value: unknown, field: Field): ParameterTerm {
  return { ...parameter(() => value, field), isPresent: value !== null };
}

/** The field that holds the referent's key in an instance of a parent of its model, which shares that key. */
function keyInParent(parent: ModelMeta, field: Field): Field | undefined {
  if (parent.lineage.includes(field.model)) return field;
  const isBelow =
    field instanceof ForeignKeyField && field.parentLink && field.model.lineage.includes(parent.concrete);
  return isBelow ? keyInParent(parent, field.targetField) : undefined;
}

/** The key that an instance stands for in a comparison, where more instances will do than in a write. */
function comparedKey(value: unknown, referent: Referent | undefined): unknown {
  const meta = metaOf(value);
  if (!meta || !referent) return value;
  const field = keyInParent(meta, referent.field) ?? (referent.ownKey && keyInParent(meta, referent.ownKey));
  return keyOfInstance(value, field ? { ...referent, field } : referent);
}

/** The key that an instance stands for. Any other value is returned as it is. */
export function keyOfInstance(value: unknown, referent: Referent | undefined): unknown {
  const meta = metaOf(value);
  if (!meta || !referent) return value;
  if (!meta.lineage.includes(referent.field.model)) {
    throw new ValidationError(`Expected a ${referent.meta} or its key, not a ${meta}.`);
  }
  const fields = referent.field.column ? [referent.field] : referent.meta.pkFields;
  const key = fields.map(({ attname }) => (value as AnyInstance)[attname] ?? null);
  if (key.includes(null))
    throw new ValidationError(`This ${meta} has no ${referent.field.name} yet. Save it first.`);
  return referent.field.column ? key[0] : key;
}

/** Names the place in a `ValidationError`. */
export function blame(error: unknown, { meta, path }: ValuePlace): unknown {
  if (!(error instanceof ValidationError) || path === undefined) return error;
  return new ValidationError({ [path]: Object.values(error.errors).flat() }, { where: meta?.label });
}

/** Adds the likely cure to the error for an object or a list that a filter was given in place of a value. */
function explain(error: unknown, value: unknown, { path, referent }: ValuePlace): unknown {
  const isList = Array.isArray(value);
  if (!(error instanceof ValidationError) || path === undefined || !(isList || isPlainObject(value)))
    return error;
  const cure = isList
    ? `To match any of several values, use '${path}__in'.`
    : referent && !referent.isOwnKey
      ? `A related field goes in the name, as in '${path}__name'.`
      : `A lookup goes in the name, as in '${path}__gt'.`;
  return new ValidationError(`${Object.values(error.errors).flat().join(' ')} ${cure}`);
}

/** Makes the function that checks one value and brings it to the form of `field`. */
export function parserFor(field: Field, place: ValuePlace): (value: unknown) => unknown {
  const { type } = field;
  return (value) => {
    if (value === null) return type.kind === 'json' ? JSON_NULL : null;
    try {
      return type.parse(typeof value === 'object' ? comparedKey(value, place.referent) : value, field);
    } catch (error) {
      throw blame(explain(error, value, place), place);
    }
  };
}

/** The type in which a value meets `wanted`: that type, or a wider one if an integer could not hold it. */
export function widened(wanted: Field, valueClass: ValueClass): Field {
  if (wanted.kind === 'unknown') return fieldForClass(valueClass);
  if (wanted.kind !== 'integer' && wanted.kind !== 'bigint') return wanted;
  if (valueClass === 'fraction') return COMPUTED.float;
  return valueClass === 'wide' || valueClass === 'wideText' ? COMPUTED.decimal : wanted;
}

/** The value in `slot` as a parameter of type `wanted`. */
export function typedValue(
  slot: Slot,
  wanted: Field,
  role: ParameterRole,
  place: ValuePlace = {},
): ParameterTerm {
  const { index, valueClass } = slot;
  const field = widened(wanted, valueClass);
  const parse = parserFor(field, place);
  // Raw SQL may be an exact decimal, beside which an integer has to keep its own type.
  const meetsRaw = wanted.kind === 'unknown' && valueClass === 'integer' && role === 'compared';
  const term = parameter((values) => parse(values[index]), field, meetsRaw ? 'free' : role);
  return { ...term, isPresent: valueClass !== 'null' };
}

/** The value in `slot` with the type that JavaScript's suggests, until a neighbour says better. */
export function untypedValue(slot: Slot): ParameterTerm {
  return { ...typedValue(slot, COMPUTED.unknown, 'free'), untyped: slot };
}

/** The slot of a term that is a value with no type of its own. */
export function untypedSlot(term: Term): Slot | undefined {
  return term.kind === 'parameter' ? term.untyped : undefined;
}

/** Gives a value that has no type of its own the type `wanted`. Other terms are returned as they are. */
export function coerce(term: Term, wanted: Field, role: ParameterRole = 'free', place?: ValuePlace): Term {
  const slot = untypedSlot(term);
  if (!slot) return term;
  // Only a lookup or an explicit outputField makes `null` mean JSON's own.
  return slot.valueClass === 'null'
    ? parameter(() => null, wanted, role)
    : typedValue(slot, wanted, role, place);
}

/** Returns the items of a list, or throws if the value is not one. */
export function itemsOf(value: unknown, place: ValuePlace): unknown[] {
  if (Array.isArray(value)) return value;
  throw blame(new ValidationError(`Expected a list or a queryset, not ${describe(value)}.`), place);
}

/** The list in `slot` as one parameter, without the items that nothing of type `field` can equal. */
export function listValue({ index }: Slot, field: Field, place: ValuePlace): ParameterTerm {
  const parse = parserFor(field, place);
  const isInteger = field.kind === 'integer' || field.kind === 'bigint';
  const read: ValueReader = (values) => {
    const parsed: unknown[] = [];
    for (const item of itemsOf(values[index], place)) {
      const mayBeUnequal = isInteger && !Number.isInteger(item) && !Number.isNaN(item);
      const fitsUnsigned =
        field.options.unsigned === true &&
        classify(item).startsWith('wide') &&
        /^\d{1,20}$/.test(String(item)) &&
        BigInt(item as string) < 2n ** 64n;
      if (mayBeUnequal && !fitsUnsigned && widened(field, classify(item)) !== field) continue;
      const value = parse(item);
      if (value !== null) parsed.push(value);
    }
    return parsed;
  };
  return parameter(read, field, 'compared');
}

/** A cleaned value as it goes to the database. A JSON column that is not nullable holds `null` as JSON's own. */
export function storable(field: Field, value: unknown): unknown {
  return value === null && !field.null ? JSON_NULL : value;
}

/** The value in `slot` as a parameter that `field` must be able to store. */
export function storedValue({ index }: Slot, field: Field): ParameterTerm {
  const referent =
    field instanceof ForeignKeyField ? { meta: field.target, field: field.targetField } : undefined;
  const read: ValueReader = (values) => {
    try {
      return storable(field, field.clean(keyOfInstance(values[index], referent)));
    } catch (error) {
      if (error instanceof ValidationError && isPlainObject(values[index]) && field.kind !== 'json') {
        const cure = `To compute a value, use an expression such as F('${field.name}').add(1).`;
        throw field.blame(new ValidationError(`${Object.values(error.errors).flat().join(' ')} ${cure}`));
      }
      throw field.blame(error);
    }
  };
  return parameter(read, field.valueField, 'stored');
}

/** The values of an `assignStep` or a `candidateNode`, each with its field. */
export function cleanedValues(
  node: Node<'update' | 'candidate'>,
  role: ParameterRole,
): { field: Field; term: Term }[] {
  return (node.options?.fields ?? []).map((field, i) => {
    const { index } = slotIn(node);
    const read: ValueReader = (values) => storable(field, (values[index] as unknown[])[i]);
    return { field, term: parameter(read, field.valueField, role) };
  });
}
