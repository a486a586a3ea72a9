// Finds model classes by label. It reads only their static side: instance types are built from
// the registry, so it must never open one.
import type { Declared } from '../fields/relation-signatures.js';
import type { Get, Unchecked } from '../signatures/utilities.js';
import type { LinkDeclaration, LinkLabel } from './links.js';

/**
 * Tells the compiler where the models are. Each app adds one line, and its queries are then checked.
 * The models of an app that is not listed still work, with loose types.
 *
 * @example
 * declare module '@plectrum/core' {
 *   interface Apps { shop: typeof import('./models.js') }
 * }
 */
export interface Apps {}

// Lower-case exports are skipped: the type of `export const cheap = Book.objects…` needs the registry.
type ClassesIn<Module> = Module extends unknown ? IfModel<Module[keyof Module & Capitalize<string>]> : never;

type IfModel<Export> = Export extends { readonly '~label': unknown } ? Export : never;

/** Every model class of every app, as a union. */
export type Registered = ClassesIn<Apps[keyof Apps]>;

// `Class['~label']` would make the compiler combine the constructors of all models, which is exponential.
type LabelIn<Class extends Declared> = Class extends unknown ? Class['~label'] : never;
type ByLabel = { [Class in Registered as LabelIn<Class>]: Class };

// An interface is resolved once. A remapped type would be scanned at every use, which is quadratic.
interface Models extends ByLabel {}

/** The label of any model in `Apps`: `'shop.Book' | 'shop.Publisher'`. */
export type ModelLabel = keyof Models;

/** Whether the compiler knows a model: `true` for `'shop.Book'`, and `false` for `string` or a stray label. */
export type IsKnown<Label> = string extends Label
  ? false
  : [Label] extends [ModelLabel]
    ? true
    : [Label] extends [LinkLabel]
      ? true
      : false;

/**
 * Takes any argument inside a function that is generic over `Label`, where no path can be checked, and is `never`
 * for any one model. It works because an index that is not known yet is judged by all that it could be.
 */
export type IfGeneric<Label> = Anything[KeyIfGeneric<Label, 'one'>];

/** As `IfGeneric`, for a rest parameter. */
export type RestIfGeneric<Label> = Anything[KeyIfGeneric<Label, 'rest'>];

interface Anything {
  one: unknown;
  rest: unknown[];
}

type KeyIfGeneric<Label, Key> = [Label] extends [unknown] ? never : Key;

/** The class with a label: `ClassOf<'shop.Book'>` is `typeof Book`. */
// `infer` hides the constraint. It would be every class, and the compiler would work out each one's columns.
export type ClassOf<Label> = Label extends ModelLabel
  ? Models[Label] extends infer Class
    ? Class
    : never
  : Label extends LinkLabel
    ? [LinkDeclaration<Label>][Label extends unknown ? 0 : never] extends infer Class
      ? Class
      : never
    : never;

/** An instance of the model with a label: `Instance<'shop.Book'>` is `Book`. */
export type Instance<Label> = IsKnown<Label> extends true ? Get<ClassOf<Label>, 'prototype'> : Unchecked;

/**
 * Stands for an instance in arguments: a `Book` is an `InstanceRef<'shop.Book'>`, and so is an instance of
 * a subclass. Comparing whole classes would force the return types of their methods, which is a cycle.
 */
export interface InstanceRef<Label> {
  readonly '~is': Record<Label & string, true>;
}
