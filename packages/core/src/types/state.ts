// What a chain of calls has learnt, and the rows that follow from it.
import type { Get } from '../signatures/utilities.js';
import type { FieldsOf, WithTrait } from './declarations.js';
import type { ToOneNames } from './graph.js';
import type { FieldNameOf } from './inputs.js';
import type { ClassOf, Instance, IsKnown } from './registry.js';

/**
 * What a queryset has learnt. Each call adds to it by intersection with the receiver, so the methods of a
 * subclass survive `annotate`. The state may hold:
 *
 * - `columns`: annotations, which paths may start with
 * - `row`: members that each row gains
 * - `only` and `deferred`: the names given to those methods, as keys; `undeferred` after `defer(null)`
 * - `supplied`: the key that a related manager fills in
 */
export interface With<State> {
  readonly '~state': State;
}

/** Marks a manager, and names the queryset that its methods give. */
export interface ManagerOf<Rows> {
  readonly '~queryset': Rows;
}

/**
 * The `this` parameter of a method that gives a queryset of the same class, `Self`.
 *
 * Inside a subclass, `this` is generic: no argument could be checked against `this['~state']`, and returning
 * `this` would drop the state. So both are inferred from the receiver. An intersection would have the receiver
 * compared member by member, which is a cycle; the union does not.
 */
export type CalledOn<Self, State = unknown> = Self | With<State> | ManagerOf<Self>;

/** The annotations so far: after `annotate({ n: Count('id') })`, `{ n: IntegerColumn }`. */
export type AnnotationsIn<State> = 'columns' extends keyof State ? State['columns'] : {};

/** The members that rows have gained so far: `{ n: number }`. */
export type GainedIn<State> = 'row' extends keyof State ? State['row'] : unknown;

/** Adds members to the rows, and leaves the type as it is where there are none. */
export type Gaining<Self, Members> = unknown extends Members ? Self : Self & With<{ row: Members }>;

/** A key stands for two attributes: `'publisher'` and `'publisherId'` each give both. */
type BothNames<Fields, Name> =
  Name extends ToOneNames<Fields>
    ? Name | `${Name}Id`
    : Name extends `${infer Stem extends ToOneNames<Fields>}Id`
      ? Name | Stem
      : Name;

type FirstSegment<Path> = Path extends `${infer Name}__${string}` ? Name : Path;

/** The primary key and the links to parents are always loaded. */
type AlwaysLoaded<Fields> = WithTrait<Fields, 'primary'> | Extract<keyof Fields, `${string}Ptr`>;

type LeftOutByOnly<Label, State, Fields> = State extends { only: infer Kept }
  ? Exclude<FieldNameOf<Label>, BothNames<Fields, FirstSegment<keyof Kept> | AlwaysLoaded<Fields>>>
  : never;

/** The attributes that `only` and `defer` have left out. */
type Deferred<Label, State, Fields = FieldsOf<ClassOf<Label>>> =
  LeftOutByOnly<Label, State, Fields> | BothNames<Fields, keyof Get<State, 'deferred', {}>>;

/** A row that lacks none of its own attributes is still an instance of its class. */
type Without<Row, Names extends string> = [Names & keyof Row] extends [never] ? Row : Omit<Row, Names>;

type LoadedInstance<Label, State> = State extends { only: unknown } | { deferred: unknown }
  ? State extends { undeferred: true }
    ? Instance<Label>
    : IsKnown<Label> extends true
      ? Without<Instance<Label>, Deferred<Label, State> & string>
      : Instance<Label>
  : Instance<Label>;

/** A row of a queryset of instances: the model, less what is deferred, and with what it has gained. */
export type InstanceRow<Label, State> = State extends { row: infer Gained }
  ? LoadedInstance<Label, State> & Gained
  : LoadedInstance<Label, State>;
