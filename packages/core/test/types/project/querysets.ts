import {
  Count,
  F,
  FilteredRelation,
  Lower,
  Max,
  Prefetch,
  prefetchRelatedObjects,
  Q,
  sql,
  Sum,
  type Json,
  type QuerySet,
} from '@plectrum/core';
import { type } from '../expect.js';
import {
  Author,
  Book,
  BookQuerySet,
  Country,
  Place,
  Profile,
  Publisher,
  Review,
  Stock,
  Store,
} from './library.js';
import { Product } from './shop.js';

export async function chaining() {
  const books = Book.objects.all();
  type(books).is<BookQuerySet>();
  type(
    books.none().exclude({ pages: 1 }).reverse().distinct().slice(1, 2).using('other').fetchMode('raise'),
  ).is<BookQuerySet>();
  type(
    books.selectForUpdate({ nowait: true, of: ['self'] }).extra({ where: ['pages > %s'], params: [1] }),
  ).is<BookQuerySet>();
  type(
    books.union(books, books.cheap(), { all: true }).intersection(books).difference(books),
  ).is<BookQuerySet>();
  type(Book.objects.restore(JSON.stringify(books)).restore(books.toJSON())).is<BookQuerySet>();
  type([books.ordered, books.db, books.model] as const).is<readonly [boolean, string, typeof Book]>();
  const plain: QuerySet<'lib.Book'> = books.annotate({ n: Count('reviews') });
  const ofAnyModel: QuerySet = plain;
  await ofAnyModel.filter({ anything: 1 });
  // @ts-expect-error a queryset of another model
  const _reviews: QuerySet<'lib.Review'> = books;
}

export async function running(book: Book) {
  type([await Book.objects.first(), await Book.objects.last()]).is<(Book | null)[]>();
  type([await Book.objects.latest(), await Book.objects.earliest('published')]).is<Book[]>();
  type([
    await Book.objects.count(),
    await Book.objects.exists(),
    await Book.objects.contains(book),
  ] as const).is<readonly [number, boolean, boolean]>();
  type(await Book.objects.inBulk([1, 2])).is<Map<number, Book>>();
  type(await Country.objects.inBulk(['Iceland'], { fieldName: 'name' })).is<Map<string, Country>>();
  type(await Book.objects.dates('published', 'month', { order: 'DESC' })).is<string[]>();
  type(await Book.objects.datetimes('createdAt', 'hour', { timeZone: 'UTC' })).is<Date[]>();
  type(await Book.objects.toSql()).is<{ sql: string; params: unknown[] }>();
  type(await Book.objects.explain({ analyze: true })).is<string>();
  for await (const row of Book.objects.all()) type(row).is<Book>();
  for await (const row of Book.objects.values('title').iterator({ chunkSize: 9 }))
    type(row).is<{ title: string }>();
  type((await Book.objects.raw('SELECT * FROM lib_book WHERE id = %s', [1]))[0].title).is<string>();
  (await Book.objects.raw(sql`SELECT 1 AS id, 2 AS more`, { translations: { pk: 'id' } }))[0].more;
  (
    await Book.objects
      .extra({ select: { rest: 'pages %% 9' } })
      .orderBy('rest')
      .get()
  ).rest;
  // @ts-expect-error keys of another type
  Book.objects.inBulk(['a']);
  // @ts-expect-error a date has no hours
  Book.objects.dates('published', 'hour');
  // @ts-expect-error an instance of another model
  Author.objects.contains(book);
}

export async function values() {
  type(await Review.objects.values()).is<
    { id: number; stars: number; text: string | null; bookId: number; authorId: number | null }[]
  >();
  type(await Review.objects.values('book__title', 'author__name', { shout: Lower('book__title') })).is<
    { book__title: string; author__name: string | null; shout: string }[]
  >();
  type(await Publisher.objects.valuesList('book__pages', { flat: true })).is<(number | null)[]>();
  type(await Profile.objects.valuesList('pk', 'settings__size')).is<[number, Json][]>();
  type Cell = string | number | null;
  type(await Review.objects.valuesList()).is<[number, Cell, Cell, Cell, Cell][]>();
  type(await Book.objects.valuesList('title').annotate({ n: Count('reviews') })).is<[string, number][]>();
  type(
    await Book.objects
      .values('published__year')
      .annotate({ n: Count('*') })
      .orderBy('-n'),
  ).is<{ published__year: number | null; n: number }[]>();
  type(
    await Book.objects
      .values({ low: Lower('title') })
      .filter({ low: 'a' })
      .first(),
  ).is<{ low: string } | null>();
  // @ts-expect-error flat takes one field
  Book.objects.valuesList('id', 'title', { flat: true });
  // @ts-expect-error plain rows cannot be deleted
  Book.objects.values('id').delete();
}

