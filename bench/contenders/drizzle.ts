// Drizzle in ordinary use, with its compiled mappers: the query is built on every call. Nested loads use the relational query API.
import { and, between, count, defineRelations, desc, eq, gte, inArray } from 'drizzle-orm';
import { attach, ids, type Client, type DatabaseName, type Loose, type Target } from '../lib/contender.js';

export const packages = { postgres: ['drizzle-orm'], sqlite: ['drizzle-orm'], mariadb: ['drizzle-orm'] };

/** Drizzle has a set of column builders for each database, and their types have nothing in common. */
const dialects: Record<DatabaseName, (target: Target) => Promise<Loose>> = {
  async postgres({ url, poolSize }) {
    const [c, { drizzle }] = await Promise.all([
      import('drizzle-orm/pg-core'),
      import('drizzle-orm/node-postgres'),
    ]);
    return {
      table: c.pgTable,
      integer: c.integer,
      text: c.text,
      id: () => c.serial('id').primaryKey(),
      price: () => c.numeric('price', { precision: 10, scale: 2 }),
      published: () => c.boolean('published'),
      createdAt: () => c.timestamp('created_at', { withTimezone: true }),
      connect: (relations: Loose) =>
        drizzle({ connection: { connectionString: url, max: poolSize }, relations, jit: true }),
    };
  },
  async sqlite({ url }) {
    const [c, { drizzle }] = await Promise.all([
      import('drizzle-orm/sqlite-core'),
      import('drizzle-orm/better-sqlite3'),
    ]);
    return {
      table: c.sqliteTable,
      integer: c.integer,
      text: c.text,
      id: () => c.integer('id').primaryKey(),
      price: () => c.real('price'),
      published: () => c.integer('published', { mode: 'boolean' }),
      createdAt: () => c.integer('created_at', { mode: 'timestamp_ms' }),
      connect: (relations: Loose) => drizzle(url, { relations, jit: true }),
    };
  },
  async mariadb({ url, poolSize }) {
    const [c, { drizzle }, mysql] = await Promise.all([
      import('drizzle-orm/mysql-core'),
      import('drizzle-orm/mysql2'),
      import('mysql2'),
    ]);
    return {
      table: c.mysqlTable,
      integer: c.int,
      text: c.text,
      id: () => c.int('id').autoincrement().primaryKey(),
      price: () => c.decimal('price', { precision: 10, scale: 2 }),
      published: () => c.boolean('published'),
      createdAt: () => c.datetime('created_at', { fsp: 3 }),
      connect: () =>
        drizzle({ client: mysql.createPool({ uri: url, connectionLimit: poolSize }), jit: true }),
    };
  },
};

/** The query builders, which drizzle-prepared calls once with placeholders. */
export async function connect(
  target: Target,
): Promise<{ orm: Loose; q: Record<string, (...args: Loose[]) => Loose>; close(): unknown }> {
  const { table, id, integer, text, price, published, createdAt, connect } =
    await dialects[target.db](target);
  const authors = table('bench_author', {
    id: id(),
    name: text('name'),
    email: text('email'),
    createdAt: createdAt(),
  });
  const posts = table('bench_post', {
    id: id(),
    authorId: integer('author_id'),
    title: text('title'),
    body: text('body'),
    views: integer('views'),
    price: price(),
    published: published(),
    createdAt: createdAt(),
  });
  const comments = table('bench_comment', {
    id: id(),
    postId: integer('post_id'),
    text: text('text'),
    createdAt: createdAt(),
  });
  const tags = table('bench_tag', { id: id(), name: text('name') });
  const postTags = table('bench_post_tags', {
    id: id(),
    postId: integer('post_id'),
    tagId: integer('tag_id'),
  });
  const orm = connect(
    defineRelations({ authors, posts, tags, postTags }, ({ many, ...columns }: Loose) => {
      const link = columns.postTags;
      return {
        authors: { posts: many.posts({ from: columns.authors.id, to: columns.posts.authorId }) },
        posts: {
          tags: many.tags({
            from: columns.posts.id.through(link.postId),
            to: columns.tags.id.through(link.tagId),
          }),
        },
      };
    }),
  );
  const q: Record<string, (...args: Loose[]) => Loose> = {
    pk: (key) => orm.select().from(posts).where(eq(posts.id, key)),
    page: (least, offset) =>
      orm
        .select()
        .from(posts)
        .where(and(eq(posts.published, true), gte(posts.views, least)))
        .orderBy(desc(posts.createdAt))
        .limit(20)
        .offset(offset),
    range: (from, to) =>
      orm
        .select()
        .from(posts)
        .where(between(posts.id, from, to))
        .orderBy(posts.id),
    join: (from, to) =>
      orm
        .select({ post: posts, author: authors })
        .from(posts)
        .innerJoin(authors, eq(authors.id, posts.authorId))
        .where(between(posts.id, from, to))
        .orderBy(posts.id),
    nested: (from, to) =>
      orm.query.authors.findMany({
        where: { id: { gte: from, lte: to } },
        orderBy: { id: 'asc' },
        with: { posts: { with: { tags: true } } },
      }),
    // The relational API needs lateral joins, which MariaDB lacks.
    async nestedInSteps(from, to) {
      const found = await orm
        .select()
        .from(authors)
        .where(between(authors.id, from, to))
        .orderBy(authors.id);
      const written = attach(
        found,
        'posts',
        await orm
          .select()
          .from(posts)
          .where(inArray(posts.authorId, ids(found))),
        (post: Loose) => post.authorId,
      );
      const links = orm
        .select({ postId: postTags.postId, id: tags.id, name: tags.name })
        .from(postTags)
        .innerJoin(tags, eq(tags.id, postTags.tagId));
      attach(
        written,
        'tags',
        await links.where(inArray(postTags.postId, ids(written))),
        (tag: Loose) => tag.postId,
      );
      return found;
    },
    group: () =>
      orm
        .select({ authorId: posts.authorId, count: count() })
        .from(posts)
        .groupBy(posts.authorId)
        .orderBy(desc(count()), posts.authorId)
        .limit(20),
    insert: (row) =>
      target.db === 'mariadb'
        ? orm.insert(comments).values(row).$returningId()
        : orm.insert(comments).values(row).returning({ id: comments.id }),
    bulk: (rows) => orm.insert(comments).values(rows),
    read: (on, key) => on.select().from(comments).where(eq(comments.id, key)),
    write: (on, key, edited) => on.update(comments).set({ text: edited }).where(eq(comments.id, key)),
  };
  return {
    orm,
    q,
    close: () =>
      target.db === 'sqlite' ? orm.$client.close() : (orm.$client.promise?.() ?? orm.$client).end(),
  };
}

export const withAuthor = ({ post, author }: Loose): Loose => ((post.author = author), post);

export async function open(target: Target): Promise<Client> {
  const { orm, q, close } = await connect(target);
  return {
    getByPk: async (id) => (await q.pk(id))[0],
    page: q.page,
    range: q.range,
    join: async (from, to) => (await q.join(from, to)).map(withAuthor),
    nested: target.db === 'mariadb' ? q.nestedInSteps : q.nested,
    group: q.group,
    insert: async (row) => (await q.insert(row))[0].id,
    bulk: q.bulk,
    tx:
      target.db === 'sqlite'
        ? (id, edit) =>
            orm.transaction((tx: Loose) => void q.write(tx, id, edit(q.read(tx, id).get().text)).run())
        : (id, edit) =>
            orm.transaction(
              async (tx: Loose) => void (await q.write(tx, id, edit((await q.read(tx, id))[0].text))),
            ),
    close,
  };
}
