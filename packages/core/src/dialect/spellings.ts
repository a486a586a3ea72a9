// The names under which core asks a dialect for SQL, and the options that each call has.
//
// Every spelling must mean the same on every database. A decimal `output` that has `decimalPlaces` must be exact to
// that many places, in comparisons too; any other keeps at least 15 significant digits.
import type { Field } from '../fields/index.js';
import { BUILT_IN_FUNCTIONS, builtInName, type FunctionName } from '../functions/index.js';
import type { DatePart, TimePart } from '../signatures/columns.js';
import type { DateUnit } from '../signatures/functions.js';
import type { Definition, Options, Spelling } from '../sql/index.js';
import { STANDARD_LOOKUPS } from './standard-lookups.js';
import { STANDARD_OPERATORS } from './standard-operators.js';

/** For a datetime, `timeZone` is an IANA name, and the call works on that zone's clock. */
type Zoned = { readonly timeZone: string | undefined };
type Counted = { readonly count: number };
type Sampled = { readonly sample?: boolean };

/** The options of the calls that have any. */
export interface SpellingOptions {
  Extract: Zoned & { readonly unit: DatePart | TimePart };
  Trunc: Zoned & { readonly unit: DateUnit | TimePart };
  TruncDate: Zoned;
  TruncTime: Zoned;
  Collate: { readonly collation: string };
  JSONObject: { readonly keys: string[] };
  StdDev: Sampled;
  Variance: Sampled;
  Lag: Counted;
  Lead: Counted;
  NthValue: Counted;
  Ntile: Counted;
  literal: Counted;
  nestedRow: { readonly nested: number[] };
  incoming: { readonly column: string };
  jsonWithKeys: { readonly keys: string[] };
  jsonWithItems: { readonly indexes: number[] };
  jsonWithout: { readonly paths: (string | number)[][] };
  jsonKey: { readonly path: (string | number)[] };
  inRows: { readonly fields: Field[] };
}

/** The options of the calls of this name. */
export type OptionsOf<Name> = Name extends keyof SpellingOptions ? SpellingOptions[Name] : Options;

/** The spelling that is registered under this name: `SpellingOf<'Extract'>` knows the units. */
export type SpellingOf<Name extends SpellingName> = Name extends unknown ? Spelling<OptionsOf<Name>> : never;

/** What standard SQL cannot say, and so every dialect must register. In brackets are the arguments. */
export interface RequiredSpellings {
  /** (number, number) Division that truncates toward zero. */
  intDiv: Spelling;
  /** (integer, integer) The bits that are set in just one. */
  bitXor: Spelling;

  /** (date, time or datetime; duration) Gives the first type. A date drops the time of day, and a time wraps. */
  temporalAdd: Spelling;
  /** As `temporalAdd`, but backwards. */
  temporalSub: Spelling;
  /** (two of one temporal type) The duration from the second to the first. */
  temporalDiff: Spelling;
  /**
   * (date, time, datetime or duration) A whole number. `week` and `isoYear` are those of ISO 8601, `weekDay` is 1
   * for Sunday, and `isoWeekDay` is 1 for Monday.
   */
  Extract: Spelling<SpellingOptions['Extract']>;
  /** (date, time or datetime) Rounded down to the unit, in the same type. A week starts on Monday. */
  Trunc: Spelling<SpellingOptions['Trunc']>;
  /** (datetime) Its date. */
  TruncDate: Spelling<Zoned>;
  /** (datetime) Its time of day. */
  TruncTime: Spelling<Zoned>;

  /** (text, pattern) Whether the regular expression matches anywhere. */
  regex: Spelling;
  /** As `regex`, ignoring case. */
  iregex: Spelling;

  /** (json) The JSON at `path`, where a number is an index, negative from the end. SQL NULL only if it is missing. */
  jsonKey: Spelling<SpellingOptions['jsonKey']>;
  /** (json) A string without its quotes, NULL for JSON's null, and anything else as JSON text. */
  jsonText: Spelling;
  /** (json) The text of a string, or else NULL. */
  jsonString: Spelling;
  /** (json) A number as a float, or else NULL. */
  jsonNumber: Spelling;
  /** (json, json) Equal as values, whatever the order of keys, the spacing, or `1.0` for `1`. */
  jsonExact: Spelling;
  /** (json, list) As `in`, but by `jsonExact`. */
  jsonIn: Spelling;
  /** (json, text value) Whether it has the key. */
  jsonHasKey: Spelling;
  /** (json, list of text that is never empty) Whether it has all of the keys. */
  jsonHasKeys: Spelling;
  /** (json, list of text that is never empty) Whether it has any of the keys. */
  jsonHasAnyKeys: Spelling;
  /** (values) An object that has them under `keys`. */
  JSONObject: Spelling<SpellingOptions['JSONObject']>;
  /** (values) An array of them. */
  JSONArray: Spelling;
}

