// The paths of `selectRelated` and `prefetchRelated`, and what they do to the type of a row.
import type { Checked, Get, KeysWhere, Merge } from '../signatures/utilities.js';
import type { AccessorsOf, ColumnsOf } from './graph.js';
import type { RestIfGeneric, Instance, IsKnown } from './registry.js';
import type { AnnotationsIn } from './state.js';

/** The relations that can be joined: those that lead to at most one row. */
type Joinable<Label> = Label extends unknown ? KeysWhere<ColumnsOf<Label>, { '~many': false }> : never;

type TargetIn<Links, Name> = Get<Get<Links, Name>, '~target'>;

/** A path of joins stays as it is. A wrong one becomes the paths that it could have been. */
type JoinPath<Label, Path, Walked extends string = ''> = Path extends `${infer Name}__${infer Rest}`
  ? IsJoinable<Label, Name> extends true
    ? JoinPath<TargetIn<ColumnsOf<Label>, Name>, Rest, `${Walked}${Name}__`>
    : `${Walked}${Joinable<Label>}`
  : `${Walked}${IsJoinable<Label, Path> extends true ? Path & string : Joinable<Label>}`;

type IsJoinable<Label, Name> = Get<ColumnsOf<Label>, Name, unknown> extends { '~many': false } ? true : false;

/** Paths that are not checked: one built at run time, or one that starts with a name that the query made. */
type OpenPath<Path, Made> = string extends Path ? string : (Made & string) | `${Made & string}__${string}`;

/** The option that `selectRelated` takes in place of paths. */
interface DepthOption {
  /** How many levels of keys that cannot be null to follow. */
  depth: number;
}

/** The type of the rest parameter of `selectRelated`. */
export type CheckJoins<Label, State, Written> =
  | {
      [Index in keyof Written]: Checked<
        Written[Index],
        Written[Index] extends string
          ? IsKnown<Label> extends true
            ? | JoinPath<Label, Written[Index]>
              | OpenPath<Written[Index], KeysWhere<AnnotationsIn<State>, { '~filtered': true }>>
            : string
          : DepthOption | null
      >;
    }
  | RestIfGeneric<Label>;

/** A to-one attribute once it is loaded: `{ publisher: Publisher | null }`. `More` is what its row gains. */
type Loaded<Label, Name extends string, More> = Name extends keyof AccessorsOf<Label>
  ? {
      [_ in Name]:
        (Instance<TargetIn<AccessorsOf<Label>, Name>> & More) | Get<AccessorsOf<Label>[Name], '~null'>;
    }
  : {};

type Joined<Label, Path> = Path extends `${infer Name}__${infer Rest}`
  ? Loaded<Label, Name, Joined<TargetIn<AccessorsOf<Label>, Name>, Rest>>
  : Loaded<Label, Path & string, unknown>;

type RequiredKeys<Label> = KeysWhere<ColumnsOf<Label>, { '~many': false; '~null': never }>;

/** Every path of keys that cannot be null, down to `Depth` levels. `Levels` counts them by its length. */
type RequiredPaths<
  Label,
  Depth,
  Levels extends 0[] = [],
  Name = RequiredKeys<Label>,
> = Levels['length'] extends Depth | 5
  ? never
  : Name extends string
    ? Name | `${Name}__${RequiredPaths<TargetIn<ColumnsOf<Label>, Name>, Depth, [...Levels, 0]>}`
    : never;

type JoinedPaths<Label, Written extends unknown[]> = Written extends []
  ? RequiredPaths<Label, 5>
  : Written extends [{ depth: infer Depth }]
    ? RequiredPaths<Label, Depth>
    : Extract<Written[number], string>;

/** A filtered relation that is joined becomes an attribute, which is `null` where no row matched. */
type JoinedFiltered<Annotations, Names> = {
  [Name in Names & keyof Annotations]: Instance<TargetIn<Annotations, Name>> | null;
};

/** What a row gains from `selectRelated`. */
export type JoinedMembers<Label, State, Written extends unknown[]> =
  IsKnown<Label> extends true
    ? Merge<Joined<Label, JoinedPaths<Label, Written>>> &
        ([Written[number] & keyof AnnotationsIn<State>] extends [never]
          ? unknown
          : JoinedFiltered<AnnotationsIn<State>, Written[number]>)
    : unknown;

