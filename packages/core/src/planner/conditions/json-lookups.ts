import { isComparison } from '../../dialect/index.js';
import { FieldError } from '../../errors/index.js';
import { COMPUTED, isNumber, jsonLike } from '../../fields/index.js';
import { resolve } from '../expressions/expressions.js';
import { listValue, typedValue, untypedSlot } from '../expressions/parameters.js';
import { asText, comparable } from '../expressions/types.js';
import type { Term } from '../plan.js';
import { and, call, FALSE, lookup, or } from '../terms.js';
import { operandOf, slotOf, standardLookup, type Comparison } from './lookups.js';

/** The lookups that only JSON has. Its `contains` also means something else than that of text. */
export const JSON_LOOKUPS = ['containedBy', 'hasKey', 'hasKeys', 'hasAnyKeys'];

/** The operand as JSON, where `null` is JSON's own. An expression keeps its type. */
function jsonOperand({ left, right, reach, place }: Comparison): Term {
  const term = resolve(right, reach);
  const slot = untypedSlot(term);
  return slot ? typedValue(slot, jsonLike(left.field), 'compared', place) : term;
}

/** Databases order JSON of different types differently, so an ordering lookup sees only the operand's type. */
function ordered(comparison: Comparison): Term {
  const { left, right, reach } = comparison;
  const { field } = resolve(right.kind === 'list' && right.args.length > 0 ? right.args[0] : right, reach);
  const scalar =
    isNumber(field) || field.kind === 'json'
      ? call('jsonNumber', [left], left.field.options.bigint ? COMPUTED.decimal : COMPUTED.float)
      : call('jsonString', [left], COMPUTED.text);
  return standardLookup({ ...comparison, left: scalar });
}

/** A lookup for each item of a list that holds expressions. */
function eachItem(comparison: Comparison, name: string): Term[] {
  const { right } = comparison;
  return right.kind === 'list'
    ? right.args.map((item) => jsonLookup({ ...comparison, name, right: item }))
    : [];
}

/** Plans a lookup on a JSON value, or on a key inside one. */
export function jsonLookup(comparison: Comparison): Term {
  const { name, left, right, reach, place } = comparison;
  const { features, operations } = reach.scope.context;
  const slot = slotOf(right);
  switch (name) {
    case 'exact': {
      const operand = jsonOperand(comparison);
      if (operand.field.kind === 'json') return lookup('jsonExact', [left, operand]);
      return lookup('exact', comparable(`'${place.path}'`, left, operand));
    }
    case 'in':
      if (right.kind === 'list') return or(eachItem(comparison, 'exact'));
      if (!slot) return standardLookup(comparison);
      return slot.valueClass === 'emptyList'
        ? FALSE
        : lookup('jsonIn', [left, listValue(slot, jsonLike(left.field), place)]);
    case 'contains':
    case 'containedBy':
      if (!features.supportsJsonContains) throw operations.notSupported(`the lookup '${name}' on JSON`);
      return lookup(name === 'contains' ? 'jsonContains' : 'jsonContainedBy', [
        left,
        jsonOperand(comparison),
      ]);
    case 'hasKey':
      return lookup('jsonHasKey', [left, asText(operandOf(comparison, right, COMPUTED.text))]);
    case 'hasKeys':
    case 'hasAnyKeys':
      if (right.kind === 'list') return (name === 'hasKeys' ? and : or)(eachItem(comparison, 'hasKey'));
      if (!slot) throw new FieldError(`'${place.path}' takes a list of strings for '${name}'.`);
      if (slot.valueClass === 'emptyList') return name === 'hasKeys' ? lookup('notnull', [left]) : FALSE;
      return lookup(name === 'hasKeys' ? 'jsonHasKeys' : 'jsonHasAnyKeys', [
        left,
        listValue(slot, COMPUTED.text, place),
      ]);
    default:
      return isComparison(name) || name === 'range' ? ordered(comparison) : standardLookup(comparison);
  }
}
