import { FieldError } from '../../errors/index.js';
import { Definition, type OperatorName } from '../../expressions/index.js';
import {
  COMPUTED,
  computedDecimal,
  computedLike,
  hasExactPlaces,
  isNumber,
  isTemporal,
  isWhole,
  shownPlaces,
  widestNumber,
  type Field,
} from '../../fields/index.js';
import type { Term } from '../plan.js';
import { call, definedCall } from '../terms.js';
import { coerce, untypedSlot } from './parameters.js';
import { asNumber } from './types.js';

const isDuration = ({ field }: Term): boolean => field.kind === 'duration';

function numericType(operator: OperatorName, a: Field, b: Field): Field | undefined {
  if (operator.startsWith('bit')) return isWhole(a) && isWhole(b) ? widestNumber([a, b]) : undefined;
  const widest = widestNumber([a, b]);
  if (operator === 'intDiv') return widest.kind === 'decimal' ? computedDecimal(0, true) : widest;
  const isInexact = operator === 'div' || operator === 'pow';
  if (widest.kind !== 'decimal') return isInexact ? COMPUTED.float : widest;
  if (isInexact) return computedDecimal(shownPlaces(widest), false);
  return operator === 'mul'
    ? computedDecimal(shownPlaces(a) + shownPlaces(b), hasExactPlaces(widest))
    : widest;
}

/** Beside a date or a duration, a bare number that is added or subtracted is a number of milliseconds. */
function timeOperand(term: Term, other: Term): Term {
  const valueClass = untypedSlot(term)?.valueClass;
  if (valueClass === 'text' && isTemporal(other.field)) return coerce(term, other.field);
  return valueClass === 'integer' || valueClass === 'fraction' || valueClass === 'null'
    ? coerce(term, COMPUTED.duration)
    : term;
}

function timeArithmetic(operator: OperatorName, left: Term, right: Term): Term | undefined {
  if (operator === 'mul' && isNumber(left.field) && isDuration(right))
    return timeArithmetic(operator, right, left);
  if (operator === 'mul' || operator === 'div') {
    if (isDuration(left) && isNumber(right.field)) return call(operator, [left, right], COMPUTED.duration);
    return operator === 'div' && isDuration(left) && isDuration(right)
      ? call(operator, [left, right], COMPUTED.float)
      : undefined;
  }
  if (operator !== 'add' && operator !== 'sub') return undefined;
  const [a, b] = [timeOperand(left, right), timeOperand(right, left)];
  if (isDuration(a) && isDuration(b)) return call(operator, [a, b], COMPUTED.duration);
  if (isTemporal(a.field) && isDuration(b)) {
    return call(operator === 'add' ? 'temporalAdd' : 'temporalSub', [a, b], computedLike(a.field));
  }
  if (operator === 'add')
    return isDuration(a) && isTemporal(b.field) ? timeArithmetic(operator, b, a) : undefined;
  return isTemporal(a.field) && a.field.kind === b.field.kind
    ? call('temporalDiff', [a, b], COMPUTED.duration)
    : undefined;
}

/** Applies an operator that the first term's field type defines for itself, if it does. */
export function ownOperator(operator: string, terms: readonly Term[]): Term | undefined {
  const { field } = terms[0];
  const sql = field.type.operators?.[operator];
  if (sql === undefined) return undefined;
  const definition = new Definition('operator', { name: `${field.type.name}.${operator}`, sql });
  const args = terms.map((term) => coerce(term, field));
  return definedCall(definition, args, field);
}

function numberArithmetic(operator: OperatorName, left: Term, right: Term): Term | undefined {
  const args = [asNumber(left, [right]), asNumber(right, [left])];
  const [a, b] = args.map(({ field }) => field);
  if (a.kind === 'unknown' || b.kind === 'unknown')
    return call(operator, args, operator === 'div' ? COMPUTED.float : COMPUTED.unknown);
  const field = isNumber(a) && isNumber(b) ? numericType(operator, a, b) : undefined;
  return field && call(operator, args, field);
}

/** Applies an operator such as `add`, and works out the type of the result. */
export function arithmetic(operator: OperatorName, left: Term, right: Term): Term {
  const hasTime = [left, right].some((term) => isTemporal(term.field) || isDuration(term));
  const standard = hasTime ? timeArithmetic : numberArithmetic;
  const result = ownOperator(operator, [left, right]) ?? standard(operator, left, right);
  if (result) return result;
  const cure = left.field.kind === 'text' ? 'Join text with Concat().' : 'Convert one side with Cast().';
  throw new FieldError(
    `.${operator}() cannot combine ${left.field.kind} (${left.field}) with ${right.field.kind} (${right.field}). ${cure}`,
  );
}
