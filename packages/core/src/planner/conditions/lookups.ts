import {
  COMPARISONS,
  isComparison,
  isTextLookup,
  TEXT_LOOKUPS,
  type ComparisonName,
} from '../../dialect/index.js';
import { FieldError } from '../../errors/index.js';
import { node as makeNode, withoutType, type Node } from '../../expressions/index.js';
import { COMPUTED, type Field } from '../../fields/index.js';
import { slotIn, type Slot } from '../../query/index.js';
import { resolve } from '../expressions/expressions.js';
import { declaredType } from '../expressions/functions.js';
import { coerce, listValue, untypedSlot, type ValuePlace } from '../expressions/parameters.js';
import { planMembership } from '../expressions/subqueries.js';
import { asText, comparable } from '../expressions/types.js';
import { followPath } from '../paths/paths.js';
import { addedSteps, applyTransforms } from '../paths/transforms.js';
import type { CallTerm, Term } from '../plan.js';
import type { PlanContext, Reach } from '../scope.js';
import { definedCall, FALSE, isCall, lookup, or } from '../terms.js';
import { compositeLookup } from './composite-lookups.js';
import { JSON_LOOKUPS, jsonLookup } from './json-lookups.js';
import { withYearBounds } from './year-bounds.js';

/** One `path: operand` of a filter, once its path has been followed. */
export interface Comparison {
  readonly name: string;
  readonly left: Term;
  /** The operand, not yet planned: a value, a list, a subquery or an expression. */
  readonly right: Node;
  readonly reach: Reach;
  readonly place: ValuePlace & { readonly path: string };
  /** Puts an operand through the path's bilateral transforms. */
  readonly mirror?: (operand: Term) => Term;
}

function lookupNames(field: Field, context: PlanContext): string[] {
  const steps = addedSteps(field, context);
  const added = (role: string): string[] =>
    steps.filter((step) => step.role === role).map(({ spec }) => spec.name);
  const standard = [
    ...Object.keys(COMPARISONS),
    'in',
    'range',
    'isnull',
    ...Object.keys(TEXT_LOOKUPS),
    ...(field.kind === 'json' ? JSON_LOOKUPS : []),
  ];
  // A transform may take a standard lookup's name, as the `startswith` of a range does.
  return [...standard.filter((name) => !added('transform').includes(name)), ...added('lookup')];
}

/** The slot of an operand that is a plain value. */
export function slotOf(operand: Node): Slot | undefined {
  return operand.kind === 'value' ? slotIn(operand) : undefined;
}

/** Plans an operand. A plain value gets the type `wanted`. */
export function operandOf({ name, reach, place, mirror }: Comparison, operand: Node, wanted: Field): Term {
  const term = resolve(operand, reach);
  if (untypedSlot(term)?.valueClass === 'null') {
    throw new FieldError(
      `'${place.path}' cannot take null for '${name}'. Use the lookup 'isnull' to ask for NULL.`,
    );
  }
  const typed = coerce(term, wanted, mirror ? 'free' : 'compared', place);
  return mirror ? mirror(typed) : typed;
}

function compare(comparison: Comparison, name: ComparisonName, operand: Node): CallTerm {
  const { left, place } = comparison;
  return lookup(name, comparable(`'${place.path}'`, left, operandOf(comparison, operand, left.field)));
}

function membership(comparison: Comparison): Term {
  const { left, right, reach, place, mirror } = comparison;
  const slot = slotOf(right);
  if (slot?.valueClass === 'emptyList') return FALSE;
  if (slot && mirror)
    throw new FieldError(`'${place.path}' transforms its operand too, so wrap each item in Value().`);
  if (slot) {
    return lookup(left.field.kind === 'unknown' ? 'inUntyped' : 'in', [
      left,
      listValue(slot, left.field, place),
    ]);
  }
  if (right.kind === 'list') {
    const items = right.args.filter((item) => slotOf(item)?.valueClass !== 'null');
    return or(items.map((item) => standardLookup({ ...comparison, name: 'exact', right: item })));
  }
  const inner = withoutType(right);
  if (inner.kind === 'subquery') return planMembership(left, inner.query, reach, place);
  if (inner.kind === 'raw') return lookup('inQuery', [left, resolve(inner, reach)]);
  throw new FieldError(`'${place.path}' takes a list, a queryset or RawSQL() for 'in'.`);
}

