import { randomUUID } from 'node:crypto';
import { createAdmin, ModelAdmin, StackedInline, TabularInline } from '@plectrum/contrib-admin';
import {
  BooleanField,
  CASCADE,
  CharField,
  createTables,
  ForeignKey,
  IntegerField,
  ManyToManyField,
  model,
  OneToOneField,
  Scope,
  setup,
  teardown,
  UUIDField,
  ValidationError,
} from '@plectrum/core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { clientOf, linkIn } from './client.js';

class Club extends model('sport.Club', {
  fields: {
    code: CharField({ maxLength: 9, unique: true }),
    name: CharField({ maxLength: 20 }),
    isOpen: BooleanField({ default: true }),
  },
}) {}
class Player extends model('sport.Player', {
  fields: {
    name: CharField({ maxLength: 20 }),
    league: IntegerField({ default: 1 }),
    club: ForeignKey(Club, {
      null: true,
      onDelete: CASCADE,
      toField: 'code',
      limitChoicesTo: { isOpen: true },
    }),
    friends: ManyToManyField('self'),
  },
  scopes: { league: Scope(() => ({ league: 1 }), { guard: true }) },
}) {}
class Profile extends model('sport.Profile', {
  fields: { player: OneToOneField(Player, { primaryKey: true, onDelete: CASCADE }), height: IntegerField() },
}) {}
class Badge extends model('sport.Badge', {
  fields: {
    id: UUIDField({ primaryKey: true, default: randomUUID }),
    player: ForeignKey(Player, { onDelete: CASCADE }),
  },
}) {}
class Closable extends model('sport.Closable', {
  extends: [Club],
  proxy: true,
  verboseName: 'closable',
  verboseNamePlural: 'closables',
}) {
  delete() {
    return Club.objects.filter({ id: this.id }).update({ isOpen: false });
  }
}

const actions = {
  spoil: {
    async run(players) {
      await players.update({ name: 'Spoilt' });
      throw new ValidationError('Not today.');
    },
  },
  list: {
    permission: 'view',
    run: async (players) => Response.json(await players.valuesList('name', { flat: true })),
  },
};
const models = [
  Club,
  Closable,
  Profile,
  ModelAdmin(Player, {
    listDisplay: ['name', 'club', 'profile__height'],
    listFilter: ['club', 'friends'],
    searchFields: ['friends__name'],
    inlines: [StackedInline(Profile), TabularInline(Badge, { extra: 1 })],
    actions,
  }),
];
const { page, submit, answer, post } = clientOf(createAdmin({ authenticate: () => 'Tester', models }));
const ANN = '/sport/player/change?key=1';

beforeAll(async () => {
  setup({
    apps: { sport: { Club, Player, Profile, Badge, Closable } },
    databases: { default: (await scratchDatabase()).wrapper() },
  });
  await createTables();
  await Club.objects.bulkCreate([
    new Club({ code: 'r/1', name: 'Rovers' }),
    new Club({ code: 'shut', name: 'Shut', isOpen: false }),
  ]);
  for (const name of ['Ann', 'Abe', 'Al']) await Player.objects.create({ name });
});
afterAll(teardown);

test('a key to another field than the primary one is picked within its limit', async () => {
  const { choices } = JSON.parse(await page('/sport/player/choices?field=club'));
  expect(choices).toEqual([{ key: 'r%2F1', name: 'Rovers' }]);
  expect((await submit(ANN, { club: 'shut' })).status).toBe(422);
  expect((await submit(ANN, { club: choices[0].key })).status).toBe(303);
  const club = await page(linkIn(await page('/sport/player?f.club=r%252F1'), 'Rovers'));
  expect(await page(linkIn(club, 'Players <'))).toContain('>1 player<');
});

test('a row with several matching links is listed once', async () => {
  expect((await submit(ANN, { friends: ['2', '3'] })).status).toBe(303);
  expect(await page('/sport/player?q=a&f.friends=2')).toContain('>1 player<');
  expect(await page('/sport/player?q=a')).toContain('>3 players<');
});

test('a one-to-one child is added inline, and shows in a column', async () => {
  expect((await submit(ANN, { $0: '0', '$0.0.height': '170' })).status).toBe(303);
  expect(await page('/sport/player/export')).toContain('Ann,Rovers,r/1,170');
  expect(await page(linkIn(await page('/sport/profile'), 'Ann'))).toContain('value="170"');
});

test('a guard is an error in the form, and an empty inline row stays empty through it', async () => {
  const shownId = (html) => /name="\$1\.0\.id" value="(.*?)"/.exec(html)[1];
  const form = await page(ANN);
  const refused = await answer(ANN, form, { league: '2', '$1.0.id': shownId(form) });
  expect(refused.status).toBe(422);
  expect((await answer(ANN, refused.text, { league: '1', '$1.0.id': shownId(refused.text) })).status).toBe(
    303,
  );
  expect([await Player.objects.count(), await Badge.objects.count()]).toEqual([3, 0]);
});

test('an action may refuse, which undoes it, or send a response of its own', async () => {
  const refused = await post('/sport/player/action', 'action=spoil&key=2');
  expect([refused.status, refused.text.includes('Nothing was done. Not today.')]).toEqual([409, true]);
  expect((await post('/sport/player/action', 'action=list&key=2')).text).toBe('["Abe"]');
});

test("a model's own delete is called", async () => {
  expect((await submit('/sport/closable/delete?key=1')).status).toBe(303);
  expect(await Club.objects.valuesList('isOpen', { flat: true })).toEqual([false, false]);
});
