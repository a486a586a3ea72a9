// Database functions. Among their arguments a string is a path, so literal text needs `Value`.
import * as expressions from '../expressions/index.js';
import type { Arithmetic, Fallback, Real } from '../signatures/arithmetic.js';
import type {
  DateColumn,
  DateTimeColumn,
  FloatColumn,
  IntegerColumn,
  TextColumn,
  TimeColumn,
} from '../signatures/columns.js';
import type { Always, OneOf, SameType, Scalar } from '../signatures/rules.js';
import type { Argument, Constant, Source } from '../types/expressions.js';
import type {
  CastType,
  CollateType,
  DatabaseFunction,
  ExtractType,
  JsonArrayType,
  JsonObjectType,
  TimeZoneOptions,
  TruncToUnitType,
  TruncType,
  UnaryFunction,
  VariadicFunction,
} from '../types/functions.js';
import { typed } from './typed.js';

type Pair = [first: Argument, second: Argument];
type Count = Source | number;
type TextFunction = UnaryFunction<Scalar<TextColumn>>;
type PartFunction = UnaryFunction<Scalar<IntegerColumn>, TimeZoneOptions>;

/** Converts a value to the type of a field: `Cast('pages', FloatField())`. */
export const Cast: CastType = typed(expressions.Cast);
/** The first argument that is not null. */
export const Coalesce: VariadicFunction<Fallback> = typed(expressions.Coalesce);
/** Compares or orders text by the named collation. */
export const Collate: CollateType = typed(expressions.Collate);
/** The greatest of the arguments that are not null. */
export const Greatest: VariadicFunction<Fallback> = typed(expressions.Greatest);
/** The least of the arguments that are not null. */
export const Least: VariadicFunction<Fallback> = typed(expressions.Least);
/** The first argument, or `null` where it equals the second. */
export const NullIf: DatabaseFunction<OneOf<null>, Pair> = typed(expressions.NullIf);
/** A JSON object: `JSONObject({ name: 'title', long: Length('title') })`. */
export const JSONObject: JsonObjectType = typed(expressions.JSONObject);
/** A JSON array of the arguments. */
export const JSONArray: JsonArrayType = typed(expressions.JSONArray);

/** The arguments joined as text. A null counts as empty text. */
export const Concat: VariadicFunction<Always<TextColumn>> = typed(expressions.Concat);
/** The text in lower case. */
export const Lower: TextFunction = typed(expressions.Lower);
/** The text in upper case. */
export const Upper: TextFunction = typed(expressions.Upper);
/** The text without spaces at either end. */
export const Trim: TextFunction = typed(expressions.Trim);
/** The text without spaces at its start. */
export const LTrim: TextFunction = typed(expressions.LTrim);
/** The text without spaces at its end. */
export const RTrim: TextFunction = typed(expressions.RTrim);
/** The characters in the opposite order. */
export const Reverse: TextFunction = typed(expressions.Reverse);
/** The character with a code point. */
export const Chr: TextFunction = typed(expressions.Chr);
/** The MD5 hash of the text, in hexadecimal. */
export const MD5: TextFunction = typed(expressions.MD5);
/** The SHA-1 hash of the text, in hexadecimal. */
export const SHA1: TextFunction = typed(expressions.SHA1);
/** The SHA-224 hash of the text, in hexadecimal. */
export const SHA224: TextFunction = typed(expressions.SHA224);
/** The SHA-256 hash of the text, in hexadecimal. */
export const SHA256: TextFunction = typed(expressions.SHA256);
/** The SHA-384 hash of the text, in hexadecimal. */
export const SHA384: TextFunction = typed(expressions.SHA384);
/** The SHA-512 hash of the text, in hexadecimal. */
export const SHA512: TextFunction = typed(expressions.SHA512);
/** The number of characters. */
export const Length: UnaryFunction<Scalar<IntegerColumn>> = typed(expressions.Length);
/** The code point of the first character. */
export const Ord: UnaryFunction<Scalar<IntegerColumn>> = typed(expressions.Ord);
/** The first characters. */
export const Left: DatabaseFunction<Scalar<TextColumn>, [text: Source, length: Count]> = typed(
  expressions.Left,
);
/** The last characters. */
export const Right: DatabaseFunction<Scalar<TextColumn>, [text: Source, length: Count]> = typed(
  expressions.Right,
);
/** The text filled at its start, or cut, to a length. The fill is a space by default. */
export const LPad: DatabaseFunction<Scalar<TextColumn>, [text: Source, length: Count, fill?: Source]> = typed(
  expressions.LPad,
);
/** The text filled at its end, or cut, to a length. The fill is a space by default. */
export const RPad: DatabaseFunction<Scalar<TextColumn>, [text: Source, length: Count, fill?: Source]> = typed(
  expressions.RPad,
);
/** The text, several times over. */
export const Repeat: DatabaseFunction<Scalar<TextColumn>, [text: Source, times: Count]> = typed(
  expressions.Repeat,
);
/** The text with each occurrence replaced, or by default removed. */
export const Replace: DatabaseFunction<
  Scalar<TextColumn>,
  [text: Source, search: Source, replacement?: Source]
> = typed(expressions.Replace);
/** The characters from a position, which counts from 1. */
export const Substr: DatabaseFunction<
  Scalar<TextColumn>,
  [text: Source, position: Count, length?: Count]
> = typed(expressions.Substr);
/** The position of the first occurrence, from 1, or 0 where there is none. */
export const StrIndex: DatabaseFunction<Scalar<IntegerColumn>, [text: Source, search: Source]> = typed(
  expressions.StrIndex,
);

