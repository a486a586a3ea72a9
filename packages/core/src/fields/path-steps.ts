import { Definition, type Described, type Options, type ResultType } from '../sql/index.js';
import type { FieldFactory } from './field.js';

interface Attached extends Described {
  /** The fields that it applies to, with those that extend them. Not needed in a field's own `lookups`. */
  readonly on?: readonly FieldFactory[];
}

/** A lookup that a plugin adds. Its SQL gets the column and the operand. */
export interface LookupDefinition extends Attached {
  /** The type of the operand. The default is the column's own. */
  readonly operand?: ResultType;
}

/** A transform that a plugin adds. Its SQL gets the column. */
export interface TransformDefinition extends Attached {
  /** The default is the column's own type. */
  readonly output?: ResultType;
  /** Whether the operand of the lookup that follows goes through it too. */
  readonly bilateral?: boolean;
  /** For a family of names such as indexes: the options that `name` stands for, or `undefined` if none. */
  readonly match?: (name: string) => Options | undefined;
}

/** A lookup or a transform, as a plugin, a field or a backend lists them. */
export type PathStep = Definition<'lookup', LookupDefinition> | Definition<'transform', TransformDefinition>;

/** Defines a lookup, the last part of a filter's path. List it in a plugin's or a field's `lookups`. */
export function defineLookup(spec: LookupDefinition): PathStep {
  return new Definition('lookup', spec);
}

/** Defines a transform, which a lookup may follow. List it in a plugin's or a field's `lookups`. */
export function defineTransform(spec: TransformDefinition): PathStep {
  return new Definition('transform', spec);
}
