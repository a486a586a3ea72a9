// The arguments of `annotate`, `aggregate`, `values` and `valuesList`, and the rows that they give.
import type { ValueOf } from '../signatures/columns.js';
import type { Aliased } from '../signatures/functions.js';
import type { AnyExpression } from '../signatures/rules.js';
import type {
  Checked,
  Flatten,
  Get,
  Invalid,
  IsSingle,
  IsWide,
  KeysWhere,
  Merge,
} from '../signatures/utilities.js';
import type { Check } from './checks.js';
import type { HasAutomaticKey } from './declarations.js';
import type { Evaluate } from './evaluate.js';
import type { ColumnsOf } from './graph.js';
import type { AllColumns, ValuesOf } from './inputs.js';
import type { ClassOf, RestIfGeneric, IsKnown } from './registry.js';
import type { AnnotationsIn, GainedIn, InstanceRow } from './state.js';

/** A selection is a path, an aggregate that has a default name, or an object of expressions by name. */
type CheckSelection<Label, Annotations, Written> = Written extends string
  ? Check<Label, Annotations, Written>
  : Written extends Aliased<infer Alias>
    ? [Alias] extends [never]
      ? Invalid<'this aggregate needs a name: write { name: … }'>
      : Check<Label, Annotations, Written>
    : Written extends AnyExpression
      ? Invalid<'this expression needs a name: write { name: … }'>
      : // An annotation may refer to the others in the same object.
        CheckNamed<Label, Annotations & Siblings<Label, Annotations, Written>, Written>;

type CheckNamed<Label, Annotations, Named> = {
  [Name in keyof Named]: Named[Name] extends AnyExpression
    ? Check<Label, Annotations, Named[Name]>
    : AnyExpression;
};

/** The columns that one object of annotations makes, except any that a field's name would hide. */
type Siblings<Label, Annotations, Written> = [Written] extends [never]
  ? unknown
  : IsSingle<keyof Written> extends true
    ? unknown
    : EvaluateByName<Label, Annotations, Omit<Written, keyof ColumnsOf<Label>>>;

/** The type of a rest parameter of selections. */
export type CheckSelections<Label, State, Written> =
  | {
      [Index in keyof Written]: CheckedSelection<Label, State, Written[Index]>;
    }
  | RestIfGeneric<Label>;

type CheckedSelection<Label, State, Written> = Written extends never
  ? Written
  : IsWide<Written> extends true
    ? Written
    : CheckSelection<Label, AnnotationsIn<State>, Written> extends infer Result
      ? Result
      : never;

/** Gives a selection its name: `'title'` becomes `{ title: 'title' }`, and `Sum('x')` becomes `{ x__sum: … }`. */
type ByName<Written> = Written extends string
  ? Record<Written, Written>
  : Written extends Aliased<infer Alias extends string>
    ? Record<Alias, Written>
    : Written;

type EvaluateByName<Label, Annotations, Named> = {
  -readonly [Name in keyof Named]: Evaluate<Label, Annotations, Named[Name]>;
} & {};

/** The columns that selections give, by name. `Written` is the union of the arguments. */
export type SelectedColumns<Label, State, Written> = EvaluateByName<
  Label,
  AnnotationsIn<State> & Siblings<Label, AnnotationsIn<State>, Exclude<Written, string | Aliased<string>>>,
  Merge<ByName<Written>>
>;

/** The state that `annotate` adds. A filtered relation can be crossed by paths, but is no member of a row. */
export type Annotated<Columns> = {
  columns: Columns;
  row: ValuesOf<Omit<Columns, KeysWhere<Columns, { '~filtered': true }>>>;
};

/** The columns of `values()` without names: every field, and every annotation that is selected. */
export type EveryColumn<Label, State> = Flatten<
  AllColumns<Label> & Pick<AnnotationsIn<State>, keyof AnnotationsIn<State> & keyof GainedIn<State>>
>;

/** The option that may follow the single argument of `valuesList`. */
export interface FlatOption {
  /** Gives each row as its one value, not as an array. */
  flat: true;
}

/** The type of the rest parameter of `valuesList`. */
export type CheckListed<Label, State, Written extends unknown[]> =
  | {
      [Index in keyof Written]: Checked<
        Written[Index],
        Written[Index] extends string | AnyExpression
          ? Check<Label, AnnotationsIn<State>, Written[Index]>
          : [Index, Written['length']] extends ['1', 2]
            ? FlatOption
            : Invalid<'{ flat: true } takes exactly one field'>
      >;
    }
  | RestIfGeneric<Label>;

/** Any one member of a union. */
type OneMember<Union> =
  Merge<Union extends unknown ? () => Union : never> extends () => infer Member ? Member : never;

/** As many places for an `Item` as there are `Names`. */
type PlaceForEach<Names, Item, Places extends unknown[] = []> = [Names] extends [never]
  ? Places
  : PlaceForEach<Exclude<Names, OneMember<Names>>, Item, [...Places, Item]>;

/**
 * A whole row. An automatic key comes first. The other places cannot be told apart: the compiler does not keep the
 * order of an object's keys across a spread, so it would name the wrong type for some.
 */
type WholeTuple<Label, Columns, Item = ValueOf<Columns[keyof Columns]>> =
  IsKnown<Label> extends false
    ? Item[]
    : true extends HasAutomaticKey<ClassOf<Label>>
      ? PlaceForEach<Exclude<keyof Columns, 'id'>, Item, [number]>
      : PlaceForEach<keyof Columns, Item>;

/** The values of `valuesList`. */
export type ListedValues<Label, State, Written> = Written extends []
  ? // Where two querysets are compared, `State` is `any`, and an unchecked one must pass for any other.
    WholeTuple<0 extends 1 & State ? string : Label, EveryColumn<Label, State>>
  : { -readonly [Index in keyof Written]: ValueOf<Evaluate<Label, AnnotationsIn<State>, Written[Index]>> };

/** Annotations that follow `valuesList` lengthen its rows. The order of several is not known. */
type Lengthened<Values, Gained> = [keyof Gained] extends [never]
  ? Values
  : IsSingle<keyof Gained> extends true
    ? [...Extract<Values, unknown[]>, Gained[keyof Gained]]
    : [...Extract<Values, unknown[]>, ...Gained[keyof Gained][]];

/** How a queryset gives its rows: as instances, or as `values` or `valuesList` asked. */
export type RowShape = 'instance' | 'object' | 'tuple' | 'flat';

/** A row of any queryset. `Values` is what `values` or `valuesList` selected. */
export type ResultRow<Label, Shape, Values, State> = Shape extends 'instance'
  ? InstanceRow<Label, State>
  : Shape extends 'object'
    ? Flatten<Values & GainedIn<State>>
    : Shape extends 'tuple'
      ? Lengthened<Values, GainedIn<State>>
      : Values;

/** The value that a queryset of values gives to `in`. */
export type SelectedValue<Shape, Values> = Shape extends 'flat'
  ? Values
  : Shape extends 'tuple'
    ? Get<Values, 'length'> extends 1
      ? Get<Values, '0'>
      : Values
    : Values[keyof Values];
