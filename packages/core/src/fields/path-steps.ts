import type { InputOf } from '../signatures/columns.js';
import type { Output } from '../signatures/expressions.js';
import type { Merge } from '../signatures/utilities.js';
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

/** A lookup or a transform whose name, and whose operand's or result's column, the compiler knows. */
export type TypedStep<Role, Name extends string, Declared> = PathStep & {
  // Everything here is optional, so that a list that began with one step can take any other.
  readonly '~adds'?: { readonly [Key in Name | '~role']?: Key extends Name ? [Role, Declared] : never };
};

/** The column of an `operand` or an `output`. Without one it is `undefined`, for that of the field itself. */
type DeclaredColumn<Declared> = [Declared] extends [never] ? undefined : Output<Declared>;

type EntryFor<Added, Own> = Added extends [infer Role, infer Declared]
  ? Role extends 'lookup'
    ? InputOf<Declared extends undefined ? Own : Declared>
    : Declared extends undefined
      ? Own
      : Declared
  : never;

type EntriesOf<Step, Own> = Step extends { readonly '~adds'?: infer Added }
  ? {
      [Name in Exclude<keyof NonNullable<Added>, '~role'> as string extends Name ? never : Name]: EntryFor<
        NonNullable<NonNullable<Added>[Name]>,
        Own
      >;
    }
  : never;

/** What these lookups and transforms add to the paths of the column `Own`. */
export type LookupsIn<Steps extends readonly unknown[], Own> = Merge<EntriesOf<Steps[number], Own>>;

/** Defines a lookup, the last part of a filter's path. List it in a plugin's or a field's `lookups`. */
export function defineLookup<const Name extends string, Declared extends ResultType = never>(
  spec: Omit<LookupDefinition, 'operand'> & { readonly name: Name; readonly operand?: Declared },
): NoInfer<TypedStep<'lookup', Name, DeclaredColumn<Declared>>> {
  return new Definition('lookup', spec);
}

/** Defines a family of transforms, such as an array's indexes. The compiler does not know their names. */
export function defineTransform(
  spec: TransformDefinition & Required<Pick<TransformDefinition, 'match'>>,
): PathStep;
/** Defines a transform, which a lookup may follow. List it in a plugin's or a field's `lookups`. */
export function defineTransform<const Name extends string, Declared extends ResultType = never>(
  spec: Omit<TransformDefinition, 'output'> & { readonly name: Name; readonly output?: Declared },
): NoInfer<TypedStep<'transform', Name, DeclaredColumn<Declared>>>;
export function defineTransform(spec: TransformDefinition): PathStep {
  return new Definition('transform', spec);
}
