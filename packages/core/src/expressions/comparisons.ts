// The standard lookups as expressions, whose left side may be any expression.
import type { Argument, Condition } from '../signatures/expressions.js';
import type { AsValue } from '../signatures/functions.js';
import type { AnyExpression } from '../signatures/rules.js';
import { lookupNode, made, sourceNode } from './expression.js';
import { node } from './node.js';

/** A lookup as a function. A string is a path on the left, and a value on the right. */
export type LookupFunction<Operand> = <Left extends Argument, const Right extends Operand>(
  left: Left,
  right: Right,
) => Condition<[Left, AsValue<Right>]>;

type Ordered = string | number | bigint | Date | AnyExpression;
type Text = string | AnyExpression;

function comparison<Operand>(name: string, lookup: string): LookupFunction<Operand> {
  return (left, right) => {
    const source = sourceNode(left, `${name}()`);
    const condition =
      source.kind === 'ref'
        ? lookupNode(`${source.name}__${lookup}`, right)
        : node('comparison', { args: [source, lookupNode(`value__${lookup}`, right)] });
    return made(name, [left, right], condition);
  };
}

/** Holds where both sides are equal: `Exact(Length('title'), 4)`. */
export const Exact = comparison<{} | null>('Exact', 'exact');
/** Holds where the texts are equal, whatever their case. */
export const IExact = comparison<Text | null>('IExact', 'iexact');
/** Holds where the left side is greater: `GreaterThan(F('pages').mul(2), F('words'))`. */
export const GreaterThan = comparison<Ordered>('GreaterThan', 'gt');
/** Holds where the left side is not less. */
export const GreaterThanOrEqual = comparison<Ordered>('GreaterThanOrEqual', 'gte');
/** Holds where the left side is less. */
export const LessThan = comparison<Ordered>('LessThan', 'lt');
/** Holds where the left side is not greater. */
export const LessThanOrEqual = comparison<Ordered>('LessThanOrEqual', 'lte');
/** Holds where the left side is in a list, or among what a queryset selects. */
export const In = comparison<(Iterable<unknown> & object) | { readonly '~selects': unknown } | AnyExpression>(
  'In',
  'in',
);
/** Holds where the left side is between two bounds, or equal to one. */
export const Range = comparison<readonly [Ordered, Ordered]>('Range', 'range');
/** With `true` it holds where the left side is NULL, and with `false` where it is not. */
export const IsNull = comparison<boolean>('IsNull', 'isnull');
/** Holds where the text contains the right side. */
export const Contains = comparison<Text>('Contains', 'contains');
/** As `Contains`, whatever the case. */
export const IContains = comparison<Text>('IContains', 'icontains');
/** Holds where the text starts with the right side. */
export const StartsWith = comparison<Text>('StartsWith', 'startswith');
/** As `StartsWith`, whatever the case. */
export const IStartsWith = comparison<Text>('IStartsWith', 'istartswith');
/** Holds where the text ends with the right side. */
export const EndsWith = comparison<Text>('EndsWith', 'endswith');
/** As `EndsWith`, whatever the case. */
export const IEndsWith = comparison<Text>('IEndsWith', 'iendswith');
/** Holds where the regular expression matches anywhere in the text. */
export const Regex = comparison<Text>('Regex', 'regex');
/** As `Regex`, whatever the case. */
export const IRegex = comparison<Text>('IRegex', 'iregex');
