import {
  BigIntegerField,
  BinaryField,
  CASCADE,
  CharField,
  Count,
  DateTimeField,
  Excluded,
  F,
  ForeignKey,
  JSONField,
  JSONSet,
  Lower,
  model,
  QuerySet,
  Related,
  Scope,
  Sum,
  Avg,
  type Model,
  type ModelLabel,
  type Page,
  Q,
} from '@plectrum/core';
import { make } from '@plectrum/core/testing';
import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { type } from '../expect.js';
import { Author, Book, Publisher, Review } from './library.js';

declare module '@plectrum/core' {
  interface Apps {
    desk: typeof import('./applications.js');
  }
}

declare function currentOrg(): Org;

export class Org extends model('desk.Org', {
  fields: { name: CharField({ maxLength: 20 }) },
  scopes: { tenant: Scope(() => Org.Q({ pk: currentOrg().id })) },
}) {}

export class Erasable extends model('desk.Erasable', {
  abstract: true,
  fields: { deletedAt: DateTimeField({ null: true }) },
  scopes: { alive: Scope(() => ({ deletedAt: null })) },
}) {}

export class Ticket extends model('desk.Ticket', {
  extends: [Erasable],
  fields: { org: ForeignKey('desk.Org', { onDelete: CASCADE }), details: JSONField({ default: {} }) },
  scopes: {
    tenant: Scope(() => ({ orgId: currentOrg().id }), { guard: true }),
    // @ts-expect-error The model's own Q checks a scope's paths.
    misspelt: Scope(() => Ticket.Q({ ogr: 1 })),
  },
}) {}

export class Login extends model('desk.Login', {
  fields: {
    name: CharField({ maxLength: 20 }),
    visits: BigIntegerField(),
    avatar: BinaryField({ null: true }),
    password: CharField({ maxLength: 20, hidden: true }),
    tokens: JSONField<string[]>({ hidden: true, default: [] }),
    inviter: ForeignKey('desk.Org', { onDelete: CASCADE, hidden: true, relatedName: 'invited' }),
  },
}) {}

/** A class from before the library had methods of these names. */
export class FolderQuerySet extends QuerySet<'desk.Folder'> {
  paginate(page: number, size: number) {
    return this.slice(page * size, (page + 1) * size);
  }
  async descendants() {
    return this.filter({ parent__isnull: false }).count();
  }
  select(...names: string[]) {
    return names;
  }
  unscoped() {
    return this.all();
  }
  override async update(changes: object) {
    return super.update(changes);
  }
}

export class Folder extends model('desk.Folder', {
  fields: { parent: ForeignKey('self', { onDelete: CASCADE, null: true }) },
}) {
  static objects = FolderQuerySet.asManager();
  override toJSON() {
    const json = super.toJSON();
    delete json.parentId;
    json.kind = 'folder';
    return json;
  }
}

export class Inbox extends model('desk.Inbox', { extends: [Folder] }) {}

export class Badge extends model('desk.Badge') {
  override toJSON() {
    return { label: `#${this.id}` };
  }
}

