import {
  membersOf,
  type ColumnDefinition,
  type TableChange,
  type TableObject,
  type Versions,
} from '@plectrum/core/backend';

// Which changes hold up other work: https://www.postgresql.org/docs/current/sql-altertable.html#SQL-ALTERTABLE-NOTES

const REWRITES = 'rewrites the table, and blocks reads and writes meanwhile';
const IN_STEPS = 'add a new column, fill it in batches, and switch to it';
/** A default that differs by row cannot be kept once in the catalogue. */
const VOLATILE = /\b(random|\w*uuid\w*|clock_timestamp|timeofday|nextval)\s*\(/i;

/** Whether the stored bytes are already right for the new type, as when a limit is only raised. */
function keepsBytes({ before, after }: Versions<ColumnDefinition>): boolean {
  const [old, next] = [before, after].map(({ type }) => {
    const [, name, size = Infinity, scale] =
      /^(varchar|text|numeric)(?:\((\d+)(?:, ?(\d+))?\))?$/.exec(type) ?? [];
    return { name: name === 'text' ? 'varchar' : name, size: Number(size), scale };
  });
  const keepsScale = old.scale === next.scale || next.size === Infinity;
  return old.name !== undefined && old.name === next.name && old.size <= next.size && keepsScale;
}

/** Whether an enum's old values are no longer all there, in their order. */
function losesMembers({ before, after }: Versions<ColumnDefinition>): boolean {
  const old = (membersOf(before.field) ?? []).map((member) => after.renamedValues?.get(member) ?? member);
  const kept = (membersOf(after.field) ?? old).filter((member) => old.includes(member));
  return JSON.stringify(old) !== JSON.stringify(kept);
}

function ofKeptColumn(column: Versions<ColumnDefinition>): (string | false)[] {
  const { before, after } = column;
  return [
    before.type !== after.type &&
      !keepsBytes(column) &&
      `Changing the type of ${after.name} ${REWRITES}. Safer: ${IN_STEPS}.`,
    before.type === after.type &&
      losesMembers(column) &&
      `Removing or moving a value of ${after.type} rewrites every table that has the type, and blocks reads and writes meanwhile. Safer: leave the value in place, and stop writing it.`,
    before.collation !== after.collation &&
      `Changing the collation of ${after.name} builds its indexes again, and blocks reads and writes meanwhile. Safer: ${IN_STEPS}.`,
    before.null &&
      !after.null &&
      `Making ${after.name} required reads every row, and blocks reads and writes meanwhile. Safer: first add a check that ` +
        'it is not null with AddConstraintNotValid and ValidateConstraint, which spares that scan.',
  ];
}

function ofNewColumn(
  { name, generated, identity, default: initial }: ColumnDefinition,
  fill = initial,
): string | false {
  const isComputed = generated?.stored === true || identity !== undefined || VOLATILE.test(fill ?? '');
  return (
    isComputed && `Adding ${name} ${REWRITES}. Safer: add a plain nullable column, and fill it in batches.`
  );
}

function ofNewObject(object: TableObject, concurrently: boolean): string | false {
  const { kind, columns, name, modifier, declared, references } = object;
  const title = (declared && name) || `on ${columns.join(', ')}`;
  const byHand = (sql: string): string => `${sql} in a RunSQL, with this step as its stateOperations`;
  if (kind === 'index' && concurrently) return false;
  if (kind === 'index' && modifier === undefined) {
    const cure = declared
      ? 'AddIndexConcurrently'
      : 'dbIndex: false, and an Index added with AddIndexConcurrently';
    return `Building the index ${title} blocks writes. Safer: ${cure}.`;
  }
  if (kind === 'check') {
    return `Adding the check ${title} reads every row, and blocks reads and writes meanwhile. Safer: AddConstraintNotValid, then ValidateConstraint in a later migration.`;
  }
  if (references) {
    return `Adding the foreign key ${title} reads every row, and blocks writes here and in ${references.table} meanwhile. Safer: ${byHand('ADD CONSTRAINT … NOT VALID')}, then ValidateConstraint.`;
  }
  const cure =
    kind === 'other'
      ? 'There is no safer way, so run it when the table is quiet'
      : `Safer: ${byHand('CREATE UNIQUE INDEX CONCURRENTLY')}`;
  return `Building the index for the constraint ${title} blocks ${kind === 'index' ? '' : 'reads and '}writes. ${cure}.`;
}

export function lockAdvice(change: TableChange, concurrently: boolean): string[] {
  const advice = [
    change.before.tablespace !== change.after.tablespace &&
      `Moving to another tablespace ${REWRITES}. There is no safer way, so run it when the table is quiet.`,
    ...change.keptColumns.flatMap(ofKeptColumn),
    ...change.addedColumns.map((column) => ofNewColumn(column, change.fills.get(column.name))),
    ...change.addedObjects.map((object) => ofNewObject(object, concurrently)),
  ];
  return [...new Set(advice.filter((line) => line !== false))];
}
