import { connection, type QuerySet } from '@plectrum/core';
import type { ModelMeta } from '@plectrum/core/backend';
import { managerOf, writeAlias, type Row } from '../site/models.js';

/** Locks rows until the transaction ends, in their parents' tables too, and then reads them. */
export async function lockRows(meta: ModelMeta, chosen: QuerySet): Promise<Row[]> {
  const db = connection(writeAlias(meta));
  const rows = chosen.using(db.alias);
  // The application's queryset may group or join in ways that no database can lock, so the keys are found first.
  const found: Row[] = await rows;
  if (found.length === 0 || !db.features.hasSelectForUpdate) return found;
  for (const table of meta.lineage) {
    const keys = found.map((row) => table.pkFields.map(({ attname }) => row[attname]));
    const own = managerOf(table)
      .using(db.alias)
      .filter({ pk__in: table.pkFields.length > 1 ? keys : keys.flat() });
    await own.orderBy('pk').selectForUpdate(db.features.hasSelectForUpdateOf ? { of: ['self'] } : {});
  }
  return await rows;
}
