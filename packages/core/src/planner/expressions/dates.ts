import type { ValueKind } from '../../fields/index.js';
import { Extract, PATH_PARTS, TruncDate, TruncTime } from '../../functions/index.js';
import type { Term } from '../plan.js';
import type { PlanContext } from '../scope.js';
import { applyFunction } from './functions.js';

/** The transforms that take a date or a time apart, for a field of this kind. */
export function datePartNames(kind: ValueKind): readonly string[] {
  const parts = PATH_PARTS[kind] ?? [];
  return kind === 'datetime' ? [...parts, 'date', 'time'] : parts;
}

/** Applies one of `datePartNames`. */
export function datePart(term: Term, name: string, context: PlanContext): Term {
  if (name === 'date') return applyFunction(TruncDate, [term], context);
  if (name === 'time') return applyFunction(TruncTime, [term], context);
  return applyFunction(Extract, [term], context, { unit: name });
}
