// The driver gives an instant either without its microseconds, or as text that takes longer to build and parse than
// the rest of the row. This reads the rows of a prepared statement itself. Every other value is as the driver's.
import { instantFromParts, type Field } from '@plectrum/core/backend';
import type { FieldPacket } from 'mysql2';

/** The driver's view of one row. */
interface Packet {
  readonly buffer: Buffer & { utf8Slice(start: number, end: number): string };
  readonly offset: number;
  readonly end: number;
}

type ParserClass = new (columns: FieldPacket[]) => { next(packet: Packet): unknown[] };

/** The driver's command, beyond its typings. A version that never calls this method reads the rows itself. */
interface Command {
  buildParserFromFields?(columns: FieldPacket[], client: unknown): ParserClass;
}

const [INT8, UINT8, INT16, UINT16, INT32, UINT32, INT64] = [0, 1, 2, 3, 4, 5, 6]; // 7 is the unsigned INT64.
const [DOUBLE, TEXT, DATE, INSTANT] = [8, 9, 10, 11];

/** By the protocol's code for a type. Each unsigned form follows its signed one. */
const INTEGERS: Readonly<Record<number, number>> = { 1: INT8, 2: INT16, 3: INT32, 8: INT64, 9: INT32 };
const TYPE = { double: 5, timestamp: 7, date: 10, datetime: 12, decimal: 246, tinyBlob: 249, string: 254 };
const UNSIGNED_FLAG = 32;

/** How a column is laid out in a row, or `undefined` if only the driver knows. */
function layoutOf({ columnType: type = 0, flags, encoding }: FieldPacket, field: Field): number | undefined {
  if (type >= TYPE.tinyBlob && type <= TYPE.string) return encoding === 'utf8' ? TEXT : undefined;
  if (type === TYPE.datetime || type === TYPE.timestamp)
    return field.kind === 'datetime' && !field.valueField.type.codec ? INSTANT : undefined;
  if (type === TYPE.decimal) return TEXT;
  if (type === TYPE.double) return DOUBLE;
  if (type === TYPE.date) return DATE;
  return type in INTEGERS ? INTEGERS[type] + ((flags as number) & UNSIGNED_FLAG ? 1 : 0) : undefined;
}

const int32 = (b: Buffer, at: number): number =>
  b[at] | (b[at + 1] << 8) | (b[at + 2] << 16) | (b[at + 3] << 24);

/** Past 2^53, digits. */
function int64(bytes: Buffer, at: number, signed: boolean): number | string {
  const high = int32(bytes, at + 4);
  const value = (int32(bytes, at) >>> 0) + (signed ? high : high >>> 0) * 2 ** 32;
  if (Number.isSafeInteger(value)) return value;
  return String(signed ? bytes.readBigInt64LE(at) : bytes.readBigUInt64LE(at));
}

const padded = (part: number, digits: number): string => String(part).padStart(digits, '0');

/** A length comes first, and the parts at the end that are 0 are left out. */
function dateText(bytes: Buffer, at: number): string {
  if (bytes[at] === 0) return '0000-00-00';
  return `${padded(bytes[at + 1] | (bytes[at + 2] << 8), 4)}-${padded(bytes[at + 3], 2)}-${padded(bytes[at + 4], 2)}`;
}

/** A day that the calendar lacks stays text, for the decoder to refuse. */
function instant(bytes: Buffer, at: number): Date | string {
  const length = bytes[at];
  const year = length === 0 ? 0 : bytes[at + 1] | (bytes[at + 2] << 8);
  const seconds = length < 7 ? 0 : bytes[at + 5] * 3600 + bytes[at + 6] * 60 + bytes[at + 7];
  const microseconds = length < 11 ? 0 : int32(bytes, at + 8);
  return instantFromParts(year, bytes[at + 3], bytes[at + 4], seconds, microseconds) ?? dateText(bytes, at);
}

/** The bytes that follow the first byte of a length, by how far that is past 251. */
const LENGTH_BYTES = [0, 2, 3, 8];

/** Fills in `row`, which starts as all NULL. */
function readRow(
  layouts: readonly number[],
  row: unknown[],
  { buffer: bytes, offset, end }: Packet,
): unknown[] {
  const count = layouts.length;
  // A header byte, then a bit for each NULL, after two that are unused.
  let at = offset + 1 + ((count + 9) >> 3);
  for (let column = 0; column < count; column++) {
    const layout = layouts[column];
    if (bytes[offset + 1 + ((column + 2) >> 3)] & (1 << ((column + 2) & 7))) continue;
    if (layout === TEXT) {
      let length = bytes[at++];
      if (length > 251) {
        const size = LENGTH_BYTES[length - 251];
        length = bytes.readUIntLE(at, Math.min(size, 6));
        at += size;
      }
      row[column] = bytes.utf8Slice(at, (at += length));
    } else if (layout >= DATE) {
      row[column] = layout === DATE ? dateText(bytes, at) : instant(bytes, at);
      at += 1 + bytes[at];
    } else if (layout >= INT64) {
      row[column] = layout === DOUBLE ? bytes.readDoubleLE(at) : int64(bytes, at, layout === INT64);
      at += 8;
    } else if (layout >= INT32) {
      row[column] = layout === UINT32 ? int32(bytes, at) >>> 0 : int32(bytes, at);
      at += 4;
    } else if (layout >= INT16) {
      row[column] = layout === UINT16 ? bytes.readUInt16LE(at) : bytes.readInt16LE(at);
      at += 2;
    } else {
      row[column] = layout === UINT8 ? bytes[at] : (bytes[at] << 24) >> 24;
      at += 1;
    }
  }
  if (at !== end) throw new Error('A row from the server does not have the length of its columns.');
  return row;
}

class RowParser {
  readonly #nulls: null[];

  constructor(private readonly layouts: readonly number[]) {
    this.#nulls = layouts.map(() => null);
  }

  next(packet: Packet): unknown[] {
    // A copy, since V8 may take the rows of a `new Array` for long-lived, and keep them all for a full collection.
    return readRow(this.layouts, this.#nulls.slice(), packet);
  }
}

/** Takes over reading the rows of a statement that has just been sent, if it knows the type of every column. */
export function readRowsOf(sent: object | undefined, fields: readonly Field[]): void {
  const command = sent as Command | undefined;
  const buildDriversParser = command?.buildParserFromFields;
  if (buildDriversParser === undefined || fields.length === 0) return;
  const build: typeof buildDriversParser = (columns, client) => {
    const layouts = columns.map((column, at) => fields[at] && layoutOf(column, fields[at]));
    if (layouts.includes(undefined)) return buildDriversParser.call(command, columns, client);
    return RowParser.bind(undefined, layouts as number[]);
  };
  // Not written in place: V8 takes such a function for a method and keeps it, with the rows, until a full collection.
  command!.buildParserFromFields = build;
}