/** The absolute value. */
export const Abs: UnaryFunction<SameType> = typed(expressions.Abs);
/** The least whole number that is not below the value. */
export const Ceil: UnaryFunction<SameType> = typed(expressions.Ceil);
/** The greatest whole number that is not above the value. */
export const Floor: UnaryFunction<SameType> = typed(expressions.Floor);
/** -1, 0 or 1. */
export const Sign: UnaryFunction<SameType> = typed(expressions.Sign);
/** The value rounded to `precision` places, by default none. */
export const Round: UnaryFunction<SameType, { precision?: number }> = typed(expressions.Round);
/** The arccosine, in radians. */
export const ACos: UnaryFunction<Real> = typed(expressions.ACos);
/** The arcsine, in radians. */
export const ASin: UnaryFunction<Real> = typed(expressions.ASin);
/** The arctangent, in radians. */
export const ATan: UnaryFunction<Real> = typed(expressions.ATan);
/** The cosine of an angle in radians. */
export const Cos: UnaryFunction<Real> = typed(expressions.Cos);
/** The cotangent of an angle in radians. */
export const Cot: UnaryFunction<Real> = typed(expressions.Cot);
/** The sine of an angle in radians. */
export const Sin: UnaryFunction<Real> = typed(expressions.Sin);
/** The tangent of an angle in radians. */
export const Tan: UnaryFunction<Real> = typed(expressions.Tan);
/** Radians as degrees. */
export const Degrees: UnaryFunction<Real> = typed(expressions.Degrees);
/** Degrees as radians. */
export const Radians: UnaryFunction<Real> = typed(expressions.Radians);
/** e to the power of the value. */
export const Exp: UnaryFunction<Real> = typed(expressions.Exp);
/** The natural logarithm. */
export const Ln: UnaryFunction<Real> = typed(expressions.Ln);
/** The square root. */
export const Sqrt: UnaryFunction<Real> = typed(expressions.Sqrt);
/** The arctangent of `y / x`, in radians. */
export const ATan2: DatabaseFunction<Real, [y: Argument, x: Argument]> = typed(expressions.ATan2);
/** The logarithm to a base. */
export const Log: DatabaseFunction<Real, [base: Argument, value: Argument]> = typed(expressions.Log);
/** The base to the power of the exponent. */
export const Power: DatabaseFunction<Real, [base: Argument, exponent: Argument]> = typed(expressions.Power);
/** The remainder of dividing the first argument by the second. */
export const Mod: DatabaseFunction<Arithmetic, Pair> = typed(expressions.Mod);
/** The number π. */
export const Pi: () => Constant<FloatColumn> = typed(expressions.Pi);
/** A random number from 0 up to but not including 1. */
export const Random: () => Constant<FloatColumn> = typed(expressions.Random);

/** The present, by the database's clock. */
export const Now: () => Constant<DateTimeColumn> = typed(expressions.Now);
/** A part of a date, time or instant: `Extract('createdAt', 'year')`. */
export const Extract: ExtractType = typed(expressions.Extract);
/** The year. */
export const ExtractYear: PartFunction = typed(expressions.ExtractYear);
/** The year that the ISO 8601 week belongs to. */
export const ExtractIsoYear: PartFunction = typed(expressions.ExtractIsoYear);
/** The quarter, from 1 to 4. */
export const ExtractQuarter: PartFunction = typed(expressions.ExtractQuarter);
/** The month, from 1 to 12. */
export const ExtractMonth: PartFunction = typed(expressions.ExtractMonth);
/** The ISO 8601 week, from 1 to 53. */
export const ExtractWeek: PartFunction = typed(expressions.ExtractWeek);
/** The day of the month. */
export const ExtractDay: PartFunction = typed(expressions.ExtractDay);
/** The day of the week, from 1 for Sunday to 7 for Saturday. */
export const ExtractWeekDay: PartFunction = typed(expressions.ExtractWeekDay);
/** The day of the week, from 1 for Monday to 7 for Sunday. */
export const ExtractIsoWeekDay: PartFunction = typed(expressions.ExtractIsoWeekDay);
/** The hour, from 0 to 23. */
export const ExtractHour: PartFunction = typed(expressions.ExtractHour);
/** The minute. */
export const ExtractMinute: PartFunction = typed(expressions.ExtractMinute);
/** The whole seconds. */
export const ExtractSecond: PartFunction = typed(expressions.ExtractSecond);
/** A date, time or instant rounded down: `Trunc('createdAt', 'month')`. */
export const Trunc: TruncType = typed(expressions.Trunc);
/** The start of the year. */
export const TruncYear: TruncToUnitType = typed(expressions.TruncYear);
/** The start of the quarter. */
export const TruncQuarter: TruncToUnitType = typed(expressions.TruncQuarter);
/** The start of the month. */
export const TruncMonth: TruncToUnitType = typed(expressions.TruncMonth);
/** The start of the week, which is a Monday. */
export const TruncWeek: TruncToUnitType = typed(expressions.TruncWeek);
/** The start of the day. */
export const TruncDay: TruncToUnitType = typed(expressions.TruncDay);
/** The start of the hour. */
export const TruncHour: TruncToUnitType = typed(expressions.TruncHour);
/** The start of the minute. */
export const TruncMinute: TruncToUnitType = typed(expressions.TruncMinute);
/** The start of the second. */
export const TruncSecond: TruncToUnitType = typed(expressions.TruncSecond);
/** The date of an instant. */
export const TruncDate: UnaryFunction<Scalar<DateColumn>, TimeZoneOptions> = typed(expressions.TruncDate);
/** The time of day of an instant. */
export const TruncTime: UnaryFunction<Scalar<TimeColumn>, TimeZoneOptions> = typed(expressions.TruncTime);
