import { describe, ImproperlyConfigured } from '../errors/index.js';
import type {
  AggregateClause,
  AggregateDefinition,
  DefinedAggregate,
  DefinedFunction,
  Expression,
  FunctionDefinition,
} from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import type { Rule } from '../signatures/rules.js';
import {
  Definition,
  type DefinitionRole,
  type Described,
  type Options,
  type ResultType,
} from '../sql/index.js';
import { aggregateFactory, functionFactory, type ExpressionFactory } from './calls.js';
import type {
  InferredAggregate,
  InferredAggregateDefinition,
  InferredFunction,
  InferredFunctionDefinition,
  ReadingFunctionDefinition,
  RuledResult,
} from './inference.js';

type Defined = DefinedFunction | DefinedAggregate;

const definitionsByFactory = new WeakMap<CallableFunction, Defined>();
const definitionsByName = new Map<string, Defined>();

/** A name that tells a definition from those of other packages. */
export function qualifiedName({
  id,
  spec,
}: Definition<DefinitionRole, Described & { module?: string }>): string {
  return `${spec.module ?? ''}#${id}`;
}

/** The definition that has this `qualifiedName`, if its module has been loaded. */
export function findDefinition(name: string): Defined | undefined {
  return definitionsByName.get(name);
}

/** The definition behind what `defineFunction` or `defineAggregate` returned. */
export function definitionOf(factory: CallableFunction): Defined {
  const definition = definitionsByFactory.get(factory);
  if (definition) return definition;
  throw new ImproperlyConfigured(`Expected what defineFunction() returned, not ${describe(factory)}.`);
}

function remember(definition: Defined, factory: ExpressionFactory): ExpressionFactory {
  definitionsByFactory.set(factory, definition);
  definitionsByName.set(qualifiedName(definition), definition);
  return factory;
}

/**
 * Defines a function that is written in a way of its own, which `read` turns into arguments and options.
 * Declare its public type, and the compiler holds that to the parameters of `read`.
 */
export function defineFunction<Written extends unknown[], Own = {}>(
  spec: ReadingFunctionDefinition<Written, Own>,
): (...written: NoInfer<Written>) => Expression;
/**
 * Defines a database function, and returns what applications call to use it.
 * Its type is inferred from `parameters`, `options`, `operands`, `output` and `nulls`.
 *
 * @example
 * const Soundex = defineFunction({
 *   name: 'Soundex',
 *   parameters: ['text'],
 *   output: TextField(),
 *   sql: sqlFunction('SOUNDEX'),
 * });
 */
export function defineFunction<
  const Parameters,
  Result extends ResultType<never> = never,
  Nulls extends FunctionDefinition['nulls'] = undefined,
  Own = {},
  Operands = {},
>(
  spec: InferredFunctionDefinition<Parameters, Result, Nulls, Own, Operands>,
): NoInfer<InferredFunction<Parameters, Result, Nulls, Own & Operands>>;
/** Defines a function that lists no `parameters`. The compiler checks neither its arguments nor its result. */
export function defineFunction(spec: FunctionDefinition): ExpressionFactory;
export function defineFunction(spec: object): unknown {
  const definition = new Definition('function', spec as FunctionDefinition);
  return remember(definition, functionFactory(definition));
}

/**
 * Defines an aggregate, and returns what applications call to use it.
 * Its type is inferred as a function's is, and from `name`, `clauses` and `hasDefaultAlias`.
 */
export function defineAggregate<
  const Name extends string,
  const Parameters,
  Result extends ResultType<never> = never,
  Nulls extends AggregateDefinition['nulls'] = undefined,
  Own = {},
  Operands = {},
  Clause extends AggregateClause = 'default',
  Named extends boolean = true,
>(
  spec: InferredAggregateDefinition<Name, Parameters, Result, Nulls, Own, Operands, Clause, Named>,
): NoInfer<InferredAggregate<Name, Parameters, Result, Nulls, Own & Operands, Clause, Named>>;
/** Defines an aggregate that lists no `parameters`. The compiler checks neither its arguments nor its result. */
export function defineAggregate(spec: AggregateDefinition): ExpressionFactory;
export function defineAggregate(spec: object): unknown {
  const definition = new Definition('aggregate', spec as AggregateDefinition);
  return remember(definition, aggregateFactory(definition));
}

/**
 * An `output` that depends on the arguments: `fieldFor` works it out for the database, and `ResultRule` for the
 * compiler. An aggregate that is given a `default` has `DefaultedRule`.
 *
 * @example
 * output: defineResult<Same>(([first]) => first)
 */
export function defineResult<ResultRule extends Rule, DefaultedRule extends Rule = ResultRule, Own = Options>(
  fieldFor: (fields: readonly Field[], options: Own) => Field,
): RuledResult<ResultRule, DefaultedRule, Own> {
  return fieldFor;
}

/** The `sql` of something that standard SQL cannot say, and so each backend must. */
export const NO_STANDARD_SQL: Readonly<Record<string, never>> = {};
