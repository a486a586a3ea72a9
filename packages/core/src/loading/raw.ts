import type { DatabaseWrapper } from '../database/wrapper.js';
import { compileRaw, type ResultColumn, type Statement } from '../dialect/index.js';
import type { Chunk } from '../driver/connection.js';
import { failAtCaller, FieldError } from '../errors/index.js';
import type { Sql } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { columnReader, rawColumnReader, ResultReader } from '../instances/results.js';
import type { AnyInstance, ModelMeta } from '../meta/index.js';
import type { OutputColumn } from '../planner/index.js';
import { metaOfQuery } from '../query/index.js';
import { run } from '../session/run.js';
import { stream } from '../session/stream.js';
import { readDatabase, type Selection } from '../statements/selection.js';
import { checkLookups, prefetch } from './prefetch.js';

/** The arguments of `raw`. */
export interface RawQuery {
  readonly text: string | Sql;
  readonly params: readonly unknown[] | undefined;
  /** Field names by the name of the column that holds them. */
  readonly translations: Readonly<Record<string, string>>;
}

function readerFor(
  db: DatabaseWrapper,
  meta: ModelMeta,
  columns: readonly ResultColumn[],
  { translations }: RawQuery,
): ResultReader {
  const fields: { field: Field; at: number }[] = [];
  const outputs: OutputColumn[] = [];
  // A database may have cut a long name.
  const nameOf = ({ column }: Field): string =>
    db.introspection.identifierConverter(column).replace(/^"|"$/g, '').toLowerCase();
  const readers = columns.map((column, at) => {
    const { name } = column;
    const field = Object.hasOwn(translations, name)
      ? meta.getColumnField(translations[name], 'translations')
      : (meta.fields.find((own) => nameOf(own) === name.toLowerCase()) ??
        meta.fields.find(({ attname }) => attname === name));
    if (!field) {
      if (name in meta.model.prototype || name === 'then')
        throw new FieldError(`The column '${name}' would hide a member of ${meta}. Rename it with AS.`);
      outputs.push({ name, at });
      return rawColumnReader(db, column);
    }
    // `SELECT *` over a join repeats names, and the model's own table comes first.
    if (!fields.some((found) => found.field === field)) fields.push({ field, at });
    return columnReader(db, field, field);
  });
  // A link to a parent holds the parent's key, without which the instance could not be saved.
  for (const link of meta.lineage.toReversed().flatMap((table) => [...table.parents.values()])) {
    const selected = fields.find(({ field }) => field === link);
    if (selected && !fields.some(({ field }) => field === link.targetField))
      fields.push({ field: link.targetField, at: selected.at });
  }
  const deferred = meta.fields.filter((field) => !fields.some((found) => found.field === field));
  const missing = meta.pkFields.find((field) => deferred.includes(field));
  if (missing)
    throw new FieldError(`A raw query for ${meta} must select its primary key, '${missing.column}'.`);
  return new ResultReader(
    db,
    { mode: 'model', instance: { meta, fields, deferred, related: [] }, outputs },
    readers,
    false,
  );
}

/** A raw query that is ready to run, and the way from its rows to instances. */
interface PreparedRaw {
  readonly db: DatabaseWrapper;
  readonly statement: Statement;
  readonly params: readonly unknown[];
  complete(chunk: Chunk): Promise<AnyInstance[]>;
}

async function prepareRaw(selection: Selection, query: RawQuery): Promise<PreparedRaw> {
  const meta = metaOfQuery(selection);
  const { fetchMode, prefetch: lookups = [] } = selection.settings;
  const db = readDatabase(selection);
  await db.ready();
  checkLookups(meta, lookups);
  let reader: ResultReader | undefined;
  const complete = async (chunk: Chunk): Promise<AnyInstance[]> => {
    reader ??= readerFor(db, meta, chunk.columns ?? [], query);
    const rows = reader.read(chunk, fetchMode) as AnyInstance[];
    await prefetch(meta, rows, lookups);
    return rows;
  };
  return { db, complete, ...compileRaw(db.operations, query.text, query.params) };
}

/** The instances of a raw query. */
export async function fetchRaw(selection: Selection, query: RawQuery): Promise<AnyInstance[]> {
  const { db, statement, params, complete } = await prepareRaw(selection, query);
  return complete(await run(db, statement, params));
}

const LEADING_COMMENT = /^\s*(?:--.*|\/\*[^]*?\*\/)/;

/** Whether a cursor can surely take `sql`: one query that writes nothing. In doubt it says no, which is safe. */
function onlySelects(sql: string): boolean {
  let text = sql;
  while (LEADING_COMMENT.test(text)) text = text.replace(LEADING_COMMENT, '');
  if (/\binto\b|;\s*\S/i.test(text)) return false;
  return /^[\s(]*select\b/i.test(text) || (/^\s*with\b/i.test(text) && !/\b(update|delete)\b/i.test(text));
}

/** The instances of a raw query, a chunk at a time. */
export async function* iterateRaw(
  selection: Selection,
  query: RawQuery,
  chunkSize: number,
): AsyncGenerator<AnyInstance> {
  try {
    const { db, statement, params, complete } = await prepareRaw(selection, query);
    const chunks = onlySelects(statement.sql)
      ? stream(db, statement, params, chunkSize)
      : [await run(db, statement, params)];
    for await (const chunk of chunks) for (const row of await complete(chunk)) yield row;
  } catch (error) {
    await failAtCaller(error);
  }
}
