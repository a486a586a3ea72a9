// The rules by which terms of different types meet.
import { FieldError } from '../../errors/index.js';
import { COMPUTED, isNumber, isWhole, widestNumber, type Field } from '../../fields/index.js';
import type { Term } from '../plan.js';
import { call } from '../terms.js';
import { coerce, untypedSlot } from './parameters.js';

/** Types a bare value as a number. Beside a decimal, a fraction is one too, and text always is. */
export function asNumber(term: Term, beside: readonly Term[] = []): Term {
  if (term.field.kind === 'json' && !untypedSlot(term)) return call('jsonNumber', [term], COMPUTED.float);
  const valueClass = untypedSlot(term)?.valueClass;
  const nearDecimal = beside.some((other) => other.field.kind === 'decimal');
  const isDecimal =
    valueClass === 'text' || valueClass === 'wideText' || (valueClass === 'fraction' && nearDecimal);
  if (isDecimal) return coerce(term, COMPUTED.decimal);
  return valueClass === 'null' ? coerce(term, COMPUTED.integer) : term;
}

/** Any term as text. */
export function asText(term: Term): Term {
  const { field } = term;
  if (untypedSlot(term)?.valueClass === 'null') return coerce(term, COMPUTED.text);
  if (field.kind === 'json') return call('jsonText', [term], COMPUTED.text);
  // Some databases have a type of their own for addresses.
  return field.kind === 'text' && !field.traits.address ? term : call('asText', [term], COMPUTED.text);
}

/** The error for two types that cannot meet. */
export function mismatch(what: string, a: Field, b: Field): FieldError {
  return new FieldError(
    `${what} mixes ${a.kind} (${a}) and ${b.kind} (${b}). Convert one with Cast(), or give an outputField.`,
  );
}

/**
 * Brings terms that stand for one another, such as the results of a `Case`, to one type.
 * Bare values take the type of the other terms, or `wanted` if there is one.
 */
export function unify(what: string, terms: readonly Term[], wanted?: Field): { args: Term[]; field: Field } {
  const isKnown = (term: Term): boolean => term.field.kind !== 'unknown';
  const model =
    wanted ?? (terms.find((term) => isKnown(term) && !untypedSlot(term)) ?? terms.find(isKnown))?.field;
  if (!model) return { args: [...terms], field: COMPUTED.unknown };
  // A plugin's values may be stored as numbers, but only its own field reads them back.
  if (model.type.fromDatabase && terms.every((term) => untypedSlot(term) || term.field.type === model.type))
    return { args: terms.map((term) => coerce(term, model)), field: model };
  const typedByModel = !terms.every(untypedSlot) || wanted !== undefined;
  const args = terms.map((term) => {
    const valueClass = untypedSlot(term)?.valueClass;
    if (!valueClass || !isNumber(model) || valueClass === 'null') return coerce(term, model);
    // A decimal's own type would claim that the value has no more places than the column.
    if (model.kind === 'decimal') return isWhole(term.field) ? term : coerce(term, COMPUTED.decimal);
    return typedByModel && !isNumber(term.field) ? coerce(term, model) : term;
  });
  const fields = args.filter(isKnown).map(({ field }) => field);
  if (fields.length > 0 && fields.every(isNumber)) return { args, field: widestNumber(fields) };
  const other = fields.find(({ kind }) => kind !== model.kind);
  if (other && !wanted) throw mismatch(what, model, other);
  return { args, field: model };
}

/** Makes two terms fit for comparison, or throws where databases would disagree about the answer. */
export function comparable(what: string, left: Term, right: Term): [Term, Term] {
  const [a, b] = [left.field, right.field];
  if (a.kind === b.kind || a.kind === 'unknown' || b.kind === 'unknown' || (isNumber(a) && isNumber(b)))
    return [left, right];
  const convert = (term: Term, other: Field): Term | undefined => {
    const { kind } = term.field;
    if (kind === 'date' && other.kind === 'datetime') return call('Cast', [term], COMPUTED.datetime);
    if (kind === 'json' && isNumber(other)) return call('jsonNumber', [term], COMPUTED.float);
    return kind === 'json' && other.kind === 'text' ? call('jsonString', [term], COMPUTED.text) : undefined;
  };
  const [first, second] = [convert(left, b), convert(right, a)];
  if (!first && !second) throw mismatch(what, a, b);
  return [first ?? left, second ?? right];
}
