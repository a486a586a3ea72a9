// Raw SQL names tables and columns as the database has them, so the query must hold them under those names.
import { splitTableName } from '../../dialect/index.js';
import type { ModelMeta } from '../../meta/index.js';
import type { Select, TableSource, Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { childTerms, isSubquery, termsOf } from '../terms.js';
import { tableOf } from './joins.js';

const bareName = (table: string): string => splitTableName(table).at(-1)!.name.toLowerCase();

/** Whether SQL has a name as a whole word. */
function mentions(strings: readonly string[], name: string): boolean {
  const escaped = name.replace(/[^\w\s]/g, '\\$&');
  return new RegExp(`(?<![\\w$])${escaped}(?![\\w$])`, 'i').test(strings.join(' '));
}

/** Joins the tables of the parents whose columns raw SQL names. */
export function joinNamedParents(strings: readonly string[], reach: Reach): void {
  const { root, lift } = reach;
  if (lift || root.table.kind !== 'model') return;
  const isNamed = ({ localFields }: ModelMeta): boolean =>
    localFields.some(({ column }) => mentions(strings, column));
  for (const parent of root.meta.lineage.slice(0, -1))
    if (isNamed(parent)) tableOf(root, parent, reach).pinned = true;
}

function tableName({ table }: TableSource): string | undefined {
  if (table.kind === 'model') return bareName(table.meta.dbTable);
  return table.kind === 'named' ? bareName(table.name) : undefined;
}

/** Whether raw SQL in a query names a table. In a subquery that has the table too, it means that one's. */
function namesTable(select: Select, name: string): boolean {
  const seen = new Set<Term>(termsOf(select));
  for (const term of seen) {
    if (term.kind === 'raw' && mentions(term.strings, name)) return true;
    if (isSubquery(term) && term.select.sources.some((source) => tableName(source) === name)) continue;
    for (const child of childTerms(term)) seen.add(child);
  }
  return false;
}

/** Lets the first join of each table that raw SQL names keep that name, and stand for it in the `tables` of `extra`. */
export function keepNamedJoins(select: Select): void {
  const joins = select.sources.filter(({ hop }) => hop);
  const joined = joins.map(tableName);
  select.sources = select.sources.filter(
    (source) => source.table.kind !== 'named' || !joined.includes(tableName(source)),
  );
  for (const join of joins) join.keepsName = namesTable(select, tableName(join)!);
}
