import {
  IntegerField,
  ValidationError,
  type Column,
  type CommonFieldOptions,
  type FieldWith,
  type IntegerColumn,
} from '@plectrum/core';
import {
  bindValue,
  COMPUTED,
  defineField,
  defineLookup,
  defineOptions,
  defineTransform,
  Field,
  sql,
  unreadable,
  type Codec,
  type DatabaseOperations,
  type PathStep,
  type Spelling,
  type Sql,
} from '@plectrum/core/backend';
import { castTo, MODULE, onPostgres } from './shared.js';

const POSITION = IntegerField();

const itemOf = (array: Field): Field => array.options.baseField as Field;
const isArray = (field: Field): boolean => field.is('ArrayField');
const innermost = (field: Field): Field => (isArray(field) ? innermost(itemOf(field)) : field);

/** Applies `check` to each item, and says in an error which one it was. */
function eachItem<T>(items: readonly unknown[], check: (item: unknown) => T): T[] {
  return Array.from(items, (item, i) => {
    try {
      return check(item);
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      throw new ValidationError(
        Object.values(error.errors)
          .flat()
          .map((message) => `Item ${i}: ${message}`)
          .join(' '),
      );
    }
  });
}

/** Tells which items are the same once they have been read and written again. `undefined` if all are. */
function exactnessOf(item: Field, operations: DatabaseOperations): ((text: unknown) => boolean) | undefined {
  const { type } = item.valueField;
  const { decode, isExact = decode === undefined } = type.codec?.(item, operations) ?? operations.codec(item);
  if (isExact === false || type.fromDatabase) return (text) => text === null;
  return isExact === true ? undefined : (text) => text === null || isExact(text as never);
}

function codec(field: Field, operations: DatabaseOperations): Codec {
  const { parseArray } = operations as {
    parseArray?: (text: string, decode: (item: string) => unknown) => unknown[] | undefined;
  };
  if (!parseArray) throw operations.notSupported('arrays');
  const encodeItem = operations.encoder(itemOf(field));
  const decodeItem = operations.decoder(innermost(field)) ?? ((item: string) => item);
  const isExactItem = exactnessOf(innermost(field), operations);
  const itemsOf = (text: string): unknown[] =>
    parseArray.call(operations, text, (item) => item)!.flat(Infinity);
  return {
    encode: (items: unknown[]) => items.map((item) => (item === null ? null : encodeItem(item))),
    decode: (text: string) => parseArray.call(operations, text, decodeItem) ?? unreadable(field, text),
    // An array that starts at another index than 1 has its bounds in front.
    isExact: (text: string) =>
      text.startsWith('{') && (isExactItem === undefined || itemsOf(text).every(isExactItem)),
  };
}

/** Both sides must have one type exactly: PostgreSQL has no `varchar[] @> text[]`. */
function comparison(name: string, operator: string): PathStep {
  const spelling: Spelling = ({ args: [left, right], operations }) =>
    sql`${left} ${sql.raw(operator)} ${right.isValue ? right : castTo(right, left.field, operations)}`;
  return defineLookup({ name, sql: onPostgres(spelling) });
}

/** Positions count from 0 in paths, and from 1 in SQL. */
const position = (index: unknown): Sql => bindValue((index as number) + 1, POSITION);

const index = defineTransform({
  name: 'index',
  match: (name) => (/^\d{1,9}$/.test(name) ? { index: Number(name) } : undefined),
  // A row of a nested array is no value to PostgreSQL, so the next subscript must follow with no brackets between.
  output: ([array]) =>
    isArray(itemOf(array)) ? arrayOf(itemOf(itemOf(array)), { isRow: true }) : itemOf(array),
  sql: onPostgres<Spelling>(
    ({ args: [array], options }) =>
      sql`${array.field.options.isRow ? array : sql`(${array})`}[${position(options.index)}]`,
  ),
});

const slice = defineTransform({
  name: 'slice',
  match(name) {
    const bounds = /^(\d{1,9})_(\d{1,9})$/.exec(name);
    return bounds ? { start: Number(bounds[1]), last: Number(bounds[2]) - 1 } : undefined;
  },
  sql: onPostgres<Spelling>(
    ({ args: [array], options }) => sql`(${array})[${position(options.start)}:${position(options.last)}]`,
  ),
});

