// What people do in the admin, on the example of `npm run admin`.
import { text } from 'node:stream/consumers';
import * as adminHistory from '@plectrum/contrib-admin/history';
import { serveAdmin } from '@plectrum/contrib-admin/local';
import { createTables, setup, teardown } from '@plectrum/core';
import { afterAll, beforeAll, describe, expect } from 'vitest';
import { models } from '../../../examples/admin/admin.js';
import * as store from '../../../examples/admin/models.js';
import { seed } from '../../../examples/admin/seed.js';
import { scratchDatabase } from '../../../test-support/database.js';
import { follow, navigate, pick, press, test, violations } from './browser.js';

const { Author, Book, Customer, Order, OrderLine, Publisher } = store;
let admin;

beforeAll(async () => {
  setup({ apps: { store, adminHistory }, databases: { default: (await scratchDatabase()).wrapper() } });
  await createTables();
  await seed();
  admin = await serveAdmin({ models, timeZone: 'Europe/London' });
});
afterAll(async () => {
  await admin?.close();
  await teardown();
});

const open = (page, path) => page.goto(admin.url + path);
const column = (page, at) => page.locator(`tbody td:nth-child(${at + 2})`).allInnerTexts();
const totalOn = async (page) => parseInt(await page.locator('[data-total]').innerText());
const notesOf = async (control) =>
  control
    .page()
    .locator(`[id="${await control.getAttribute('aria-describedby')}"]`)
    .innerText();

describe('finding', () => {
  test('search, filters, sorting and pages are in the URL, and the export has the same rows', async ({
    page,
  }) => {
    await open(page, '');
    await follow(page, /^Books$/);
    await page.getByRole('searchbox').fill('the');
    await page.getByText('Filters').click();
    await page.getByLabel('In print', { exact: true }).selectOption('Yes');
    await page.getByLabel('Price from').fill('10');
    await press(page, 'Apply');
    await follow(page, 'Price');
    await follow(page, 'Price');
    expect(new URL(page.url()).search).toBe('?q=the&f.inPrint=true&f.price.from=10&sort=-price');

    const matching = Book.objects.filter({ title__icontains: 'the', inPrint: true, price__gte: '10' });
    const titles = await matching.orderBy('-price', 'id').valuesList('title', { flat: true });
    expect([await totalOn(page), await column(page, 0)]).toEqual([titles.length, titles.slice(0, 50)]);
    await follow(page, 'Next');
    await page.reload();
    expect(await column(page, 0)).toEqual(titles.slice(50, 100));
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByText('Export CSV').click(),
    ]);
    const lines = (await text(await download.createReadStream())).trim().split('\r\n');
    expect(lines.slice(1).map((line) => line.split(',')[0])).toEqual(titles);
    await follow(page, 'Previous');
    expect(await column(page, 0)).toEqual(titles.slice(0, 50));
  });

  test('a key leads to its row, and the row to those that refer to it', async ({ page }) => {
    const publisher = await Publisher.objects.first();
    await open(page, 'store/book');
    await page.getByText('Filters').click();
    await pick(page.getByRole('combobox', { name: 'Publisher' }), publisher.name);
    await press(page, 'Apply');
    const count = await publisher.bookSet.count();
    expect([await totalOn(page), (await column(page, 2))[0]]).toEqual([
      count,
      publisher.getDisplay('country'),
    ]);
    await follow(page, publisher.name);
    await follow(page, `Books ${count}`);
    expect(new Set(await column(page, 1))).toEqual(new Set([publisher.name]));
  });

  test('the diagram leads to each model', async ({ page }) => {
    await open(page, '-/diagram');
    expect(await page.locator('.edge').count()).toBe(9);
    await follow(page, /^OrderLine/);
    expect(await page.locator('h1').innerText()).toBe('Order lines');
  });
});

