import * as builtIn from './built-in.js';
import type { DefinedAggregate, DefinedFunction } from '../expressions/index.js';
import type { Definition } from '../sql/index.js';
import { definitionOf } from './define.js';

/** The name of a function or an aggregate of core's own. */
export type FunctionName = keyof typeof builtIn;

const NAMES = Object.keys(builtIn) as FunctionName[];

/** Core's own functions and aggregates, by name. */
export const BUILT_IN_FUNCTIONS: ReadonlyMap<string, DefinedFunction | DefinedAggregate> = new Map(
  NAMES.map((name) => [name, definitionOf(builtIn[name])]),
);

const namesByDefinition = new Map<Definition, FunctionName>(
  NAMES.map((name) => [definitionOf(builtIn[name]), name]),
);

/** The name of one of core's own definitions. A plugin's has none, whatever it is called. */
export function builtInName(definition: Definition): FunctionName | undefined {
  return namesByDefinition.get(definition);
}
