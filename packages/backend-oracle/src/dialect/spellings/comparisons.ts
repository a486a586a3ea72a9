import {
  bindValue,
  joinConditions,
  sql,
  Operand,
  type Call,
  type Field,
  type Spelling,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { asLob, isLob, isLong, narrowed } from '../lobs.js';

/** The most items that Oracle 19c takes in one list. */
const MOST_LISTED = 1000;
/** Longer lists travel as one JSON array, since a statement takes 65,535 parameters at most. */
const MOST_BOUND = 10 * MOST_LISTED;

const isEmpty = (value: unknown): boolean =>
  value === '' || (value instanceof Uint8Array && value.length === 0);
const anyOf = (conditions: readonly Sql[]): Sql =>
  conditions.length === 0 ? sql`1 = 0` : sql`(${joinConditions(conditions, 'OR')})`;

type Form = (value: Sql) => Sql;
const asItIs: Form = (value) => value;

const sameLob = (left: Operand, right: Operand, form = asItIs): Sql =>
  sql`DBMS_LOB.COMPARE(${form(asLob(left))}, ${form(asLob(right))}) = 0`;

/** Whether two values are equal, either of which may be a LOB. */
export function isSame(left: Operand, right: Operand, form = asItIs): Sql {
  return left.isLarge || right.isLarge ? sameLob(left, right, form) : sql`${form(left)} = ${form(right)}`;
}

/** The empty string is stored as NULL, and so is found as NULL. */
function equals({ args: [left, right] }: Call, form: Form): Sql {
  const plain = isSame(left, right, form);
  if (left.isEmptyIfNull && right.isEmptyIfNull && !right.isValue)
    return sql`(${plain} OR ${left} IS NULL AND ${right} IS NULL)`;
  if (!right.isValue || !['text', 'binary'].includes(right.field.kind)) return plain;
  return right.expand((value) => {
    if (isEmpty(value)) return sql`${left} IS NULL`;
    return isLong(value) ? sameLob(left, right, form) : plain;
  });
}

function sortable(value: Operand, { operations }: Call): Sql {
  if (!value.isLarge) return value;
  if (isLob(value.field)) throw operations.notSupported(`comparing ${value.field}, which is a LOB, by order`);
  return narrowed(value, operations);
}

/** To other databases, empty text comes before any other. */
function compare(call: Call, operator: string, bound: Operand): Sql {
  const [left] = call.args;
  const plain = sql`${sortable(left, call)} ${sql.raw(operator)} ${sortable(bound, call)}`;
  if (!bound.isValue || bound.field.kind !== 'text') return plain;
  const [isNull, isPresent] = [sql`${left} IS NULL`, sql`${left} IS NOT NULL`];
  const withEmpty = (condition: Sql): Sql =>
    left.isEmptyIfNull ? sql`(${condition} OR ${isNull})` : condition;
  return bound.expand((value) => {
    // The cell of a page's cursor follows the order of the rows, in which NULL is last.
    if (typeof value !== 'string') return plain;
    if (value !== '') return operator.startsWith('<') ? withEmpty(plain) : plain;
    if (operator === '<') return sql`1 = 0`;
    return operator === '>' ? isPresent : withEmpty(operator === '>=' ? isPresent : sql`1 = 0`);
  });
}

const ordered =
  (operator: string): Spelling =>
  (call) =>
    compare(call, operator, call.args[1]);

const range: Spelling = (call) => {
  const [value, low, high] = call.args;
  if (value.field.kind !== 'text') return sql`${sortable(value, call)} BETWEEN ${low} AND ${high}`;
  return sql`(${compare(call, '>=', low)} AND ${compare(call, '<=', high)})`;
};

/** Lists of at most 1,000, each padded to a power of two, so that lists of all lengths share a few statements. */
function inLists(left: Sql, items: readonly Sql[]): Sql[] {
  const lists: Sql[] = [];
  for (let start = 0; start < items.length; start += MOST_LISTED) {
    const part = items.slice(start, start + MOST_LISTED);
    const length = Math.min(MOST_LISTED, 2 ** Math.ceil(Math.log2(part.length)));
    lists.push(sql`${left} IN (${sql.join(Array.from({ length }, (_, at) => part[at] ?? part.at(-1)))})`);
  }
  return lists;
}

function inJsonTable({ operations }: Call, left: Operand, field: Field, items: readonly unknown[]): Sql {
  const encode = operations.encoder(field);
  const json = bindValue(JSON.stringify(items.map((item) => String(encode(item)))));
  // The placeholder's conversion, applied to the column of the table instead.
  const converted = operations.placeholder(0, field, 'free').replace(/:p0\b/, 'item');
  const table = sql`JSON_TABLE(${json}, '$[*]' ERROR ON ERROR COLUMNS (item VARCHAR2(4000) PATH '$'))`;
  return sql`${left} IN (SELECT ${sql.raw(converted)} FROM ${table})`;
}

const isIn: Spelling = (call) => {
  const [left, list] = call.args;
  return list.expand((all: unknown[]) => {
    const bind = (item: unknown): Sql => bindValue(item, list.field);
    const needsLob = (item: unknown): boolean => left.isLarge || isLong(item);
    const items = all.filter((item) => !isEmpty(item));
    const listed = items.filter((item) => !needsLob(item));
    // JSON has no bytes.
    const travelsAsJson =
      listed.length > MOST_BOUND && !(call.operations.encoder(list.field)(listed[0]) instanceof Uint8Array);
    return anyOf([
      ...(travelsAsJson ? [inJsonTable(call, left, list.field, listed)] : inLists(left, listed.map(bind))),
      ...items
        .filter(needsLob)
        .map((item) =>
          sameLob(left, Object.assign(new Operand([bind(item)], list.field), { isLarge: isLong(item) })),
        ),
      ...(items.length < all.length ? [sql`${left} IS NULL`] : []),
    ]);
  });
};

export const COMPARISONS = {
  exact: (call) => equals(call, (value) => value),
  iexact: (call) => equals(call, (value) => call.operations.foldCase(value)),
  gt: ordered('>'),
  gte: ordered('>='),
  lt: ordered('<'),
  lte: ordered('<='),
  range,
  notTrue: ({ args: [condition] }) => sql`CASE WHEN ${condition} THEN 1 ELSE 0 END = 0`,
  in: isIn,
  inUntyped: ({ args: [left, list] }) =>
    list.expand((items: unknown[]) =>
      anyOf(
        inLists(
          left,
          items.map((item) => sql`${item}`),
        ),
      ),
    ),
  inQuery({ args, operations }) {
    const [columns, query] = [args.slice(0, -1), args.at(-1)!];
    if (args.some(({ isLarge }) => isLarge))
      throw operations.notSupported(
        "'in' with a subquery on a TextField or its like, which is a LOB. Use Exists()",
      );
    return sql`${columns.length > 1 ? sql`(${sql.join(columns)})` : columns[0]} IN ${query}`;
  },
  inRows: ({ args, options }) =>
    args.at(-1)!.expand((rows: unknown[][]) => {
      const tuple = (row: unknown[]): Sql =>
        sql`(${sql.join(row.map((item, at) => bindValue(item, options.fields[at])))})`;
      return anyOf(inLists(sql`(${sql.join(args.slice(0, -1))})`, rows.map(tuple)));
    }),
} satisfies Spellings;
