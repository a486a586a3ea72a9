import { AsyncLocalStorage } from 'node:async_hooks';
import { createAdmin, ModelAdmin, TabularInline } from '@plectrum/contrib-admin';
import * as adminHistory from '@plectrum/contrib-admin/history';
import {
  BooleanField,
  CASCADE,
  CharField,
  createTables,
  ForeignKey,
  IntegerField,
  ManyToManyField,
  model,
  Scope,
  SET_NULL,
  setup,
  teardown,
  TextField,
  withoutScopes,
} from '@plectrum/core';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { clientOf, linkIn, ORIGIN } from './client.js';

const tenant = new AsyncLocalStorage();
const name = () => CharField({ maxLength: 80 });

class Team extends model('work.Team', {
  fields: { name: name(), city: name(), isSecret: BooleanField({ default: false }) },
}) {}
class Task extends model('work.Task', {
  fields: {
    name: name(),
    org: IntegerField({ default: 1, editable: false }),
    team: ForeignKey(Team, { null: true, onDelete: SET_NULL }),
    watchers: ManyToManyField(Team, { relatedName: 'watched' }),
    cost: IntegerField({ default: 0 }),
    isLocked: BooleanField({ default: false }),
    token: CharField({ maxLength: 40, hidden: true, default: 'hush-hush' }),
  },
  ordering: ['token', 'id'],
  scopes: { tenant: Scope(() => ({ org: tenant.getStore() ?? 1 })) },
}) {}
class Note extends model('work.Note', {
  fields: {
    task: ForeignKey(Task, { onDelete: CASCADE }),
    title: TextField(),
    isPrivate: BooleanField({ default: false }),
  },
}) {}

const models = [
  ModelAdmin(Team, {
    queryset: (teams, user) => (user.isBoss ? teams : teams.filter({ isSecret: false })),
    permissions: { view: (user) => !user.isGuest },
  }),
  ModelAdmin(Task, {
    listDisplay: ['name', 'team', 'team__city'],
    listFilter: ['team', 'team__city', 'watchers'],
    searchFields: ['name', 'team__name', 'watchers__name'],
    fields: ['name', 'org', 'team', 'watchers', 'isLocked'],
    readonlyFields: ['isLocked'],
    listPerPage: 2,
    inlines: [TabularInline(Note)],
    actions: {
      raise: { run: (tasks) => tasks.update({ cost: 9 }) },
      waive: { permission: (user) => user.isBoss, run: (tasks) => tasks.update({ cost: -1 }) },
    },
    permissions: {
      add: (user) => !user.isGuest,
      change: (_, task) => !task?.isLocked,
      delete: async (_, task) => !task?.isLocked,
    },
  }),
  ModelAdmin(Note, {
    queryset: (notes, user) => (user.isBoss ? notes : notes.filter({ isPrivate: false })),
    permissions: { view: (user) => !user.isGuest },
  }),
];

const adminFor = (user, options = {}) =>
  createAdmin({
    basePath: '/admin',
    authenticate: () => user,
    around: ({ org = 1 }, run) => tenant.run(org, run),
    models,
    ...options,
  });
const [boss, clerk, guest, stranger] = [
  { name: 'Boss', isBoss: true },
  { name: 'Clerk' },
  { isGuest: true },
  { org: 2 },
].map((user) => clientOf(adminFor(user)));

const TASKS = '/admin/work/task';
const at = (row, page = 'change') => `/admin/work/${row.constructor.meta.modelName}/${page}?key=${row.pk}`;
const fresh = (row) => withoutScopes(['tenant'], () => row.constructor.objects.get({ pk: row.pk }));
let open, secret, task, locked, foreign, note, privateNote;

beforeAll(async () => {
  setup({
    apps: { work: { Team, Task, Note }, adminHistory },
    databases: { default: (await scratchDatabase()).wrapper() },
  });
  await createTables();
});
afterAll(teardown);
beforeEach(async () => {
  for (const { objects } of [Task, Team, adminHistory.Entry])
    await withoutScopes(['tenant'], () => objects.all().delete());
  open = await Team.objects.create({ name: 'Open team', city: 'Leeds' });
  secret = await Team.objects.create({ name: 'Skunkworks', city: 'Atlantis', isSecret: true });
  task = await Task.objects.create({ name: 'Paint', team: secret, watchers: [open, secret] });
  locked = await Task.objects.create({ name: 'Audit', team: open, isLocked: true });
  foreign = await Task.objects.create({ name: 'Elsewhere', org: 2, team: open });
  note = await Note.objects.create({ task, title: 'Use blue' });
  privateNote = await Note.objects.create({ task, title: 'Whisper', isPrivate: true });
});

