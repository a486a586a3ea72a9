// postgres.js by hand, with the statements of driver-tuned. It prepares them itself, and bulk inserts go by COPY.
import { finished } from 'node:stream/promises';
import type { Client, Loose, Target } from '../lib/contender.js';
import { POSTGRES_SQL, readsOnPostgres } from './driver-tuned.js';

export const packages = { postgres: ['postgres'] };

export async function open({ url, poolSize }: Target): Promise<Client> {
  const { default: postgres } = await import('postgres');
  const pool = postgres(url, { max: poolSize });
  // It would take the text of a list for one item, if it knew that the parameter is an array.
  const texts = Object.fromEntries(
    Object.entries(POSTGRES_SQL).map(([name, text]) => [name, text.replace('::int[]', '::text::int[]')]),
  );
  const rowsOf = (
    name: string,
    values: Loose[],
    on: Pick<typeof pool, 'unsafe'> = pool,
  ): Promise<Loose[][]> => on.unsafe(texts[name], values, { prepare: true }).values();
  return {
    ...readsOnPostgres(rowsOf),
    insert: async (c) => (await rowsOf('insert', [c.postId, c.text, c.createdAt]))[0][0],
    async bulk(rows) {
      const copy = await pool`copy bench_comment (post_id, text, created_at) from stdin`.writable();
      // None of the texts needs escaping.
      const lines = rows.map((c) => `${c.postId}\t${c.text}\t${c.createdAt.toISOString()}\n`);
      await finished(copy.end(lines.join('')));
    },
    tx: (id, edit) =>
      pool.begin(async (inside) => {
        const [comment] = await rowsOf('read', [id], inside);
        await rowsOf('write', [edit(comment[2]), id], inside);
      }),
    close: () => pool.end(),
  };
}
