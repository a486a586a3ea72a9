// What a guard asks of rows that are inserted together. Their keys may never be known, so it goes by their values.
import type { DatabaseWrapper } from '../database/wrapper.js';
import type { ConflictClause } from '../dialect/index.js';
import { Expression, node, type Node } from '../expressions/index.js';
import type { Field, ForeignKeyField } from '../fields/index.js';
import { isFilledLater } from '../instances/cleaning.js';
import { batchesOf, hasPrimaryKey, primaryKeyOf, tokenOf } from '../instances/keys.js';
import type { FieldValues, ModelMeta } from '../meta/index.js';
import { candidateNode, matchStep, STEP, valuesStep } from '../query/index.js';
import { everyRow, extend, type Selection } from '../statements/selection.js';
import { queryRows } from '../statements/send.js';
import { conflictKeys, type UniqueKey } from './conflicts.js';
import { insideNode, leadsInsideNode, type Guard } from './guard.js';

/** How many rows' values one statement asks about. */
const ROWS_AT_ONCE = 100;

/** The lists of values that some rows have in `fields`, each once. */
function distinctValues(rows: readonly FieldValues[], fields: readonly Field[]): unknown[][] {
  const found = new Map<unknown, unknown[]>();
  for (const row of rows) {
    const values = fields.map(({ attname }) => row[attname]);
    // A plugin's object may keep its state out of sight, and so is never taken for another.
    const isOpaque = fields.some(({ valueField: { type } }) => type.toDatabase ?? type.codec);
    found.set(
      isOpaque ? row : JSON.stringify(values.map((value) => value === null || String(tokenOf(value)))),
      values,
    );
  }
  return [...found.values()];
}

async function holds(db: DatabaseWrapper, meta: ModelMeta, conditions: readonly Node[]): Promise<boolean> {
  const question = node('evaluate', { args: [node('and', { args: conditions })] });
  const [answer] = await queryRows(db, extend(everyRow(meta), question));
  return answer === true;
}

async function checkKey(
  db: DatabaseWrapper,
  guard: Guard,
  key: ForeignKeyField,
  rows: readonly FieldValues[],
): Promise<void> {
  const { target, targetField } = key;
  const wanted = new Map(rows.map((row) => [tokenOf(row[key.attname]), row[key.attname]]));
  wanted.delete(null);
  // Rows that are inserted together may refer to one another.
  if (guard.meta.lineage.includes(target.concrete))
    for (const row of rows) wanted.delete(tokenOf(row[targetField.attname]));
  if (wanted.size === 0) return;
  const inside = target.scopes.filter(({ declared }) => declared.guard).map(insideNode);
  const steps = [
    matchStep(`${targetField.attname}__in`, [...wanted.values()]),
    node('filter', { args: inside }),
    valuesStep('flat', [targetField.attname]),
    STEP.unordered,
  ];
  for (const found of await queryRows(db, steps.reduce(extend, everyRow(target))))
    wanted.delete(tokenOf(found));
  // Under a collation, a key may be spelt otherwise than its target.
  for (const value of wanted.values())
    if (!(await holds(db, guard.meta, [candidateNode([key], [value], leadsInsideNode(key))])))
      throw guard.keyRefusal(key);
}

/** Throws unless new rows with these values would pass a guard. Gives false if only the database will know a value. */
async function checkNewRows(
  db: DatabaseWrapper,
  guard: Guard,
  rows: readonly FieldValues[],
): Promise<boolean> {
  const fields = guard.decidingFields();
  const isUnknown = (field: Field): boolean =>
    rows.some((row) => isFilledLater(field, row[field.attname]) || row[field.attname] instanceof Expression);
  if ([...fields, ...guard.leadingFields].some(isUnknown)) return false;
  for (const batch of guard.watchesRows ? batchesOf(distinctValues(rows, fields), ROWS_AT_ONCE) : []) {
    for (const scope of guard.scopes) {
      const candidates = batch.map((values) => candidateNode(fields, values, insideNode(scope)));
      if (!(await holds(db, guard.meta, candidates))) throw guard.refusal(scope, 'would be');
    }
  }
  for (const key of guard.keys) await checkKey(db, guard, key, rows);
  for (const relation of guard.meta.guardedReferences)
    await guard.checkReferences(db, relation, distinctValues(rows, relation.referring));
  return true;
}

function rowsMatching(
  meta: ModelMeta,
  { fields, condition }: UniqueKey,
  rows: readonly FieldValues[],
): Selection[] {
  const among = condition
    ? extend(everyRow(meta), node('filter', { args: [condition.node] }))
    : everyRow(meta);
  const lists = distinctValues(rows, fields).filter((values) =>
    values.every((value) => value !== null && value !== undefined),
  );
  if (fields.length === 1)
    return [
      extend(
        among,
        matchStep(
          `${fields[0].attname}__in`,
          lists.map(([value]) => value),
        ),
      ),
    ];
  const equals = (values: readonly unknown[]): Node =>
    node('and', {
      args: fields.map(({ attname }, i) => node('lookup', { name: attname, value: values[i] })),
    });
  return batchesOf(lists, ROWS_AT_ONCE).map((batch) =>
    extend(among, node('filter', { args: [node('or', { args: batch.map(equals) })] })),
  );
}

/** The primary keys of the stored rows that these would conflict with, in any scope. */
async function conflictingKeys(
  db: DatabaseWrapper,
  meta: ModelMeta,
  uniqueKeys: readonly UniqueKey[],
  rows: readonly FieldValues[],
): Promise<unknown[]> {
  const found: unknown[][] = [];
  for (const matching of uniqueKeys.flatMap((key) => rowsMatching(meta, key, rows)))
    found.push(await queryRows(db, [valuesStep('flat', ['pk']), STEP.unordered].reduce(extend, matching)));
  return found.flat();
}

/** Runs `insert` under a guard, inside the caller's transaction. It fills in the keys of `rows`, whose `values` it stores. */
export async function insertUnder(
  guard: Guard,
  db: DatabaseWrapper,
  { rows, values }: { rows: readonly FieldValues[]; values: readonly FieldValues[] },
  conflict: ConflictClause | undefined,
  insert: () => Promise<void>,
): Promise<void> {
  const { meta } = guard;
  const isChecked = await checkNewRows(db, guard, values);
  const updates = conflict?.action === 'update';
  if (isChecked && !updates) return insert();

  const uniqueKeys = updates ? conflictKeys(meta, conflict.uniqueFields) : [];
  await guard.around(db, await conflictingKeys(db, meta, uniqueKeys, values), async () => {
    await insert();
    const known = rows.filter((row) => hasPrimaryKey(meta, row));
    if (!isChecked && known.length < rows.length)
      throw db.operations.notSupported(
        `checking a guard of ${meta} on computed values here. Give each row plain values`,
      );
    return [
      ...known.map((row) => primaryKeyOf(meta, row)),
      ...(await conflictingKeys(db, meta, uniqueKeys, values)),
    ];
  });
}
