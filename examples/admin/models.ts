import {
  BooleanField,
  CASCADE,
  CharField,
  CheckConstraint,
  DateField,
  DateTimeField,
  DecimalField,
  DurationField,
  EmailField,
  F,
  ForeignKey,
  GeneratedField,
  JSONField,
  ManyToManyField,
  model,
  PositiveIntegerField,
  PositiveSmallIntegerField,
  PROTECT,
  Q,
  SET_NULL,
  TextField,
  ValidationError,
  VersionField,
} from '@plectrum/core';

export class Publisher extends model('store.Publisher', {
  fields: {
    name: CharField({ maxLength: 60, unique: true }),
    country: CharField({
      maxLength: 2,
      choices: { GB: 'United Kingdom', IE: 'Ireland', CA: 'Canada', NZ: 'New Zealand' },
    }),
  },
  ordering: ['name'],
}) {}

export class Author extends model('store.Author', {
  fields: { name: CharField({ maxLength: 80 }), born: DateField({ null: true }) },
  ordering: ['name'],
}) {}

export class Book extends model('store.Book', {
  fields: {
    title: CharField({ maxLength: 120 }),
    isbn: CharField({
      maxLength: 13,
      unique: true,
      verboseName: 'ISBN',
      helpText: 'Thirteen digits, without dashes.',
    }),
    publisher: ForeignKey(Publisher, { onDelete: PROTECT }),
    authors: ManyToManyField(Author),
    genre: CharField({
      maxLength: 10,
      choices: {
        fiction: 'Fiction',
        history: 'History',
        nature: 'Nature',
        poetry: 'Poetry',
        travel: 'Travel',
      },
    }),
    price: DecimalField({ maxDigits: 7, decimalPlaces: 2 }),
    published: DateField({ null: true }),
    inPrint: BooleanField({ default: true }),
    summary: TextField({ blank: true }),
    details: JSONField({ default: {} }),
    updatedAt: DateTimeField({ autoNow: true }),
  },
  ordering: ['title'],
  constraints: [CheckConstraint({ name: 'store_book_price_positive', condition: Q({ price__gt: 0 }) })],
}) {}

export class Audiobook extends model('store.Audiobook', {
  extends: [Book],
  fields: { narrator: ForeignKey(Author, { null: true, onDelete: SET_NULL }), runningTime: DurationField() },
}) {}

export class Customer extends model('store.Customer', {
  fields: {
    name: CharField({ maxLength: 80 }),
    email: EmailField({ unique: true }),
    passwordHash: CharField({ maxLength: 100, hidden: true, default: '!' }),
    joinedAt: DateTimeField({ default: () => new Date() }),
  },
  ordering: ['name'],
}) {}

export class Order extends model('store.Order', {
  fields: {
    customer: ForeignKey(Customer, { onDelete: CASCADE }),
    status: CharField({
      maxLength: 10,
      choices: { new: 'New', paid: 'Paid', shipped: 'Shipped', returned: 'Returned' },
      default: 'new',
    }),
    placedAt: DateTimeField({ default: () => new Date() }),
    shippedAt: DateTimeField({ null: true }),
    note: TextField({ blank: true }),
    version: VersionField(),
  },
  ordering: ['-placedAt'],
}) {
  override clean(): void {
    if (this.shippedAt && this.shippedAt < this.placedAt)
      throw new ValidationError({ shippedAt: 'An order cannot be shipped before it is placed.' });
  }

  override toString(): string {
    return `Order ${this.id}`;
  }
}

export class OrderLine extends model('store.OrderLine', {
  fields: {
    order: ForeignKey(Order, { onDelete: CASCADE, relatedName: 'lines' }),
    book: ForeignKey(Book, { onDelete: PROTECT }),
    quantity: PositiveIntegerField({ default: 1 }),
    price: DecimalField({ maxDigits: 7, decimalPlaces: 2 }),
    total: GeneratedField({
      expression: F('price').mul(F('quantity')),
      outputField: DecimalField({ maxDigits: 12, decimalPlaces: 2 }),
      dbPersist: true,
    }),
  },
  uniqueTogether: ['order', 'book'],
}) {}

export class Review extends model('store.Review', {
  fields: {
    book: ForeignKey(Book, { onDelete: CASCADE, relatedName: 'reviews' }),
    customer: ForeignKey(Customer, { null: true, onDelete: SET_NULL }),
    stars: PositiveSmallIntegerField({ choices: [1, 2, 3, 4, 5] }),
    text: TextField({ blank: true }),
  },
}) {}

declare module '@plectrum/core' {
  interface Apps {
    store: typeof import('./models.js');
  }
}
