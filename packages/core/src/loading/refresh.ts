import type { DatabaseWrapper } from '../database/wrapper.js';
import { FieldError } from '../errors/index.js';
import type { Field } from '../fields/index.js';
import { isLoaded, modelOf } from '../instances/instance.js';
import { keyBatches, primaryKeyOf, primaryToken } from '../instances/keys.js';
import { loadedRelation, remember } from '../instances/related-cache.js';
import { columnReader, type ResultReader } from '../instances/results.js';
import { receiveCell, type RawRow } from '../instances/row-reader.js';
import { noteStored } from '../instances/tracking.js';
import type { AnyInstance, ModelMeta } from '../meta/index.js';
import { findStep, matchStep, metaOfQuery, pathsStep, STEP, valuesStep } from '../query/index.js';
import { prepare } from '../statements/prepare.js';
import { configure, everyRow, extend, readDatabase, type Selection } from '../statements/selection.js';
import { queryRows, send, whenReady } from '../statements/send.js';
import { complete, doesNotExist, prepareRows } from './fetch.js';

/** The row that an instance has in `meta`'s table, whatever the managers and the scopes say. */
export function ownRow(meta: ModelMeta, row: AnyInstance, among = everyRow(meta)): Selection {
  return extend(among, matchStep('pk', primaryKeyOf(meta, row)));
}

/** Reads some of an instance's fields again. `keys` holds its primary key, if that may have been assigned since. */
export async function reloadFields(
  db: DatabaseWrapper,
  meta: ModelMeta,
  row: AnyInstance,
  fields: readonly Field[],
  keys = row,
  among = everyRow(meta),
): Promise<void> {
  const names = [...fields, ...meta.pkFields].map(({ attname }) => attname);
  const query = [valuesStep('tuple', names), STEP.unordered].reduce(extend, ownRow(meta, keys, among));
  const { rows, reader } = await queryCells(db, query);
  if (rows.length === 0) throw doesNotExist(meta);
  fields.forEach((field, i) => receiveOutput(row, field, reader, rows[0], i));
}

/** As `reloadFields`, through a queryset. Gives the function that takes over the relations which that has loaded. */
export async function reloadThrough(
  db: DatabaseWrapper,
  rows: Selection,
  row: AnyInstance,
  fields: readonly Field[],
): Promise<() => void> {
  const meta = modelOf(row);
  if (metaOfQuery(rows).concrete !== meta.concrete || findStep(rows, 'values'))
    throw new FieldError(`The fromQueryset of refreshFromDb() must be a queryset of ${meta} instances.`);
  const steps = [matchStep('pk', primaryKeyOf(meta, row)), pathsStep('defer', [null]), STEP.unordered];
  const selection = steps.reduce(extend, rows);
  await db.ready();
  const bound = prepareRows(db, selection);
  const result = await send(bound);
  if (result.rows.length === 0) throw doesNotExist(meta);
  const [fresh] = (await complete(selection, bound, result)) as AnyInstance[];
  const { projection, columns } = bound.compiled.reader!;
  for (const { field, at } of projection.instance!.fields)
    if (fields.includes(field)) receiveCell(row, field, columns[at]!, result.rows[0][at]);
  return () => {
    for (const relation of meta.accessors.values()) {
      const loaded = loadedRelation(fresh, relation);
      const { from } = relation.hops[0];
      if (loaded !== undefined && isLoaded(row, from) && row[from.attname] === fresh[from.attname])
        remember(row, relation, loaded);
    }
  };
}

async function queryCells(
  db: DatabaseWrapper,
  query: Selection,
): Promise<{ rows: readonly RawRow[]; reader: ResultReader }> {
  return whenReady(db, async () => {
    const bound = prepare(db, query);
    return { rows: (await send(bound)).rows, reader: bound.compiled.reader! };
  });
}

function receiveOutput(
  row: AnyInstance,
  field: Field,
  reader: ResultReader,
  cells: RawRow,
  output: number,
): void {
  const at = reader.projection.outputs[output].at as number;
  receiveCell(row, field, columnReader(reader.db, field, field), cells[at]);
}

/** Loads one field for those of `rows` that were fetched without it, in one query. Gives those that now have it. */
export async function loadDeferred(rows: readonly AnyInstance[], field: Field): Promise<AnyInstance[]> {
  const { model: table, attname } = field;
  const lacking = rows.filter((row) => !isLoaded(row, field));
  const all = configure(everyRow(table), { owner: lacking[0] });
  const chosen = valuesStep('object', [attname, ...table.pkFields.map((key) => key.attname)]);
  const values = new Map<unknown, unknown>();
  for (const keys of keyBatches(
    table,
    lacking.map((row) => primaryKeyOf(table, row)),
  )) {
    const query = [matchStep('pk__in', keys), chosen, STEP.unordered].reduce(extend, all);
    for (const found of await queryRows<AnyInstance>(readDatabase(all), query))
      values.set(primaryToken(table, found), found[attname]);
  }
  // The field may have been assigned while the query ran.
  for (const row of lacking.filter((waiting) => !isLoaded(waiting, field))) {
    const token = primaryToken(table, row);
    if (!values.has(token)) continue;
    row[attname] = values.get(token);
    noteStored(readDatabase(all).alias, row, [field]);
  }
  return rows.filter((row) => isLoaded(row, field));
}
