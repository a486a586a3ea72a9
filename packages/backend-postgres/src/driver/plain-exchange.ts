// Carries out a request through pg's documented calls alone, with a round trip for each of its statements.
import type { Client, QueryArrayConfig, QueryArrayResult } from 'pg';
import { resultColumns } from '../dialect/wire-values.js';
import type { Request, TaggedResult } from './exchange.js';

const AS_TEXT = { getTypeParser: () => (text: string) => text };

async function run(
  client: Client,
  text: string,
  values?: readonly unknown[],
  oids: readonly number[] = [],
): Promise<TaggedResult[]> {
  // pg takes both the parameters' types and the parsers from `types`.
  const query = { text, values, rowMode: 'array', types: Object.assign([...oids], AS_TEXT) };
  const reply: QueryArrayResult | QueryArrayResult[] = await client.query(query as QueryArrayConfig);
  return [reply].flat().map(({ rows, rowCount, fields, command }) => ({
    rows,
    rowCount: rowCount ?? rows.length,
    columns: fields.length > 0 ? resultColumns(fields) : undefined,
    tag: command ?? '',
  }));
}

async function runAll(client: Client, { sql, paramRows, types }: Request): Promise<TaggedResult[]> {
  if (paramRows === undefined) return run(client, sql);
  const results: TaggedResult[] = [];
  for (const values of paramRows) results.push(...(await run(client, sql, values, types)));
  return results;
}

/** The statements are never named, since pg has no call that frees one. */
export async function exchangePlainly(client: Client, request: Request): Promise<TaggedResult[]> {
  const { before } = request;
  if (before.length === 0) return runAll(client, request);
  const needsTransaction = !before[0].startsWith('BEGIN');
  try {
    await client.query([...(needsTransaction ? ['BEGIN'] : []), ...before].join('; '));
    const results = await runAll(client, request);
    if (needsTransaction) await client.query('COMMIT');
    return results;
  } catch (error) {
    if (needsTransaction) await client.query('ROLLBACK').catch(() => {});
    throw error;
  }
}
