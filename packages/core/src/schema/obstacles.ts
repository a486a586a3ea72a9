import { NotSupportedError } from '../errors/index.js';
import { familyOf } from './conversions.js';
import {
  isRetyped,
  type ColumnDefinition,
  type FoundTable,
  type TableChange,
  type Versions,
} from './definitions.js';
import type { ConstraintInfo, DependentInfo } from './introspection.js';
import { describeFound, findColumn, type NameConverter } from './matching.js';
import { bareName } from './names.js';
import { SqlText } from './sql-text.js';

// What a change would lose or break without a word, or stumble over half-way.

/** What happens to a column or a table. */
export type Effect = 'drop' | 'rename' | 'retype';

/** What looking for obstacles needs to know of the database. */
export interface ObstacleRules {
  readonly convert: NameConverter;
  /** Whether a generated column that is made anew loses its indexes and constraints. */
  readonly dropsWithColumn: boolean;
  isBlockedBy(dependent: DependentInfo, effect: Effect): boolean;
  /** The names of the tables that are dropped along with the changes. */
  readonly droppedTables: readonly string[];
}

const VERBS = { drop: 'dropped', rename: 'renamed', retype: 'given another type' };

function readsColumn({ columns, keys = [], include = [], condition }: ConstraintInfo, name: string): boolean {
  const expressions = [condition, ...keys.map((key) => key.expression)];
  return (
    [...columns, ...include, ...keys.map((key) => key.column)].includes(name) ||
    expressions.some((sql) => sql !== undefined && SqlText.read(sql).mentions(name))
  );
}

/** A plain index goes with its column, as does a constraint on that column alone. Any other is still needed. */
function lostWithColumns(change: TableChange, found: FoundTable, rules: ObstacleRules): string[] {
  const claimed = [...change.droppedObjects, ...change.keptObjects.map(({ before }) => before)];
  const unclaimed = found.constraints.filter((each) => !claimed.some((object) => object.found === each));
  const gone = change.droppedColumns.map(({ name }) => findColumn(found, name, rules.convert)?.name);
  const others = found.columns.filter(({ name }) => !gone.includes(name));
  return change.droppedColumns.flatMap(({ key }, position) => {
    const name = gone[position];
    const isRemade = change.addedColumns.some((added) => added.key === key);
    const isNeeded = (each: ConstraintInfo): boolean =>
      isRemade
        ? rules.dropsWithColumn
        : (each.kind !== 'index' || each.unique) && others.some((other) => readsColumn(each, other.name));
    return unclaimed
      .filter((each) => name !== undefined && readsColumn(each, name) && isNeeded(each))
      .map(
        (each) =>
          `Dropping '${name}' would lose ${describeFound(each)}, which the model lacks. Drop that first.`,
      );
  });
}

function blockedByDependents(
  change: TableChange,
  found: FoundTable,
  all: readonly TableChange[],
  { convert, isBlockedBy, droppedTables }: ObstacleRules,
): string[] {
  const isSameTable = (ours: string, theirs: string): boolean => convert(bareName(ours)) === bareName(theirs);
  const goesFirst = ({ from, name }: DependentInfo): boolean =>
    from !== undefined &&
    (droppedTables.some((table) => isSameTable(table, from.table)) ||
      all.some(
        ({ before, droppedObjects }) =>
          isSameTable(before.name, from.table) &&
          droppedObjects.some((object) => object.found?.name === name),
      ));
  const kept = (test: (column: Versions<ColumnDefinition>) => boolean): ColumnDefinition[] =>
    change.keptColumns.filter(test).map(({ before }) => before);
  const affected: Record<Effect, readonly ColumnDefinition[]> = {
    drop: change.droppedColumns,
    rename: kept(({ before, after }) => before.name !== after.name),
    retype: kept(isRetyped),
  };
  return found.dependents
    .filter((dependent) => !goesFirst(dependent))
    .flatMap((dependent) => {
      const { kind, name, from } = dependent;
      const what = from ? `the foreign key '${name}' of '${from.table}'` : `the ${kind} '${name}'`;
      const reason = (subject: string, effect: Effect): string =>
        `${subject} cannot be ${VERBS[effect]} while ${what} relies on it. Drop that first, and make it again afterwards.`;
      const losesTable =
        kind === 'view' && change.before.name !== change.after.name && isBlockedBy(dependent, 'rename');
      const effects = (['drop', 'rename', 'retype'] as const).filter((effect) =>
        isBlockedBy(dependent, effect),
      );
      return [
        ...(losesTable ? [reason('The table', 'rename')] : []),
        ...effects.flatMap((effect) =>
          affected[effect]
            .filter((column) => dependent.columns.includes(convert(column.name)))
            .map((column) => reason(`'${column.name}'`, effect)),
        ),
      ];
    });
}

/** What only the database knows of a column, and cannot come along to its new type. */
function lostWithTypes(change: TableChange, found: FoundTable, { convert }: ObstacleRules): string[] {
  return change.keptColumns.flatMap(({ before, after }) => {
    const actual = findColumn(found, before.name, convert);
    const declared = change.before.columns.find(({ key }) => key === before.key)!;
    const wanted = change.after.columns.find(({ key }) => key === after.key)!;
    if (!actual || before.type === after.type) return [];
    const changesKind = familyOf(before.field) !== familyOf(after.field);
    const lost = [
      (actual.domain ?? actual.enum) && declared.type !== before.type && `the type ${actual.type}`,
      changesKind && after.default !== wanted.default && `the default ${after.default}`,
      changesKind && after.onUpdate !== wanted.onUpdate && `ON UPDATE ${after.onUpdate}`,
    ];
    return lost
      .filter(Boolean)
      .map(
        (what) =>
          `'${before.name}' has ${what}, which the model lacks and ${after.type} cannot keep. Declare it in a migration of its own first.`,
      );
  });
}

/** A key that sets NULL needs a column that takes it. */
function lostWithNulls(
  { keptColumns, droppedObjects }: TableChange,
  found: FoundTable,
  { convert }: ObstacleRules,
): string[] {
  const required = keptColumns.filter(({ before, after }) => before.null && !after.null);
  const keys = found.constraints.filter(
    (key) => key.onDelete === 'SET NULL' && !droppedObjects.some((object) => object.found === key),
  );
  return required.flatMap(({ before: { name } }) =>
    keys
      .filter(({ columns }) => columns.includes(convert(name)))
      .map(
        (key) =>
          `'${name}' must take NULL while ${describeFound(key)} has ON DELETE SET NULL. Change that rule first.`,
      ),
  );
}

/** Throws, naming each thing that reconciled changes could not keep. */
export function requireNoObstacles(changes: readonly TableChange[], rules: ObstacleRules): void {
  for (const change of changes) {
    const { found } = change;
    if (!found) continue;
    const reasons = [
      ...lostWithColumns(change, found, rules),
      ...lostWithTypes(change, found, rules),
      ...lostWithNulls(change, found, rules),
      ...blockedByDependents(change, found, changes, rules),
    ];
    if (reasons.length > 0)
      throw new NotSupportedError(
        `The table '${change.before.name}' was left as it is. ${reasons.join(' ')}`,
      );
  }
}