/** What `Prefetch` gives: a path, the rows of its queryset, and the attribute to put them in. */
export interface PrefetchOf<Path = string, Fetched = unknown, ToAttr = unknown> {
  readonly '~path': Path;
  readonly '~fetched': Fetched;
  readonly '~toAttr': ToAttr;
}

/** The type of `Prefetch`. */
export type PrefetchType = <Path extends string, Fetched = unknown, ToAttr extends string = never>(
  path: Path,
  options?: {
    /** The query for the related rows. It may be filtered, ordered, annotated and sliced. */
    queryset?: PromiseLike<Fetched[]> & { readonly '~selects': unknown };
    /** For a relation to several models, a query for each of those that needs one. */
    querysets?: readonly (PromiseLike<unknown[]> & { readonly '~selects': unknown })[];
    /** The attribute that receives the rows, which leaves the relation's own manager as it is. */
    toAttr?: ToAttr;
  },
) => PrefetchOf<Path, Fetched, NoInfer<ToAttr>>;

/** As `JoinPath`, but along accessors, and through any attribute that `Made` names. */
type FetchPath<Label, Path, Made, Walked extends string = ''> =
  Path extends OpenPath<Path, Made>
    ? `${Walked}${Path}`
    : Path extends `${infer Name extends keyof AccessorsOf<Label> & string}__${infer Rest}`
      ? FetchPath<TargetIn<AccessorsOf<Label>, Name>, Rest, Made, `${Walked}${Name}__`>
      : `${Walked}${(Path extends keyof AccessorsOf<Label> ? Path : keyof AccessorsOf<Label>) & string}`;

type CheckFetch<Label, Written, Made> =
  IsKnown<Label> extends false
    ? Written
    : Written extends PrefetchOf<infer Path>
      ? PrefetchOf<FetchPath<Label, Path, Made>>
      : Written extends string
        ? FetchPath<Label, Written, Made>
        : PrefetchOf | null;

/** The type of the rest parameter of `prefetchRelated`. `Gained` names what earlier calls gave the rows. */
export type CheckFetches<Label, Gained, Written extends unknown[]> =
  | {
      [Index in keyof Written]: Checked<
        Written[Index],
        CheckFetch<Label, Written[Index], Gained | Extract<Written[number], PrefetchOf>['~toAttr']>
      >;
    }
  | RestIfGeneric<Label>;

/** Tells a related manager what its prefetched rows have gained. */
export interface Prefetched<Gained> {
  readonly '~prefetched': Gained;
}

/** What a row gains when its relation `Name` is fetched and each related row gains `More`. */
type ThroughRelation<Label, Name extends string, More> =
  Get<AccessorsOf<Label>, Name> extends { '~many': false }
    ? Loaded<Label, Name, More>
    : unknown extends More
      ? unknown
      : { [_ in Name]: Prefetched<More> };

/** The attribute that `toAttr` makes: an array of rows, or one row for a to-one relation. */
type IntoAttribute<Step, Fetched, ToAttr> = {
  [_ in ToAttr & string]: Step extends { '~target': infer Target; '~many': infer Many }
    ? Many extends true
      ? RowOr<Fetched, Target>[]
      : RowOr<Fetched, Target> | null
    : Fetched[];
};

type RowOr<Fetched, Target> = unknown extends Fetched ? Instance<Target> : Fetched;

type FetchedAlong<Label, Path, Fetched, ToAttr> = Path extends `${infer Name}__${infer Rest}`
  ? Name extends keyof AccessorsOf<Label>
    ? ThroughRelation<Label, Name, FetchedAlong<TargetIn<AccessorsOf<Label>, Name>, Rest, Fetched, ToAttr>>
    : unknown
  : [ToAttr] extends [never]
    ? ThroughRelation<Label, Path & string, Fetched>
    : IntoAttribute<Get<AccessorsOf<Label>, Path, unknown>, Fetched, ToAttr>;

// Each result is boxed, because `unknown` would swallow the others in a union.
type FetchedBy<Label, Written> =
  Written extends PrefetchOf<infer Path, infer Fetched, infer ToAttr>
    ? { box: FetchedAlong<Label, Path, Fetched, ToAttr> }
    : { box: FetchedAlong<Label, Written, unknown, never> };

/** What a row gains from `prefetchRelated`. `Written` is the union of the arguments. */
export type FetchedMembers<Label, Written> =
  IsKnown<Label> extends true ? Get<Merge<FetchedBy<Label, Written>>, 'box', unknown> : unknown;
