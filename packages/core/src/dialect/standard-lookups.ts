import { COMPUTED, type Field } from '../fields/index.js';
import type { OrderedLookups, PatternLookups } from '../signatures/columns.js';
import { bindValue, joinConditions, sql, type Call, type Spelling, type Sql } from '../sql/index.js';

const compare =
  (operator: string): Spelling =>
  ({ args: [left, right] }) =>
    sql`${left} ${sql.raw(operator)} ${right}`;

/** `LIKE`, with the operand's own wildcards escaped. `!` escapes, since databases disagree on backslashes. */
function like(before: '%' | '', after: '%' | '', foldCase: boolean): Spelling {
  return ({ args: [left, right], operations }) => {
    const pattern = right.isValue
      ? right.mapValue((text: string) => before + text.replace(/[!%_]/g, '!$&') + after, COMPUTED.text)
      : operations.concatenate([
          ...(before ? [sql`'%'`] : []),
          sql`REPLACE(REPLACE(REPLACE(${right}, '!', '!!'), '%', '!%'), '_', '!_')`,
          ...(after ? [sql`'%'`] : []),
        ]);
    const fold = (text: Sql): Sql => (foldCase ? operations.foldCase(text) : text);
    return sql`${fold(left)} LIKE ${fold(pattern)} ESCAPE '!'`;
  };
}

/** The lookups that compare two values of one type. */
export const COMPARISONS = {
  exact: compare('='),
  gt: compare('>'),
  gte: compare('>='),
  lt: compare('<'),
  lte: compare('<='),
} satisfies Record<'exact' | Exclude<keyof OrderedLookups<unknown>, 'range'>, Spelling>;

/** The lookups that get text on both sides. Those without an `i` must respect case. */
export const TEXT_LOOKUPS = {
  iexact: ({ args: [left, right], operations }: Call): Sql =>
    sql`${operations.foldCase(left)} = ${operations.foldCase(right)}`,
  contains: like('%', '%', false),
  icontains: like('%', '%', true),
  startswith: like('', '%', false),
  istartswith: like('', '%', true),
  endswith: like('%', '', false),
  iendswith: like('%', '', true),
  regex: undefined,
  iregex: undefined,
} satisfies Record<keyof PatternLookups | 'contains', Spelling | undefined>;

export type ComparisonName = keyof typeof COMPARISONS;
export type TextLookupName = keyof typeof TEXT_LOOKUPS;

export const isComparison = (name: string): name is ComparisonName => Object.hasOwn(COMPARISONS, name);
export const isTextLookup = (name: string): name is TextLookupName => Object.hasOwn(TEXT_LOOKUPS, name);

/** The conditions that core can ask for. Each is NULL or false when an argument is, except `isnull` and `notTrue`. */
export const STANDARD_LOOKUPS = {
  ...COMPARISONS,
  ...TEXT_LOOKUPS,
  range: ({ args: [left, low, high] }: Call): Sql => sql`${left} BETWEEN ${low} AND ${high}`,
  isnull: ({ args: [left] }: Call): Sql => sql`${left} IS NULL`,
  notnull: ({ args: [left] }: Call): Sql => sql`${left} IS NOT NULL`,
  // Gets a condition, and is true where that is false or NULL.
  notTrue: ({ args: [condition] }: Call): Sql => sql`(${condition}) IS NOT TRUE`,

  // The list is a value: an array, perhaps empty, of parsed items of `list.field`, none of them null.
  // A backend that can bind it whole does so with `list.mapValue` and `operations.encoder(list.field)`.
  in: ({ args: [left, list] }: Call): Sql =>
    list.expand((items: unknown[]) =>
      items.length === 0
        ? sql`1 = 0`
        : sql`${left} IN (${sql.join(items.map((item) => bindValue(item, list.field)))})`,
    ),
  // Beside raw SQL that has no type, each item has the type that its JavaScript type suggests.
  inUntyped: ({ args: [left, list] }: Call): Sql =>
    list.expand((items: unknown[]) =>
      items.length === 0 ? sql`1 = 0` : sql`${left} IN (${sql.join(items)})`,
    ),
  // For a composite key: its columns, then a list of rows whose types are `options.fields`.
  inRows: ({ args, options: { fields } }: Call<{ fields: Field[] }>): Sql =>
    args.at(-1)!.expand((rows: unknown[][]) => {
      const matches = rows.map((row) =>
        sql.join(
          row.map((item, i) => sql`${args[i]} = ${bindValue(item, fields[i])}`),
          ' AND ',
        ),
      );
      return rows.length === 0 ? sql`1 = 0` : sql`(${joinConditions(matches, 'OR')})`;
    }),
  // One column or several, then a subquery in brackets.
  inQuery: ({ args }: Call): Sql =>
    sql`${args.length > 2 ? sql`(${sql.join(args.slice(0, -1))})` : args[0]} IN ${args.at(-1)}`,
};
