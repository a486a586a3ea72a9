// The public type of a function or an aggregate, as it follows from its definition.
import type { AggregateDefinition, FunctionDefinition } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import type { InputOf, OrNull } from '../signatures/columns.js';
import type { Argument, Output, Source } from '../signatures/expressions.js';
import type {
  Aggregate,
  FunctionOf,
  FunctionOfOne,
  Orderings,
  PairAggregate,
  ValueParameter,
} from '../signatures/functions.js';
import type { OptionList } from '../signatures/options.js';
import type { Always, SameType, Scalar, Total } from '../signatures/rules.js';
import type { Get } from '../signatures/utilities.js';
import type { Options } from '../sql/index.js';
import type { ExpressionFactory } from './calls.js';

/** Works out a result's field, and tells the compiler the same as a `Rule`. `defineResult` makes one. */
export type RuledResult<ResultRule, DefaultedRule, Own = Options> = ((
  fields: readonly Field[],
  options: Own,
) => Field) & { readonly '~rules'?: [ResultRule, DefaultedRule] };

type ParameterList = NonNullable<FunctionDefinition['parameters']>;

/** The options as a spelling sees them: an operand is there only as `true`. */
type SettingsOf<Own, Operands> = Readonly<Own & { [Name in keyof Operands]?: true }>;

/** The members of a definition that its type is inferred from. */
interface Inferable<Parameters, Result, Nulls, Own, Operands> {
  readonly parameters: Parameters & ParameterList;
  /** The options that decide the SQL, from `defineOptions`. */
  readonly options?: OptionList<Own>;
  /** The options that hold a value or an expression, from `defineOptions`. */
  readonly operands?: OptionList<Operands>;
  /** A field, or what `defineResult` made. The default is the type of the first argument. */
  readonly output?: Result;
  readonly nulls?: Nulls;
}

type Rest<Spec> = Omit<Spec, keyof Inferable<never, never, never, never, never> | 'arity' | 'read'>;

/** A function whose type is inferred. */
export type InferredFunctionDefinition<Parameters, Result, Nulls, Own, Operands> = Inferable<
  Parameters,
  Result,
  Nulls,
  Own,
  Operands
> &
  Rest<FunctionDefinition<NoInfer<SettingsOf<Own, Operands>>>>;

/** A function that reads its own arguments. */
export type ReadingFunctionDefinition<Written extends unknown[], Own> = Omit<
  FunctionDefinition<NoInfer<Readonly<Own>>>,
  'read' | 'options'
> & {
  readonly options?: OptionList<Own>;
  readonly read: (...written: Written) => readonly unknown[];
};

/** An aggregate whose type is inferred. */
export type InferredAggregateDefinition<Name, Parameters, Result, Nulls, Own, Operands, Clause, Named> =
  Inferable<Parameters, Result, Nulls, Own, Operands> &
    Omit<
      Rest<AggregateDefinition<NoInfer<SettingsOf<Own, Operands>>>>,
      'name' | 'clauses' | 'hasDefaultAlias'
    > & {
      readonly name: Name;
      readonly clauses?: readonly Clause[];
      readonly hasDefaultAlias?: Named;
    };

type ArgumentFor<Parameter> = Parameter extends { readonly field: infer Declared }
  ? ValueParameter<InputOf<Output<Declared>> | null>
  : Parameter extends 'integer' | { readonly takes: 'integer' }
    ? Source | number | bigint
    : Argument;

/** The parameters as a tuple of what each takes. */
type ArgumentsFor<Parameters> = Parameters extends readonly [infer First, ...infer Others]
  ? First extends { readonly repeats: true }
    ? ArgumentFor<First>[]
    : First extends { readonly optional: true } | { readonly default: unknown }
      ? [ArgumentFor<First>?, ...ArgumentsFor<Others>]
      : [ArgumentFor<First>, ...ArgumentsFor<Others>]
  : [];

type RulesOf<Result> = NonNullable<Get<Result, '~rules'>>;

type FunctionRule<Parameters, Result, Nulls> = [Result] extends [never]
  ? Nulls extends 'never' | 'possible'
    ? Total<Nulls extends 'never' ? never : null>
    : SameType
  : '~rules' extends keyof Result
    ? Get<RulesOf<Result>, '0'>
    : Nulls extends 'possible'
      ? Always<OrNull<Output<Result>, null>>
      : Nulls extends 'never'
        ? Always<Output<Result>>
        : Parameters extends readonly []
          ? Always<Output<Result>>
          : Scalar<Output<Result>>;

/** What applications call to use a function that has this definition. */
export type InferredFunction<Parameters, Result, Nulls, Own, List = ArgumentsFor<Parameters>> = List extends [
  Argument,
]
  ? FunctionOfOne<FunctionRule<Parameters, Result, Nulls>, Own>
  : FunctionOf<FunctionRule<Parameters, Result, Nulls>, List extends unknown[] ? List : never, Own>;

/** The rules of an aggregate without a `default` and with one. `Empty` is its result for no rows. */
type AggregateRules<Result, Empty> = [Result] extends [never]
  ? [Total<Empty>, Total<never>]
  : '~rules' extends keyof Result
    ? RulesOf<Result>
    : [Always<OrNull<Output<Result>, Empty>>, Always<Output<Result>>];

type ClauseOptions<Clause> = ('default' extends Clause ? unknown : { default?: never }) &
  ('distinct' extends Clause
    ? {
        /** Takes each value once. */
        distinct?: boolean;
      }
    : unknown) &
  ('ordering' extends Clause
    ? {
        /** The order in which it takes the rows. */
        orderBy?: Orderings;
        /** Another name for `orderBy`. */
        ordering?: Orderings;
      }
    : unknown);

/** What applications call to use an aggregate that has this definition. */
export type InferredAggregate<Name extends string, Parameters, Result, Nulls, Own, Clause, Named> =
  AggregateRules<Result, Nulls extends 'never' ? never : null> extends [infer ResultRule, infer DefaultedRule]
    ? Parameters extends readonly [unknown]
      ? Aggregate<
          Named extends false ? never : Lowercase<Name>,
          ResultRule,
          DefaultedRule,
          Own & ClauseOptions<Clause>
        >
      : Parameters extends readonly [unknown, unknown]
        ? PairAggregate<ResultRule, DefaultedRule, Own & ClauseOptions<Clause>>
        : ExpressionFactory
    : never;
