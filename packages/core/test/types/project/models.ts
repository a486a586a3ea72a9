import {
  CASCADE,
  CharField,
  Count,
  DecimalField,
  EnumField,
  F,
  ForeignKey,
  m2mChanged,
  Model,
  model,
  postSave,
  preDelete,
  Prefetch,
  preSave,
  Q,
  type Instance,
  type Lazy,
  type ModelSchema,
} from '@plectrum/core';
import { type } from '../expect.js';
import { Author, Book, Cafe, Newest, Place, Profile, Publisher, Review } from './library.js';
import { Coupon, GiftCard, Kiosk, Line, Product, Sale, Size, Stall, Tier, Voucher } from './shop.js';

export async function attributes(book: Book, author: Author, sale: Sale) {
  type(await Book.objects.get({ pk: 1 })).is<Book>();
  type(book).is<Instance<'lib.Book'>>();
  type([book.pk, book.price, book.rating, book.publisherId, book.year] as const).is<
    readonly [number, string, number | null, number | null, number]
  >();
  type(book.publisher).is<Lazy<Publisher | null>>();
  type(await book.rivals()).is<Book[] | undefined>();
  type(await author.profile).is<Profile>();
  type(await author.pupils).is<Author[]>();
  type(await book.saleSet.first()).is<Sale | null>();
  type(await sale.children.first()).is<Sale | null>();
  book.publisher = await Publisher.objects.get({ pk: 8 });
  // @ts-expect-error a relation that is not loaded must be awaited
  sale.book.title;
  // @ts-expect-error no such attribute
  book.titel;
}

export function fieldOptions(product: Product, sale: Sale) {
  type([product.pk, product.sold, product.picture, product.added, product.doubled] as const).is<
    readonly [bigint, bigint, Uint8Array | null, Date, string]
  >();
  type(sale.status).is<'open' | 'paid'>();
  type(product.size).is<Size>();
  type(product.tier).is<Tier | null>();
  type(product.grade).is<'a' | 'b' | ''>();
  type(product.medium).is<'cd' | 'book'>();
  type(product.colour).is<string | null>();
  type(product.getDisplay('size')).is<string>();
  type(product.getDisplay('tier')).is<string | null>();
  // @ts-expect-error it has no choices
  product.getDisplay('slug');
  // @ts-expect-error misspelt option
  CharField({ maxLength: 2, nul: true });
  // @ts-expect-error an enum needs its choices
  EnumField({ name: 'mood' });
  // @ts-expect-error a default of another type
  DecimalField({ maxDigits: 2, decimalPlaces: 1, default: true });
  // @ts-expect-error onDelete is required
  ForeignKey('lib.Book', {});
  // @ts-expect-error misspelt model option
  model('other.Thing', { fields: {}, orderBy: ['id'] });
}

export async function relationOptions(product: Product, line: Line, sale: Sale, voucher: Voucher) {
  type(line.pk).is<[number, number]>();
  type([line.productId, voucher.productId] as const).is<readonly [string, bigint]>();
  type(await sale.lines.first()).is<Line | null>();
  type(await product.rivalOf.first()).is<Product | null>();
  type(await product.shop_giftCardRows.first()).is<GiftCard | null>();
  await product.vouchers.count();
  Sale.objects.filter({ line__position: 1, line__product: 'slug' });
  Product.objects.filter({ giftCard__amount: 1, vouchers__id: 1 });
  Line.objects.filter({ pk: [1, 2] }).filter({ pk__in: [[1, 2]] });
  // @ts-expect-error a composite key leaves no id
  line.id;
  // @ts-expect-error the reverse is hidden
  product.lineSet;
  // @ts-expect-error paths use relatedQueryName
  Sale.objects.filter({ lines__position: 1 });
}

export async function inheritance(cafe: Cafe, place: Place, stall: Stall, card: GiftCard) {
  type(await (await place.store).cafe).is<Cafe>();
  type([cafe.id, cafe.placePtrId, cafe.storePtrId, cafe.sign] as const).is<
    readonly [number, number, number, string]
  >();
  type(await (await Newest.objects.get({ book__pages: 800 })).bookSet).is<Book[]>();
  type(await Kiosk.objects.valuesList('name', 'tillId', 'tillPtrId')).is<[string, number, number][]>();
  type(stall.siteId).is<number>();
  type(card.code).is<string | null>();
  card.erase();
  // @ts-expect-error an explicit link replaces the automatic one
  stall.placePtrId;
  // @ts-expect-error the child removed it
  card.note;
}

export async function managers(author: Author) {
  type(await author.bookSet.cheap()).is<Book[]>();
  type(await Product.selling.first()).is<Product | null>();
  type(await GiftCard.objects.alive().filter({ amount__gt: 1 }).alive()).is<GiftCard[]>();
  type(await GiftCard.living.first()).is<GiftCard | null>();
  type(await GiftCard.objects.counted().valuesList('amount', 'total')).is<[number, number][]>();
  type(await Coupon.objects.alive().generous().alive()).is<Coupon[]>();
  type(await Coupon.objects.counted().generous().valuesList('percent', 'total')).is<[number, number][]>();
  type(GiftCard.describe()).is<string>();
  await Book.objects.all().delete();
  await Book.objects.cheap().delete();
  await Book.objects.filter({ pages: 1 }).cheap().delete();
  await GiftCard.objects.alive().delete();
  await author.bookSet.all().delete();
  // @ts-expect-error a manager has no delete
  Book.objects.delete();
  // @ts-expect-error nor has a related one
  author.bookSet.delete();
  // @ts-expect-error an inherited manager checks the child's fields
  GiftCard.objects.alive().filter({ note: 'x' });
}

