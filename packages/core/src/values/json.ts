// JSON whose numbers keep their digits. `750727362669608961` is read as the nearest `number`, and the object that
// holds it remembers what was written, so that writing the object again alters nothing.
import { ValidationError } from '../errors/index.js';
import { normalizeDecimal } from './decimal.js';

type Container = Record<string, unknown>;

/** The spellings of different values that are read as one `number`. A number that lost nothing has no entry. */
type Rounded = Map<number, string[]>;

/** The numbers that an object or an array held when it was read. */
interface NumberSpellings {
  readonly byKey: ReadonlyMap<string, string>;
  /** Of the whole document. */
  readonly rounded: Rounded;
}

const spellingsOf = new WeakMap<object, NumberSpellings>();
/** Until a document with spellings has been read, none need be searched for them. */
let anySpellings = false;

const MAY_BE_ROUNDED = /[\d.]{16}|\d[eE][+-]?\d{3,}\s*(?:[,\]}]|$)/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

const isContainer = (value: unknown): value is Container => typeof value === 'object' && value !== null;
const exactValue = (spelling: string): string => normalizeDecimal(spelling) ?? spelling;

function isRounded(spelling: string): boolean {
  const printed = String(Number(spelling));
  return printed !== spelling && exactValue(printed) !== exactValue(spelling);
}

function roundedIn(text: string): Rounded {
  const rounded: Rounded = new Map();
  if (!MAY_BE_ROUNDED.test(text)) return rounded;
  const numbers = (text.match(STRING_OR_NUMBER) ?? []).filter((token) => token[0] !== '"');
  for (const spelling of numbers) if (isRounded(spelling)) rounded.set(Number(spelling), []);
  for (const spelling of numbers) {
    const alike = rounded.get(Number(spelling));
    // Two are enough to know that the number alone does not say which was meant.
    if (alike && alike.length < 2 && !alike.some((other) => exactValue(other) === exactValue(spelling)))
      alike.push(spelling);
  }
  return rounded;
}

/** `quoted` is `value` with each number as the text that it was written as. */
function noteSpellings(value: Container, quoted: Container, rounded: Rounded): void {
  const byKey = new Map<string, string>();
  for (const [key, item] of Object.entries(value)) {
    if (typeof item === 'number') byKey.set(key, quoted[key] as string);
    else if (isContainer(item)) noteSpellings(item, quoted[key] as Container, rounded);
  }
  spellingsOf.set(value, { byKey, rounded });
}

/** A document with each number as the text that it was written as. */
function parseQuoted(text: string): unknown {
  return JSON.parse(text.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? token : `"${token}"`)));
}

function parseWithSpellings(text: string, rounded: Rounded): unknown {
  const value: unknown = JSON.parse(text);
  if (isContainer(value)) noteSpellings(value, parseQuoted(text) as Container, rounded);
  return value;
}

/** As `JSON.parse`. Where a number is rounded, the result remembers its digits for `stringifyJson`. */
export function parseJson(text: string): unknown {
  const rounded = MAY_BE_ROUNDED.test(text) ? roundedIn(text) : undefined;
  if (!rounded?.size) return JSON.parse(text);
  anySpellings = true;
  return parseWithSpellings(text, rounded);
}

/** `value`, with a `bigint` wherever `quoted` has the digits of a whole number past 2^53. */
function withBigints(value: unknown, quoted: unknown): unknown {
  if (typeof value === 'number')
    return Number.isSafeInteger(value) || !/^-?\d+$/.test(quoted as string)
      ? value
      : BigInt(quoted as string);
  if (isContainer(value))
    for (const key of Object.keys(value)) value[key] = withBigints(value[key], (quoted as Container)[key]);
  return value;
}

/** As `parseJson`, but a whole number past 2^53 is a `bigint`. */
export function parseJsonWithBigints(text: string): unknown {
  return /\d{16}/.test(text) ? withBigints(parseJson(text), parseQuoted(text)) : parseJson(text);
}

/** Whether an object or an array holds numbers whose digits `JSON.stringify` would not keep. */
export function remembersDigits(container: object): boolean {
  return anySpellings && spellingsOf.has(container);
}

/** Lets a copy of an object or an array be written with the digits of its original. */
export function shareSpellings(original: object, copy: object): void {
  const spellings = anySpellings ? spellingsOf.get(original) : undefined;
  if (spellings) spellingsOf.set(copy, spellings);
}

