import {
  bindValue,
  joinConditions,
  sql,
  type Call,
  type Field,
  type Operand,
  type Spelling,
  type Spellings,
  type Sql,
} from '@plectrum/core/backend';
import { isLob } from '../codecs.js';

/** The most items that Oracle 19c takes in one list. */
const MOST_LISTED = 1000;
/** Longer lists travel as one JSON array, since a statement takes 65,535 parameters at most. */
const MOST_BOUND = 10 * MOST_LISTED;

const isEmpty = (value: unknown): boolean =>
  value === '' || (value instanceof Uint8Array && value.length === 0);
const anyOf = (conditions: readonly Sql[]): Sql =>
  conditions.length === 0 ? sql`1 = 0` : sql`(${joinConditions(conditions, 'OR')})`;

function sameLob({ kind }: Field, left: Sql, right: Sql): Sql {
  const convert = sql.raw(kind === 'binary' ? 'TO_BLOB' : 'TO_NCLOB');
  return sql`DBMS_LOB.COMPARE(${left}, ${convert}(${right})) = 0`;
}

/** The empty string is stored as NULL, and so is found as NULL. */
function equals({ args: [left, right] }: Call, form: (value: Sql) => Sql): Sql {
  const [lob, other] =
    isLob(left.field) || !isLob(right.field) || right.isValue ? [left, right] : [right, left];
  const plain =
    isLob(lob.field) && !lob.isValue
      ? sameLob(lob.field, form(lob), form(other))
      : sql`${form(left)} = ${form(right)}`;
  if (!right.isValue || !['text', 'binary'].includes(right.field.kind)) return plain;
  return right.expand((value) => (isEmpty(value) ? sql`${left} IS NULL` : plain));
}

const ordered =
  (operator: string): Spelling =>
  ({ args: [left, ...others], operations }) => {
    if (isLob(left.field)) throw operations.notSupported(`comparing ${left.field}, which is a LOB, by order`);
    return sql`${left} ${sql.raw(operator)} ${sql.join(others, ' AND ')}`;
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
    const items = all.filter((item) => !isEmpty(item));
    const empty = items.length < all.length ? [sql`${left} IS NULL`] : [];
    if (items.length > MOST_BOUND && !isLob(left.field))
      return anyOf([inJsonTable(call, left, list.field, items), ...empty]);
    const bound = items.map((item) => bindValue(item, list.field));
    const tests = isLob(left.field)
      ? bound.map((item) => sameLob(left.field, left, item))
      : inLists(left, bound);
    return anyOf([...tests, ...empty]);
  });
};

export const COMPARISONS = {
  exact: (call) => equals(call, (value) => value),
  iexact: (call) => equals(call, (value) => call.operations.foldCase(value)),
  gt: ordered('>'),
  gte: ordered('>='),
  lt: ordered('<'),
  lte: ordered('<='),
  range: ordered('BETWEEN'),
  notTrue: ({ args: [condition] }) => sql`CASE WHEN ${condition} THEN 1 ELSE 0 END = 0`,
  in: isIn,
  inRows: ({ args, options }) =>
    args.at(-1)!.expand((rows: unknown[][]) => {
      const tuple = (row: unknown[]): Sql =>
        sql`(${sql.join(row.map((item, at) => bindValue(item, options.fields[at])))})`;
      return anyOf(inLists(sql`(${sql.join(args.slice(0, -1))})`, rows.map(tuple)));
    }),
} satisfies Spellings;
