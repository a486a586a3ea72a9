import type { DatabaseWrapper } from '../database/wrapper.js';
import type { ConflictClause } from '../dialect/index.js';
import { FieldError } from '../errors/index.js';
import { checkOptions } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { cleanForWrite, restoreKeyDefaults, stamp } from '../instances/cleaning.js';
import { InstanceState, markStored, Provenance } from '../instances/instance.js';
import { hasPrimaryKey } from '../instances/keys.js';
import { settleReferences } from '../loading/references.js';
import { settleKeys } from '../loading/to-one.js';
import type { AnyInstance, FieldValues, ModelMeta } from '../meta/index.js';
import { metaOfQuery } from '../query/index.js';
import type { BulkCreateOptions } from '../signatures/method-options.js';
import { writeDatabase, type Selection } from '../statements/selection.js';
import { copyValue } from '../values/index.js';
import { checkSize, instancesOf } from './bulk-arguments.js';
import { conflictClause, conflictUpdateOf } from './conflicts.js';
import { Draft } from './draft.js';
import { Guard } from './guard.js';
import { insertUnder } from './guarded-inserts.js';
import { Insertion, type InsertStep } from './insert.js';
import { keepsRecord } from './records.js';
import { placeLast } from './sequence.js';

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
  const isOrdered = meta.orderedWithin.length > 0;
  const drafts: Draft[] = [];
  for (const row of rows) {
    settleKeys(meta, row);
    if (!meta.pk.auto) restoreKeyDefaults(meta, row);
    if (stamped.length > 0) stamp(row, stamped, true, db.timeZone);
    if (isOrdered) placeLast(db, meta, row);
    if (needsDrafts) drafts.push(new Draft(db, meta, row, meta.fields));
    else cleanForWrite(meta, row, meta.fields);
  }
  return needsDrafts ? drafts : undefined;
}

/** The statements that insert the rows of one table, bound already. */
function tableSteps(groups: readonly Group[], batchSize: number): InsertStep[] {
  return groups.flatMap((group) => group.insertion.many(group.values, group.rows, batchSize));
}

/** The function that takes from instances what the database made for them, after a write that is undone. */
function undoOf(groups: readonly Group[]): () => void {
  // The rows of a group leave the same fields to the database, so the first stands for all.
  const readBack = groups.flatMap(({ insertion, rows }) =>
    insertion.computed.map(({ attname, generated }) => ({
      rows,
      attname,
      was: generated ? undefined : rows[0][attname],
    })),
  );
  return () => {
    for (const { rows, attname, was } of readBack) for (const row of rows) row[attname] = was;
  };
}

/** Fills the tables of a child in turn, each with the keys that the one before it made. */
async function insertAcrossTables(
  db: DatabaseWrapper,
  meta: ModelMeta,
  drafts: readonly Draft[],
): Promise<void> {
  const [rows, values] = [drafts.map(({ row }) => row), drafts.map((draft) => draft.values)];
  for (const table of meta.lineage) {
    for (const link of table.parents.values())
      for (const draft of drafts) draft.set(link, draft.row[link.targetField.attname]);
    for (const step of tableSteps(groupRows(db, table, rows, values), Infinity)) await step();
  }
}

/** Inserts instances that have been checked to be the selection's. All go in, or none. */
export async function insertRows(
  selection: Selection,
  rows: readonly AnyInstance[],
  options: BulkCreateOptions = {},
): Promise<void> {
  const batchSize = checkSize('batchSize', options.batchSize ?? Infinity);
  const update = conflictUpdateOf(options);
  const meta = metaOfQuery(selection);
  const db = writeDatabase(selection);
  const settling = settleReferences(meta, rows, db.alias);
  if (settling) await settling;
  const guard = Guard.over(selection);
  const ready = db.ready();
  const hasParents = meta.parents.size > 0;
  const drafts = draftInserts(db, meta, rows, ready === undefined && !guard && !hasParents);
  if (ready) await ready;
  const conflict = conflictClause(db, meta, options, update, guard);
  if (rows.length === 0) return;

  const values = drafts?.map((draft) => draft.values) ?? rows;
  const groups = hasParents ? [] : groupRows(db, meta.concrete, rows, values, conflict);
  const undo = undoOf(groups);
  const steps = tableSteps(groups, batchSize);
  const insertAll = async (): Promise<void> => {
    if (hasParents) await insertAcrossTables(db, meta, drafts!);
    for (const step of steps) await step();
  };
  try {
    if (guard) await db.atomic(() => insertUnder(guard, db, { rows, values }, conflict, insertAll));
    else if (steps.length === 1 && groups[0].insertion.isOneStatement(rows.length, batchSize))
      await insertAll();
    else await db.atomic(insertAll);
  } catch (error) {
    undo();
    throw error;
  }
  for (const draft of drafts ?? []) {
    if (conflict && draft.record) draft.record.isCertain = false;
    draft.confirm();
  }
  const stored = new Provenance(db.alias);
  for (const row of rows) markStored(row, db.alias, stored);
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
    'updateValues',
    'updateWhere',
  ]);
  const meta = metaOfQuery(selection);
  if (meta.parents.size > 0)
    throw new FieldError(
      `bulkCreate() cannot fill the several tables of ${meta}. Call save() on each, inside atomic().`,
    );
  const rows = instancesOf(meta, instances, 'bulkCreate()');
  await insertRows(selection, rows, options);
  return rows;
}
