// What is wrong inside an expression, in words. The compiler's own account of it would run to many lines.
import type { KindOf, LookupsOf } from '../signatures/columns.js';
import type { AnyExpression, CheckedAgainst, NeedsQuantity, OrderedBy } from '../signatures/rules.js';
import type { Get } from '../signatures/utilities.js';
import type { Evaluate } from './evaluate.js';
import type { DeadEnd, Resolve } from './paths.js';

type ReasonAt<End> = End extends DeadEnd ? End['reason'] : never;

type NoQuantity<Source> =
  LookupsOf<Source> extends { contains: string; iexact: string }
    ? 'only numbers and durations add up, and this is text'
    : KindOf<Source> extends 'date' | 'time' | 'datetime'
      ? 'only numbers and durations add up, and this is a date or a time'
      : never;

type InConditions<Label, Annotations, Conditions> = string extends keyof Conditions
  ? never
  : | ReasonAt<Resolve<Label, Annotations, keyof Conditions>>
    | InOperand<Label, Annotations, Conditions[keyof Conditions]>;

type InOperand<Label, Annotations, Operand> = Operand extends AnyExpression
  ? MistakeIn<Label, Annotations, Operand['~rule'], Operand['~arguments']>
  : never;

type InArgument<Label, Annotations, Argument> = Argument extends string
  ? string extends Argument
    ? never
    : ReasonAt<Resolve<Label, Annotations, Argument>>
  : Argument extends AnyExpression
    ? InOperand<Label, Annotations, Argument>
    : Argument extends Date | OrderedBy<unknown> | CheckedAgainst<unknown>
      ? never
      : Argument extends object
        ? InConditions<Label, Annotations, Argument>
        : never;

/** Why an expression is wrong, or `never`. An operand of the wrong type is left to the compiler. */
export type MistakeIn<Label, Annotations, ResultRule, Arguments> = unknown extends Arguments
  ? never
  : | InArgument<Label, Annotations, Arguments[keyof Arguments & number]>
    | (ResultRule extends NeedsQuantity
        ? NoQuantity<Evaluate<Label, Annotations, Get<Arguments, '0'>>>
        : never);
