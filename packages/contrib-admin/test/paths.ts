// For the compiler only: see types.test.ts.
import { createAdmin, ModelAdmin, TabularInline } from '@plectrum/contrib-admin';
import { Count } from '@plectrum/core';
import { Book, Review } from '../../../examples/admin/models.js';

type Staff = { id: number; isManager: boolean };

const books = ModelAdmin(Book, {
  computed: { stars: Count('reviews'), initial: (book) => book.title[0] },
  listDisplay: ['title', 'publisher__country', 'stars', 'initial'],
  searchFields: ['^title', 'authors__name'],
  ordering: ['-stars', '-price', 'pk'],
  queryset: (rows, user: Staff) => (user.isManager ? rows : rows.filter({ inPrint: true })),
  permissions: { change: (user, book) => user.isManager || book?.genre === 'poetry' },
  inlines: [TabularInline(Review, { fields: ['stars'], fkName: 'book' })],
  actions: { cheapen: { run: (rows, { user }) => user.isManager && rows.update({ price: '1' }) } },
});
createAdmin({ authenticate: async (): Promise<Staff | undefined> => undefined, models: [books, Review] });
// @ts-expect-error The user is not of the type that the permissions take.
createAdmin({ authenticate: () => 'someone', models: [books] });
// @ts-expect-error authenticate is missing.
createAdmin({ models: [Book] });

// @ts-expect-error Each of these has one wrong name.
ModelAdmin(Book, { listDisplay: ['title', 'publisher__nmae'] });
// @ts-expect-error As above.
ModelAdmin(Book, { computed: { stars: Count('reviews') }, listDisplay: ['satrs'] });
// @ts-expect-error As above.
ModelAdmin(Book, { listFilter: ['gnere'] });
// @ts-expect-error As above.
ModelAdmin(Book, { searchFields: ['^titel'] });
// @ts-expect-error As above.
ModelAdmin(Book, { ordering: ['title', '-prize'] });
// @ts-expect-error As above.
ModelAdmin(Book, { fieldsets: [{ fields: ['title'] }, { fields: ['isbm'] }] });
// @ts-expect-error As above.
ModelAdmin(Book, { readonlyFields: ['isbm'] });
// @ts-expect-error As above.
ModelAdmin(Book, { queryset: (rows) => rows.filter({ titel: '' }) });
// @ts-expect-error As above.
TabularInline(Review, { fields: ['title'] });