// @ts-expect-error its app is in Apps, but no module there exports it
export class Stray extends model('lib.Stray', { fields: {} }) {}

export async function methods(book: Book, author: Author, unknown: unknown) {
  await book.save({ updateFields: ['title', 'publisher', 'publisherId'], using: 'other' });
  await book.refreshFromDb({ fields: ['createdAt'] });
  await book.fullClean({ exclude: ['title'], validateUnique: false });
  await Promise.all([book.cleanFields(), book.clean(), book.validateUnique(), book.validateConstraints()]);
  type(await book.delete({ keepParents: true })).is<[total: number, perLabel: Record<string, number>]>();
  type([await author.hasRelated('profile'), book.equals(author)]).is<boolean[]>();
  type(book.getDeferredFields()).is<Set<string>>();
  if (unknown instanceof Model) await unknown.save();
  if (unknown instanceof Book.DoesNotExist) type(unknown.message).is<string>();
  type(Book.meta.dbTable).is<string>();
  const anyRow: Model = book;
  await anyRow.refreshFromDb();
  // @ts-expect-error misspelt field
  await book.save({ updateFields: ['titel'] });
  // @ts-expect-error it is to-many
  await author.hasRelated('bookSet');
}

export async function newRows(book: Book) {
  type(await Cafe.objects.create({ name: 'New', countryId: 'IS', staff: 1, seats: 2 })).is<Cafe>();
  await Product.objects.create({ slug: 'a', price: 1.5, added: '2024-01-01T00:00:00Z' });
  new Review({ book, stars: 1 });
  new Review();
  // @ts-expect-error createdAt is required
  Book.objects.create({ title: 'New', pages: 1, price: '0.10' });
  // @ts-expect-error book or bookId is required
  Review.objects.create({ stars: 1 });
  // @ts-expect-error unknown field
  new Review({ book, stars: 1, starz: 2 });
  // @ts-expect-error a generated field cannot be written
  Product.objects.create({ slug: 'a', price: 1, doubled: '2' });
}

export async function relatedManagers(book: Book, author: Author, publisher: Publisher) {
  type(await book.reviews.create({ stars: 2 })).is<Review>();
  type((await book.reviews.getOrCreate({ stars: 2 }))[0]).is<Review>();
  type([...author.bookSet]).is<Book[]>();
  await book.authors.add(15, await Newest.objects.get(), { throughDefaults: { copies: 1 } });
  await book.authors.remove(author, 1);
  await book.authors.set([author, 2], { clear: true });
  await book.authors.clear();
  await book.storeSet.create({ name: 'New', countryId: 'IS', staff: 1 }, { throughDefaults: { copies: 1 } });
  type(
    (await book.authors.updateOrCreate({ name: 'A' }, { defaults: { createdAt: new Date() } }))[0],
  ).is<Author>();
  await publisher.bookSet.add(book, { bulk: false });
  await publisher.bookSet.set(await Book.objects.all());
  // @ts-expect-error an instance of another model
  await book.authors.add(publisher);
  // @ts-expect-error the reverse of a key takes instances
  await publisher.bookSet.add(1);
  // @ts-expect-error only the manager itself fills in the key
  await book.reviews.filter({ stars: 1 }).create({ stars: 2 });
}

export function schemas() {
  type(Book.schema(['title', 'price', 'publisherId'])).is<
    ModelSchema<
      { title: string; price: string | number; publisherId?: number | bigint | null },
      { title: string; price: string; publisherId?: number | null }
    >
  >();
  type(Review.schema(['text', 'bookId'], { partial: true })['~standard'].types!.output).is<{
    text?: string | null;
    bookId?: number;
  }>();
  // @ts-expect-error misspelt field
  Book.schema(['titel']);
}

export function signals() {
  type(preSave.connect(Book, ({ instance }) => type(instance).is<Book>())).is<() => void>();
  postSave.connect(Book, async ({ created, sender }) =>
    type([created, sender] as const).is<readonly [boolean, typeof Book]>(),
  );
  preDelete.connect(({ using }) => type(using).is<string>());
  m2mChanged.connect(Book, ({ action, pkSet }) => action === 'postAdd' && pkSet?.has(1));
  // @ts-expect-error only postSave says whether the row is new
  preSave.connect(Book, ({ created }) => created);
}

// Exported values, whose types the emitted declarations must be able to name.
export const grouped = Book.objects.values('publisher').annotate({ n: Count('id'), next: F('pages').add(1) });
export const joined = Sale.objects.selectRelated('book').only('status', 'book__title');
export const condition = Q({ pages: 1 }).or(Book.Q({ pages: 2 }));
export const key = ForeignKey(Book, { onDelete: CASCADE });
export const reviewsOf = (book: Book) => book.reviews;
export const relatedOf = (book: Book) =>
  [book.authors, book.publisher, book.authors.all(), Book.meta] as const;
export const inherited = [
  GiftCard.living,
  GiftCard.objects.alive().counted(),
  Book.schema(['title']),
] as const;
export const fetching = Author.objects.prefetchRelated(Prefetch('bookSet__reviews', { toAttr: 'best' }));
export const rows = [
  fetching.get(),
  joined.first(),
  Book.objects.valuesList('title', 'publisher'),
  Book.objects.raw(''),
] as const;
