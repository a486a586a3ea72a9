// The argument of `select`, and the rows that it gives.
import type { Column, ValueOf } from '../signatures/columns.js';
import type { AnyExpression, Scoped } from '../signatures/rules.js';
import type { Flatten, Get, Invalid, KeysWhere, Merge, Unchecked } from '../signatures/utilities.js';
import type { Check, QueryScope } from './checks.js';
import type { ScopeName } from './declarations.js';
import type { Evaluate } from './evaluate.js';
import type { AccessorsOf, ColumnsOf } from './graph.js';
import type { AllColumns, ValuesOf, VisibleColumns } from './inputs.js';
import type { Selecting } from './paths.js';
import type { ClassOf, IsKnown } from './registry.js';
import type { DefaultRows } from './related.js';

/** What `Related` gives: a relation of the model with this label, and what to read of it. */
export interface RelatedOf<Label, Accessor = unknown, Written = unknown> {
  /** Keeps an editor from offering these members as keys of a shape. */
  new (none: never): never;
  readonly '~owner'?: Label;
  readonly '~accessor': Accessor;
  readonly '~shape': Written;
}

type Narrowing<Target, Rows = Selecting> = (
  rows: IsKnown<Target> extends true ? DefaultRows<Target> : Unchecked,
) => Rows;

/** What a relation takes. */
type RelationShape<Step, Target = Get<Step, '~target'>> = Shape<Target> | Narrowing<Target>;

/** What any key takes. */
type Computed<Label> = Scoped<QueryScope<Label, {}>> | RelatedOf<Label> | {};

type LooseShape = {
  [name: string]: boolean | AnyExpression | RelatedOf<string> | LooseShape | Narrowing<string>;
};

/** The keys that an editor offers, and the parameters of the functions in a shape. `CheckShape` finds the mistakes. */
export type Shape<Label> =
  IsKnown<Label> extends false
    ? LooseShape
    : { [Name in keyof AllColumns<Label>]?: Computed<Label> } & {
        [Name in keyof AccessorsOf<Label>]?: RelationShape<AccessorsOf<Label>[Name]> | RelatedOf<Label> | {};
      } & { [name: string]: Computed<Label> | undefined };

type TargetAt<Label, Accessor> = Get<Get<AccessorsOf<Label>, Accessor>, '~target'>;

/** The named expressions of a shape, as the columns that they add to the query. */
export type ComputedColumns<Label, Annotations, Written> = {
  -readonly [Name in KeysWhere<Written, AnyExpression> & keyof Written]: Evaluate<
    Label,
    Annotations,
    Written[Name]
  >;
} & {};

type WithSiblings<Label, Annotations, Written> = Annotations &
  Omit<ComputedColumns<Label, Annotations, Written>, keyof ColumnsOf<Label>>;

type CheckRelation<Label, Accessor, Written> = Written extends boolean
  ? unknown
  : Written extends (rows: never) => unknown
    ? NarrowingAt<StepAt<Label, Accessor>, Selecting>
    : object & CheckTargets<TargetAt<Label, Accessor>, Written>;

type KeysOf<Label> = Label extends unknown ? keyof ColumnsOf<Label> | keyof AccessorsOf<Label> : never;

/** The part of a shape that is for one of a relation's models. It lacks the keys that only the others have. */
type PartFor<One, All, Written> = [All] extends [One]
  ? Written
  : Omit<Written, Exclude<KeysOf<All>, KeysOf<One>>>;

type CheckTargets<All, Written> = Get<Merge<CheckPart<All, All, Written>>, 'box', unknown>;

type CheckPart<One, All, Written> = One extends unknown
  ? { box: CheckShape<One, {}, PartFor<One, All, Written>> }
  : never;

/** An expression has its scope from `Shape`, which does not know the annotations. */
type WithoutScope<Expected> = Expected extends AnyExpression ? Pick<Expected, '~arguments'> : Expected;

type CheckEntry<Label, Annotations, Name, Written> = Written extends AnyExpression
  ? WithoutScope<Check<Label, Annotations, Written>>
  : Written extends RelatedOf<unknown>
    ? unknown
    : Name extends keyof AccessorsOf<Label>
      ? CheckRelation<Label, Name, Written>
      : Name extends keyof AllColumns<Label> | keyof Annotations | 'pk'
        ? boolean
        : Invalid<`${Label & string} has no field or relation '${Name & string}'`>;

/** What each key of a shape ought to hold. */
// It waits for `Written`, so that until then `Shape` alone gives the keys their context.
export type CheckShape<Label, Annotations, Written> = Written extends never
  ? never
  : IsKnown<Label> extends false
    ? unknown
    : {
        [Name in keyof Written]: string extends Name
          ? unknown
          : CheckEntry<Label, WithSiblings<Label, Annotations, Written>, Name, Written[Name]>;
      };

