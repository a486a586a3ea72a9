import { ModelAdmin, StackedInline, TabularInline } from '@plectrum/contrib-admin';
import { Count, Sum } from '@plectrum/core';
import { Audiobook, Author, Book, Customer, Order, OrderLine, Publisher, Review } from './models.js';

export const models = [
  ModelAdmin(Book, {
    listDisplay: ['title', 'publisher', 'publisher__country', 'genre', 'price', 'published', 'inPrint'],
    listFilter: ['genre', 'publisher', 'authors', 'inPrint', 'price'],
    searchFields: ['title', 'authors__name', '=isbn'],
    fieldsets: [
      { fields: ['title', 'isbn', 'authors', 'genre', 'publisher', 'summary'] },
      { title: 'Sales', fields: ['price', 'published', 'inPrint', 'updatedAt'] },
      { title: 'Details', collapse: true, fields: ['details'] },
    ],
    inlines: [StackedInline(Review)],
    actions: {
      takeOutOfPrint: {
        run: async (books) => `Books taken out of print: ${await books.update({ inPrint: false })}.`,
      },
    },
  }),
  ModelAdmin(Audiobook, {
    listDisplay: ['title', 'narrator', 'runningTime', 'price'],
    searchFields: ['title'],
  }),
  ModelAdmin(Order, {
    computed: { total: Sum('lines__total') },
    listDisplay: ['id', 'customer', 'customer__email', 'status', 'placedAt', 'total'],
    listFilter: ['status', 'customer', 'placedAt'],
    searchFields: ['id', 'customer__name', 'customer__email'],
    inlines: [TabularInline(OrderLine)],
    actions: {
      markAsShipped: {
        confirm: 'Orders that are paid will be marked as shipped now.',
        async run(orders) {
          const count = await orders
            .filter({ status: 'paid' })
            .update({ status: 'shipped', shippedAt: new Date() });
          return `Orders shipped: ${count}.`;
        },
      },
    },
    permissions: { change: (_, order) => order?.status !== 'returned' },
  }),
  ModelAdmin(Publisher, { computed: { books: Count('book') }, listDisplay: ['name', 'country', 'books'] }),
  Author,
  Customer,
  OrderLine,
  Review,
];
