// MySQL's INSERT returns no rows, only the first key that it generated.
import type { DatabaseWrapper, Field, Result } from '@plectrum/core/backend';

/**
 * For an insert whose length it knows, the server reserves a run of keys in one step, in every lock mode, so the
 * rows that hold those keys are the new ones. If a trigger chose some of the keys, the run has gaps and comes back
 * short. If it chose them all, the reply's key is not the session's LAST_INSERT_ID(), and nothing comes back.
 */
export async function readInsertedRows(
  db: DatabaseWrapper,
  key: Field,
  fields: readonly Field[],
  { lastInsertId, rowCount }: Result,
): Promise<readonly unknown[][]> {
  const { operations } = db;
  const column = operations.quoteName(key.column);
  const step = '@@auto_increment_increment';
  const { rows } = await db.execute(
    `SELECT ${fields.map((field) => operations.quoteName(field.column)).join(', ')}
    FROM ${operations.quoteTable(operations.tableName(key.model))}
    WHERE LAST_INSERT_ID() = ? AND ${column} BETWEEN ? AND ? + ? * ${step} AND (${column} - ?) MOD ${step} = 0
    ORDER BY ${column}`,
    [lastInsertId, lastInsertId, lastInsertId, rowCount - 1, lastInsertId],
  );
  return rows;
}