function range(comparison: Comparison): Term {
  const { right, place } = comparison;
  if (right.kind !== 'list' || right.args.length !== 2)
    throw new FieldError(`'${place.path}' takes [low, high] for 'range'.`);
  const [[left, low], [, high]] = right.args.map((bound) => compare(comparison, 'exact', bound).args);
  return lookup('range', [left, low, high]);
}

/** Plans one of the lookups that every field has. */
export function standardLookup(comparison: Comparison): Term {
  const { name, left, right } = comparison;
  if (name === 'in') return membership(comparison);
  if (name === 'range') return range(comparison);
  if (isComparison(name)) return withYearBounds(compare(comparison, name, right));
  if (isTextLookup(name))
    return lookup(name, [asText(left), asText(operandOf(comparison, right, COMPUTED.text))]);
  throw new FieldError(`${left.field} has no lookup '${name}'.`);
}

function nullTest(left: Term, isNull: boolean): Term {
  return lookup(isNull ? 'isnull' : 'notnull', [left.kind === 'tuple' ? left.args[0] : left]);
}

function build(comparison: Comparison, node: Node<'lookup'>): Term {
  const { name, left, right, reach, place } = comparison;
  if (node.options) return nullTest(left, node.options.isNull);
  if (name === 'isnull') throw new FieldError(`'${node.name}' takes true or false.`);
  const isNull = slotOf(right)?.valueClass === 'null';
  if (isNull && (name === 'exact' || name === 'iexact') && !isCall(left, 'jsonKey'))
    return nullTest(left, true);

  for (const step of addedSteps(left.field, reach.scope.context)) {
    if (step.role !== 'lookup' || step.spec.name !== name) continue;
    const operand = operandOf(
      { ...comparison, place: { ...place, referent: undefined } },
      right,
      declaredType(step.spec.operand, [left.field], {}),
    );
    return definedCall(step, [left, operand], COMPUTED.boolean);
  }
  if (left.kind === 'tuple') return compositeLookup(comparison);
  return left.field.kind === 'json' ? jsonLookup(comparison) : standardLookup(comparison);
}

/** Plans one `path: operand` of a filter. */
export function resolveLookup(node: Node<'lookup'>, reach: Reach): Term {
  const { context, meta } = reach.scope;
  const end = followPath(node.name, reach);
  const last = end.rest.at(-1);
  const namesFor = (field: Field): string[] => lookupNames(field, context);

  // The last step is a lookup if it can be. If not, it is one more transform, and the lookup is `exact`.
  const before = applyTransforms({ ...end, rest: end.rest.slice(0, -1) }, node.name, reach);
  const named = last !== undefined && namesFor(before.term.field).includes(last);
  const { term: left, mirror } = named ? before : applyTransforms(end, node.name, reach, namesFor);

  const path = named ? node.name.slice(0, -last.length - 2) : node.name;
  const place = { meta, path, referent: left === end.term ? end.referent : undefined };
  const right = node.args[0] ?? makeNode('value', { value: node.value });
  return build({ name: named ? last : 'exact', left, right, reach, place, mirror }, node);
}

/** Plans a lookup whose left side is an expression. */
export function resolveComparison({ args: [source, node] }: Node<'comparison'>, reach: Reach): Term {
  const name = node.name.replace(/^value__/, '');
  const right = node.args[0] ?? makeNode('value', { value: node.value });
  const written = resolve(source, reach);
  const isTypedByRight = untypedSlot(written) && isComparison(name) && right.kind !== 'value';
  const left = isTypedByRight ? coerce(written, resolve(right, reach).field) : written;
  return build({ name, left, right, reach, place: { meta: reach.scope.meta, path: 'value' } }, node);
}
