// Paths are never enumerated: each one that is written is walked, one segment at a time.
// `Label` is the queried model throughout, and `Annotations` holds the columns that the query has added.
import type { Column, InputOf, NullIn, OrNull, ValueOf } from '../signatures/columns.js';
import type { Get, KeysWhere } from '../signatures/utilities.js';
import type { ColumnsOf } from './graph.js';
import type { InstanceRef } from './registry.js';

/** A queryset, as an operand: it selects instances, or the values of one column. */
export interface Selecting<Value = unknown> {
  readonly '~selects': Value;
}

/**
 * The lookups that every column has. A plugin may add to them.
 * `Row` is what a queryset of instances must hold, to be used with `in`.
 */
export interface CommonLookups<Operand, Row = never> {
  exact: Operand;
  isnull: boolean;
  in: (Iterable<Operand | null> & object) | Selecting<Operand | Row | null>;
}

/** Where a walk ends on a lookup: `title__contains` ends on `LookupEnd<string>`. */
export interface LookupEnd<Operand> {
  operand: Operand;
}

/** Where a walk fails: `publisher__nmae` has `Walked` of `'publisher__'`, and `Last` is the publisher's link. */
export interface DeadEnd<Reason = unknown, Walked = unknown, Last = unknown> {
  reason: Reason;
  walked: Walked;
  last: Last;
}

/** What a column is compared with: its input, or for a relation an instance too. */
export type OperandOf<Source> = Source extends { '~target': infer Target }
  ? InputOf<Source> | InstanceRef<Target>
  : InputOf<Source>;

/** The fields that follow a relation. Nothing else has any. */
type FieldsAfter<Source> = Source extends { '~target': infer Target } ? ColumnsOf<Target> : {};

/** The lookups and transforms that follow a column. */
type LookupsAfter<Source, Null> = Source extends { '~lookups': infer Lookups }
  ? Lookups &
      CommonLookups<
        OperandOf<Source> | Null,
        Source extends { '~target': unknown } ? never : { pk: ValueOf<Source> }
      >
  : {};

/** A transform is a column, and any other entry is the operand of a lookup. */
type AsEnd<Entry> = [Entry] extends [Column] ? Entry : LookupEnd<Entry>;

/** Takes one step, or gives `undefined`: from the publisher's link, `'name'` leads to its name. */
type TakeStep<Source, Name, Null, Fields = FieldsAfter<Source>> = Name extends keyof Fields
  ? Fields[Name]
  : LookupStep<LookupsAfter<Source, Null>, Name>;

type LookupStep<Lookups, Name> = Name extends keyof Lookups ? AsEnd<Lookups[Name]> : undefined;

type Stop<Source, Name extends string, Walked extends string> = DeadEnd<
  Source extends { '~target': infer Target extends string }
    ? `${Target} has no field '${Name}'`
    : `'${Name}' cannot follow '${Walked}'`,
  Walked,
  Source
>;

/** As `OrNull`, but a link stays a link, so that it still takes instances. */
type ReachedEnd<End, Null> = null extends Null
  ? End extends { '~target': infer Target }
    ? OrNull<End, Null> & { '~target': Target }
    : OrNull<End, Null>
  : End;

/** Follows a path. `Null` becomes `null` once it has crossed anything nullable or to-many. */
type Walk<
  Source,
  Path extends string,
  Walked extends string,
  Null,
> = Path extends `${infer Name}__${infer Rest}`
  ? TakeStep<Source, Name, Null> extends infer Next extends Column
    ? Walk<Next, Rest, `${Walked}${Name}__`, Null | NullIn<Next>>
    : Stop<Source, Name, Walked>
  : TakeStep<Source, Path, Null> extends infer End extends object
    ? ReachedEnd<End, Null>
    : Stop<Source, Path, Walked>;

/** Follows a path that starts with an annotation. Its name is tried whole: `book__count` contains `__`. */
type WalkAnnotation<Annotations, Path, Name = keyof Annotations> = Name extends keyof Annotations & string
  ? Path extends Name
    ? Annotations[Name]
    : Path extends `${Name}__${infer Rest}`
      ? Walk<Annotations[Name], Rest, `${Name}__`, NullIn<Annotations[Name]>>
      : never
  : never;

type StartsWith<Name> = Name extends string ? Name | `${Name}__${string}` : never;

/** Where every walk on a model begins. As one type, each step from it is taken once. */
interface Start<in out Label> {
  '~target': Label;
}

/** Where a path ends: `Resolve<'shop.Book', {}, 'publisher__name'>` is a column of text. */
export type Resolve<Label, Annotations, Path> = Path extends string
  ? Path extends StartsWith<keyof Annotations>
    ? WalkAnnotation<Annotations, Path>
    : Walk<Start<Label>, Path, '', never>
  : never;

type NamesAfter<Source, Wanted> =
  keyof FieldsAfter<Source> | Exclude<KeysWhere<LookupsAfter<Source, never>, Wanted>, `~${string}`>;

type Continuations<End, Annotations, Wanted> =
  End extends DeadEnd<unknown, infer Walked extends string, infer Last>
    ? `${Walked}${(NamesAfter<Last, Wanted> | (Walked extends '' ? keyof Annotations : never)) & string}`
    : never;

/**
 * The paths that a wrong one could have been, which are both the error message and the editor's completions:
 * `'publisher__n'` gives `'publisher__name' | 'publisher__country' | …`.
 * `Wanted` is `Column` where only values may be named, and `unknown` where lookups may be too.
 */
export type Suggestions<Label, Annotations, Path, Wanted = Column> = Path extends unknown
  ? // One path at a time, so that each walk is remembered.
    Continuations<Resolve<Label, Annotations, Path>, Annotations, Wanted> & string
  : never;

/** Why a path does not name a value. */
export type ReasonAgainst<End> = Get<End, 'reason', 'a lookup is not a value'>;