export async function annotations() {
  const counted = Book.objects
    .popular()
    .annotate(Count('authors'))
    .cheap()
    .filter({ reviewCount__gte: 3, authors__count__lt: 2 });
  type((await counted.orderBy('-reviewCount'))[0].reviewCount).is<number>();
  type(await counted.values('title', 'authors__count')).is<{ title: string; authors__count: number }[]>();
  type(await Book.objects.aggregate(Sum('pages'), Count('id'), { most: Max('price', { default: '0' }) })).is<{
    pages__sum: number | null;
    id__count: number;
    most: string;
  }>();
  type(await Book.objects.annotate({ n: Count('reviews'), half: F('n').div(2) }).valuesList('n', 'half')).is<
    [number, number][]
  >();
  const top = Book.objects.annotate({
    top: FilteredRelation('reviews', { condition: Q({ reviews__stars: 5 }) }),
  });
  type(await top.valuesList('top__stars')).is<[number | null][]>();
  type((await top.selectRelated('top').get()).top).is<Review | null>();
  // @ts-expect-error a filtered relation is not selected
  (await top.get()).top;
  const aliased = Book.objects.alias({ best: Max('reviews__stars') }).exclude({ best__gte: 4 });
  // @ts-expect-error an alias is not selected
  (await aliased.get()).best;
  // @ts-expect-error it has no default name
  Book.objects.aggregate(Sum(F('pages').add(1)));
  // @ts-expect-error misspelt beside another annotation
  Book.objects.annotate({ n: Count('reviews'), half: F('m').div(2) });
}

export async function joins() {
  const joined = await Book.objects.selectRelated('publisher__country').get();
  type(joined.publisher?.country).is<Country | null | undefined>();
  type((await Stock.objects.selectRelated().get()).store.country).is<Country>();
  type((await Place.objects.selectRelated('store').get()).store).is<Store>();
  const shallow = await Stock.objects.selectRelated({ depth: 1 }).get();
  type(shallow.store).is<Store>();
  Book.objects.selectRelated(null);
  // @ts-expect-error to-many relations cannot be joined
  Book.objects.selectRelated('authors');
}

export async function prefetches(authors: Author[]) {
  type(await Author.objects.prefetchRelated('bookSet__reviews').prefetchRelated(null).get()).is<Author>();
  type((await Review.objects.prefetchRelated('book').get()).book).is<Book>();
  const live = Prefetch('bookSet', { queryset: Book.objects.cheap(), toAttr: 'live' });
  type((await Author.objects.prefetchRelated(live, 'live__reviews').get()).live).is<Book[]>();
  const nested = await Author.objects.prefetchRelated(Prefetch('bookSet__reviews', { toAttr: 'best' })).get();
  type([...nested.bookSet][0].best).is<Review[]>();
  type((await nested.bookSet.all())[0].best).is<Review[]>();
  const throughKey = await Stock.objects.prefetchRelated(Prefetch('book__reviews', { toAttr: 'best' })).get();
  type(throughKey.book.best).is<Review[]>();
  const counted = await Author.objects
    .prefetchRelated(Prefetch('bookSet', { queryset: Book.objects.withReviewCount() }))
    .get();
  type([...counted.bookSet][0].reviewCount).is<number>();
  await prefetchRelatedObjects(await Review.objects.all(), 'book__authors');
  await prefetchRelatedObjects(authors, 'bookSet');
  // @ts-expect-error prefetching follows attributes
  Author.objects.prefetchRelated('book');
  // @ts-expect-error misspelt inside Prefetch
  Author.objects.prefetchRelated(Prefetch('bookSet__review'));
  // @ts-expect-error misspelt path
  await prefetchRelatedObjects(await Review.objects.all(), 'bok');
}

export async function deferred() {
  const slim = await Book.objects.only('title').get();
  type([slim.pk, slim.id, slim.title] as const).is<readonly [number, number, string]>();
  type(await Book.objects.defer('title').defer(null).get()).is<Book>();
  await slim.save();
  // @ts-expect-error left out by only()
  slim.pages;
  // @ts-expect-error left out by defer()
  (await Book.objects.defer('publisher').get()).publisherId;
  // @ts-expect-error misspelt field
  Book.objects.only('titel');
}

export async function writes(book: Book, publisher: Publisher) {
  type(await Book.objects.update({ pages: F('pages').add(1), publisher: null, price: 3 })).is<number>();
  await Book.objects.update({ publisher });
  await Book.objects.update({ publisher: 1 });
  type(await Country.objects.getOrCreate({ name__iexact: 'x' }, { defaults: { code: () => 'IS' } })).is<
    [row: Country, created: boolean]
  >();
  type(
    await Country.objects.updateOrCreate({ code: 'IS' }, { defaults: { name: 'x' }, createDefaults: {} }),
  ).is<[row: Country, created: boolean]>();
  type(
    await Book.objects.bulkCreate([book], {
      updateConflicts: true,
      updateFields: ['title'],
      uniqueFields: ['pk'],
    }),
  ).is<Book[]>();
  type(await Book.objects.bulkUpdate([book], ['title', 'publisher'], { batchSize: 9 })).is<number>();
  // @ts-expect-error update takes fields, not lookups
  Book.objects.update({ pages: 1, pages__gt: 1 });
  // @ts-expect-error a value of another type
  Book.objects.update({ pages: 'many' });
  // @ts-expect-error a generated field cannot be written
  Product.objects.update({ doubled: '1' });
  // @ts-expect-error misspelt default
  Country.objects.getOrCreate({ code: 'IS' }, { defaults: { nmae: 'x' } });
  // @ts-expect-error instances of another model
  Book.objects.bulkCreate([publisher]);
  // @ts-expect-error misspelt field
  Book.objects.bulkUpdate([book], ['titel']);
}
