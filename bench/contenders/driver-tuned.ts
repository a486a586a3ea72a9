// The floor: prepared statements, rows as arrays, mapping by hand. The drivers keep their default type parsers.
import { attach, ids, type Client, type Loose, type NewComment, type Target } from '../lib/contender.js';

export const packages = { postgres: ['pg'], sqlite: ['better-sqlite3'], mariadb: ['mysql2'] };

type Row = Loose[];

const POST = 'p.id, p.author_id, p.title, p.body, p.views, p.price, p.published, p.created_at';
const INSERT = 'insert into bench_comment (post_id, text, created_at)';
const SQL = {
  pk: `select ${POST} from bench_post p where id = $1`,
  page: `select ${POST} from bench_post p where published and views >= $1 order by created_at desc limit 20 offset $2`,
  range: `select ${POST} from bench_post p where id between $1 and $2 order by id`,
  join: `select ${POST}, a.name, a.email, a.created_at from bench_post p join bench_author a on a.id = p.author_id
    where p.id between $1 and $2 order by p.id`,
  newest: `select ${POST} from bench_post p order by created_at desc, id limit 21`,
  older: `select ${POST} from bench_post p where created_at <= $1 and (created_at < $2 or id > $3) order by created_at desc, id limit 21`,
  authors: 'select id, name, email, created_at from bench_author where id between $1 and $2 order by id',
  group:
    'select author_id, cast(count(*) as integer) n from bench_post group by author_id order by n desc, author_id limit 20',
  insert: `${INSERT} values ($1, $2, $3)`,
  read: 'select id, post_id, text, created_at from bench_comment where id = $1',
  write: 'update bench_comment set text = $1 where id = $2',
};
const postsOf = (list: string): string => `select ${POST} from bench_post p where author_id ${list}`;
const tagsOf = (list: string): string =>
  `select l.post_id, t.id, t.name from bench_post_tags l join bench_tag t on t.id = l.tag_id where l.post_id ${list}`;
const unnumbered = (text: string): string => text.replace(/\$\d/g, '?');

const toCount = (r: Row): object => ({ authorId: r[0], count: r[1] });
const toTag = (r: Row): object => ({ id: r[1], name: r[2] });
const [first, second] = [(r: Row): number => r[0], (r: Row): number => r[1]];

/** The mappers, for a driver whose booleans and instants need these conversions. */
function mappers(
  bool: (value: Loose) => boolean,
  date: (value: Loose) => Date,
): Record<'post' | 'joined' | 'author', (r: Row) => object> {
  return {
    post: (r) => ({
      id: r[0],
      authorId: r[1],
      title: r[2],
      body: r[3],
      views: r[4],
      price: r[5],
      published: bool(r[6]),
      createdAt: date(r[7]),
    }),
    joined: (r) => ({
      id: r[0],
      authorId: r[1],
      title: r[2],
      body: r[3],
      views: r[4],
      price: r[5],
      published: bool(r[6]),
      createdAt: date(r[7]),
      author: { id: r[1], name: r[8], email: r[9], createdAt: date(r[10]) },
    }),
    author: (r) => ({ id: r[0], name: r[1], email: r[2], createdAt: date(r[3]) }),
  };
}

const same = <T>(value: T): T => value;
const isOne = (value: number): boolean => value === 1;

type RowsOf = (name: string, values: Loose[]) => Promise<Row[]> | Row[];

/** Seeks each page from the last row of the one before. A row more than a page shows that there is another. */
async function walkPages(rowsOf: RowsOf, toPost: (r: Row) => object, count: number): Promise<object[]> {
  let rows = await rowsOf('newest', []);
  let page = rows.slice(0, 20).map(toPost);
  for (let turned = 1; turned < count; turned++) {
    const [id, createdAt] = [rows[19][0], rows[19][7]];
    rows = await rowsOf('older', [createdAt, createdAt, id]);
    page = rows.slice(0, 20).map(toPost);
  }
  return page;
}

export const POSTGRES_SQL: Record<string, string> = {
  ...SQL,
  insert: `${SQL.insert} returning id`,
  posts: postsOf('= any($1::int[])'),
  tags: tagsOf('= any($1::int[])'),
  bulk: `${INSERT} select * from unnest($1::int[], $2::text[], $3::timestamptz[])`,
};

/** The workloads that read, for either driver of PostgreSQL. */
export function readsOnPostgres(rowsOf: RowsOf): Omit<Client, 'insert' | 'bulk' | 'tx' | 'close'> {
  const to = mappers(same, same);
  return {
    getByPk: async (id) => to.post((await rowsOf('pk', [id]))[0]),
    page: async (least, offset) => (await rowsOf('page', [least, offset])).map(to.post),
    range: async (from, until) => (await rowsOf('range', [from, until])).map(to.post),
    join: async (from, until) => (await rowsOf('join', [from, until])).map(to.joined),
    async nested(from, until) {
      const authors = (await rowsOf('authors', [from, until])).map(to.author);
      const posts = attach(authors, 'posts', await rowsOf('posts', [`{${ids(authors)}}`]), second, to.post);
      attach(posts, 'tags', await rowsOf('tags', [`{${ids(posts)}}`]), first, toTag);
      return authors;
    },
    walkPages: (count) => walkPages(rowsOf, to.post, count),
    group: async () => (await rowsOf('group', [])).map(toCount),
  };
}

