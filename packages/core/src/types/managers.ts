// Managers, and how a model inherits them and its other statics.
import type { Get } from '../signatures/utilities.js';
import type { Overridden } from './overrides.js';
import type { ManagerOf, CalledOn, With } from './state.js';

/**
 * The way into a model's queries, such as `Book.objects`. It is a queryset without `delete`, so that
 * deleting every row takes `.all().delete()`.
 */
// The intersection makes the names a plain union, which all models share. `keyof` alone is a new one for each.
export type Manager<Rows> = Pick<Rows, Exclude<keyof Rows & (string | symbol), 'delete'>> & ManagerOf<Rows>;

/** A parent's custom method, for a child: where it gave the parent's queryset, it now gives its receiver. */
type Rebound<Method> = Method extends (...parameters: infer Parameters) => infer Result
  ? Result extends { '~shape': 'instance'; '~state': infer State }
    ? <Self>(
        this: CalledOn<Self>,
        ...parameters: Parameters
      ) => [keyof State] extends [never] ? Self : Self & With<State>
    : Method
  : Method;

/** The methods that a parent's queryset has beyond those of `Plain`. */
export type CustomMethods<Rows, Plain> = { [Name in CustomNames<Rows, Plain>]: Rebound<Rows[Name]> };

type CustomNames<Rows, Plain> = Exclude<keyof Rows, keyof Plain> | Overridden<Rows>;

/**
 * A parent's static as its child has it. A manager then queries the child, whose plain queryset is `Plain`,
 * and keeps its custom methods.
 */
export type InheritedStatic<Member, Plain> =
  Member extends ManagerOf<infer Rows>
    ? [CustomNames<Rows, Plain>] extends [never]
      ? Manager<Plain>
      : Manager<CustomMethods<Rows, Plain> & Plain>
    : Member;

/** The `objects` of a model: that of its first parent which has one, or else a plain manager. */
export type InheritedObjects<Parents, Plain> = Parents extends readonly [infer First, ...infer Rest]
  ? Get<First, 'objects'> extends ManagerOf<unknown>
    ? InheritedStatic<Get<First, 'objects'>, Plain>
    : InheritedObjects<Rest, Plain>
  : Manager<Plain>;

/** The statics that a model has from its parents, except those that it has of its own, `Own`. */
export type InheritedStatics<Parents, Own, Plain> = Parents extends readonly [infer First, ...infer Rest]
  ? { [Name in Exclude<keyof First, Own>]: InheritedStatic<First[Name], Plain> } & InheritedStatics<
      Rest,
      Own | keyof First,
      Plain
    >
  : unknown;
