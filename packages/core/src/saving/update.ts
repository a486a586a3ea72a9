import { FieldError } from '../errors/index.js';
import { node, type Node, type Step } from '../expressions/index.js';
import type { ModelMeta } from '../meta/index.js';
import { findStep, matchStep, metaOfQuery, STEP, valuesStep } from '../query/index.js';
import { prepare } from '../statements/compile.js';
import { allRows, extend, writeDatabase, type Selection } from '../statements/selection.js';
import { queryCount, queryRows } from '../statements/send.js';
import type { MaybePromise } from '../support/maybe.js';
import { raisingVersion } from './versions.js';

/**
 * Updates fields that are in several tables. The keys are read first, since one table's change may alter what
 * the filter matches. Each table is then found through its own key, which need not be the child's.
 */
async function updateTables(
  selection: Selection,
  byTable: ReadonlyMap<ModelMeta, Node<'named'>[]>,
): Promise<number> {
  if (findStep(selection, 'slice', 'combine'))
    throw new FieldError('update() cannot follow slice() or union(). Use filter({ pk__in: … }).');
  const db = writeDatabase(selection);
  await db.ready();
  const tables = [...byTable.keys()];
  const updateOf = (meta: ModelMeta, keys: unknown[]): Selection =>
    extend(
      extend(allRows({ meta }), matchStep('pk__in', keys)),
      node('update', { args: byTable.get(meta)! }),
    );
  // Finds bad values before any SQL.
  for (const table of tables) prepare(db, updateOf(table, []));

  const keyColumns = valuesStep(
    'tuple',
    tables.map((table) => table.pk.attname),
  );
  return db.atomic(async () => {
    const rows = await queryRows<unknown[]>(db, extend(extend(selection, keyColumns), STEP.unordered));
    let matched = 0;
    for (const [i, table] of tables.entries())
      matched = await queryCount(
        db,
        updateOf(
          table,
          rows.map((keys) => keys[i]),
        ),
      );
    return matched;
  });
}

/** Applies an `update` step to the rows of a selection, and gives the number that it matched. */
export function updateRows(selection: Selection, given: Step<'update'>): MaybePromise<number> {
  const meta = metaOfQuery(selection);
  if (given.args.length === 0) return 0;
  const step = raisingVersion(meta, given);
  const byTable = new Map<ModelMeta, Node<'named'>[]>();
  for (const assignment of meta.parents.size > 0 ? step.args : []) {
    const { model } = meta.getColumnField(assignment.name, 'update()');
    byTable.set(model, [...(byTable.get(model) ?? []), assignment]);
  }
  const isOwnTable = [...byTable.keys()].every((table) => table === meta.concrete);
  return isOwnTable
    ? queryCount(writeDatabase(selection), extend(selection, step))
    : updateTables(selection, byTable);
}
