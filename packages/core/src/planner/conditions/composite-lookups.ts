import { isComparison } from '../../dialect/index.js';
import { describe, FieldError, ValidationError } from '../../errors/index.js';
import { resolve } from '../expressions/expressions.js';
import { blame, itemsOf, keyOfInstance, parameter, parserFor } from '../expressions/parameters.js';
import type { Term } from '../plan.js';
import { and, FALSE, lookup, or } from '../terms.js';
import { slotOf, standardLookup, type Comparison } from './lookups.js';

function keyParser({ left, place }: Comparison): (value: unknown) => unknown[] {
  const parsers = left.args.map(({ field }) => parserFor(field, { ...place, referent: undefined }));
  return (value) => {
    try {
      const key = keyOfInstance(value, place.referent);
      if (Array.isArray(key) && key.length === parsers.length)
        return parsers.map((parse, i) => parse(key[i]));
      throw new ValidationError(`Expected a list of ${parsers.length} values, not ${describe(value)}.`);
    } catch (error) {
      throw blame(error, place);
    }
  };
}

/** The operand of a comparison, a term for each column of the key. */
function operandTerms(comparison: Comparison): readonly Term[] {
  const { left, right, reach, place } = comparison;
  const slot = slotOf(right);
  if (slot) {
    const parse = keyParser(comparison);
    return left.args.map(({ field }, i) =>
      parameter((values) => parse(values[slot.index])[i], field, 'compared'),
    );
  }
  const term = resolve(right, reach);
  if (term.kind === 'tuple' && term.args.length === left.args.length) return term.args;
  throw new FieldError(
    `'${place.path}' is a composite key. Compare it with a list of values, or with another such key.`,
  );
}

/** Plans a lookup on a composite key, which compares as a row: by its first column, then its second. */
export function compositeLookup(comparison: Comparison): Term {
  const { name, left, right, place } = comparison;
  const slot = slotOf(right);
  if (name === 'in' && !slot) return standardLookup(comparison);
  if (name === 'in' && slot) {
    if (slot.valueClass === 'emptyList') return FALSE;
    const parse = keyParser(comparison);
    const rows = parameter((values) => itemsOf(values[slot.index], place).map(parse), left.field);
    return lookup('inRows', [...left.args, rows], { fields: left.args.map(({ field }) => field) });
  }
  if (!isComparison(name))
    throw new FieldError(`'${place.path}' is a composite key, which has no lookup '${name}'.`);
  const operands = operandTerms(comparison);
  const equal = left.args.map((column, i) => lookup('exact', [column, operands[i]]));
  if (name === 'exact') return and(equal);
  const last = operands.length - 1;
  // Only the last column may be equal: where an earlier one is, the next decides.
  const strict = name === 'gt' || name === 'gte' ? 'gt' : 'lt';
  return or(
    left.args.map((column, i) =>
      and([...equal.slice(0, i), lookup(i === last ? name : strict, [column, operands[i]])]),
    ),
  );
}