/** Where a container stands while it is written. */
interface Place {
  /** What the stored document had here. */
  readonly earlier: unknown;
  /** Whether it is certain to be the same thing. In a list that has changed, it may be a neighbour. */
  readonly isSame: boolean;
  readonly rounded: Rounded | undefined;
}

/** A number with this many digits was hardly typed anew, so it came from the rounded one that it equals. */
const isLong = (number: number): boolean => Math.abs(number) > 2 ** 53 || String(number).length > 15;

function hasMoved(container: Container, { byKey }: NumberSpellings): boolean {
  return Array.isArray(container) && [...byKey].some(([at, spelling]) => container[+at] !== Number(spelling));
}

const asNumbers = (_key: string, value: unknown): unknown =>
  typeof value === 'bigint' ? Number(value) : value;

function onlyGrew(list: unknown[], earlier: unknown): boolean {
  return (
    Array.isArray(earlier) &&
    JSON.stringify(list.slice(0, earlier.length), asNumbers) === JSON.stringify(earlier)
  );
}

function writeNumber(number: number, atKey: string | undefined, moved: boolean, place: Place): string {
  const own = atKey !== undefined && Object.is(Number(atKey), number) ? atKey : undefined;
  const alike = place.rounded?.get(number);
  if (!alike) return own ?? JSON.stringify(number);
  if (own === undefined && !moved && !isLong(number)) return JSON.stringify(number);
  if (alike.length === 1) return alike[0];
  if (own !== undefined && place.isSame && !moved) return own;
  throw new ValidationError(
    `The JSON held ${alike.join(' and ')}, which JavaScript reads as one number, and since they were moved it is ` +
      'unknown which is which. Keep such numbers as text, or change the document with SQL.',
  );
}

function writeContainer(container: Container, outer: Place): string {
  const earlier = isContainer(outer.earlier) ? outer.earlier : undefined;
  const own = spellingsOf.get(container);
  const spellings = own ?? (earlier && spellingsOf.get(earlier));
  const rounded = spellings?.rounded.size ? spellings.rounded : outer.rounded;
  const isList = Array.isArray(container);
  const itemsAreSame = outer.isSame && (!isList || !rounded?.size || onlyGrew(container, earlier));
  const moved = spellings !== undefined && hasMoved(container, spellings);
  const here: Place = { earlier, rounded, isSame: own !== undefined || itemsAreSame };

  const items: string[] = [];
  for (const [key, item] of Object.entries(container)) {
    if (item === undefined) continue;
    const text =
      typeof item === 'number'
        ? writeNumber(item, spellings?.byKey.get(key), moved, here)
        : write(item, { earlier: earlier?.[key], isSame: itemsAreSame, rounded });
    items.push(isList ? text : `${JSON.stringify(key)}:${text}`);
  }
  return isList ? `[${items.join(',')}]` : `{${items.join(',')}}`;
}

function write(value: unknown, place: Place): string {
  if (typeof value === 'bigint') return String(value);
  const isPlain = isContainer(value) && typeof value.toJSON !== 'function';
  return isPlain ? writeContainer(value, place) : JSON.stringify(value);
}

function hasSpellings(value: unknown): boolean {
  return isContainer(value) && (spellingsOf.has(value) || Object.values(value).some(hasSpellings));
}

/** A document that has been written already. */
export class JsonText {
  constructor(readonly text: string) {}
}

/** As `JSON.stringify`, with the digits that `parseJson` remembered. */
export function stringifyJson(value: unknown): string {
  if (value instanceof JsonText) return value.text;
  if (!anySpellings || !hasSpellings(value)) {
    try {
      return JSON.stringify(value);
    } catch {
      // It holds a `bigint`. Looking for one first would slow every other document.
    }
  }
  return write(value, { earlier: undefined, isSame: false, rounded: undefined });
}

/** The text of a document that was read from `stored`. What has not changed since is written as it was. */
export function rewriteJson(value: unknown, stored: string): string {
  const plain = JSON.stringify(JSON.parse(stored));
  if (plain === stored) return stringifyJson(value);
  // A document that is a single value has no object to remember its digits.
  if (typeof value === 'bigint') return String(value);
  if (!isContainer(value)) return JSON.stringify(value) === plain ? stored : JSON.stringify(value);
  // With spellings, an equal document may still hold objects that have swapped places.
  const rounded = roundedIn(stored);
  const earlier = parseWithSpellings(stored, rounded);
  const text = write(value, { earlier, isSame: true, rounded });
  const unchanged = write(earlier, { earlier, isSame: true, rounded });
  return text === unchanged ? stored : text;
}