export async function shapes(flag: boolean) {
  type(
    await Publisher.objects.orderBy('name').select({
      name: true,
      books: Count('book'),
      bookSet: (books) =>
        books
          .cheap()
          .slice(0, 3)
          .select({ title: true, authors: { name: true } }),
      cheap: Related('bookSet', (books) => books.filter({ price__lt: '10' }).select({ id: true })),
    }),
  ).is<
    {
      name: string;
      books: number;
      bookSet: { title: string; authors: { name: string }[] }[];
      cheap: { id: number }[];
    }[]
  >();
  type(await Review.objects.select({ pk: true, book: { publisher: { country: true } } }).first()).is<{
    pk: number;
    book: { publisher: { country: { code: string; name: string } | null } | null };
  } | null>();
  type(
    await Review.objects.select({ book: { reviews: (rows) => rows.valuesList('stars', { flat: true }) } }),
  ).is<{ book: { reviews: number[] } }[]>();
  type(await Author.objects.select({ profile: { authorId: true }, by: Related('mentor', { id: true }) })).is<
    { profile: { authorId: number } | null; by: { id: number } | null }[]
  >();
  type(await Book.objects.select({ id: flag, title: true, pages: false })).is<
    { title: string; id?: number }[]
  >();
  type(
    await Book.objects
      .withReviewCount()
      .select({ reviewCount: true, low: Lower('title') })
      .filter({ low: 'x' })
      .orderBy('-reviewCount')
      .paginate({ size: 2, after: null }),
  ).is<Page<{ reviewCount: number; low: string }>>();
  // A scope may hide the target of a key that cannot be null.
  type(await Ticket.objects.select({ org: { name: true } })).is<{ org: { name: string } | null }[]>();
  type(await Org.objects.select({ invited: true })).is<
    { invited: { id: number; name: string; visits: bigint; avatar: Uint8Array | null }[] }[]
  >();

  // @ts-expect-error There is no such field.
  Book.objects.select({ titel: true });
  // @ts-expect-error Nor further down.
  Book.objects.select({ publisher: { country: { nmae: true } } });
  // @ts-expect-error Nor in an expression.
  Book.objects.select({ publisher: { n: Count('boko') } });
  // @ts-expect-error A relation goes by its accessor.
  Publisher.objects.select({ book: true });
  // @ts-expect-error A field takes no shape.
  Book.objects.select({ title: { id: true } });
  // @ts-expect-error A to-one relation takes no function.
  Book.objects.select({ publisher: () => Publisher.objects.all() });
  // @ts-expect-error A relation takes no number.
  Book.objects.select({ publisher: 1 });
  // @ts-expect-error The function must give a queryset.
  Book.objects.select({ reviews: async (rows) => rows.count() });
  // @ts-expect-error There is no such relation.
  Book.objects.select({ best: Related('reveiws') });
  // @ts-expect-error Nor such a field in it.
  Book.objects.select({ best: Related('reviews', { strs: true }) });
}

export async function scopesAndTrees() {
  type(await Ticket.objects.unscoped('alive', 'tenant')).is<Ticket[]>();
  // @ts-expect-error There is no such scope.
  Ticket.objects.unscoped('dead');
  // @ts-expect-error It must say which.
  Ticket.objects.unscoped();

  const [below] = await Publisher.objects.descendants('parent', { depth: 'level' }).filter({ level__gt: 1 });
  type(below.level).is<number>();
  type(await Author.objects.ancestors('friends', { includeSelf: true })).is<Author[]>();
  // @ts-expect-error It leads to another model.
  Publisher.objects.descendants('country');

  type(
    await Author.objects
      .annotate({ n: Count('book') })
      .asTable()
      .values('n')
      .annotate({ groups: Count('*') }),
  ).is<{ n: number; groups: number }[]>();
  type(await Book.objects.cheap().or(Book.objects.popular()).xor(Book.objects).cheap()).is<Book[]>();
  // @ts-expect-error They are of different models.
  Book.objects.and(Author.objects.all());
}

export async function writes(author: Author, publisher: Publisher) {
  type(await Book.objects.update({ pages: 1 })).is<number>();
  type(await Book.objects.update({ pages: 1 }, { returning: true })).is<Book[]>();
  type(await Book.objects.update({ pages: 1 }, { returning: ['id', 'rating'] })).is<
    { id: number; rating: number | null }[]
  >();
  // @ts-expect-error There is no such field.
  await Book.objects.update({ pages: 1 }, { returning: ['pagse'] });
  await Ticket.objects.update({ details: JSONSet('details', { size__w: 3 }) });

  await Book.objects.bulkCreate([], {
    updateConflicts: true,
    updateValues: { pages: F('pages').add(Excluded('pages')) },
    updateWhere: { pages__lt: Excluded('pages') },
  });
  // @ts-expect-error There is no such field.
  await Book.objects.bulkCreate([], { updateValues: { pages: Excluded('pagse') } });
  // @ts-expect-error Nor in a condition.
  await Book.objects.bulkCreate([], { updateWhere: { pagse: 1 } });

  const book = { title: 'Tides', pages: 1, price: '1', createdAt: new Date() };
  await Publisher.objects.create({
    name: 'Arbor',
    bookSet: [{ ...book, reviews: [{ stars: 5 }], authors: [author, 7] }],
  });
  await publisher.bookSet.create({ ...book, reviews: [{ stars: 5 }] });
  await Author.objects.create({ name: 'x', createdAt: new Date(), profile: { settings: {} } });
  // @ts-expect-error A review needs stars.
  await Book.objects.create({ ...book, reviews: [{ text: 'x' }] });
}

