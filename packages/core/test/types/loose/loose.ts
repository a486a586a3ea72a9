// With no declaration of `Apps`, everything compiles, and what is known without the registry keeps its type.
import {
  CASCADE,
  CharField,
  Count,
  F,
  ForeignKey,
  IntegerField,
  ManyToManyField,
  model,
  postSave,
  Prefetch,
  Q,
  QuerySet,
  Subquery,
} from '@plectrum/core';
import { type } from '../expect.js';

export class Shelf extends model('home.Shelf', {
  fields: { name: CharField({ maxLength: 9 }) },
  ordering: ['name'],
}) {}

export class BookQuerySet extends QuerySet<'home.Book'> {
  thick() {
    return this.filter({ pages__gt: 500 })
      .annotate({ n: Count('shelf') })
      .orderBy('-n');
  }
}

export class Book extends model('home.Book', {
  fields: {
    pages: IntegerField(),
    shelf: ForeignKey(Shelf, { onDelete: CASCADE }),
    sequels: ManyToManyField('self'),
  },
}) {
  static objects = BookQuerySet.asManager();
}

export class Atlas extends model('home.Atlas', { extends: [Book], fields: { maps: IntegerField() } }) {}

export async function queries(book: Book, shelf: Shelf) {
  type(book.pages).is<number>();
  type(await Shelf.objects.count()).is<number>();
  type(await Shelf.objects.aggregate({ n: Count('book') })).is<{ n: number }>();
  (
    await Book.objects
      .thick()
      .selectRelated('shelf')
      .only('pages')
      .get(Q({ shelf__name: 'a' }), Book.Q({ pages: 1 }))
  ).shelf.name;
  (await Shelf.objects.prefetchRelated('bookSet', Prefetch('bookSet', { toAttr: 'all' })).defer('name'))[0]
    .all;
  (await Shelf.objects.values('name', 'book__pages').annotate({ n: Count('book') }))[0].book__pages;
  (await Shelf.objects.values())[0].name.length;
  (await Shelf.objects.valuesList('name', { flat: true }))[0].length;
  (await Shelf.objects.inBulk([1])).get(1).name;
  await Shelf.objects.annotate({ most: Subquery(Book.objects.values('pages')) }).update({ name: F('most') });
  await Shelf.objects.getOrCreate({ name: 'a' }, { defaults: { name: 'b' } });
  await Shelf.objects.bulkCreate([new Shelf({ name: 'a' })], { updateFields: ['name'] });
  await Atlas.objects.thick().create({ pages: 1, maps: 2, shelf });
  await shelf.bookSet.add(new Book({ pages: 1, shelf }), new Atlas({ pages: 1, maps: 1, shelfId: 1 }));
  await book.sequels.add(1);
  await book.save({ updateFields: ['pages'] });
  postSave.connect(Book, ({ instance }) => type(instance).is<Book>());
  // @ts-expect-error a field's own type is still known
  new Shelf({ name: 1 });
}

export const classes: ReturnType<typeof model>[] = [];
