// General tools for the other files of this folder, which hold types only.
// Throughout the folder, a member whose name starts with `~` exists only for the compiler.
// Where an alias starts with `X extends unknown ?`, that is for speed: the compiler remembers the result of
// a conditional type, but expands any other alias at each use.

/** A property's type, if there is one: `Get<{ a: 1 }, 'a'>` is `1`, and `Get<{ a: 1 }, 'b', 0>` is `0`. */
export type Get<Owner, Key, Otherwise = never> = Key extends keyof Owner ? Owner[Key] : Otherwise;

/** The keys whose values match: `KeysWhere<{ a: 1; b: 'x' }, number>` is `'a'`. */
export type KeysWhere<Owner, Match> = Owner extends unknown
  ? Matching<Owner, keyof Owner, Match> & string
  : never;

/** Those of the keys whose values match. */
export type Matching<Owner, Key extends keyof Owner, Match> = Key extends unknown
  ? Owner[Key] extends Match
    ? Key
    : never
  : never;

/** Turns a union into an intersection: `Merge<{ a: 1 } | { b: 2 }>` is `{ a: 1 } & { b: 2 }`. */
export type Merge<Union> = (Union extends unknown ? (member: Union) => void : never) extends (
  all: infer Intersection,
) => void
  ? Intersection
  : never;

/** Makes an intersection read as one object: `Flatten<{ a: 1 } & { b: 2 }>` is `{ a: 1; b: 2 }`. */
export type Flatten<Shape> = { -readonly [Key in keyof Shape]: Shape[Key] } & {};

/** The items of an option that takes one or several: `Items<['a', 'b']>` is `'a' | 'b'`; `Items<'a'>` is `'a'`. */
export type Items<OneOrMany> = OneOrMany extends readonly (infer Item)[] ? Item : OneOrMany;

/** Refuses unknown options. An inferred object escapes the excess property check; this puts it back. */
export type Exact<Options, Known> = Options & Record<Exclude<keyof Options, keyof Known>, never>;

/**
 * The type of a checked parameter. The compiler infers `Written` from the branch that is never taken,
 * then holds the argument to `Expected`. `NoInfer` would do the same, but hides an editor's completions.
 */
export type Checked<Written, Expected> = Written extends never
  ? Written
  : IsWide<Written> extends true
    ? Written
    : Expected extends infer Result
      ? Result
      : never;

/**
 * Whether a type is plain `string` or `object`, which leave nothing to check. The compiler tries a type
 * parameter's constraint on every call, so checked parameters have only these as constraints, and stop here.
 */
export type IsWide<Written> = string extends Written
  ? Written extends string
    ? true
    : false // An empty object is checked, so that an editor can complete it.
  : keyof Written extends never
    ? true
    : false;

/** Nothing is assignable to this, so the compiler prints the message: `Invalid<"no field 'titel'">`. */
export interface Invalid<Message> {
  readonly '~invalid': Message;
}

/** What the compiler cannot know, such as a row of a model that is missing from `Apps`. */
// `any`, because unchecked code must compile as JavaScript would.
export type Unchecked = any;

/** Whether a union has one member: `IsSingle<'a'>` is `true`, and `IsSingle<'a' | 'b'>` is `false`. */
export type IsSingle<Union> = [Union] extends [Merge<Union>] ? true : false;
