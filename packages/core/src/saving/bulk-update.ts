import type { DatabaseWrapper } from '../database/wrapper.js';
import { FieldError, ValidationError } from '../errors/index.js';
import { checkOptions, F } from '../expressions/index.js';
import {
  batchesOf,
  hasPrimaryKey,
  keyBatches,
  primaryKeyOf,
  primaryToken,
  tokenOf,
} from '../instances/keys.js';
import { settleReferences } from '../loading/references.js';
import { settleKeys } from '../loading/to-one.js';
import { matchStep, metaOfQuery, valuesStep } from '../query/index.js';
import type { Bound } from '../statements/compile.js';
import { prepare } from '../statements/prepare.js';
import { extend, writeDatabase, type Selection } from '../statements/selection.js';
import { queryRows, sendMany } from '../statements/send.js';
import { checkSize, instancesOf } from './bulk-arguments.js';
import { Draft } from './draft.js';
import { Guard } from './guard.js';
import { assignmentOf, writableFields } from './save.js';
import { updateTogether, type TableUpdate } from './update-together.js';
import { currentRow, notUpdated, withNextVersion } from './versions.js';

/** Those of the drafts whose rows a selection holds. */
async function selectedAmong(
  db: DatabaseWrapper,
  selection: Selection,
  drafts: readonly Draft[],
): Promise<Draft[]> {
  const meta = metaOfQuery(selection);
  const found = new Set<unknown>();
  for (const keys of keyBatches(
    meta,
    drafts.map(({ values }) => primaryKeyOf(meta, values)),
  )) {
    const query = extend(extend(selection, matchStep('pk__in', keys)), valuesStep('flat', ['pk']));
    for (const key of await queryRows(db, query)) found.add(tokenOf(key));
  }
  return drafts.filter(({ values }) => found.has(primaryToken(meta, values)));
}

/** Runs one statement per row, as one batch for each run of rows that share their SQL. */
async function updateEach(
  db: DatabaseWrapper,
  { table, fields, version, batchSize }: TableUpdate,
  drafts: readonly Draft[],
): Promise<number> {
  const byStatement = new Map<string, { bound: Bound; paramRows: unknown[][] }>();
  for (const { values, untouched } of drafts) {
    for (const { attname } of untouched) values[attname] = F(attname);
    const step = assignmentOf(withNextVersion(table, values, version), fields);
    const bound = prepare(db, extend(currentRow(table, values, version), step));
    const { statement, params } = bound;
    if (!byStatement.has(statement.sql)) byStatement.set(statement.sql, { bound, paramRows: [] });
    byStatement.get(statement.sql)!.paramRows.push(params);
  }
  let matched = 0;
  for (const { bound, paramRows } of byStatement.values()) {
    for (const batch of batchesOf(paramRows, batchSize)) {
      for (const { rowCount } of await sendMany(bound.compiled, bound.statement, batch)) matched += rowCount;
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
  const version = meta.versionField;
  if (version && !fields.includes(version)) fields.push(version);
  const db = writeDatabase(selection);
  const byKey = new Map<unknown, Draft>();
  const rows = instancesOf(meta, instances, 'bulkUpdate()');
  const settling = settleReferences(meta, rows, db.alias);
  if (settling) await settling;
  for (const row of rows) {
    if (!hasPrimaryKey(meta, row))
      throw new ValidationError(`bulkUpdate() was given a ${meta} with no primary key. Save it first.`);
    settleKeys(meta, row, fields);
    const draft = new Draft(db, meta, row, fields);
    const token = primaryToken(meta, row);
    if (!byKey.has(token)) byKey.set(token, draft);
  }
  if (byKey.size === 0) return 0;

  await db.ready();
  let drafts = [...byKey.values()];
  let matched = 0;
  const keys = (): unknown[] => drafts.map(({ values }) => primaryKeyOf(meta, values));
  const write = async (): Promise<void> => {
    if (selection.step || meta.scopes.length > 0) drafts = await selectedAmong(db, selection, drafts);
    for (const table of meta.lineage) {
      const own = fields.filter((field) => field.model === table);
      if (own.length > 0) {
        const update = { table, fields: own, version, batchSize };
        const together = await updateTogether(db, update, drafts);
        matched = together.matched + (await updateEach(db, update, together.left));
      }
      if (version?.model === table && matched < drafts.length) throw notUpdated(meta);
    }
  };
  const guard = Guard.over(selection);
  await db.atomic(() => (guard ? guard.around(db, keys(), () => write().then(keys)) : write()));
  for (const draft of drafts) {
    if (version) draft.record!.nextVersion = (draft.values[version.attname] as number) + 1;
    draft.confirm();
  }
  return matched;
}
