// Each type here gives the type that an argument ought to have. The compiler then does the comparison itself,
// which unlike a conditional type also works for generic values such as `this`.
import type { Column } from '../signatures/columns.js';
import type {
  AnyExpression,
  CheckedAgainst,
  ExpressionNode,
  OrderedBy,
  Scoped,
} from '../signatures/rules.js';
import type { Invalid, IsWide } from '../signatures/utilities.js';
import type { LabelOf, Lineage } from './declarations.js';
import type { ColumnsOf } from './graph.js';
import type { MistakeIn } from './mistakes.js';
import type { DeadEnd, LookupEnd, OperandOf, ReasonAgainst, Resolve, Suggestions } from './paths.js';
import type { ClassOf, IfGeneric, RestIfGeneric, IsKnown } from './registry.js';

/** A path to a value stays as it is. A wrong one becomes the paths that it could have been. */
export type CheckPath<Label, Annotations, Path> = string extends Path
  ? Path
  : Resolve<Label, Annotations, Path> extends Column
    ? Path
    : Suggestions<Label, Annotations, Path> | Invalid<ReasonAgainst<Resolve<Label, Annotations, Path>>>;

/** An ordering: a path, `'-path'`, `'?'` or an expression. */
export type CheckOrdering<Label, Annotations, Ordering> = Ordering extends '?'
  ? Ordering
  : Ordering extends `-${infer Path}`
    ? Resolve<Label, Annotations, Path> extends Column
      ? Ordering
      : `-${Suggestions<Label, Annotations, Path>}`
    : Ordering extends string | AnyExpression
      ? Check<Label, Annotations, Ordering>
      : AnyExpression;

/** An operand that is an expression has its own paths checked. */
export type CheckIfExpression<Label, Annotations, Operand> = Operand extends AnyExpression
  ? Check<Label, Annotations, Operand>
  : never;

/** What the end of a path takes: `pages__in` takes a list of numbers. */
type ExpectedAt<End> =
  End extends LookupEnd<infer Operand>
    ? Operand extends readonly [infer Low, infer High]
      ? readonly [Low | AnyExpression, High | AnyExpression]
      : Operand
    : End extends DeadEnd<infer Reason>
      ? Invalid<Reason>
      : OperandOf<End>;

type CheckOperand<Label, Annotations, End, Operand> = End extends DeadEnd
  ? ExpectedAt<End>
  : ExpectedAt<End> | CheckIfExpression<Label, Annotations, Operand>;

/**
 * The keys that an editor offers. They are optional, so they change nothing else. As keys of `Columns` they
 * keep their declarations, so an editor can go to a field and rename it.
 */
type Completions<Columns, Paths extends keyof Columns> = { [Path in Paths]?: unknown };

/** An object of conditions, such as `{ title__contains: 'x', pages__gt: F('order') }`. */
export type CheckConditions<Label, Annotations, Conditions> = {
  [Path in keyof Conditions]: string extends Path
    ? unknown
    : CheckOperand<Label, Annotations, Resolve<Label, Annotations, Path>, Conditions[Path]>;
} & Completions<
  ColumnsOf<Label> & Record<string, unknown>,
  Suggestions<Label, Annotations, keyof Conditions | '', unknown>
>;

/** The scope that a queryset hands to a `Scoped` call. Given a `path`, it has the `suggestions` for it. */
export interface QueryScope<in out Label, in out Annotations> {
  path: unknown;
  suggestions: Suggestions<Label, Annotations, this['path'] | ''>;
}

/** Any argument: a string is a path, and a plain object holds conditions. */
export type Check<Label, Annotations, Argument> =
  IsKnown<Label> extends false
    ? Argument
    : Argument extends string
      ? CheckPath<Label, Annotations, Argument>
      : Argument extends { readonly '~rule': infer ResultRule; readonly '~arguments': infer Arguments }
        ? CheckExpression<Label, Annotations, Arguments, MistakeIn<Label, Annotations, ResultRule, Arguments>>
        : Argument extends Date | number | bigint | boolean | null
          ? Argument
          : Argument extends object
            ? CheckObject<Label, Annotations, Argument>
            : Argument;

/** What a mistaken expression is held to. It keeps the scope, since a path is a mistake until it is complete. */
interface Mistaken<Message, Scope> extends Invalid<Message>, Scoped<Scope> {}

/** A plain `Expression` has unknown arguments, and nothing to check. */
type CheckExpression<Label, Annotations, Arguments, Mistake> = unknown extends Arguments
  ? AnyExpression
  : [Mistake] extends [never]
    ? ExpressionNode<unknown, CheckEach<Label, Annotations, Arguments>> &
        Scoped<QueryScope<Label, Annotations>>
    : Mistaken<Mistake, QueryScope<Label, Annotations>>;

type CheckObject<Label, Annotations, Argument> =
  Argument extends OrderedBy<infer Ordering>
    ? OrderedBy<CheckOrdering<Label, Annotations, Ordering>>
    : Argument extends CheckedAgainst<unknown>
      ? CheckedAgainst<LabelOf<Lineage<ClassOf<Label>>>>
      : CheckConditions<Label, Annotations, Argument>;

/** Checks each item of a list, or each value of an object. */
export type CheckEach<Label, Annotations, Arguments> = {
  [Key in keyof Arguments]: Check<Label, Annotations, Arguments[Key]>;
};

/** The type of a parameter that infers `Written` and checks it against a model that is known at the call. */
export type CheckedArgument<Label, Annotations, Written> = Written extends never
  ? Written
  : IsWide<Written> extends true
    ? Written
    : Check<Label, Annotations, Written> extends infer Result
      ? Result
      : never;

/** The type of a parameter that infers `Written` and checks it. */
export type CheckArgument<Label, Annotations, Written> =
  CheckedArgument<Label, Annotations, Written> | IfGeneric<Label>;

/** The type of a rest parameter of conditions, paths or expressions. */
export type CheckArguments<Label, Annotations, Written> =
  | {
      [Index in keyof Written]: CheckedArgument<Label, Annotations, Written[Index]>;
    }
  | RestIfGeneric<Label>;

/** The type of a rest parameter of orderings. */
export type CheckOrderings<Label, Annotations, Written> =
  | {
      [Index in keyof Written]: CheckedOrdering<Label, Annotations, Written[Index]>;
    }
  | RestIfGeneric<Label>;

type CheckedOrdering<Label, Annotations, Written> = Written extends never
  ? Written
  : IsWide<Written> extends true
    ? Written
    : (
          IsKnown<Label> extends true ? CheckOrdering<Label, Annotations, Written> : Written
        ) extends infer Result
      ? Result
      : never;
