import type { DatabaseWrapper } from '../database/wrapper.js';
import type { ConflictClause, Statement } from '../dialect/index.js';
import { describe, FieldError, ValidationError } from '../errors/index.js';
import { checkOptions } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { cleanForWrite, restoreKeyDefaults, stamp } from '../instances/cleaning.js';
import { markStored, Provenance } from '../instances/instance.js';
import {
  batchesOf,
  hasPrimaryKey,
  keyBatches,
  primaryKeyOf,
  primaryToken,
  tokenOf,
} from '../instances/keys.js';
import { ownRow } from '../loading/refresh.js';
import { settleKeys } from '../loading/to-one.js';
import { metaOf, type ModelMeta, type Row } from '../meta/index.js';
import { matchStep, metaOfQuery, valuesStep } from '../query/index.js';
import { runMany } from '../session/run.js';
import { prepare } from '../statements/compile.js';
import { extend, writeDatabase, type Selection } from '../statements/selection.js';
import { queryRows } from '../statements/send.js';
import { Insertion } from './insert.js';
import { assignmentOf, writableFields } from './save.js';

/** The options of `bulkCreate`. */
export interface BulkCreateOptions {
  batchSize?: number;
  ignoreConflicts?: boolean;
  updateConflicts?: boolean;
  updateFields?: readonly string[];
  uniqueFields?: readonly string[];
}

/** Returns a batch or chunk size, after refusing anything but a positive whole number. */
export function checkSize(name: string, size: unknown): number {
  if (size === Infinity || (Number.isSafeInteger(size) && (size as number) > 0)) return size as number;
  throw new FieldError(`${name} must be a positive whole number, not ${describe(size)}.`);
}

function instancesOf(meta: ModelMeta, given: Iterable<unknown>, where: string): Row[] {
  if (typeof given?.[Symbol.iterator] !== 'function')
    throw new FieldError(`${where} takes a list of instances, not ${describe(given)}.`);
  const rows = [...given];
  for (const row of rows) {
    if (
      metaOf(row)?.concrete === meta.concrete ||
      (where === 'bulkUpdate()' && metaOf(row)?.lineage.includes(meta.concrete))
    )
      continue;
    throw new ValidationError(
      `${where} takes instances of ${meta}, such as new ${meta.objectName}({ … }), not ${describe(row)}.`,
    );
  }
  return rows as Row[];
}

function conflictClause(
  { features, operations }: DatabaseWrapper,
  meta: ModelMeta,
  options: BulkCreateOptions,
): ConflictClause | undefined {
  const { ignoreConflicts, updateConflicts, updateFields = [], uniqueFields = [] } = options;
  if (ignoreConflicts && updateConflicts)
    throw new FieldError('bulkCreate() takes ignoreConflicts or updateConflicts, not both.');
  if (!updateConflicts && updateFields.length + uniqueFields.length > 0) {
    throw new FieldError('updateFields and uniqueFields need updateConflicts: true.');
  }
  if (ignoreConflicts && !features.supportsIgnoreConflicts) throw operations.notSupported('ignoreConflicts');
  if (!updateConflicts)
    return ignoreConflicts ? { action: 'ignore', uniqueFields: [], updateFields: [] } : undefined;

  if (!features.supportsUpdateConflicts) throw operations.notSupported('updateConflicts');
  if (updateFields.length === 0)
    throw new FieldError('updateConflicts needs updateFields, the fields to overwrite.');
  if (!features.supportsUpdateConflictsWithTarget && uniqueFields.length > 0) {
    throw operations.notSupported('uniqueFields. Without them, a conflict on any unique key counts');
  }
  if (features.supportsUpdateConflictsWithTarget && uniqueFields.length === 0) {
    throw new FieldError('updateConflicts needs uniqueFields, the fields that a conflict is found by.');
  }
  const unique = uniqueFields.flatMap((name) =>
    name === 'pk' ? meta.pkFields : meta.getColumnField(name, 'uniqueFields'),
  );
  return {
    action: 'update',
    uniqueFields: unique,
    updateFields: writableFields(meta, updateFields, 'updateFields'),
  };
}

/** Sorts rows by the statement that they need. Those with keys come first, so that no automatic key takes one. */
function groupRows(
  db: DatabaseWrapper,
  table: ModelMeta,
  rows: readonly Row[],
  conflict?: ConflictClause,
): [Insertion, Row[]][] {
  const shared: [Insertion, Row[]][] = [];
  const alone: [Insertion, Row[]][] = [];
  for (const row of rows) {
    const group = shared.find(([insertion]) => insertion.suits(row));
    if (group) group[1].push(row);
    else {
      const insertion = new Insertion(db, table, row, conflict);
      (insertion.hasExpression ? alone : shared).push([insertion, [row]]);
    }
  }
  const lacksKey = ([, [row]]: [Insertion, Row[]]): number => Number(!hasPrimaryKey(table, row));
  return [...shared, ...alone].sort((a, b) => lacksKey(a) - lacksKey(b));
}

