import {
  formatInstant,
  normalizeTime,
  parseInstant,
  singlePrecisionCodec,
  unreadable,
  type Codec,
  type Field,
} from '@plectrum/core/backend';
import { InstantCell, readInstant, readInteger, takingCellsOf } from './cells.js';
import { formatInterval, parseArray, parseBytes, parseInterval } from './parsers.js';

/** Days, and less than a day, of one sign. To the server a month is not 30 days, nor are 24 hours a day. */
const PLAIN_INTERVAL =
  /^(?:(?:\d{1,4} days? ?)?(?:(?:[01]\d|2[0-3]):[\d:.]+)?|(?:-\d{1,4} days? ?)?(?:-(?:[01]\d|2[0-3]):[\d:.]+)?)$/;

/** Values arrive as text. `standard` already reads numbers, times and instants from that. `type` is the `dbType`. */
export function codecFor(field: Field, standard: Codec, type = ''): Codec {
  switch (field.kind) {
    case 'integer':
      return { ...standard, decode: takingCellsOf(readInteger, standard.decode!) };
    case 'float':
      return /^(real|float4)$/.test(type) ? singlePrecisionCodec(standard) : standard;
    case 'text':
      // The padding of a fixed length means nothing to the server, whose functions all leave it out.
      return /^(char|character|bpchar) ?(\(\d+\))?$/.test(type)
        ? { decode: (text: string) => text.replace(/(?<! ) +$/, ''), isExact: true }
        : standard;
    case 'boolean':
      return {
        decode: (text: string) => text === 't' || (text !== 'f' && standard.decode!(text)),
        isExact: (text: string) => text === 't' || text === 'f',
      };
    case 'date':
      return {
        ...standard,
        decode: (text: string) => (text.endsWith(' BC') ? unreadable(field, text) : standard.decode!(text)),
      };
    case 'datetime': {
      const decode = (cell: InstantCell | string): unknown =>
        cell instanceof InstantCell
          ? (cell.toDate() ?? unreadable(field, { ...cell }))
          : standard.decode!(cell);
      return {
        encode: (date: Date) => `${formatInstant(date)}+00`,
        decode: takingCellsOf(readInstant, decode),
        isExact: true,
      };
    }
    case 'duration':
      return {
        isExact: (text: string) => PLAIN_INTERVAL.test(text),
        encode: formatInterval,
        decode: (text: string) => parseInterval(text) ?? unreadable(field, text),
      };
    case 'uuid':
      return {};
    case 'binary':
      return { decode: parseBytes, isExact: true };
    default:
      return standard;
  }
}

/** The type of a result's column. `declared` is false for a number without a stated precision. */
export interface ColumnType {
  readonly oid: number;
  readonly declared: boolean;
}

type Decoder = (text: string) => unknown;

const asText: Decoder = (text) => text;
const integer: Decoder = (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text));
const instant: Decoder = (text) => parseInstant(text) ?? text;

/** Built-in types: the OID in `pg_type`, that of its array type, and the decoder. */
const TYPES: readonly [number, number, Decoder][] = [
  [16, 1000, (text) => text === 't'],
  [17, 1001, parseBytes],
  [19, 1003, asText], // name
  [20, 1016, integer],
  [21, 1005, Number],
  [23, 1007, Number],
  [25, 1009, asText],
  [26, 1028, Number], // oid
  [114, 199, JSON.parse],
  [700, 1021, Number],
  [701, 1022, Number],
  [869, 1041, asText], // inet
  [1042, 1014, asText], // char
  [1043, 1015, asText], // varchar
  [1082, 1182, asText], // date
  [1083, 1183, (text) => normalizeTime(text) ?? text],
  [1114, 1115, instant],
  [1184, 1185, instant],
  [1186, 1187, (text) => parseInterval(text) ?? text],
  [1700, 1231, asText], // numeric
  [2950, 2951, asText], // uuid
  [3802, 3807, JSON.parse],
];
const NUMERIC = 1700;

/** Decodes a column of raw SQL. A type that is not listed stays text. */
export function decoderForType({ oid, declared }: ColumnType): Decoder | undefined {
  // The sum of 64-bit integers is a numeric, but it is an integer to whoever asked for it.
  if (oid === NUMERIC && !declared) return (text) => (/^-?\d+$/.test(text) ? integer(text) : text);
  const [own, , decode] = TYPES.find(([one, array]) => oid === one || oid === array) ?? [];
  return decode && (oid === own ? decode : (text) => parseArray(text, decode) ?? text);
}
