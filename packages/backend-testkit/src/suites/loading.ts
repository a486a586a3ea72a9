import {
  CASCADE,
  CharField,
  connection,
  Count,
  FieldError,
  FilteredRelation,
  ForeignKey,
  IntegerField,
  ManyToManyField,
  model,
  OneToOneField,
  PlectrumError,
  Prefetch,
  prefetchRelatedObjects,
  Q,
  QuerySet,
} from '@plectrum/core';
import { beforeAll, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { countQueries, fails, failsBeforeSql, names, namesInOrder, range, unchecked } from '../support.js';

const name = CharField({ maxLength: 20 });

class Label extends model('music.Label', { fields: { name } }) {}
class Artist extends model('music.Artist', {
  fields: { name, label: ForeignKey(Label, { onDelete: CASCADE }) },
}) {}
class Profile extends model('music.Profile', {
  fields: {
    nickname: CharField({ maxLength: 9, null: true }),
    city: name,
    artist: OneToOneField(Artist, { onDelete: CASCADE }),
  },
}) {}
class Genre extends model('music.Genre', { fields: { name } }) {}
class Album extends model('music.Album', {
  fields: { name, artist: ForeignKey(Artist, { onDelete: CASCADE }), genres: ManyToManyField(Genre) },
  ordering: ['name'],
}) {}
class Track extends model('music.Track', {
  fields: { name, position: IntegerField(), album: ForeignKey(Album, { onDelete: CASCADE }) },
}) {}

/** Ten albums of four tracks. Even albums are Ann's and jazz, odd ones Bob's, and all are live. */
async function load() {
  const label = await Label.objects.create({ name: 'Blue' });
  const artists = await Artist.objects.bulkCreate(['Ann', 'Bob'].map((name) => new Artist({ name, label })));
  await Profile.objects.create({ artist: artists[0], city: 'Oslo' });
  const [live, jazz] = await Genre.objects.bulkCreate(['live', 'jazz'].map((name) => new Genre({ name })));
  for (const n of range(10)) {
    const album = await Album.objects.create({ name: `a${n}`, artist: artists[n % 2] });
    await album.genres.set(n % 2 === 0 ? [live, jazz] : [live]);
    await Track.objects.bulkCreate(
      range(4).map((position) => new Track({ name: `t${n}${position}`, position, album })),
    );
  }
}

export const loading = defineSuite('loading relations', (kit) => {
  kit.useModels({ music: { Label, Artist, Profile, Genre, Album, Track } });
  beforeAll(load);

  kit.test('an unloaded relation says how to load it, and is kept once awaited', async () => {
    const album = await Album.objects.first();
    expect(() => album.artist.name).toThrow(/await[^]*selectRelated/);
    expect(await countQueries(async () => [await album.artist, await album.artist])).toBe(1);
    expect(album.artist.name).toBe('Ann');
    expect(() => [...album.trackSet]).toThrow(/prefetchRelated/);
  });

  kit.test('the first access loads a relation for all rows fetched together', async () => {
    const walk = async (tracks: QuerySet) => {
      const seen = new Set();
      for (const track of await tracks) seen.add((await (await track.album).artist).name);
      expect(seen).toEqual(new Set(['Ann', 'Bob']));
    };
    const firsts = Track.objects.filter({ position: 0 });
    expect(await countQueries(() => walk(firsts))).toBe(3);
    expect(await countQueries(() => walk(firsts.fetchMode('one')))).toBe(21);
    await fails(() => walk(firsts.fetchMode('raise')), PlectrumError, /album/);
    expect(await countQueries(() => walk(firsts.fetchMode('raise').selectRelated('album__artist')))).toBe(1);
    await failsBeforeSql(() => firsts.fetchMode(unchecked('lazy')), FieldError, /peers/);
  });

  kit.test('peers that ask at once share one query, also for a reverse one-to-one', async () => {
    const albums = await Album.objects.all();
    expect(await countQueries(() => Promise.all(albums.map((album) => album.artist)))).toBe(1);
    const [ann, bob] = await Artist.objects.orderBy('name');
    const asking = async () =>
      expect([(await ann.profile).city, await bob.hasRelated('profile')]).toEqual(['Oslo', false]);
    expect(await countQueries(asking)).toBe(1);
  });

  kit.test('loading for peers leaves alone a peer whose key was changed', async () => {
    const [first, second, third] = await Album.objects.all();
    const stranger = new Artist({ name: 'New', labelId: 1 });
    second.artist = stranger;
    third.artistId = (await Artist.objects.get({ name: 'Bob' })).pk;
    await first.artist;
    expect([second.artist === stranger, (await third.artist).name]).toEqual([true, 'Bob']);
  });

  kit.test('selectRelated follows required keys to a depth, and can be cleared', async () => {
    const all = await Track.objects.selectRelated().first();
    expect(all.album.artist.label.name).toBe('Blue');
    const two = await Track.objects.selectRelated({ depth: 2 }).first();
    expect(two.album.artist.name).toBe('Ann');
    expect(() => two.album.artist.label.name).toThrow(/await/);
    const none = await Track.objects.selectRelated('album').selectRelated(null).first();
    expect(() => none.album.name).toThrow(/await/);
    await failsBeforeSql(() => Album.objects.selectRelated('genres'), FieldError, /prefetchRelated/);
    await failsBeforeSql(() => Album.objects.selectRelated('name'), FieldError, /name/);
  });

  kit.test('a joined row whose first column is null is still there', async () => {
    const [ann, bob] = await Artist.objects.selectRelated('profile').orderBy('name');
    const reading = async () => {
      expect([ann.profile.nickname, ann.profile.city, ann.profile.artist === ann]).toEqual([
        null,
        'Oslo',
        true,
      ]);
      expect(await bob.hasRelated('profile')).toBe(false);
      await fails(() => bob.profile, Profile.DoesNotExist);
    };
    expect(await countQueries(reading)).toBe(0);
  });

  kit.test('a prefetched manager answers without a query, until it is filtered', async () => {
    let albums: Album[] = [];
    expect(
      await countQueries(async () => (albums = await Album.objects.prefetchRelated('trackSet', 'genres'))),
    ).toBe(3);
    const [album] = albums;
    const reading = async () => {
      expect([
        await album.trackSet.count(),
        await album.genres.exists(),
        await names(album.genres.all()),
      ]).toEqual([4, true, ['jazz', 'live']]);
      expect([...album.trackSet].every((track) => track.album === album)).toBe(true);
    };
    expect(await countQueries(reading)).toBe(0);
    expect(await names(album.trackSet.filter({ position: 3 }))).toEqual(['t03']);
  });

  kit.test('a nested prefetch takes a query for each level that is not loaded yet', async () => {
    expect(
      await countQueries(() =>
        Label.objects.prefetchRelated('artistSet__albumSet__trackSet', 'artistSet__albumSet'),
      ),
    ).toBe(4);
    expect(
      await countQueries(() => Album.objects.selectRelated('artist').prefetchRelated('artist__albumSet')),
    ).toBe(2);
    expect(await countQueries(() => Album.objects.none().prefetchRelated('genres'))).toBe(0);
    expect(await countQueries(() => Album.objects.prefetchRelated('genres').prefetchRelated(null))).toBe(1);
    const [ann, bob] = await Artist.objects.prefetchRelated('profile__artist__label').orderBy('name');
    expect([ann.profile.artist.label.name, await bob.hasRelated('profile')]).toEqual(['Blue', false]);
  });

  kit.test('Prefetch takes a queryset, a slice and an attribute, at any level', async () => {
    const last = Prefetch('albumSet__trackSet', {
      queryset: Track.objects.orderBy('-position').slice(1, 3),
      toAttr: 'late',
    });
    const [album] = (await Artist.objects.prefetchRelated(last).get({ name: 'Bob' })).albumSet;
    expect(await namesInOrder(album.late)).toEqual(['t12', 't11']);
    expect(await album.trackSet.count()).toBe(4);
    const newest = Prefetch('albumSet', {
      queryset: Album.objects
        .annotate({ n: Count('track') })
        .orderBy('-name')
        .slice(0, 2),
      toAttr: 'newest',
    });
    const genres = await Genre.objects.prefetchRelated(newest, 'newest__artist').orderBy('name');
    const shown = genres.map((genre) =>
      genre.newest.map((album: Album) => `${album.name} ${album.n} ${album.artist.name}`),
    );
    expect(shown).toEqual([
      ['a8 4 Ann', 'a6 4 Ann'],
      ['a9 4 Bob', 'a8 4 Ann'],
    ]);
  });

  kit.test("a Prefetch's conditions on the same relation speak of the owner's own link", async () => {
    const queryset = Album.objects.filter({ genres__name: 'jazz' });
    const genres = await Genre.objects.prefetchRelated(Prefetch('albumSet', { queryset })).orderBy('name');
    expect(genres.map((genre) => [...genre.albumSet].length)).toEqual([5, 0]);
  });

  kit.test('a Prefetch of a to-one relation may find nothing', async () => {
    const onlyAnn = Prefetch('artist', { queryset: Artist.objects.filter({ name: 'Ann' }), toAttr: 'ann' });
    const albums = await Album.objects.prefetchRelated(onlyAnn).slice(0, 2);
    expect(albums.map((album) => album.ann && album.ann.name)).toEqual(['Ann', null]);
  });

  kit.test('a wrong prefetch is refused', async () => {
    const fetch =
      (...paths: (string | object)[]) =>
      () =>
        Album.objects.prefetchRelated(...paths);
    await fails(fetch('trackset'), FieldError, "Did you mean 'trackSet'?");
    await fails(fetch(Prefetch('trackSet', { toAttr: 'name' })), FieldError, /name/);
    await fails(fetch(Prefetch('trackSet', { queryset: Genre.objects.all() })), FieldError, /music\.Track/);
    await fails(
      () => fetch(Prefetch('trackSet', { queryset: Track.objects.values('name') }))(),
      FieldError,
      /values/,
    );
    await fails(
      fetch('trackSet', Prefetch('trackSet', { queryset: Track.objects.filter({ position: 0 }) })),
      FieldError,
      /trackSet/,
    );
  });

  kit.test('prefetchRelatedObjects loads what is missing', async () => {
    const albums = await Album.objects.prefetchRelated('genres');
    expect(await countQueries(() => prefetchRelatedObjects(albums, 'genres', 'trackSet'))).toBe(1);
    expect(albums.map((album) => [...album.trackSet].length)).toEqual(albums.map(() => 4));
    await albums[0].refreshFromDb();
    expect(() => [...albums[0].trackSet]).toThrow(/prefetchRelated/);
  });

  kit.test('a slice counts albums, not their tracks, and pages agree with the count', async () => {
    const five = await Album.objects.prefetchRelated('trackSet').slice(0, 5);
    expect(five.map((album) => [...album.trackSet].length)).toEqual([4, 4, 4, 4, 4]);
    const byTrack = Album.objects.orderBy('track__name');
    const pages = range(Math.ceil((await byTrack.count()) / 5)).map((page) =>
      byTrack.slice(page * 5, page * 5 + 5),
    );
    const paged = (await Promise.all(pages)).flat();
    expect([paged.length, new Set(await names(paged)).size]).toEqual([await byTrack.count(), 10]);
  });

  kit.test('a filtered relation can be joined into an attribute', async () => {
    const opener = FilteredRelation('track', { condition: Q({ track__position: 0, track__name__lt: 't1' }) });
    const albums = await Album.objects.annotate({ opener }).selectRelated('opener').slice(0, 2);
    expect(albums.map((album) => album.opener?.name ?? null)).toEqual(['t00', null]);
  });

  kit.test('a deferred field throws until it is refreshed', async () => {
    const track = await Track.objects.defer('name').defer('position').first();
    expect(track.getDeferredFields()).toEqual(new Set(['name', 'position']));
    expect(() => track.name).toThrow(/refreshFromDb\(\{ fields/);
    await track.refreshFromDb({ fields: ['name'] });
    expect([track.name, track.getDeferredFields()]).toEqual(['t00', new Set(['position'])]);
    const deferredBy = async (tracks: QuerySet) => [...(await tracks.first()).getDeferredFields()].sort();
    expect(await deferredBy(Track.objects.only('name').only('position'))).toEqual(['albumId', 'name']);
    expect(await deferredBy(Track.objects.only('name', 'position').defer('name'))).toEqual([
      'albumId',
      'name',
    ]);
    expect(await deferredBy(Track.objects.defer('name').defer(null))).toEqual([]);
    expect(await deferredBy(Track.objects.defer('album').selectRelated('album'))).toEqual([]);
  });

  kit.test(
    'the prefetches of one level go out together, and one that two paths share goes once',
    async () => {
      const underWay: number[] = [];
      let count = 0;
      const remove = connection().wrapQueries(async (_, next) => {
        underWay.push(++count);
        await next();
        count--;
      });
      const albums = Album.objects.prefetchRelated('artist__label', 'artist__profile', 'trackSet', 'genres');
      const [album] = await albums.finally(remove);
      expect(underWay).toEqual([1, 1, 2, 3, 1, 2]);
      expect([album.artist.label.name, album.artist.profile.city, [...album.trackSet].length]).toEqual([
        'Blue',
        'Oslo',
        4,
      ]);
    },
  );

  kit.test('an iterator prefetches for each chunk', async () => {
    const counts: number[] = [];
    for await (const album of Album.objects.prefetchRelated('trackSet').iterator({ chunkSize: 3 })) {
      counts.push([...album.trackSet].length);
    }
    expect(counts).toEqual(range(10).map(() => 4));
  });
});
