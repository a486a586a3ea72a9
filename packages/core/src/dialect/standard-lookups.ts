import { COMPUTED, type Field } from '../fields/index.js';
import { bindValue, joinConditions, sql, type Spelling, type Sql } from '../sql/index.js';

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

/**
 * The conditions that core can ask for. Each is NULL or false when an argument is NULL, except `isnull` and
 * `notTrue`. Text lookups always get text on both sides, and those without an `i` must respect case.
 *
 * Standard SQL has no spelling for these, so a backend registers its own:
 * - `regex`, `iregex` (text, pattern).
 * - `jsonExact` (json, json): equal as values, whatever the order of keys, the spacing or `1.0` for `1`.
 * - `jsonIn` (json, list), as `in` but by `jsonExact`.
 * - `jsonContains`, `jsonContainedBy` (json, json), where `features.supportsJsonContains`.
 * - `jsonHasKey` (json, text value); `jsonHasKeys`, `jsonHasAnyKeys` (json, list of text, never empty).
 */
export const STANDARD_LOOKUPS: Readonly<Record<string, Spelling>> = {
  exact: compare('='),
  gt: compare('>'),
  gte: compare('>='),
  lt: compare('<'),
  lte: compare('<='),
  range: ({ args: [left, low, high] }) => sql`${left} BETWEEN ${low} AND ${high}`,
  isnull: ({ args: [left] }) => sql`${left} IS NULL`,
  notnull: ({ args: [left] }) => sql`${left} IS NOT NULL`,
  // Gets a condition, and is true where that is false or NULL.
  notTrue: ({ args: [condition] }) => sql`(${condition}) IS NOT TRUE`,

  iexact: ({ args: [left, right], operations }) =>
    sql`${operations.foldCase(left)} = ${operations.foldCase(right)}`,
  contains: like('%', '%', false),
  icontains: like('%', '%', true),
  startswith: like('', '%', false),
  istartswith: like('', '%', true),
  endswith: like('%', '', false),
  iendswith: like('%', '', true),

  // The list is a value: an array, perhaps empty, of parsed items of `list.field`, none of them null.
  // A backend that can bind it whole does so with `list.mapValue` and `operations.encoder(list.field)`.
  in: ({ args: [left, list] }) =>
    list.expand((items: unknown[]) =>
      items.length === 0
        ? sql`1 = 0`
        : sql`${left} IN (${sql.join(items.map((item) => bindValue(item, list.field)))})`,
    ),
  // Beside raw SQL that has no type, each item has the type that its JavaScript type suggests.
  inUntyped: ({ args: [left, list] }) =>
    list.expand((items: unknown[]) =>
      items.length === 0 ? sql`1 = 0` : sql`${left} IN (${sql.join(items)})`,
    ),
  // For a composite key: its columns, then a list of rows whose types are `options.fields`.
  inRows: ({ args, options }) =>
    args.at(-1)!.expand((rows: unknown[][]) => {
      const fields = options.fields as Field[];
      const matches = rows.map((row) =>
        sql.join(
          row.map((item, i) => sql`${args[i]} = ${bindValue(item, fields[i])}`),
          ' AND ',
        ),
      );
      return rows.length === 0 ? sql`1 = 0` : sql`(${joinConditions(matches, 'OR')})`;
    }),
  // One column or several, then a subquery in brackets.
  inQuery: ({ args }) =>
    sql`${args.length > 2 ? sql`(${sql.join(args.slice(0, -1))})` : args[0]} IN ${args.at(-1)}`,
};