export async function made(publisher: Publisher) {
  type(await make(Review)).is<Review>();
  type(await make(Review, { stars: 5, book: { title: 'Tides', publisher } })).is<Review>();
  type(await make(Book, { publisher }, { count: 3 })).is<Book[]>();
  type(await make(Book, [{ pages: 1 }, {}])).is<Book[]>();
  // @ts-expect-error There is no such field.
  await make(Review, { book: { titel: 'Tides' } });
  const described: StandardSchemaV1 & StandardJSONSchemaV1 = Book.schema(['title']);
  return described;
}

export async function json(login: Login, badge: Badge, inbox: Inbox) {
  type(login.toJSON()).is<{ id: number; name: string; visits: string; avatar: string | null }>();
  type(null as unknown as ReturnType<Login['toJSON']>['visits']).is<string>();
  type(
    (
      await Login.objects
        .only('name')
        .annotate({ n: Count('id') })
        .get()
    ).toJSON(),
  ).is<{
    id: number;
    name: string;
    n: number;
  }>();
  const review = await Review.objects.selectRelated('book').get();
  type(review.toJSON().book.title).is<string>();
  type(review.toJSON().author?.name).is<string | undefined>();
  type(badge.toJSON()).is<{ label: string }>();
  type(inbox.toJSON()).is<Record<string, unknown>>();
  const rows: Model[] = [login, badge, inbox];
  type(rows[0].toJSON()).is<Record<string, unknown>>();
}

export async function ownMethods() {
  type(await Folder.objects.paginate(1, 20)).is<Folder[]>();
  type(await Folder.objects.all().descendants()).is<number>();
  type(await Inbox.objects.paginate(1, 20)).is<Inbox[]>();
  type(await Inbox.objects.descendants()).is<number>();
}

async function firstPage<Label extends string>(rows: QuerySet<Label>, size: number) {
  const total = await rows.count();
  const page = await rows.orderBy('pk').filter({ pk__gt: 0 }).slice(0, size);
  return { total, page, first: await rows.first(), more: await rows.paginate({ size }) };
}

export async function anyMethod<Label extends ModelLabel>(rows: QuerySet<Label>, key: number) {
  await rows
    .exclude(Q({ pk: key }))
    .annotate({ n: Count('*') })
    .orderBy('-n')
    .get({ pk: key });
  await rows.selectRelated('owner').prefetchRelated('tags').only('name');
  await rows.values('pk').distinct().exists();
  await rows.select({ pk: true }).first();
  await rows.filter({ pk__in: rows.valuesList('pk', { flat: true }) }).update({ seen: true });
  await rows.or(rows.none()).delete();
  for await (const row of rows.iterator()) void row;
}

export async function helpers() {
  const { page, first, more } = await firstPage(Book.objects.cheap(), 10);
  type(page).is<Book[]>();
  type(first).is<Book | null>();
  type(more).is<Page<Book>>();

  // @ts-expect-error Text has no sum.
  await Book.objects.aggregate(Sum('title'));
  // @ts-expect-error Nor a mean, however deep it lies.
  Book.objects.annotate({ x: Avg(Lower('authors__name')).add(1) });
  await Ticket.objects.aggregate(Sum('id'), { all: Sum('details__size') });
}
