// Plectrum in ordinary use: every query is built on every call, with default settings.
import * as orm from '@plectrum/core';
import {
  atomic,
  AutoField,
  BooleanField,
  CASCADE,
  CharField,
  Count,
  DateTimeField,
  DecimalField,
  ForeignKey,
  IntegerField,
  ManyToManyField,
  model,
  Scope,
  TextField,
} from '@plectrum/core';
import type { Client, Target } from '../lib/contender.js';

export const packages = {
  postgres: ['@plectrum/core', '@plectrum/backend-postgres'],
  sqlite: ['@plectrum/core', '@plectrum/backend-sqlite'],
  mariadb: ['@plectrum/core', '@plectrum/backend-mysql'],
};

export const sqliteDate = (date: Date): string =>
  date.toISOString().replace('T', ' ').replace('Z', '000').replace('.000000', '');

class Author extends model('bench.Author', {
  fields: {
    name: CharField({ maxLength: 100 }),
    email: CharField({ maxLength: 254 }),
    createdAt: DateTimeField(),
  },
}) {}

class Tag extends model('bench.Tag', { fields: { name: CharField({ maxLength: 50 }) } }) {}

class Post extends model('bench.Post', {
  fields: {
    author: ForeignKey('bench.Author', { onDelete: CASCADE, relatedName: 'posts' }),
    title: CharField({ maxLength: 200 }),
    body: TextField(),
    views: IntegerField(),
    price: DecimalField({ maxDigits: 10, decimalPlaces: 2 }),
    published: BooleanField(),
    createdAt: DateTimeField(),
    tags: ManyToManyField('bench.Tag'),
  },
}) {}

class Published extends model('bench.Published', {
  extends: [Post],
  proxy: true,
  scopes: { published: Scope(() => ({ published: true })) },
}) {}

class Comment extends model('bench.Comment', {
  fields: {
    post: ForeignKey('bench.Post', { onDelete: CASCADE }),
    text: TextField(),
    createdAt: DateTimeField(),
  },
}) {}

export async function open({ db, url, poolSize }: Target, driver?: string): Promise<Client> {
  const { DatabaseWrapper } = await import(packages[db][1]);
  const database = new DatabaseWrapper(
    db === 'sqlite' ? { name: url, driver } : { url, pool: { max: poolSize } },
  );
  orm.setup({
    apps: { bench: { Author, Tag, Post, Published, Comment } },
    databases: { default: database },
    defaultAutoField: AutoField,
  });
  return {
    getByPk: (pk) => Post.objects.get({ pk }),
    page: (least, offset) =>
      Post.objects
        .filter({ published: true, views__gte: least })
        .orderBy('-createdAt')
        .slice(offset, offset + 20),
    range: (from, to) => Post.objects.filter({ id__range: [from, to] }).orderBy('id'),
    join: (from, to) =>
      Post.objects
        .selectRelated('author')
        .filter({ id__range: [from, to] })
        .orderBy('id'),
    nested: (from, to) =>
      Author.objects
        .prefetchRelated('posts__tags')
        .filter({ id__range: [from, to] })
        .orderBy('id'),
    detail: (from, to) =>
      Author.objects
        .filter({ id__range: [from, to] })
        .orderBy('id')
        .select({
          id: true,
          name: true,
          email: true,
          createdAt: true,
          posts: {
            id: true,
            authorId: true,
            title: true,
            body: true,
            views: true,
            price: true,
            published: true,
            createdAt: true,
            tags: true,
          },
        }),
    scopedPage: (least, offset) =>
      Published.objects
        .filter({ views__gte: least })
        .orderBy('-createdAt')
        .slice(offset, offset + 20),
    async walkPages(count) {
      let page = await Post.objects.orderBy('-createdAt').paginate({ size: 20 });
      for (let turned = 1; turned < count; turned++)
        page = await Post.objects.orderBy('-createdAt').paginate({ size: 20, after: page.next });
      return page.rows;
    },
    group: () =>
      Post.objects
        .values('authorId')
        .annotate({ count: Count('*') })
        .orderBy('-count', 'authorId')
        .slice(0, 20),
    insert: async (row) => (await Comment.objects.create(row)).id,
    bulk: (rows) => Comment.objects.bulkCreate(rows.map((row) => new Comment(row))),
    tx: (pk, edit) =>
      atomic(async () => {
        const comment = await Comment.objects.get({ pk });
        comment.text = edit(comment.text);
        await comment.save({ updateFields: ['text'] });
      }),
    close: orm.teardown,
  };
}
