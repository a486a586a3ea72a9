// What is wrong inside an expression, in words. The compiler's own account of it would run to many lines.
import type { KindOf, LookupsOf } from '../signatures/columns.js';
import type { AnyExpression, CheckedAgainst, NeedsQuantity, OrderedBy } from '../signatures/rules.js';
import type { Get } from '../signatures/utilities.js';
import type { Evaluate } from './evaluate.js';
import type { DeadEnd, Resolve } from './paths.js';

type InPath<Label, Annotations, Path> = string extends Path
  ? never
  : Resolve<Label, Annotations, Path> extends DeadEnd<infer Reason>
    ? Reason
    : never;

type NoQuantity<Source> =
  LookupsOf<Source> extends { contains: string; iexact: string }
    ? 'only numbers and durations add up, and this is text'
    : KindOf<Source> extends 'date' | 'time' | 'datetime'
      ? 'only numbers and durations add up, and this is a date or a time'
      : never;

type InExpression<Label, Annotations, ResultRule, Arguments> = unknown extends Arguments
  ? never
  : | MistakeIn<Label, Annotations, Get<Arguments, number>>
    | (ResultRule extends NeedsQuantity
        ? NoQuantity<Evaluate<Label, Annotations, Get<Arguments, '0'>>>
        : never);

type InConditions<Label, Annotations, Conditions> =
  | InPath<Label, Annotations, keyof Conditions>
  | MistakeIn<Label, Annotations, Extract<Conditions[keyof Conditions], AnyExpression>>;

/** Why an argument is wrong, or `never`. An operand of the wrong type is left to the compiler. */
export type MistakeIn<Label, Annotations, Argument> = 0 extends 1 & Argument
  ? never
  : Argument extends string
    ? InPath<Label, Annotations, Argument>
    : Argument extends { readonly '~rule': infer ResultRule; readonly '~arguments': infer Arguments }
      ? InExpression<Label, Annotations, ResultRule, Arguments>
      : Argument extends Date | OrderedBy<unknown> | CheckedAgainst<unknown>
        ? never
        : Argument extends object
          ? InConditions<Label, Annotations, Argument>
          : never;