/** What standard SQL cannot say either, but only some dialects need. So are the SHA functions, as lower-case hex. */
interface ConditionalSpellings {
  /** (json, json) With `features.supportsJsonContains`: whether the first holds all that the second does. */
  jsonContains: Spelling;
  /** `jsonContains`, the other way round. */
  jsonContainedBy: Spelling;
  /**
   * (values) With `features.nestsRowsInOneStatement`: a JSON array of what the driver would give for each value.
   * Those at the positions in `nested` come from `nestedRows`, and go in as the arrays that they are.
   */
  nestedRow: Spelling<SpellingOptions['nestedRow']>;
  /** (subquery of `nestedRow`) A JSON array of its rows, in order, which the driver gives as text. */
  nestedRows: Spelling;
  /** (json) For `JSONSet`: whether it is an object. */
  jsonIsObject: Spelling;
  /** (json, values) For `JSONSet`: the object, or else a new one, with the values under `keys`. */
  jsonWithKeys: Spelling<SpellingOptions['jsonWithKeys']>;
  /** (json, values) For `JSONSet`: the array, or else a new one, with the values at rising `indexes`, or at its end. */
  jsonWithItems: Spelling<SpellingOptions['jsonWithItems']>;
  /** (json) For `JSONRemove`: it without what `jsonKey` finds at each of `paths`. The later items of an array come first. */
  jsonWithout: Spelling<SpellingOptions['jsonWithout']>;
  /** (value) Without `features.refusesSeveralRowsAsValue`: an aggregate that fails for several rows. */
  onlyValue: Spelling;
}

type BuiltInName =
  | FunctionName
  | keyof typeof STANDARD_OPERATORS
  | keyof typeof STANDARD_LOOKUPS
  | keyof RequiredSpellings
  | keyof ConditionalSpellings;

/** Anything that has SQL. A plugin's are named by role, as in `'function:Soundex'`, so none is taken for core's. */
export type SpellingName = BuiltInName | Definition['id'];

/** Spellings by name, as `register` takes them. */
export type Spellings = { readonly [Name in BuiltInName]?: SpellingOf<Name> } & {
  readonly [name: Definition['id']]: Spelling;
};

/** The name that a definition's SQL is registered under. */
export function spellingName(definition: Definition): SpellingName {
  return builtInName(definition) ?? definition.id;
}

const WITHOUT_STANDARD_SQL: Record<
  Exclude<keyof RequiredSpellings | keyof ConditionalSpellings, FunctionName | keyof typeof STANDARD_LOOKUPS>,
  undefined
> = {
  intDiv: undefined,
  bitXor: undefined,
  temporalAdd: undefined,
  temporalSub: undefined,
  temporalDiff: undefined,
  jsonKey: undefined,
  jsonText: undefined,
  jsonString: undefined,
  jsonNumber: undefined,
  jsonExact: undefined,
  jsonIn: undefined,
  jsonHasKey: undefined,
  jsonHasKeys: undefined,
  jsonHasAnyKeys: undefined,
  jsonContains: undefined,
  jsonContainedBy: undefined,
  nestedRow: undefined,
  nestedRows: undefined,
  jsonIsObject: undefined,
  jsonWithKeys: undefined,
  jsonWithItems: undefined,
  jsonWithout: undefined,
  onlyValue: undefined,
};

/** Every name that core asks for, with the spelling that a dialect starts with if there is one. */
export function standardSpellings(): Map<string, Spelling<never> | undefined> {
  const spellings = new Map<string, Spelling<never> | undefined>(
    Object.entries({ ...STANDARD_LOOKUPS, ...STANDARD_OPERATORS, ...WITHOUT_STANDARD_SQL }),
  );
  for (const [name, { spec }] of BUILT_IN_FUNCTIONS)
    spellings.set(name, typeof spec.sql === 'function' ? spec.sql : undefined);
  return spellings;
}