/** Everything that a user is sent, by following each link and opening each picker. */
async function everythingFor(client) {
  const paths = new Set(['/admin']);
  let seen = '';
  for (const path of paths) {
    const { status, text } = await client.send(path);
    expect(status, path).toBe(200);
    seen += text;
    for (const [, link] of text.matchAll(/(?:href|data-source)="(\/admin[^"]*)"/g)) {
      const url = new URL(link.replaceAll('&amp;', '&'), ORIGIN);
      for (const cursor of ['after', 'before'])
        seen += Buffer.from(url.searchParams.get(cursor) ?? '', 'base64url');
      url.searchParams.delete('back');
      if (!(url.searchParams.has('sort') && url.searchParams.size > 1)) paths.add(url.pathname + url.search);
    }
  }
  return seen;
}

describe('who gets in', () => {
  test('authenticate is required', () => {
    expect(() => createAdmin({ models })).toThrow('needs authenticate');
    expect(() => createAdmin()).toThrow('needs authenticate');
  });

  test.each([null, undefined, false])('%s is refused, and told nothing of the models', async (user) => {
    const nobody = clientOf(adminFor(user));
    for (const { status, text } of [
      await nobody.send('/admin'),
      await nobody.send(`${TASKS}/export`),
      await nobody.post(at(task), { name: 'x' }),
    ])
      expect([status, /task/i.test(text)]).toEqual([401, false]);
  });

  test('a response of its own is sent, and an error lets nobody in', async () => {
    const { status, headers } = await clientOf(adminFor(Response.redirect(`${ORIGIN}/login`))).send(TASKS);
    expect([status, headers.get('location')]).toEqual([302, `${ORIGIN}/login`]);
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    const failed = await clientOf(
      adminFor({}, { authenticate: () => Promise.reject(new Error('inner detail')) }),
    ).send(TASKS);
    expect([failed.status, failed.text.includes('inner detail'), log.mock.calls.length]).toEqual([
      500,
      false,
      1,
    ]);
    log.mockRestore();
  });
});

describe('what is seen', () => {
  beforeEach(async () => {
    await Task.objects.create({ name: 'Third' });
    await boss.submit(at(secret), { city: 'Atlantis Minor' });
    await boss.submit(at(privateNote), { title: 'Whisper more' });
    await boss.submit(at(task), { watchers: String(secret.pk) });
    await stranger.submit(at(foreign), { name: 'Elsewhere still' });
  });

  test('hidden fields and rows outside a scope reach no page', async () => {
    const seen = await everythingFor(boss);
    for (const text of ['Skunkworks', 'Atlantis', 'Whisper more']) expect(seen).toContain(text);
    expect(seen).not.toMatch(/hush-hush|Token|Elsewhere/);
  });

  test("rows outside a user's queryset reach no list, picker, inline, export, history or preview", async () => {
    const seen = await everythingFor(clerk);
    for (const text of ['Open team', 'Leeds', 'Use blue', 'Paint']) expect(seen).toContain(text);
    expect(seen).not.toMatch(/Skunkworks|Atlantis|Whisper/);
    for (const page of ['change', 'delete', 'history']) {
      expect((await clerk.send(at(secret, page))).status).toBe(404);
      expect((await clerk.send(at(foreign, page))).status).toBe(404);
    }
    expect((await clerk.send(`${TASKS}?via=team&of=${secret.pk}`)).status).toBe(404);
  });

  test('nor do they answer a search or a filter', async () => {
    for (const query of ['q=skunk', 'f.team__city=atlantis']) {
      expect(await boss.page(`${TASKS}?${query}`)).toContain('>1 task<');
      expect(await clerk.page(`${TASKS}?${query}`)).toContain('>0 tasks<');
    }
  });

  test('a model that may not be viewed shows nowhere', async () => {
    expect(await everythingFor(guest)).not.toMatch(/Open team|Leeds|Use blue|Notes|work\/(team|note)/);
    for (const path of ['/admin/work/team', '/admin/work/team/export', at(open), `${TASKS}/add`])
      expect((await guest.send(path)).status).toBe(403);
    expect(JSON.parse(await guest.page(`${TASKS}/choices?field=team`)).choices).toEqual([]);
  });

  test('a scope holds to the last batch of an export', async () => {
    await Task.objects.bulkCreate(
      Array.from({ length: 2100 }, (_, i) => new Task({ name: `Bulk ${i}`, org: 2 })),
    );
    const lifted = clientOf(adminFor({}, { around: (_, run) => withoutScopes(['tenant'], run) }));
    const linesFor = async (client) => (await client.page(`${TASKS}/export`)).trim().split('\r\n').length - 1;
    expect([await linesFor(stranger), await linesFor(clerk), await linesFor(lifted)]).toEqual([
      2101, 3, 2104,
    ]);
  });

  test('a hidden field cannot be listed', () => {
    for (const option of [
      'listDisplay',
      'listFilter',
      'searchFields',
      'ordering',
      'fields',
      'readonlyFields',
    ])
      expect(() => adminFor({}, { models: [ModelAdmin(Task, { [option]: ['token'] })] })).toThrow(
        "'token' is hidden",
      );
  });

  test.each([
    'f.cost.from=1',
    'f.token=h',
    'token__startswith=h',
    'f.team__name=S',
    'sort=cost',
    'sort=token',
    'sort=team__city',
    'via=token&of=1',
    'after=junk',
  ])('a URL cannot have %s', async (query) => {
    expect((await clerk.send(`${TASKS}?${query}`)).status).toBe(400);
    if (!query.startsWith('after')) expect((await clerk.send(`${TASKS}/export?${query}`)).status).toBe(400);
  });
});