async function postgres({ url, poolSize }: Target): Promise<Client> {
  const { default: pg } = await import('pg');
  const pool = new pg.Pool({ connectionString: url, max: poolSize });
  const query = (
    name: string,
    values: unknown[],
    on: Pick<typeof pool, 'query'> = pool,
  ): Promise<{ rows: Row[] }> => on.query({ name, text: POSTGRES_SQL[name], values, rowMode: 'array' });
  return {
    ...readsOnPostgres(async (name, values) => (await query(name, values)).rows),
    insert: async (c) => (await query('insert', [c.postId, c.text, c.createdAt])).rows[0][0],
    bulk: (rows) =>
      query('bulk', [
        `{${rows.map((c) => c.postId)}}`,
        rows.map((c) => c.text),
        `{${rows.map((c) => c.createdAt.toISOString())}}`,
      ]),
    async tx(id, edit) {
      const client = await pool.connect();
      try {
        await client.query('begin');
        await query('write', [edit((await query('read', [id], client)).rows[0][2]), id], client);
        await client.query('commit');
      } catch (error) {
        await client.query('rollback');
        throw error;
      } finally {
        client.release();
      }
    },
    close: () => pool.end(),
  };
}

async function mariadb({ url, poolSize }: Target): Promise<Client> {
  const { default: mysql } = await import('mysql2/promise');
  const pool = mysql.createPool({
    uri: url,
    connectionLimit: poolSize,
    rowsAsArray: true,
    timezone: 'Z',
    trace: false,
  });
  const texts = Object.fromEntries(Object.entries(SQL).map(([name, text]) => [name, unnumbered(text)]));
  const execute = async (
    name: keyof typeof SQL,
    values: Loose[],
    on: Pick<typeof pool, 'execute'> = pool,
  ): Promise<Loose> => (await on.execute(texts[name], values))[0];
  // A list of any length cannot be bound, so the driver writes it into the text.
  const listed = async (text: string, list: unknown[]): Promise<Loose> => (await pool.query(text, [list]))[0];
  const to = mappers(isOne, same);
  return {
    getByPk: async (id) => to.post((await execute('pk', [id]))[0]),
    page: async (least, offset) => (await execute('page', [least, offset])).map(to.post),
    range: async (from, until) => (await execute('range', [from, until])).map(to.post),
    join: async (from, until) => (await execute('join', [from, until])).map(to.joined),
    async nested(from, until) {
      const authors = (await execute('authors', [from, until])).map(to.author);
      const posts = attach(authors, 'posts', await listed(postsOf('in (?)'), ids(authors)), second, to.post);
      attach(posts, 'tags', await listed(tagsOf('in (?)'), ids(posts)), first, toTag);
      return authors;
    },
    walkPages: (count) => walkPages(execute as RowsOf, to.post, count),
    group: async () => (await execute('group', [])).map(toCount),
    insert: async (c) => (await execute('insert', [c.postId, c.text, c.createdAt])).insertId,
    bulk: (rows) =>
      listed(
        `${INSERT} values ?`,
        rows.map((c) => [c.postId, c.text, c.createdAt]),
      ),
    async tx(id, edit) {
      const connection = await pool.getConnection();
      try {
        await connection.beginTransaction();
        await execute('write', [edit((await execute('read', [id], connection))[0][2]), id], connection);
        await connection.commit();
      } catch (error) {
        await connection.rollback();
        throw error;
      } finally {
        connection.release();
      }
    },
    close: () => pool.end(),
  };
}

async function sqlite({ url }: Target): Promise<Client> {
  const { default: Database } = await import('better-sqlite3');
  const file = new Database(url);
  const list = 'in (select value from json_each(?))';
  const prepare = ([name, text]: [string, string]): [string, Loose] => {
    const statement = file.prepare(unnumbered(text));
    return [name, statement.reader ? statement.raw() : statement];
  };
  const s = Object.fromEntries(
    Object.entries({ ...SQL, posts: postsOf(list), tags: tagsOf(list) }).map(prepare),
  );
  const to = mappers(isOne, (time) => new Date(time));
  const insert = (c: NewComment): number =>
    s.insert.run(c.postId, c.text, c.createdAt.getTime()).lastInsertRowid;
  return {
    getByPk: (id) => to.post(s.pk.get(id)),
    page: (least, offset) => s.page.all(least, offset).map(to.post),
    range: (from, until) => s.range.all(from, until).map(to.post),
    join: (from, until) => s.join.all(from, until).map(to.joined),
    nested(from, until) {
      const authors = s.authors.all(from, until).map(to.author);
      const posts = attach(authors, 'posts', s.posts.all(JSON.stringify(ids(authors))), second, to.post);
      attach(posts, 'tags', s.tags.all(JSON.stringify(ids(posts))), first, toTag);
      return authors;
    },
    walkPages: (count) => walkPages((name, values) => s[name].all(values), to.post, count),
    group: () => s.group.all().map(toCount),
    insert,
    bulk: file.transaction((rows: NewComment[]) => {
      for (const row of rows) insert(row);
    }),
    tx: file.transaction(
      (id: number, edit: (text: string) => string) => void s.write.run(edit(s.read.get(id)[2]), id),
    ),
    close: () => file.close(),
  };
}

export const open = (target: Target): Promise<Client> => ({ postgres, sqlite, mariadb })[target.db](target);
