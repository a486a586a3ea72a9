import {
  Operand,
  sql,
  whereClause,
  type ConflictClause,
  type DatabaseOperations,
  type Field,
  type InsertParts,
  type Spelling,
  type Sql,
  type Statement,
} from '@plectrum/core/backend';
import { inName, outName } from './names.js';
import { DATE_FORMAT, formatted, TIMESTAMP_FORMAT } from './spellings/casts.js';
import { inUtc, timestamp } from './spellings/temporal.js';
import { codeOf } from './sql-text.js';

/** In an upsert, a column of the row that was to be inserted. */
export const incoming: Spelling<{ column: string }> = ({ operations, options }) =>
  sql.raw(`incoming.${operations.quoteName(options.column)}`);

/** Refuses the upserts that a `MERGE` cannot express. */
function checkMerge(
  { fields, meta }: InsertParts,
  conflict: ConflictClause,
  operations: DatabaseOperations,
): void {
  const { uniqueFields, assignments = [], where, targetCondition } = conflict;
  if (targetCondition) throw operations.notSupported('an upsert on a constraint with a condition');
  const key = assignments.find(({ field }) => uniqueFields.includes(field));
  if (key) throw operations.notSupported(`an upsert that changes ${key.field}, one of its uniqueFields`);
  const code = codeOf(sql.join([...assignments.map(({ value }) => value), where?.condition ?? sql``]));
  const missing = meta.localFields.find(
    (field) => !fields.includes(field) && code.includes(`incoming.${operations.quoteName(field.column)}`),
  );
  if (missing)
    throw operations.notSupported(`reading the new ${missing} in an upsert that gives it no value`);
}

function plainInsert({ meta, table, fields, rows: [row] }: InsertParts, operations: DatabaseOperations): Sql {
  const [columns, values] =
    fields.length > 0 ? [fields, sql.join(row)] : [meta.pkFields.slice(0, 1), sql`DEFAULT`];
  return sql`INSERT INTO ${sql.raw(table)} (${operations.columnList(columns)}) VALUES (${values})`;
}

function merge(parts: InsertParts, conflict: ConflictClause, operations: DatabaseOperations): Sql {
  const {
    table,
    fields,
    rows: [row],
  } = parts;
  const { uniqueFields, updateFields, assignments = [], where } = conflict;
  checkMerge(parts, conflict, operations);
  const name = ({ column }: Field): string => operations.quoteName(column);
  const isSame = (field: Field): string => {
    const [stored, given] = [`${table}.${name(field)}`, `incoming.${name(field)}`];
    // Empty text is NULL, which equals nothing.
    const mayBeEmpty = field.kind === 'text' && !field.null && !field.primaryKey && !field.traits.relation;
    return mayBeEmpty
      ? `(${stored} = ${given} OR ${stored} IS NULL AND ${given} IS NULL)`
      : `${stored} = ${given}`;
  };
  const source = sql.join(fields.map((field, at) => sql`${row[at]} AS ${sql.raw(name(field))}`));
  const on = uniqueFields.map(isSame).join(' AND ');
  // Oracle refuses to update a column of the ON clause, which is equal already.
  const changes = updateFields
    .filter((field) => !uniqueFields.includes(field))
    .map((field) =>
      sql.raw(`${name(field)} = ${fields.includes(field) ? `incoming.${name(field)}` : 'DEFAULT'}`),
    );
  changes.push(...assignments.map(({ field, value }) => sql`${sql.raw(name(field))} = ${value}`));
  const update = sql`WHEN MATCHED THEN UPDATE SET ${sql.join(changes)}${whereClause(where?.condition)} `;
  const matched = changes.length > 0 ? update : sql``;
  const values = fields.map((field) => `incoming.${name(field)}`).join(', ');
  const insert = `WHEN NOT MATCHED THEN INSERT (${fields.map(name).join(', ')}) VALUES (${values})`;
  return sql`MERGE INTO ${sql.raw(table)} USING (SELECT ${source} FROM DUAL) incoming ON (${sql.raw(on)}) ${matched}${sql.raw(insert)}`;
}

/** Whether an insert is written as a bare `INSERT`. A key that the server will compute cannot be in conflict. */
function isPlain({ conflict, fields }: Pick<InsertParts, 'conflict' | 'fields'>): boolean {
  if (conflict === undefined) return true;
  return conflict.action === 'update' && !conflict.uniqueFields.every((field) => fields.includes(field));
}

/** The fields that a statement returns through the placeholders `:r1`, `:r2` and so on. */
export function returnedFields({ insert, fields }: Statement): Statement['fields'] {
  return insert && isPlain(insert) ? fields : [];
}

/** Without `RETURNING INTO`: the query for the key of the row that an insert made, by its ROWID. */
export function keyQuery({ insert }: Statement): string | undefined {
  if (!insert || !isPlain(insert) || !insert.meta.localFields.some((field) => field.auto)) return undefined;
  return `SELECT ${insert.keyColumn} FROM ${insert.table} WHERE ROWID = :${inName(1)}`;
}

/** An `INSERT` of one row. One that handles a conflict returns nothing, since a `MERGE` cannot. */
export function writeInsert(parts: InsertParts, operations: DatabaseOperations): Sql {
  const { conflict, returning } = parts;
  const insert = plainInsert(parts, operations);
  // Unlike a MERGE, this covers every unique key and a row that another session inserts meanwhile.
  if (conflict?.action === 'ignore')
    return sql`BEGIN ${insert}; EXCEPTION WHEN DUP_VAL_ON_INDEX THEN NULL; END;`;
  if (conflict && !isPlain(parts)) return merge(parts, conflict, operations);
  if (returning.length === 0) return insert;
  const values = returning.map((field) =>
    readable(new Operand([operations.columnValue(operations.columnList([field]), field)], field)),
  );
  const targets = sql.raw(returning.map((_, at) => `:${outName(at + 1)}`).join(', '));
  return sql`${insert} RETURNING ${sql.join(values)} INTO ${targets}`;
}

/** The driver would cut a timestamp to milliseconds, and pass it through this machine's time zone. */
export function readable(value: Operand): Sql {
  const { kind } = value.field;
  if (kind === 'date') return formatted(value, DATE_FORMAT);
  if (kind !== 'datetime' && kind !== 'time') return value;
  // It may be a DATE, which has no fraction to format.
  return formatted(timestamp(inUtc(value)), TIMESTAMP_FORMAT);
}
