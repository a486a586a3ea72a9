import { FieldError } from '../../errors/index.js';
import { Definition, type Node } from '../../expressions/index.js';
import { POSITION } from '../../fields/index.js';
import { Substr } from '../../functions/index.js';
import type { Term } from '../plan.js';
import type { PlanContext } from '../scope.js';
import { definedCall } from '../terms.js';
import { applyFunction } from './functions.js';
import { fixedValue } from './parameters.js';

/** Plans `.slice()`, which text has, and any type that defines the operator `slice`. */
export function sliceOf(term: Term, { start, end }: Node<'sliced'>['options'], context: PlanContext): Term {
  const { field } = term;
  const sql = field.type.operators?.slice;
  if (sql !== undefined) {
    const definition = new Definition('operator', { name: `${field.type.name}.slice`, sql });
    return definedCall(definition, [term], field, { start, end });
  }
  if (field.kind !== 'text')
    throw new FieldError(`.slice() takes text or an array, not ${field.kind} (${field}).`);
  const bounds = end === undefined ? [start + 1] : [start + 1, end - start];
  return applyFunction(Substr, [term, ...bounds.map((bound) => fixedValue(bound, POSITION))], context);
}