describe('what is written', () => {
  test('a form writes only its own fields', async () => {
    const extra = {
      id: '99',
      org: '2',
      cost: '5',
      isLocked: 'true',
      token: 'mine',
      teamId: String(open.pk),
      '$0.0.task': String(locked.pk),
    };
    expect((await boss.submit(at(task), { name: 'Repaint', ...extra })).status).toBe(303);
    expect({ ...(await fresh(task)) }).toEqual({ ...task, name: 'Repaint' });
    expect((await fresh(note)).taskId).toBe(task.pk);
  });

  test('a row that may not be changed or deleted is not', async () => {
    expect(await clerk.page(at(locked))).toContain('Read only');
    expect((await clerk.submit(at(locked), { name: 'x' })).status).toBe(403);
    expect((await clerk.post(at(locked, 'delete'), { confirmed: 'x' })).status).toBe(403);
    expect((await clerk.post(at(foreign), { name: 'x' })).status).toBe(409);
    expect((await guest.post(`${TASKS}/add`, { name: 'x' })).status).toBe(403);
    expect([(await fresh(locked)).name, (await fresh(foreign)).name, await Task.objects.count()]).toEqual([
      'Audit',
      'Elsewhere',
      2,
    ]);
  });

  test('an unseen row cannot be chosen, and links to one are kept', async () => {
    const other = await Task.objects.create({ name: 'Other' });
    for (const field of ['team', 'watchers'])
      expect((await clerk.submit(at(other), { [field]: String(secret.pk) })).status).toBe(422);
    expect(
      (await clerk.submit(at(task), { name: 'Repaint', team: String(secret.pk), watchers: '' })).status,
    ).toBe(303);
    expect([(await fresh(task)).teamId, await task.watchers.valuesList('name', { flat: true })]).toEqual([
      secret.pk,
      ['Skunkworks'],
    ]);
  });

  test("an inline reaches only its parent's children that the user sees", async () => {
    const others = await Note.objects.create({ task: locked, title: 'Theirs' });
    for (const target of [others, privateNote]) {
      await clerk.submit(at(task), { $0: '7', '$0.7.$key': String(target.pk), '$0.7.title': 'Taken' });
      await clerk.submit(at(task), { $0: '7', '$0.7.$key': String(target.pk), '$0.7.$delete': 'on' });
      expect((await fresh(target)).title).toBe(target.title);
    }
    await guest.submit(at(task), { $0: '7', '$0.7.title': 'Slipped in' });
    expect(await Note.objects.count()).toBe(3);
  });

  test("an inline's own permissions hold", async () => {
    const inlines = [
      TabularInline(Note, {
        permissions: { add: false, delete: false, change: (_, row) => !row?.isPrivate },
      }),
    ];
    const client = clientOf(adminFor({}, { models: [ModelAdmin(Task, { inlines })] }));
    expect((await client.submit(at(task), { $0: '7', '$0.7.title': 'New' })).status).toBe(403);
    expect((await client.submit(at(task), { '$0.0.$delete': 'on' })).status).toBe(403);
    await client.submit(at(task), { '$0.0.title': 'Use red', '$0.1.title': 'Shout' });
    expect(await Note.objects.orderBy('id').valuesList('title', { flat: true })).toEqual([
      'Use red',
      'Whisper',
    ]);
  });

  test('a cascade needs permission for every row that it takes', async () => {
    expect(await clerk.page(at(task, 'delete'))).toContain('notes that you do not have permission to delete');
    expect((await clerk.submit(at(task, 'delete'))).status).toBe(409);
    expect(await Note.objects.count()).toBe(2);
    expect((await boss.submit(at(task, 'delete'))).status).toBe(303);
    expect(await Note.objects.count()).toBe(0);
  });

  test('an action needs permission for itself and for each row', async () => {
    const run = async (client, values) =>
      (await client.post(`${TASKS}/action`, `confirmed=yes&${values}`)).status;
    expect(await run(clerk, `action=waive&key=${task.pk}`)).toBe(403);
    expect(await run(clerk, 'action=raise&all=on')).toBe(403);
    expect((await fresh(task)).cost).toBe(0);
    expect(await run(clerk, `action=raise&key=${task.pk}&key=${foreign.pk}`)).toBe(303);
    expect([(await fresh(task)).cost, (await fresh(foreign)).cost]).toEqual([9, 0]);
    const preview = await boss.post(`${TASKS}/action`, 'action=delete&all=on');
    expect((await boss.answer(`${TASKS}/action`, preview.text)).status).toBe(409);
    expect(await Task.objects.count()).toBe(2);
  });
});

