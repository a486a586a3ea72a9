import {
  CASCADE,
  CharField,
  DO_NOTHING,
  F,
  FieldError,
  ForeignKey,
  IntegerField,
  IntegrityError,
  ManyToManyField,
  model,
  ObjectDoesNotExist,
  OneToOneField,
  PlectrumError,
  SET_NULL,
  ValidationError,
} from '@plectrum/core';
import { expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { fails, failsBeforeSql, names } from '../support.js';

const name = CharField({ maxLength: 20 });

class Team extends model('club.Team', {
  fields: { name, code: CharField({ maxLength: 4, unique: true, null: true }) },
}) {}

class Player extends model('club.Player', {
  fields: {
    name,
    team: ForeignKey(Team, {
      onDelete: SET_NULL,
      null: true,
      relatedName: 'players',
      relatedQueryName: 'player',
    }),
    favourite: ForeignKey(Team, { onDelete: SET_NULL, null: true, relatedName: '+' }),
    follows: ManyToManyField('self', {
      symmetrical: false,
      relatedName: 'followers',
      dbTable: 'club_following',
    }),
    friends: ManyToManyField('self'),
  },
}) {}

class Shirt extends model('club.Shirt', {
  fields: { name, player: OneToOneField(Player, { onDelete: CASCADE, null: true }) },
}) {}

class Cup extends model('club.Cup', {
  fields: {
    name,
    entrants: ManyToManyField(Team, { through: 'club.Entry', throughFields: ['cup', 'team'] }),
  },
}) {}

class Entry extends model('club.Entry', {
  fields: {
    sponsor: ForeignKey(Team, { onDelete: SET_NULL, null: true, relatedName: '+' }),
    team: ForeignKey(Team, { onDelete: CASCADE }),
    cup: ForeignKey(Cup, { onDelete: CASCADE }),
    seed: IntegerField(),
  },
}) {}

class OfTeam extends model('press.OfTeam', {
  abstract: true,
  fields: {
    name,
    team: ForeignKey('club.Team', {
      onDelete: CASCADE,
      toField: 'code',
      relatedName: '%(appLabel)s_%(class)ss',
      relatedQueryName: '%(app_label)s_%(class)s',
    }),
  },
}) {}
class MatchReport extends model('press.MatchReport', { extends: [OfTeam] }) {}
class Rumour extends model('press.Rumour', {
  fields: { about: ForeignKey(Team, { onDelete: DO_NOTHING, dbConstraint: false }) },
}) {}

const teams = (...list: string[]) =>
  Team.objects.bulkCreate(list.map((code) => new Team({ name: code, code })));
const players = (...list: string[]) => Player.objects.bulkCreate(list.map((name) => new Player({ name })));

export const relations = defineSuite('relations', (kit) => {
  kit.useModels(
    { club: { Team, Player, Shirt, Cup, Entry }, press: { MatchReport, Rumour } },
    { tables: 'each' },
  );

  kit.test('a key and its instance stay in step', async () => {
    const [red, blue] = await teams('red', 'blue');
    const player = new Player({ name: 'a', team: red });
    expect([player.teamId, player.team === red]).toEqual([red.pk, true]);
    player.teamId = blue.pk;
    expect((await player.team).name).toBe('blue');
    player.team = null;
    expect([player.teamId, player.team]).toEqual([null, null]);
    await fails(() => (player.team = player), PlectrumError, /club\.Team/);
  });

  kit.test('an unsaved instance is refused, and is taken once it is saved', async () => {
    const team = new Team({ name: 'late' });
    const player = new Player({ name: 'a', team });
    await failsBeforeSql(() => player.save(), PlectrumError, /save/i);
    await failsBeforeSql(() => Player.objects.bulkCreate([player]), PlectrumError, /save/i);
    await failsBeforeSql(() => Player.objects.filter({ team }), PlectrumError, /save/i);
    await failsBeforeSql(() => team.players.all(), PlectrumError, /save/i);
    await failsBeforeSql(() => player.friends.add(1), PlectrumError, /save/i);
    await team.save();
    await player.save();
    expect(await names(team.players.all())).toEqual(['a']);
  });

  kit.test('related names, query names and hidden reverses', async () => {
    const [red] = await teams('red');
    await Player.objects.create({ name: 'a', team: red, favourite: red });
    expect(await names(Team.objects.filter({ player__name: 'a' }))).toEqual(['red']);
    expect(['players', 'playerSet'].map((accessor) => accessor in red)).toEqual([true, false]);
    await failsBeforeSql(
      () => Team.objects.filter({ players__name: 'a' }),
      FieldError,
      "Did you mean 'player'?",
    );
    await red.delete();
    expect(await Player.objects.valuesList('team', 'favourite')).toEqual([[null, null]]);
  });

  kit.test('toField joins by that field, across apps and under filled-in names', async () => {
    const [red] = await teams('red', 'blue');
    const report = await red.press_matchReports.create({ name: 'won' });
    expect(report.teamId).toBe('red');
    for (const team of [red, 'red'])
      expect(await names(MatchReport.objects.filter({ team }))).toEqual(['won']);
    expect(await names(MatchReport.objects.filter({ team__in: Team.objects.all() }))).toEqual(['won']);
    expect(await names(Team.objects.filter({ press_matchReport__name: 'won' }))).toEqual(['red']);
    expect(await names(Team.objects.exclude({ press_matchReport__name: 'won' }))).toEqual(['blue']);
    expect((await (await MatchReport.objects.get()).team).pk).toBe(red.pk);
    const fetched = await Team.objects.prefetchRelated('press_matchReports').get({ name: 'red' });
    expect(await names([...fetched.press_matchReports])).toEqual(['won']);
    expect((await red.delete())[1]).toEqual({ 'club.Team': 1, 'press.MatchReport': 1 });
  });

  kit.test('without a constraint a key may lead nowhere', async () => {
    const rumour = await Rumour.objects.create({ aboutId: 404 });
    await fails(() => rumour.about, Team.DoesNotExist);
  });

  kit.test('a one-to-one is assigned from either side', async () => {
    const [a, b] = await players('a', 'b');
    expect(await a.hasRelated('shirt')).toBe(false);
    await fails(() => a.shirt, Shirt.DoesNotExist);
    const shirt = await Shirt.objects.create({ name: 'nine', player: a });
    expect([await a.shirt, await a.hasRelated('shirt')]).toEqual([shirt, true]);
    b.shirt = shirt;
    expect([shirt.playerId, shirt.player === b]).toEqual([b.pk, true]);
    await shirt.save();
    expect(await names(Player.objects.filter({ shirt }))).toEqual(['b']);
    await fails(() => Shirt.objects.create({ name: 'ten', player: b }), IntegrityError);
  });

  kit.test('the reverse of a key adds, removes, sets and clears', async () => {
    const [red, blue] = await teams('red', 'blue');
    const [a, b, c] = await players('a', 'b', 'c');
    await red.players.add(a, b);
    expect([a.teamId, await names(red.players.all())]).toEqual([red.pk, ['a', 'b']]);
    await fails(() => blue.players.remove(a), ObjectDoesNotExist);
    await red.players.remove(a);
    expect([a.teamId, await names(red.players.all())]).toEqual([null, ['b']]);
    await red.players.set([a, c]);
    expect(await names(red.players.all())).toEqual(['a', 'c']);
    await blue.players.add(new Player({ name: 'd' }), { bulk: false });
    await red.players.clear();
    expect(await names(Player.objects.filter({ team: null }))).toEqual(['a', 'b', 'c']);
    await failsBeforeSql(() => red.players.add(new Player({ name: 'unsaved' })), PlectrumError, /save/i);
    await failsBeforeSql(() => red.players.add(blue), PlectrumError, /club\.Player/);
    await failsBeforeSql(() => red.entrySet.clear(), PlectrumError, /null/);
  });

  kit.test('a related manager finds among its own rows, and creates into them', async () => {
    const [red, blue] = await teams('red', 'blue');
    await blue.players.create({ name: 'a' });
    const [made, created] = await red.players.getOrCreate({ name: 'a' });
    expect([made.teamId, created, (await red.players.getOrCreate({ name: 'a' }))[1]]).toEqual([
      red.pk,
      true,
      false,
    ]);
    await red.players.updateOrCreate({ name: 'a' }, { defaults: { name: 'b' } });
    expect([await names(red.players.all()), await names(blue.players.all())]).toEqual([['b'], ['a']]);
  });

  kit.test('a relation to self is symmetrical unless it says otherwise', async () => {
    const [a, b] = await players('a', 'b');
    await a.follows.add(b);
    await a.friends.add(a, b);
    expect([await names(b.follows.all()), await names(b.followers.all())]).toEqual([[], ['a']]);
    expect([await names(a.friends.all()), await names(b.friends.all())]).toEqual([['a', 'b'], ['a']]);
    await b.friends.set([]);
    await b.followers.clear();
    expect([await names(a.friends.all()), await a.follows.count()]).toEqual([['a'], 0]);
  });

  kit.test('throughDefaults fill the links, from either side', async () => {
    const [red, blue, gold] = await teams('red', 'blue', 'gold');
    const cup = await Cup.objects.create({ name: 'cup' });
    const seeds = async () =>
      Object.fromEntries((await Entry.objects.valuesList('team__name', 'seed')) as [string, number][]);
    await cup.entrants.add(red, { throughDefaults: { seed: 1, sponsor: gold } });
    await blue.cupSet.add(cup, { throughDefaults: { seed: () => 2 } });
    await cup.entrants.create({ name: 'new' }, { throughDefaults: { seed: 3 } });
    await cup.entrants.getOrCreate({ name: 'newer' }, { throughDefaults: { seed: 4 } });
    expect(await seeds()).toEqual({ red: 1, blue: 2, new: 3, newer: 4 });
    await cup.entrants.set([red, gold.pk], { throughDefaults: { seed: 9 } });
    expect(await seeds()).toEqual({ red: 1, gold: 9 });
    await cup.entrants.set([red], { clear: true, throughDefaults: { seed: 5 } });
    expect(await seeds()).toEqual({ red: 5 });
  });

  kit.test('a change of links that fails leaves them all as they were', async () => {
    const [a, b] = await players('a', 'b');
    await a.follows.add(b);
    await fails(() => a.follows.set([a, 404]), IntegrityError);
    expect(await names(a.follows.all())).toEqual(['b']);
    const cup = await Cup.objects.create({ name: 'cup' });
    await fails(() => cup.entrants.create({ name: 'no seed' }), ValidationError, /seed/);
    expect(await Team.objects.count()).toBe(0);
  });

  kit.test('a to-many relation cannot be assigned', async () => {
    const [a] = await players('a');
    await fails(() => (a.friends = []), PlectrumError, /set\(/);
    await fails(() => new Player({ name: 'b', friends: [a] } as never), PlectrumError, /set\(|add\(/);
  });

  kit.test("an annotation on a many-to-many manager sees the manager's own link", async () => {
    const [red] = await teams('red');
    for (const seed of [1, 2]) await red.cupSet.create({ name: `cup${seed}` }, { throughDefaults: { seed } });
    const cup = await Cup.objects.get({ name: 'cup2' });
    expect(await names(cup.entrants.filter({ entry__seed: 1 }))).toEqual([]);
    expect(
      await cup.entrants.annotate({ seed: F('entry__seed') }).valuesList('seed', { flat: true }),
    ).toEqual([2]);
  });
});
