// MikroORM with a fresh fork for each operation, as for each request, so that its identity map answers no query.
// Inserts use insert() and insertMany(), which are cheaper than the unit of work.
import type { Client, Loose, Target } from '../lib/contender.js';

export const packages = {
  postgres: ['@mikro-orm/core', '@mikro-orm/postgresql'],
  sqlite: ['@mikro-orm/core', '@mikro-orm/sqlite'],
  mariadb: ['@mikro-orm/core', '@mikro-orm/mariadb'],
};

export const leastNode = 24;

export async function open({ db, url, poolSize }: Target): Promise<Client> {
  const { EntitySchema, MikroORM, raw } = await import(packages[db][1]);
  const [id, text, createdAt] = [
    { type: 'integer', primary: true },
    { type: 'string' },
    { type: 'datetime' },
  ];
  const schemas = [
    {
      name: 'Author',
      tableName: 'bench_author',
      properties: {
        id,
        name: text,
        email: text,
        createdAt,
        posts: { kind: '1:m', entity: 'Post', mappedBy: 'author' },
      },
    },
    {
      name: 'Post',
      tableName: 'bench_post',
      properties: {
        id,
        author: { kind: 'm:1', entity: 'Author' },
        title: text,
        body: text,
        views: { type: 'integer' },
        price: { type: 'decimal', precision: 10, scale: 2 },
        published: { type: 'boolean' },
        createdAt,
        tags: {
          kind: 'm:n',
          entity: 'Tag',
          pivotTable: 'bench_post_tags',
          joinColumn: 'post_id',
          inverseJoinColumn: 'tag_id',
        },
      },
    },
    {
      name: 'Comment',
      tableName: 'bench_comment',
      properties: { id, postId: { type: 'integer' }, text, createdAt },
    },
    { name: 'Tag', tableName: 'bench_tag', properties: { id, name: text } },
  ];
  const refer = (key: string, value: unknown): unknown =>
    key === 'entity' ? (): unknown => entities[schemas.findIndex(({ name }) => name === value)] : value;
  // Copied, because it writes into the objects that the properties share.
  const entities: Loose[] = schemas.map(
    (schema) => new EntitySchema(JSON.parse(JSON.stringify(schema), refer)),
  );
  const [Author, Post, Comment] = entities;
  const orm = await MikroORM.init(
    db === 'sqlite' ? { entities, dbName: url } : { entities, clientUrl: url, pool: { max: poolSize } },
  );
  const em = (): Loose => orm.em.fork();
  const between = (entity: Loose, $gte: number, $lte: number, populate?: string[]): unknown =>
    em().find(entity, { id: { $gte, $lte } }, { orderBy: { id: 'asc' }, populate });
  return {
    getByPk: (key) => em().findOne(Post, key),
    page: ($gte, offset) =>
      em().find(
        Post,
        { published: true, views: { $gte } },
        { orderBy: { createdAt: 'desc' }, limit: 20, offset },
      ),
    range: (from, to) => between(Post, from, to),
    join: (from, to) => between(Post, from, to, ['author']),
    nested: (from, to) => between(Author, from, to, ['posts.tags']),
    group: () =>
      em()
        .createQueryBuilder(Post, 'p')
        .select(['p.author', raw('count(*) as count')])
        .groupBy('p.author')
        .orderBy([{ [raw('count(*)')]: 'desc' }, { author: 'asc' }])
        .limit(20)
        .execute('all', false),
    insert: (row) => em().insert(Comment, row),
    bulk: (rows) => em().insertMany(Comment, rows),
    tx: (key, edit) =>
      em().transactional(async (tx: Loose) => {
        const comment = await tx.findOne(Comment, key);
        comment.text = edit(comment.text);
      }),
    close: () => orm.close(),
  };
}
