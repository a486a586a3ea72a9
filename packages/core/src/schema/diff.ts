// Works out, without a database, what must happen to turn tables into their next versions.
import {
  isRetyped,
  type ColumnDefinition,
  type TableChange,
  type TableDefinition,
  type TableObject,
  type Versions,
} from './definitions.js';
import type { SchemaFeatures } from './features.js';
import { hasSameRules } from './key-rules.js';

/** A table that stays, with what the caller knows and the two definitions cannot tell. */
export interface TableVersions extends Versions<TableDefinition> {
  /** The new key of each column whose key changed. */
  readonly renamedKeys: ReadonlyMap<string, string>;
  readonly fills: ReadonlyMap<string, string>;
}

/** What the comparison needs to know of the database. */
export interface DiffRules extends SchemaFeatures {
  quote(name: string): string;
  /** Whether a generated column can become a plain one in place. */
  canDropExpression(column: ColumnDefinition): boolean;
}

type ColumnChanges = Pick<TableChange, 'droppedColumns' | 'addedColumns' | 'keptColumns'>;
type ObjectChanges = Pick<TableChange, 'droppedObjects' | 'addedObjects' | 'keptObjects'>;

/** `sql` as it reads after the columns have been renamed. */
function withNewNames(sql: string, columns: readonly Versions<ColumnDefinition>[], rules: DiffRules): string {
  const renamed = columns.filter(({ before, after }) => before.name !== after.name);
  // One pass, so that a name that is both an old and a new one is replaced once.
  const replace = (text: string, [column, ...others]: typeof renamed): string =>
    column
      ? text
          .split(rules.quote(column.before.name))
          .map((piece) => replace(piece, others))
          .join(rules.quote(column.after.name))
      : text;
  return replace(sql, renamed);
}

function compareColumns({ before, after, renamedKeys }: TableVersions, rules: DiffRules): ColumnChanges {
  const paired = before.columns.flatMap((old) => {
    const next = after.columns.find(({ key }) => key === (renamedKeys.get(old.key) ?? old.key));
    return next ? [{ before: old, after: next }] : [];
  });
  // A generated column holds nothing of its own, so one that changes is made anew. So is one that reads a
  // column whose type changes, which databases refuse while it is there.
  const keptColumns = paired.filter((column) => {
    const [old, next] = [column.before.generated, column.after.generated];
    if (!old) return !next;
    if (!next) return rules.canDropExpression(column.before);
    const expression = rules.renamesInExpressions
      ? withNewNames(old.expression, paired, rules)
      : old.expression;
    const readsRetyped = paired.some(
      (read) => isRetyped(read) && expression.includes(rules.quote(read.after.name)),
    );
    return (
      expression === next.expression && old.stored === next.stored && !isRetyped(column) && !readsRetyped
    );
  });
  return {
    keptColumns,
    droppedColumns: before.columns.filter((old) => !keptColumns.some((kept) => kept.before === old)),
    addedColumns: after.columns.filter((next) => !keptColumns.some((kept) => kept.after === next)),
  };
}

function pairObjects(
  { before, after }: Versions<TableDefinition>,
  wanted: (object: TableObject) => boolean,
  survivesAs: (old: TableObject, next: TableObject) => boolean,
): ObjectChanges {
  const [dropped, added] = [before, after].map((table) => new Set(table.objects.filter(wanted)));
  const keptObjects: Versions<TableObject>[] = [];
  // Equal names pair up first, so that of two like indexes the one that was removed is the one that goes.
  for (const byName of [true, false]) {
    for (const old of dropped) {
      const isCandidate = (next: TableObject): boolean =>
        next.kind === old.kind && (byName ? next.name === old.name : !!next.name === !!old.name);
      const next = [...added].find((object) => isCandidate(object) && survivesAs(old, object));
      if (!next) continue;
      keptObjects.push({ before: old, after: next });
      dropped.delete(old);
      added.delete(next);
    }
  }
  return { keptObjects, droppedObjects: [...dropped], addedObjects: [...added] };
}

function compareAllButForeignKeys(table: TableVersions, rules: DiffRules): TableChange {
  const columns = compareColumns(table, rules);
  const objects = pairObjects(
    table,
    ({ kind }) => kind !== 'foreignKey',
    (old, next) => {
      if (columns.droppedColumns.some(({ name }) => old.body.includes(rules.quote(name)))) return false;
      const follows = rules.renamesInExpressions || (old.kind !== 'check' && old.columns.length > 0);
      const body = follows ? withNewNames(old.body, columns.keptColumns, rules) : old.body;
      return old.modifier === next.modifier && body === next.body;
    },
  );
  return { ...table, ...columns, ...objects };
}

function compareForeignKeys(
  change: TableChange,
  all: readonly TableChange[],
  rules: DiffRules,
): ObjectChanges {
  const columnOf = (table: TableChange, name: string): Versions<ColumnDefinition> | undefined =>
    table.keptColumns.find(({ before }) => before.name === name);

  return pairObjects(
    change,
    ({ kind }) => kind === 'foreignKey',
    (old, next) => {
      const column = columnOf(change, old.columns[0]);
      if (column?.after.name !== next.columns[0] || isRetyped(column)) return false;
      if (!hasSameRules(old, next)) return false;
      const losesIndex = change.droppedObjects.some(({ columns }) => columns[0] === old.columns[0]);
      if (losesIndex && rules.foreignKeysHoldIndexes) return false;

      const [from, to] = [old.references!, next.references!];
      const target = all.find(({ before }) => before.name === from.table);
      if (!target) return from.table === to.table && from.column === to.column;
      const key = columnOf(target, from.column);
      if (target.after.name !== to.table || key?.after.name !== to.column) return false;
      const losesKey = target.droppedObjects.some(
        ({ kind, columns }) => (kind === 'primaryKey' || kind === 'unique') && columns.join() === from.column,
      );
      return !losesKey && !isRetyped(key) && key.before.identity === key.after.identity;
    },
  );
}

/** The change to each table. They are compared together, because a foreign key depends on its target. */
export function compareTables(tables: readonly TableVersions[], rules: DiffRules): TableChange[] {
  const changes = tables.map((table) => compareAllButForeignKeys(table, rules));
  return changes.map((change) => {
    const keys = compareForeignKeys(change, changes, rules);
    return {
      ...change,
      droppedObjects: [...keys.droppedObjects, ...change.droppedObjects],
      addedObjects: [...change.addedObjects, ...keys.addedObjects],
      keptObjects: [...change.keptObjects, ...keys.keptObjects],
    };
  });
}
