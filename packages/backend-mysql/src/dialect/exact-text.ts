import type * as base from '@plectrum/core/backend';
import { DatabaseError } from '@plectrum/core';
import type { ColumnInfo } from '@plectrum/core/backend';

// The catalogue has a `?` for each character past U+FFFF in a default or an enum, and garbles bytes that are not text.
// A temporary copy of the column still has the real values.

const PROBE = '`plectrum_probe`';

const mayBeGarbled = (sql: string): boolean => /[?\ufffd]/.test(sql);

async function probe(db: base.DatabaseWrapper, table: string, column: ColumnInfo): Promise<ColumnInfo> {
  const { operations } = db;
  const name = operations.quoteName(column.name);
  const isBytes = /binary|blob/.test(column.type);
  /** What the column makes of a value, as bytes. */
  const stored = async (value: string): Promise<Buffer> => {
    await db.execute(`DELETE FROM ${PROBE}`);
    await db.execute(`INSERT INTO ${PROBE} (${name}) VALUES (${value})`);
    const read = isBytes ? name : `CONVERT(${name} USING utf8mb4)`;
    return Buffer.from(String((await db.execute(`SELECT HEX(${read}) FROM ${PROBE}`)).rows[0][0]), 'hex');
  };
  await db.execute(
    `CREATE TEMPORARY TABLE ${PROBE} SELECT ${name} FROM ${operations.quoteTable(table)} LIMIT 0`,
  );
  try {
    const exact = { ...column };
    if (column.default?.startsWith("'")) {
      const bytes = await stored('DEFAULT');
      exact.default = operations.literal(isBytes ? bytes : bytes.toString());
    }
    if (column.enum) {
      const values: string[] = [];
      // A number stands for the member at that place.
      for (const position of column.enum.values.keys())
        values.push((await stored(String(position + 1))).toString());
      exact.enum = { name: null, values };
      exact.type = `enum(${values.map((value) => operations.literal(value)).join(',')})`;
    }
    return exact;
  } finally {
    await db.execute(`DROP TEMPORARY TABLE ${PROBE}`);
  }
}

/** A column with its real default and members. A user who may not make a temporary table gets the catalogue's. */
export async function withExactText(
  db: base.DatabaseWrapper,
  table: string,
  column: ColumnInfo,
): Promise<ColumnInfo> {
  const isDoubtful =
    mayBeGarbled(column.type) || (!!column.default?.startsWith("'") && mayBeGarbled(column.default));
  if (!isDoubtful) return column;
  try {
    return await db.withConnection(() => probe(db, table, column));
  } catch (error) {
    if (error instanceof DatabaseError) return column;
    throw error;
  }
}
