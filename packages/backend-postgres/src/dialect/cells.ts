// Reads cells from the bytes of a row. Whole numbers and instants are the commonest, and need not become text first.
import {
  formatInstant,
  instantFromParts,
  type Converter,
  type DatabaseOperations,
  type Field,
} from '@plectrum/core/backend';

/** Reads the cell from `start` up to `end`. What it does not expect, it gives as text. */
export type CellReader = (bytes: Buffer, start: number, end: number) => unknown;

const [ZERO, MINUS, SPACE, COLON, POINT, PLUS] = [...'0- :.+'].map((character) => character.charCodeAt(0));
const MOST_SAFE_DIGITS = 15;

/** An instant as a cell. It is no `Date`, since two results that share a row must not share one of those. */
export class InstantCell {
  constructor(
    readonly year: number,
    readonly month: number,
    readonly day: number,
    readonly seconds: number,
    readonly microseconds: number,
  ) {}

  /** `undefined` if there is no such day. */
  toDate(): Date | undefined {
    return instantFromParts(this.year, this.month, this.day, this.seconds, this.microseconds);
  }

  /** As the server reads it. */
  toJSON(): string {
    return `${formatInstant(this.toDate()!)}+00`;
  }
}

const readText: CellReader = (bytes, start, end) =>
  end - start === 1 && bytes[start] < 128
    ? String.fromCharCode(bytes[start])
    : bytes.toString(undefined, start, end);

/** The number that some digits spell, or `NaN`. */
function digitsAt(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return value;
}

export const readInteger: CellReader = (bytes, start, end) => {
  const isPlain =
    end > start && end - start <= MOST_SAFE_DIGITS && (bytes[start] !== ZERO || end - start === 1);
  const value = isPlain ? digitsAt(bytes, start, end) : NaN;
  return value >= 0 ? value : readText(bytes, start, end);
};

/** Reads `2024-03-01 09:30:00.123456+00`, whose fraction may be shorter or missing. */
export const readInstant: CellReader = (bytes, start, end) => {
  const zone = end - 3;
  const places = zone - (start + 20);
  const hasForm =
    (places === -1 || (places >= 1 && places <= 6 && bytes[start + 19] === POINT)) &&
    bytes[start + 4] === MINUS &&
    bytes[start + 7] === MINUS &&
    bytes[start + 10] === SPACE &&
    bytes[start + 13] === COLON &&
    bytes[start + 16] === COLON &&
    bytes[zone] === PLUS &&
    digitsAt(bytes, zone + 1, end) === 0;
  if (!hasForm) return readText(bytes, start, end);

  const year = digitsAt(bytes, start, start + 4);
  const month = digitsAt(bytes, start + 5, start + 7);
  const day = digitsAt(bytes, start + 8, start + 10);
  const hour = digitsAt(bytes, start + 11, start + 13);
  const minute = digitsAt(bytes, start + 14, start + 16);
  const second = digitsAt(bytes, start + 17, start + 19);
  let fraction = digitsAt(bytes, start + 20, zone);
  for (let place = places; place < 6; place++) fraction *= 10;
  const isClock = hour < 24 && minute < 60 && second < 60;
  if (!isClock || Number.isNaN(year + month + day + fraction)) return readText(bytes, start, end);
  return new InstantCell(year, month, day, hour * 3600 + minute * 60 + second, fraction);
};

const readersByDecoder = new WeakMap<Converter, CellReader>();

/** Says that a decoder also takes what `reader` gives. The decoder of a subclass or a plugin still gets text. */
export function takingCellsOf(reader: CellReader, decode: Converter): Converter {
  readersByDecoder.set(decode, reader);
  return decode;
}

/** How to read the cells of a field. */
export function cellReaderFor(operations: DatabaseOperations, field: Field): CellReader {
  const decode = field.valueField.type.toDatabase ? undefined : operations.decoder(field);
  return (decode && readersByDecoder.get(decode)) ?? readText;
}

/** Rows are copies of these. V8 would see arrays from a constructor survive, and keep them all for a full collection. */
const blankRows: null[][] = [];

/** The cells of the row whose message has its body at `at`. */
export function readRow(bytes: Buffer, at: number, readers?: readonly CellReader[]): unknown[] {
  const count = (bytes[at] << 8) | bytes[at + 1];
  const cells: unknown[] = (blankRows[count] ??= Array.from({ length: count }, () => null)).slice();
  for (let i = 0, start = at + 2; i < count; i++) {
    const length =
      (bytes[start] << 24) | (bytes[start + 1] << 16) | (bytes[start + 2] << 8) | bytes[start + 3];
    start += 4;
    if (length < 0) continue;
    cells[i] = (readers?.[i] ?? readText)(bytes, start, start + length);
    start += length;
  }
  return cells;
}