/** Inserts instances without calling `save` or sending signals. All go in, or none. */
export async function bulkCreate(
  selection: Selection,
  instances: Iterable<unknown>,
  given?: BulkCreateOptions,
): Promise<Row[]> {
  const options = checkOptions('bulkCreate()', given, [
    'batchSize',
    'ignoreConflicts',
    'updateConflicts',
    'updateFields',
    'uniqueFields',
  ]);
  const batchSize = checkSize('batchSize', options.batchSize ?? Infinity);
  const meta = metaOfQuery(selection);
  if (meta.parents.size > 0)
    throw new FieldError(
      `bulkCreate() cannot fill the several tables of ${meta}. Call save() on each, inside atomic().`,
    );
  const rows = instancesOf(meta, instances, 'bulkCreate()');
  const db = writeDatabase(selection);
  await db.ready();
  const conflict = conflictClause(db, meta, options);
  const stamped = meta.fields.filter(({ options }) => options.autoNow || options.autoNowAdd);
  for (const row of rows) {
    settleKeys(meta, row);
    if (!meta.pk.auto) restoreKeyDefaults(meta, row);
    if (stamped.length > 0) stamp(row, stamped, true, db.timeZone);
    cleanForWrite(meta, row, meta.fields);
  }
  if (rows.length === 0) return rows;

  const groups = groupRows(db, meta.concrete, rows, conflict);
  // The rows of a group leave the same fields to the database, so the first stands for all.
  const readBack = groups.flatMap(([{ computed }, members]) =>
    computed.map(({ attname, generated }) => ({
      members,
      attname,
      was: generated ? undefined : members[0][attname],
    })),
  );
  const insertAll = async (): Promise<void> => {
    for (const [insertion, members] of groups) await insertion.many(members, batchSize);
  };
  try {
    await (groups.length === 1 && groups[0][0].isOneStatement(rows.length, batchSize)
      ? insertAll()
      : db.atomic(insertAll));
  } catch (error) {
    for (const { members, attname, was } of readBack) for (const row of members) row[attname] = was;
    throw error;
  }
  const stored = new Provenance(db.alias);
  for (const row of rows) markStored(row, db.alias, stored);
  return rows;
}

/** The instances that a selection holds, by their tokens. */
async function selectedAmong(
  db: DatabaseWrapper,
  selection: Selection,
  rows: readonly Row[],
): Promise<Row[]> {
  const meta = metaOfQuery(selection);
  const found = new Set<unknown>();
  for (const keys of keyBatches(
    meta,
    rows.map((row) => primaryKeyOf(meta, row)),
  )) {
    const query = extend(extend(selection, matchStep('pk__in', keys)), valuesStep('flat', ['pk']));
    for (const key of await queryRows(db, query)) found.add(tokenOf(key));
  }
  return rows.filter((row) => found.has(primaryToken(meta, row)));
}

/** Runs one statement per row, as one batch for each run of rows that share their SQL. */
async function updateEach(
  db: DatabaseWrapper,
  table: ModelMeta,
  rows: readonly Row[],
  fields: readonly Field[],
  batchSize: number,
): Promise<number> {
  const byStatement = new Map<string, { statement: Statement; paramRows: unknown[][] }>();
  for (const row of rows) {
    const { statement, params } = prepare(db, extend(ownRow(table, row), assignmentOf(row, fields)));
    if (!byStatement.has(statement.sql)) byStatement.set(statement.sql, { statement, paramRows: [] });
    byStatement.get(statement.sql)!.paramRows.push(params);
  }
  let matched = 0;
  for (const { statement, paramRows } of byStatement.values()) {
    for (const batch of batchesOf(paramRows, batchSize)) {
      for (const { rowCount } of await runMany(db, statement, batch)) matched += rowCount;
    }
  }
  return matched;
}

/** Writes some fields of many instances, and gives the number of rows matched. All change, or none. */
export async function bulkUpdate(
  selection: Selection,
  instances: Iterable<unknown>,
  names: unknown,
  options?: { batchSize?: number },
): Promise<number> {
  const batchSize = checkSize(
    'batchSize',
    checkOptions('bulkUpdate()', options, ['batchSize']).batchSize ?? Infinity,
  );
  const meta = metaOfQuery(selection);
  const fields = writableFields(meta, names, 'bulkUpdate()');
  if (fields.length === 0) throw new FieldError('bulkUpdate() needs the names of the fields to write.');
  const byKey = new Map<unknown, Row>();
  for (const row of instancesOf(meta, instances, 'bulkUpdate()')) {
    if (!hasPrimaryKey(meta, row))
      throw new ValidationError(`bulkUpdate() was given a ${meta} with no primary key. Save it first.`);
    settleKeys(meta, row, fields);
    cleanForWrite(meta, row, fields);
    const token = primaryToken(meta, row);
    if (!byKey.has(token)) byKey.set(token, row);
  }
  if (byKey.size === 0) return 0;

  const db = writeDatabase(selection);
  await db.ready();
  return db.atomic(async () => {
    const rows = selection.step
      ? await selectedAmong(db, selection, [...byKey.values()])
      : [...byKey.values()];
    let matched = 0;
    for (const table of meta.lineage) {
      const own = fields.filter((field) => field.model === table);
      if (own.length > 0) matched = await updateEach(db, table, rows, own, batchSize);
    }
    return matched;
  });
}
