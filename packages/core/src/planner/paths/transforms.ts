import { FieldError, suggestLookup } from '../../errors/index.js';
import { jsonLike, type Field, type PathStep, type TransformDefinition } from '../../fields/index.js';
import type { Options } from '../../sql/index.js';
import { datePart, datePartNames } from '../expressions/dates.js';
import { declaredType } from '../expressions/functions.js';
import type { CallTerm, Term } from '../plan.js';
import type { PlanContext, Reach } from '../scope.js';
import { call, definedCall, isCall } from '../terms.js';
import type { PathEnd } from './paths.js';

const INDEX = /^(0|-?[1-9]\d{0,8})$/;

/** The lookups and transforms that a field's type, the backend and plugins add to a field, in that order. */
export function addedSteps(field: Field, { lookups }: PlanContext): PathStep[] {
  const applies = ({ spec }: PathStep): boolean => spec.on?.some((factory) => field.is(factory)) ?? true;
  return [...(field.type.lookups ?? []), ...lookups.filter(applies)];
}

function jsonKey(term: Term, name: string): Term {
  const step = INDEX.test(name) ? Number(name) : name;
  const type = jsonLike(term.field);
  if (!isCall(term, 'jsonKey')) return call('jsonKey', [term], type, { path: [step] });
  return call('jsonKey', term.args, type, { path: [...term.options.path, step] });
}

/** The options that a step of a path gives a transform, or `undefined` if it does not name that transform. */
function matchTransform({ name, match }: TransformDefinition, step: string): Options | undefined {
  if (match) return match(step);
  return name === step ? {} : undefined;
}

function isBilateral(term: Term): term is CallTerm {
  const spec = term.kind === 'call' ? term.definition?.spec : undefined;
  return spec !== undefined && 'bilateral' in spec && spec.bilateral === true;
}

function newTransform(term: Term, name: string, context: PlanContext): Term | undefined {
  for (const step of addedSteps(term.field, context)) {
    if (step.role !== 'transform') continue;
    const options = matchTransform(step.spec, name);
    if (options)
      return definedCall(step, [term], declaredType(step.spec.output, [term.field], options), options);
  }
  if (datePartNames(term.field.kind).includes(name)) return datePart(term, name, context);
  return term.field.kind === 'json' ? jsonKey(term, name) : undefined;
}

/** The error for a step that cannot follow `term`. `lookups` are the further names that could have stood there. */
function unknownStep(
  { related }: PathEnd,
  term: Term,
  name: string,
  path: string,
  reach: Reach,
  lookups: readonly string[],
): FieldError {
  const added = addedSteps(term.field, reach.scope.context).filter(
    (step) => step.role === 'transform' && !step.spec.match,
  );
  const known = [...lookups, ...datePartNames(term.field.kind), ...added.map(({ spec }) => spec.name)];
  if (related) return related.meta.noSuchField(name, known);
  const kind = lookups.length > 0 ? 'lookup' : 'transform';
  return new FieldError(
    `${term.field} has no ${kind} '${name}', in '${path}'. ${suggestLookup(name, known)}`,
  );
}

/** A term after transforms, and how to put an operand through those that are bilateral. */
export interface Transformed {
  readonly term: Term;
  readonly mirror?: (operand: Term) => Term;
}

/** Applies the remaining steps of a path as transforms. `lookupsFor` helps with the error for the last one. */
export function applyTransforms(
  end: PathEnd,
  path: string,
  reach: Reach,
  lookupsFor?: (field: Field) => string[],
): Transformed {
  const { transformed, context } = reach.scope;
  let { term } = end;
  let mirror: Transformed['mirror'];
  for (const [i, name] of end.rest.entries()) {
    const known = transformed.get(term) ?? new Map<string, Term>();
    const next = known.get(name) ?? newTransform(term, name, context);
    if (!next) {
      const lookups = i === end.rest.length - 1 ? (lookupsFor?.(term.field) ?? []) : [];
      throw unknownStep(i === 0 ? end : { term, rest: [] }, term, name, path, reach, lookups);
    }
    transformed.set(term, known.set(name, next));
    if (isBilateral(next)) {
      const earlier = mirror;
      mirror = (operand) => ({ ...next, args: [earlier ? earlier(operand) : operand] });
    }
    term = next;
  }
  return { term, mirror };
}