describe('requests', () => {
  test.each([
    { 'sec-fetch-site': 'cross-site', origin: ORIGIN },
    { 'sec-fetch-site': 'same-site' },
    { origin: 'http://other.test' },
    { origin: `${ORIGIN}:8080` },
    { origin: 'null' },
    { referer: 'http://other.test/page' },
  ])('a write with %o is refused', async (headers) => {
    expect((await boss.post(`${TASKS}/add`, { name: 'Forged' }, headers)).status).toBe(403);
    expect(
      (await boss.post(`${TASKS}/add`, { name: 'Own' }, { 'sec-fetch-site': 'same-origin' })).status,
    ).toBe(303);
    expect(await Task.objects.filter({ name: 'Forged' }).count()).toBe(0);
  });

  test('a link deletes nothing', async () => {
    const [, token] = /name="confirmed" value="(.*?)"/.exec(await boss.page(at(task, 'delete')));
    await boss.page(`${at(task, 'delete')}&confirmed=${token}`);
    expect(await Task.objects.count()).toBe(2);
  });

  test('a form over the limit is refused before its end', async () => {
    const body = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(65_536).fill(97)) });
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    expect((await boss.send(`${TASKS}/add`, { method: 'POST', body, headers, duplex: 'half' })).status).toBe(
      413,
    );
    expect(
      (await clientOf(adminFor({}, { maxRequestBytes: 10 })).post(`${TASKS}/add`, { name: 'Eleven long' }))
        .status,
    ).toBe(413);
  });

  test('every response has a strict policy, and pages load nothing from elsewhere', async () => {
    for (const path of [
      '/admin',
      at(task),
      '/admin/nowhere',
      `${TASKS}/export`,
      `${TASKS}/choices?field=team`,
    ]) {
      const { headers, text } = await boss.send(path);
      expect(headers.get('content-security-policy')).toMatch(
        /^default-src 'none'; script-src 'self'; .*frame-ancestors 'none'$/,
      );
      expect([headers.get('x-content-type-options'), headers.get('cache-control')]).toEqual([
        'nosniff',
        'no-store',
      ]);
      expect(text).not.toMatch(/(src|href)="(https?:)?\/\/| style=/);
    }
  });
});

describe('stored text stays text', () => {
  test('in every page', async () => {
    const text = '"></textarea><x-live a=\'';
    await boss.submit(at(secret), { name: text, city: text });
    await boss.submit(at(task), { name: text, '$0.0.title': text });
    const pages = (await everythingFor(boss)).match(/<!doctype html>.*?<\/html>/gs).join();
    expect(pages).toContain('&lt;x-live');
    expect(pages).not.toContain('<x-live');
  });

  test('in a spreadsheet', async () => {
    const names = ['=1+1', '+1', '-1+1', '@SUM(A1)', '\t=1', ' =1', 'a;=1', 'say "hi",\n=1', '-5'];
    await Team.objects.bulkCreate(names.map((name) => new Team({ name, city: 'Sheet' })));
    const csv = await boss.page(linkIn(await boss.page('/admin/work/team?q=Sheet&sort=id'), 'Export'));
    const cells = csv
      .split('\r\n')
      .slice(1, -1)
      .map((line) => line.replace(/^\d+,|,Sheet,false$/g, ''));
    expect(cells).toEqual([
      "'=1+1",
      "'+1",
      "'-1+1",
      "'@SUM(A1)",
      '"\'\t=1"',
      "' =1",
      '"a;=1"',
      '"say ""hi"",\n=1"',
      '-5',
    ]);
  });
});