/** A row that is asked for with `true`: its columns that are not hidden. */
type WholeRow<Label> =
  IsKnown<Label> extends true ? ValuesOf<VisibleColumns<ClassOf<Label>>> : Record<string, Unchecked>;

/** The rows of the queryset that a function gives. Without a `select` of its own they are whole, with its annotations. */
type RowOfQuery<Target, Rows> = Rows extends { '~shape': 'instance'; '~state': infer State }
  ? Flatten<WholeRow<Target> & Get<State, 'row', unknown>>
  : Rows extends PromiseLike<(infer Row)[]>
    ? Row
    : never;

type RelatedRow<Target, Written, All = Target> = Target extends unknown
  ? Written extends true
    ? WholeRow<Target>
    : Written extends (rows: never) => infer Rows
      ? RowOfQuery<Target, Rows>
      : ShapedRow<Target, {}, PartFor<Target, All, Written>>
  : never;

/** A to-one relation is missing where its key is null, where it is a reverse one, or where a scope hides its row. */
type Missing<Label, Accessor, Target> =
  | Extract<ValueOf<Get<ColumnsOf<Label>, Accessor, Column<null>>>, null>
  | Get<Get<AccessorsOf<Label>, Accessor>, '~null'>
  | ([ScopeName<ClassOf<Target>>] extends [never] ? never : null);

type RelatedValue<Label, Accessor, Written> =
  Get<AccessorsOf<Label>, Accessor> extends { '~target': infer Target; '~many': infer Many }
    ? Many extends true
      ? RelatedRow<Target, Written>[]
      : RelatedRow<Target, Written> | Missing<Label, Accessor, Target>
    : never;

type EntryValue<Label, Annotations, Name, Written> = Written extends AnyExpression
  ? ValueOf<Evaluate<Label, Annotations, Written>>
  : Written extends RelatedOf<unknown, infer Accessor, infer Inner>
    ? RelatedValue<Label, Accessor, Inner>
    : Name extends keyof AccessorsOf<Label>
      ? RelatedValue<Label, Name, Written>
      : ValueOf<Evaluate<Label, Annotations, Name>>;

type Entries<Label, Annotations, Written> = {
  [Name in keyof Written]: IsKnown<Label> extends true
    ? EntryValue<Label, Annotations, Name, Exclude<Written[Name], false>>
    : Unchecked;
};

/** A key with `false` is left out, so one with any `boolean` may be. */
type Present<Values, Written, Unsure extends keyof Values = MaybeFalse<Written> & keyof Values> = Flatten<
  Omit<Values, Unsure> & Partial<Omit<Pick<Values, Unsure>, KeysWhere<Written, false>>>
>;

type MaybeFalse<Written> = {
  [Name in keyof Written]: false extends Written[Name] ? Name : never;
}[keyof Written];

/** A row of `select`. */
export type ShapedRow<Label, Annotations, Written> = Written extends unknown
  ? Present<Entries<Label, WithSiblings<Label, Annotations, Written>, Written>, Written>
  : never;

/** The column that a shape of one key gives as a subquery. */
export type ShapedColumn<Label, Annotations, Written> = Evaluate<
  Label,
  Annotations,
  { [Name in keyof Written]: Written[Name] extends AnyExpression ? Written[Name] : Name }[keyof Written]
>;

type AccessorName<Label> = IsKnown<Label> extends true ? keyof AccessorsOf<Label> & string : string;

type StepAt<Label, Accessor> =
  IsKnown<Label> extends true ? Get<AccessorsOf<Label>, Accessor> : { '~target': string; '~many': true };

type NarrowingAt<Step, Rows> = Narrowing<Get<Step, '~target'>, Rows> &
  (Step extends { '~many': true } ? unknown : Invalid<'a to-one relation takes no function'>);

/** The type of `Related`. It learns its model from the shape that it stands in. */
export type RelatedType = <
  Label = string,
  Accessor extends AccessorName<Label> = never,
  const Written extends object | true = true,
  Rows extends Selecting = never,
>(
  accessor: Accessor,
  shape?:
    | (Written &
        NoInfer<
          (true | Shape<Get<StepAt<Label, Accessor>, '~target'>>) & CheckRelation<Label, Accessor, Written>
        >)
    | NarrowingAt<StepAt<Label, Accessor>, Rows>,
) => RelatedOf<Label, NoInfer<Accessor>, NoInfer<[Rows] extends [never] ? Written : () => Rows>>;
