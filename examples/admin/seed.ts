// Made-up rows, the same on every run.
import { atomic } from '@plectrum/core';
import { Audiobook, Author, Book, Customer, Order, OrderLine, Publisher, Review } from './models.js';

const words = (text: string): string[] => text.split(' ');
const GIVEN = words(
  'Ada Bo Cleo Dara Emil Farah Gus Hana Ivo June Kofi Lena Milo Nia Otto Priya Ravi Sana Teo Una',
);
const FAMILY = words(
  'Alder Brook Crane Dale Ember Frost Grove Hale Ives Lark Marsh North Pike Quill Reed Stone Thorn Vale Wren Yew',
);
const HOUSES = words(
  'Arbor Birch Cinder Delta Fathom Harbour Juniper Lantern Meridian Orchard Pebble Tidewater',
);
const QUALITIES = words(
  'Amber Borrowed Distant Early Folded Gentle Hidden Last Narrow Open Patient Quiet Restless Salt Winter',
);
const THINGS = words(
  'Atlas Bridge Coast Garden Harvest Island Letter Light Map Orchard River Road Season Tide',
);
const OPINIONS = [
  'Hard to put down.',
  'Slow at first, and worth it.',
  'Not for me.',
  'I have read it twice.',
];
const DAY = 86_400_000;

let state = 1;
const below = (limit: number): number => (state = (state * 48_271) % 2_147_483_647) % limit;
const pick = <const Item>(items: readonly Item[]): Item => items[below(items.length)];
const times = <Item>(count: number, make: (at: number) => Item): Item[] =>
  Array.from({ length: count }, (_, at) => make(at));
const some = <Item>(items: readonly Item[], most: number): Item[] => [
  ...new Set(times(1 + below(most), () => pick(items))),
];
const person = (): string => `${pick(GIVEN)} ${pick(FAMILY)}`;
const instantAfter = (year: number, days: number): Date =>
  new Date(Date.UTC(year) + below(days) * DAY + below(DAY));
const dayAfter = (year: number, days: number): string => instantAfter(year, days).toISOString().slice(0, 10);

async function seedBooks(): Promise<Book[]> {
  const publishers = await Publisher.objects.bulkCreate(
    HOUSES.map(
      (name) =>
        new Publisher({
          name: `${name} ${pick(['Press', 'Books', 'House'])}`,
          country: pick(['GB', 'IE', 'CA', 'NZ']),
        }),
    ),
  );
  const authors = await Author.objects.bulkCreate(
    times(150, () => new Author({ name: person(), born: dayAfter(1940, 20_000) })),
  );
  const books: Book[] = [];
  for (let at = 0; at < 600; at++) {
    const values = {
      title: `${pick(['', 'The '])}${pick(QUALITIES)} ${pick(THINGS)}${pick(['', ` of ${pick(FAMILY)}`, ` at ${pick(HOUSES)}`])}`,
      isbn: String(9_790_000_000_000 + at * 7919),
      publisher: pick(publishers),
      genre: pick(['fiction', 'history', 'nature', 'poetry', 'travel']),
      price: `${6 + below(34)}.${pick(['00', '50', '99'])}`,
      published: below(12) ? dayAfter(2005, 7000) : null,
      inPrint: below(5) > 0,
      summary: `A ${pick(['year', 'summer', 'long walk'])} beside the ${pick(THINGS).toLowerCase()}, told in letters.`,
      details: { pages: 90 + below(500), binding: pick(['paper', 'cloth']) },
    };
    const book = below(8)
      ? await Book.objects.create(values)
      : await Audiobook.objects.create({
          ...values,
          narrator: pick(authors),
          runningTime: (180 + below(600)) * 60_000,
        });
    await book.authors.add(...some(authors, 3));
    books.push(book);
  }
  return books;
}

function newOrder(customer: Customer): Order {
  const [placedAt, status] = [
    instantAfter(2025, 365),
    pick(['new', 'paid', 'shipped', 'shipped', 'returned']),
  ];
  const isSent = status === 'shipped' || status === 'returned';
  return new Order({ customer, status, placedAt, shippedAt: isSent ? new Date(+placedAt + 2 * DAY) : null });
}

export async function seed(): Promise<void> {
  await atomic(async () => {
    const books = await seedBooks();
    const customers = await Customer.objects.bulkCreate(
      times(400, (at) => {
        const name = person();
        const email = `${name.toLowerCase().replace(' ', '.')}${at}@example.com`;
        return new Customer({ name, email, joinedAt: instantAfter(2022, 1000) });
      }),
    );
    const orders = await Order.objects.bulkCreate(times(900, () => newOrder(pick(customers))));
    await OrderLine.objects.bulkCreate(
      orders.flatMap((order) =>
        some(books, 4).map(
          (book) => new OrderLine({ order, book, quantity: 1 + below(3), price: book.price }),
        ),
      ),
    );
    await Review.objects.bulkCreate(
      times(
        700,
        () =>
          new Review({
            book: pick(books),
            customer: pick(customers),
            stars: pick([2, 3, 4, 5]),
            text: pick(OPINIONS),
          }),
      ),
    );
  });
}