describe('editing', () => {
  test('errors are beside their fields with all that was typed, and the history has the change', async ({
    page,
  }) => {
    const [book, other] = await Book.objects.orderBy('id').slice(0, 2);
    const author = await Author.objects.create({ name: '<b>Zed</b> Quinn' });
    const [dropped, ...kept] = await book.authors.all();
    await open(page, `store/book/change?key=${book.id}`);
    await page.getByLabel('Title').fill('A New Title');
    await page.getByLabel('ISBN').fill(other.isbn);
    await page.getByLabel('Price').fill('1.234');
    await page
      .getByRole('button', { name: `Remove ${dropped.name}` })
      .first()
      .click();
    await pick(page.getByLabel('Authors'), '<b>Zed');
    await press(page, 'Save');
    expect(await notesOf(page.getByLabel('ISBN'))).toContain('Another book has this ISBN.');
    expect(await notesOf(page.getByLabel('Price'))).toMatch(/places/);
    expect(await page.getByLabel('Title').inputValue()).toBe('A New Title');
    expect((await Book.objects.get({ id: book.id })).title).toBe(book.title);

    await page.getByLabel('ISBN').fill(book.isbn);
    await page.getByLabel('Price').fill('1.25');
    await press(page, 'Save and keep editing');
    expect(await page.locator('.notice').innerText()).toBe('Saved the book “A New Title”.');
    expect(await Book.objects.filter({ id: book.id }).valuesList('title', 'price')).toEqual([
      ['A New Title', '1.25'],
    ]);
    expect(new Set(await book.authors.valuesList('id', { flat: true }))).toEqual(
      new Set([author, ...kept].map(({ id }) => id)),
    );
    await follow(page, 'History');
    expect(await page.locator('.timeline').innerText()).toMatch(
      /Local user changed.*→ A New Title.*<b>Zed<\/b> Quinn.*→ 1\.25/s,
    );
  });

  test('an order is added with its lines, which are then changed and deleted', async ({ page }) => {
    const customer = await Customer.objects.create({ name: 'Zoe Zephyr', email: 'zoe@example.com' });
    await open(page, 'store/order/add');
    await pick(page.getByLabel('Customer'), 'Zephyr');
    await page.getByLabel('Placed at').fill('2025-07-01T12:00');
    await page.getByLabel('Shipped at').fill('2025-06-01T12:00');
    for (const title of ['Quiet', 'Salt', 'Amber']) {
      await page.getByRole('button', { name: 'Add order line' }).click();
      await pick(page.getByRole('combobox', { name: 'Book' }).last(), title);
      await page.getByLabel('Price').last().fill('5');
    }
    await page.getByRole('button', { name: 'Remove', exact: true }).first().click();
    await press(page, 'Save');
    expect(await notesOf(page.getByLabel('Shipped at'))).toContain('before it is placed');
    await page.getByLabel('Shipped at').fill('');
    await press(page, 'Save and keep editing');
    const order = await customer.orderSet.get();
    const lines = () => order.lines.orderBy('id').valuesList('book__title', 'total');
    expect(order.placedAt).toEqual(new Date('2025-07-01T11:00Z'));
    expect(await lines()).toEqual([
      [expect.stringContaining('Salt'), '5.00'],
      [expect.stringContaining('Amber'), '5.00'],
    ]);

    await page.getByRole('checkbox', { name: 'Delete' }).first().check();
    await page.getByLabel('Quantity').last().fill('3');
    await press(page, 'Save');
    expect(await lines()).toEqual([[expect.stringContaining('Amber'), '15.00']]);
  });

  test("someone else's change is shown, and is not overwritten", async ({ page }) => {
    const orders = Order.objects.filter({ id: (await Order.objects.filter({ status: 'new' }).first()).id });
    await open(page, `store/order/change?key=${(await orders.get()).id}`);
    await page.getByLabel('Note').fill('Mine');
    await orders.update({ status: 'paid', note: 'Theirs' });
    await press(page, 'Save');
    expect(await page.getByRole('alert').innerText()).toContain('Someone else changed this order');
    expect([await page.getByLabel('Note').inputValue(), await notesOf(page.getByLabel('Note'))]).toEqual([
      'Mine',
      'Someone else changed this to: Theirs',
    ]);
    expect(await orders.valuesList('status', 'note')).toEqual([['paid', 'Theirs']]);
    await press(page, 'Save');
    expect(await orders.valuesList('status', 'note')).toEqual([['paid', 'Mine']]);
  });

  test('a picker says when it has nothing, and when it cannot load', async ({ page }) => {
    await open(page, 'store/order/add');
    await page.getByLabel('Customer').fill('no such person');
    await page.getByText('Nothing matches.').waitFor();
    await page.route('**/choices*', (route) => route.abort());
    await page.getByLabel('Customer').fill('ada');
    await page.getByText('could not be loaded').waitFor();
    await page.keyboard.press('Escape');
    expect(await page.getByLabel('Customer').getAttribute('aria-expanded')).toBe('false');
  });
});

