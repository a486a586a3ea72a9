import type { ResultType } from '../fields/index.js';
import { Definition, type Described } from '../sql/index.js';
import {
  aggregateFactory,
  functionFactory,
  type AggregateClause,
  type ExpressionFactory,
  type Signature,
} from './calls.js';

/** A function that a plugin adds. */
export interface FunctionDefinition extends Described, Signature {
  /** The package that exports the function under `name`, which migration files import it from. */
  readonly module?: string;
  /** The default is the type of the first argument. */
  readonly output?: ResultType;
}

/** An aggregate that a plugin adds. */
export interface AggregateDefinition extends FunctionDefinition {
  /** What it accepts besides `filter`. The default is `['default']`. */
  readonly clauses?: readonly AggregateClause[];
  /** Whether `Sum('pages')` may go unnamed, as `pages__sum`. The default is true. */
  readonly hasDefaultAlias?: boolean;
  /** Whether a repeated row leaves the result as it is, as with `Max`. The default is false. */
  readonly ignoresRepeats?: boolean;
}

const definitionsByName = new Map<string, Definition>();

/** The name under which a stored query refers to a plugin's function or aggregate. */
export function storedName({ id, spec }: Definition): string {
  return `${(spec as FunctionDefinition).module ?? ''}#${id}`;
}

/** The function or aggregate that a stored query refers to, if its module has been loaded. */
export function findDefinition(name: string): Definition | undefined {
  return definitionsByName.get(name);
}

function register(
  role: string,
  spec: FunctionDefinition,
): { module: string | undefined; definition: Definition } {
  const definition = new Definition(role, spec);
  definitionsByName.set(storedName(definition), definition);
  return { module: spec.module, definition };
}

/** Defines a database function, and returns what applications call to use it. */
export function defineFunction(spec: FunctionDefinition): ExpressionFactory {
  return functionFactory(spec.name, spec, register('function', spec));
}

/** Defines an aggregate, and returns what applications call to use it. */
export function defineAggregate(spec: AggregateDefinition): ExpressionFactory {
  return aggregateFactory(spec.name, { clauses: ['default'], ...spec }, register('aggregate', spec));
}
