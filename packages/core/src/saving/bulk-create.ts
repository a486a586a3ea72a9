import type { DatabaseWrapper } from '../database/wrapper.js';
import type { ConflictClause } from '../dialect/index.js';
import { FieldError } from '../errors/index.js';
import { checkOptions } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { cleanForWrite, restoreKeyDefaults, stamp } from '../instances/cleaning.js';
import { InstanceState, markStored, Provenance } from '../instances/instance.js';
import { hasPrimaryKey } from '../instances/keys.js';
import { settleKeys } from '../loading/to-one.js';
import type { AnyInstance, FieldValues, ModelMeta } from '../meta/index.js';
import { metaOfQuery } from '../query/index.js';
import type { BulkCreateOptions } from '../signatures/method-options.js';
import { writeDatabase, type Selection } from '../statements/selection.js';
import { copyValue } from '../values/index.js';
import { checkSize, instancesOf } from './bulk-arguments.js';
import { Draft } from './draft.js';
import { Insertion } from './insert.js';
import { keepsRecord } from './records.js';
import { writableFields } from './save.js';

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

/** Instances that share an insertion, and the values to bind for each. */
interface Group {
  readonly insertion: Insertion;
  readonly rows: AnyInstance[];
  readonly values: FieldValues[];
}

/** Sorts rows by the statement that they need. Those with keys come first, so that no automatic key takes one. */
function groupRows(
  db: DatabaseWrapper,
  table: ModelMeta,
  rows: readonly AnyInstance[],
  values: readonly FieldValues[],
  conflict?: ConflictClause,
): Group[] {
  const shared: Group[] = [];
  const alone: Group[] = [];
  values.forEach((own, i) => {
    let group = shared.find(({ insertion }) => insertion.admit(own));
    if (!group) {
      group = { insertion: new Insertion(db, table, own, conflict), rows: [], values: [] };
      (group.insertion.hasExpression ? alone : shared).push(group);
    }
    group.rows.push(rows[i]);
    group.values.push(own);
  });
  const lacksKey = ({ values: [first] }: Group): number => Number(!hasPrimaryKey(table, first));
  return [...shared, ...alone].sort((a, b) => lacksKey(a) - lacksKey(b));
}

/** Whether a field's value may reach the driver as the very object that the program holds. */
function isBoundAsItIs({ kind, valueField: { type } }: Field): boolean {
  return kind === 'binary' || type.codec !== undefined;
}

/** Fills in and cleans new instances. Gives their drafts, unless they can be bound as they are, and at once. */
function draftInserts(
  db: DatabaseWrapper,
  meta: ModelMeta,
  rows: readonly AnyInstance[],
  bindsAtOnce: boolean,
): Draft[] | undefined {
  const stamped = meta.fields.filter(({ options }) => options.autoNow || options.autoNowAdd);
  const needsDrafts =
    !bindsAtOnce ||
    keepsRecord(meta) ||
    meta.fields.some(isBoundAsItIs) ||
    rows.some((row) => InstanceState.originals(row));
  const drafts: Draft[] = [];
  for (const row of rows) {
    settleKeys(meta, row);
    if (!meta.pk.auto) restoreKeyDefaults(meta, row);
    if (stamped.length > 0) stamp(row, stamped, true, db.timeZone);
    if (needsDrafts) drafts.push(new Draft(db, meta, row, meta.fields));
    else cleanForWrite(meta, row, meta.fields);
  }
  return needsDrafts ? drafts : undefined;
}

/** Inserts instances without calling `save` or sending signals. All go in, or none. */
export async function bulkCreate(
  selection: Selection,
  instances: Iterable<unknown>,
  given?: BulkCreateOptions,
): Promise<AnyInstance[]> {
  const options = checkOptions('bulkCreate()', copyValue(given), [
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
  const ready = db.ready();
  const drafts = draftInserts(db, meta, rows, ready === undefined);
  if (ready) await ready;
  const conflict = conflictClause(db, meta, options);
  if (rows.length === 0) return rows;

  const groups = groupRows(db, meta.concrete, rows, drafts?.map(({ values }) => values) ?? rows, conflict);
  // The rows of a group leave the same fields to the database, so the first stands for all.
  const readBack = groups.flatMap(({ insertion, rows: members }) =>
    insertion.computed.map(({ attname, generated }) => ({
      members,
      attname,
      was: generated ? undefined : members[0][attname],
    })),
  );
  const steps = groups.flatMap((group) => group.insertion.many(group.values, group.rows, batchSize));
  const insertAll = async (): Promise<void> => {
    for (const step of steps) await step();
  };
  try {
    await (groups.length === 1 && groups[0].insertion.isOneStatement(rows.length, batchSize)
      ? insertAll()
      : db.atomic(insertAll));
  } catch (error) {
    for (const { members, attname, was } of readBack) for (const row of members) row[attname] = was;
    throw error;
  }
  for (const draft of drafts ?? []) {
    if (conflict && draft.record) draft.record.isCertain = false;
    draft.confirm();
  }
  const stored = new Provenance(db.alias);
  for (const row of rows) markStored(row, db.alias, stored);
  return rows;
}
