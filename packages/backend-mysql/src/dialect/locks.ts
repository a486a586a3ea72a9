import type { ColumnDefinition, TableChange, TableObject, Versions } from '@plectrum/core/backend';

// Which changes hold up other work: https://dev.mysql.com/doc/refman/8.4/en/innodb-online-ddl-operations.html

const COPIES = 'copies the table, and blocks writes meanwhile';
const REBUILDS = 'rewrites the table, though writes go on';
const BY_TOOL = 'apply the SQL of sqlmigrate with an online schema change tool, and then migrate with --fake';
/** The functions that give another value each time. */
export const VOLATILE = /\b(rand|random_bytes|uuid\w*|sys_guid|sysdate|nextval)\s*\(|\bnext value for\b/i;
/** Up to this many characters of four bytes, a `varchar` has one byte for its length. */
const SHORT_VARCHAR = 63;

/** Whether the stored bytes are already right for the new type. */
function keepsBytes({ before, after }: Versions<ColumnDefinition>): boolean {
  const [old, next] = [before, after].map(({ type }) => Number(/^varchar\((\d+)\)$/.exec(type)?.[1]));
  const gainsMembers = before.type.startsWith('enum(') && after.type.startsWith(before.type.slice(0, -1));
  return gainsMembers || (old <= next && old <= SHORT_VARCHAR === next <= SHORT_VARCHAR);
}

function ofKeptColumn(column: Versions<ColumnDefinition>): string | false {
  const { before, after } = column;
  const isRetyped =
    (before.type !== after.type && !keepsBytes(column)) || before.collation !== after.collation;
  if (isRetyped || before.identity !== after.identity || !before.generated !== !after.generated)
    return `Changing ${after.name} ${COPIES}. Safer: add a new column, fill it in batches, and switch to it.`;
  return (
    before.null !== after.null && `Changing whether ${after.name} takes NULL ${REBUILDS}. Safer: ${BY_TOOL}.`
  );
}

function ofNewColumn(
  { name, generated, identity, default: initial }: ColumnDefinition,
  fill = initial,
): string | false {
  const isComputed = generated?.stored === true || identity !== undefined || VOLATILE.test(fill ?? '');
  return (
    isComputed && `Adding ${name} ${COPIES}. Safer: add a plain nullable column, and fill it in batches.`
  );
}

function ofNewObject({ kind, columns, name, declared, statement = '' }: TableObject): string | false {
  const title = (declared && name) || `on ${columns.join(', ')}`;
  if (kind === 'foreignKey')
    return `Adding the foreign key ${title} ${COPIES}. Safer: dbConstraint: false, or ${BY_TOOL}.`;
  if (kind === 'check') return `Adding the check ${title} ${COPIES}. Safer: ${BY_TOOL}.`;
  if (kind === 'primaryKey') return `Changing the primary key ${COPIES}. Safer: ${BY_TOOL}.`;
  return (
    /^CREATE (FULLTEXT|SPATIAL)/i.test(statement) &&
    `Building the index ${title} blocks writes. Safer: ${BY_TOOL}.`
  );
}

export function lockAdvice(change: TableChange): string[] {
  const advice = [
    ...change.keptColumns.map(ofKeptColumn),
    ...change.addedColumns.map((column) => ofNewColumn(column, change.fills.get(column.name))),
    ...change.addedObjects.map(ofNewObject),
  ];
  return advice.filter((line) => line !== false);
}
