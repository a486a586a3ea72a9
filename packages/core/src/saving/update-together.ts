// Where each statement costs a round trip, `bulkUpdate` lets the backend join the table to a list of new values.
import type { DatabaseWrapper } from '../database/wrapper.js';
import { render, type Statement } from '../dialect/index.js';
import { DataError, IntegrityError } from '../errors/index.js';
import { Expression } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { batchesOf } from '../instances/keys.js';
import type { FieldValues, ModelMeta } from '../meta/index.js';
import { storable } from '../planner/index.js';
import { run } from '../session/run.js';
import { StoredCell } from '../sql/index.js';
import type { Draft } from './draft.js';
import { fitsOneStatement, halves } from './statement-size.js';
import { withNextVersion } from './versions.js';

/** Fewer rows do not repay the savepoint. */
const FEWEST_ROWS = 8;
const MOST_ROWS = 5000;

/** Undoes a joined update whose outcome may not be that of one statement for each row. */
class Doubt extends Error {}

const isPlain = (value: unknown): boolean =>
  value !== undefined && !(value instanceof Expression) && !(value instanceof StoredCell);

/** The rows of one table that a `bulkUpdate` writes. */
export interface TableUpdate {
  readonly table: ModelMeta;
  readonly fields: readonly Field[];
  readonly version: Field | undefined;
  readonly batchSize: number;
}

interface BoundUpdate {
  readonly statement: Statement;
  readonly params: unknown[];
}

/** The statements for some drafts, or `undefined` if the backend cannot write them. */
function bindTogether(
  { operations, features }: DatabaseWrapper,
  { table: meta, fields, version, batchSize }: TableUpdate,
  drafts: readonly Draft[],
): BoundUpdate[] | undefined {
  const keys = version?.model === meta ? [...meta.pkFields, version] : meta.pkFields;
  const encoders = [...keys, ...fields].map((field) => operations.encoder(field));
  const rowOf = (values: FieldValues): unknown[] => {
    const next = withNextVersion(meta, values, version);
    return [
      ...keys.map((key) => key.valueField.parse(values[key.attname])),
      ...fields.map((field) => storable(field, next[field.attname])),
    ].map((value, at) => (value === null ? null : encoders[at](value)));
  };
  const table = operations.quoteTable(operations.tableName(meta));
  const bind = (rows: readonly unknown[][]): (BoundUpdate | undefined)[] => {
    const fragment = operations.updateRows({ meta, table, keys, fields, rows });
    if (!fragment) return [undefined];
    const { text, binders, roles } = render(operations, fragment);
    const params = binders.map((binder) => binder([]));
    if (fitsOneStatement(features, params))
      return [{ statement: { sql: text, kind: 'write', fields: [], roles }, params }];
    return rows.length > 1 ? halves(rows).flatMap(bind) : [undefined];
  };
  const bound = batchesOf(drafts, Math.min(batchSize, MOST_ROWS)).flatMap((batch) =>
    bind(batch.map(({ values }) => rowOf(values))),
  );
  return bound.every((one) => one !== undefined) ? bound : undefined;
}

/** Writes the drafts whose values are plain, if that can be done. Gives the rows matched, and the drafts that are left. */
export async function updateTogether(
  db: DatabaseWrapper,
  update: TableUpdate,
  drafts: readonly Draft[],
): Promise<{ matched: number; left: readonly Draft[] }> {
  const nothingDone = { matched: 0, left: drafts };
  if (!db.features.updatesRowsTogether || Math.min(drafts.length, update.batchSize) < FEWEST_ROWS)
    return nothingDone;
  const { table } = update;
  const used = [...table.pkFields, ...update.fields];
  const canJoin = ({ values, untouched }: Draft): boolean =>
    untouched.length === 0 && used.every(({ attname }) => isPlain(values[attname]));
  const plain = drafts.filter(canJoin);
  const statements = plain.length < FEWEST_ROWS ? undefined : bindTogether(db, update, plain);
  if (!statements) return nothingDone;

  const sendAll = async (): Promise<number> => {
    let matched = 0;
    for (const { statement, params } of statements) matched += (await run(db, statement, params)).rowCount;
    // Under a collation, two keys that differ may be those of one row, which the later must win.
    if (matched < plain.length && table.pkFields.some(({ kind }) => kind === 'text')) throw new Doubt();
    return matched;
  };
  try {
    return { matched: await db.atomic(sendAll), left: drafts.filter((draft) => !canJoin(draft)) };
  } catch (error) {
    // The server chooses the order of the rows, and in the order given a unique value may be free in time.
    if (error instanceof Doubt || error instanceof IntegrityError || error instanceof DataError)
      return nothingDone;
    throw error;
  }
}