describe('deleting and actions', () => {
  test('what would go is shown first, and so is what protects a row', async ({ page }) => {
    const { customerId } = await Order.objects.get({ id: 5 });
    const lines = OrderLine.objects.filter({ order__customerId: customerId });
    await open(page, `store/customer/change?key=${customerId}`);
    await follow(page, 'Delete');
    expect(await page.locator('main').innerText()).toMatch(
      new RegExp(`Order 5\\b.*${await lines.count()} order line`, 's'),
    );
    await press(page, 'Yes, delete');
    expect([await Customer.objects.filter({ id: customerId }).count(), await lines.count()]).toEqual([0, 0]);

    await open(page, 'store/publisher/delete?key=1');
    expect(await page.getByRole('alert').innerText()).toContain('protected by books');
    expect(await page.getByRole('button', { name: 'Yes, delete' }).count()).toBe(0);
  });

  test('an action runs on the chosen rows, or on all that match', async ({ page }) => {
    const paid = Order.objects.filter({ status: 'paid' });
    const [count, fresh] = [await paid.count(), await Order.objects.filter({ status: 'new' }).count()];
    await open(page, 'store/order?f.status=paid');
    for (const at of [0, 3]) await page.locator('[name=key]').nth(at).check();
    await press(page, 'Mark as shipped');
    await press(page, 'Yes, go ahead');
    expect([await page.locator('.notice').innerText(), await paid.count()]).toEqual([
      'Orders shipped: 2.',
      count - 2,
    ]);

    await page.getByLabel('Choose this page').check();
    await page.getByLabel('All that match').check();
    await press(page, 'Delete');
    expect(await page.locator('h1').innerText()).toBe(`Delete ${count - 2} orders?`);
    await press(page, 'Yes, delete');
    expect([await paid.count(), await Order.objects.filter({ status: 'new' }).count()]).toEqual([0, fresh]);
    await page.getByText('No orders match').waitFor();
  });
});

describe('accessibility', () => {
  const PAGES = {
    overview: [''],
    list: ['store/book?f.publisher=1&f.price.from=35', (page) => page.locator('[name=key]').first().check()],
    'empty list': ['store/author?q=nobody'],
    'form with a picker open': [
      'store/book/change?key=3',
      async (page) => {
        await page.getByRole('button', { name: 'Add review' }).click();
        await page.getByLabel('Publisher').click();
        await page.getByRole('listbox').waitFor();
      },
    ],
    'form with errors': [
      'store/order/add',
      async (page) => {
        await page.getByRole('button', { name: 'Add order line' }).click();
        await page.getByLabel('Price').fill('x');
        await press(page, 'Save');
      },
    ],
    deletion: ['store/publisher/delete?key=2'],
    confirmation: [
      'store/order?q=ada+alder',
      async (page) => {
        await page.locator('[name=key]').first().check();
        await press(page, 'Mark as shipped');
      },
    ],
    history: ['store/book/history?key=1'],
    diagram: ['-/diagram'],
    error: ['store/book/change?key=0'],
  };

  test.for(Object.keys(PAGES))('%s: in light on a desk, and in dark on a phone', async (name, { page }) => {
    const [path, prepare] = PAGES[name];
    await open(page, path);
    await prepare?.(page);
    expect(await violations(page)).toEqual([]);
    await page.emulateMedia({ colorScheme: 'dark' });
    await page.setViewportSize({ width: 360, height: 740 });
    expect(await violations(page)).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  });

  test("a phone's menu works by keyboard", async ({ page }) => {
    await page.setViewportSize({ width: 360, height: 740 });
    await open(page, '');
    for (const key of ['Tab', 'Tab', 'Tab', 'Enter', 'Tab', 'Tab']) await page.keyboard.press(key);
    await navigate(page, () => page.keyboard.press('Enter'));
    expect(await page.locator('h1').innerText()).toBe('Diagram');
  });
});