const len = defineTransform({
  name: 'len',
  output: COMPUTED.integer,
  sql: onPostgres<Spelling>(
    ({ args: [array] }) => sql`COALESCE(ARRAY_LENGTH(${array}, 1), CARDINALITY(${array}))`,
  ),
});

/** What may follow an array in a path: a lookup, `len`, an index such as `0`, or a slice such as `0_2`. */
export interface ArrayLookups<Item, ItemLookups> {
  contains: readonly Item[];
  containedBy: readonly Item[];
  overlap: readonly Item[];
  len: IntegerColumn;
  [index: `${number}`]: Column<Item | null, ItemLookups>;
  [slice: `${number}_${number}`]: Column<Item[], ArrayLookups<Item, ItemLookups>>;
}

type ArrayFieldFunction = <
  Item,
  ItemLookups,
  const Options extends CommonFieldOptions<NoInfer<Item>[], readonly NoInfer<Item>[]> & { size?: number } =
    {},
>(
  baseField: Column<Item, ItemLookups>,
  options?: Options,
) => FieldWith<Item[], ArrayLookups<Item, ItemLookups>, Options>;

/**
 * A list of values of another field. The items have that field's JavaScript type.
 *
 * @example
 * tags: ArrayField(CharField({ maxLength: 20 }), { default: [] })
 */
export const ArrayField: ArrayFieldFunction = defineField<ArrayFieldFunction>({
  name: 'ArrayField',
  module: MODULE,
  kind: 'array',
  positional: ['baseField'],
  options: defineOptions<{ size?: number }>({ size: true }),
  dbType: onPostgres(
    (field: Field, operations: DatabaseOperations) => `${operations.columnType(itemOf(field))}[]`,
  ),
  lookups: [
    comparison('contains', '@>'),
    comparison('containedBy', '<@'),
    comparison('overlap', '&&'),
    len,
    index,
    slice,
  ],
  operators: {
    slice: onPostgres<Spelling>(
      ({ args: [array], options: { start, end } }) =>
        sql`(${array})[${position(start)}:${end === undefined ? sql`` : bindValue(end, POSITION)}]`,
    ),
  },
  codec,
  jsonSchema: (field, describe) => ({
    type: 'array',
    items: describe(itemOf(field)),
    maxItems: field.options.size,
  }),
  parse(value, field) {
    if (!Array.isArray(value)) throw new ValidationError('Expected an array.');
    return eachItem(value, (item) => (item === null ? null : itemOf(field).parse(item)));
  },
  fit(items: unknown[], field) {
    eachItem(items, (item) => itemOf(field).clean(item));
    if (isArray(itemOf(field)) && new Set(items.map((row) => (row as unknown[] | null)?.length)).size > 1) {
      throw new ValidationError('The rows of a nested array must all have the same length.');
    }
  },
  validate(items: unknown[], field) {
    const { size = Infinity } = field.options as { size?: number };
    if (items.length > size)
      throw new ValidationError(`At most ${size} items fit, and this has ${items.length}.`);
    const base = itemOf(field);
    const allowed = base.choices?.map(([choice]) => base.parse(choice));
    eachItem(items, (item) => {
      if (item === null) return;
      if (allowed && !allowed.includes(item)) throw new ValidationError('It is not one of the choices.');
      base.type.validate?.(item as never, base);
    });
  },
  check(field) {
    const base: unknown = itemOf(field);
    if (!(base instanceof Field) || base.type.positional?.includes('to')) {
      return [
        'ArrayField takes the field of its items, which cannot be a relation: ArrayField(IntegerField()).',
      ];
    }
    return (base.type.check?.(base) ?? []).map((problem) => `Its items: ${problem}`);
  },
});

/** The type of an array that a query computes. `isRow` marks one row of a nested array. */
export function arrayOf(baseField: Field, options: { isRow?: true } = {}): Field {
  return new Field(ArrayField(POSITION).type, { ...options, baseField });
}
