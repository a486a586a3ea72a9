import {
  CASCADE,
  CharField,
  Count,
  F,
  FieldError,
  ForeignKey,
  IntegerField,
  ManyToManyField,
  model,
  OuterRef,
  PlectrumError,
  Rank,
  Subquery,
  Sum,
  Window,
} from '@plectrum/core';
import { beforeEach, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { countQueries, failsBeforeSql, names, namesInOrder, range, unchecked } from '../support.js';

class Folder extends model('trees.Folder', {
  fields: {
    name: CharField({ maxLength: 9 }),
    size: IntegerField({ default: 1 }),
    parent: ForeignKey('self', { onDelete: CASCADE, null: true, relatedName: 'children' }),
    links: ManyToManyField('self', { symmetrical: false, relatedName: 'backlinks' }),
  },
}) {}

class File extends model('trees.File', { fields: { folder: ForeignKey(Folder, { onDelete: CASCADE }) } }) {}

/** `a` holds `aa` and `ab`, and `aa` holds `aaa`. `b` is alone. */
const FOLDERS = ['a', 'aa', 'ab', 'aaa', 'b'];
const keyOf = (name: string) => FOLDERS.indexOf(name) + 1 || null;
const only = (...wanted: string[]) => Folder.objects.filter({ name__in: wanted });
const RECURSIVE = { needs: 'supportsRecursiveQueries' } as const;

export const trees = defineSuite('trees and tables', (kit) => {
  kit.useModels({ trees: { Folder, File } }, { tables: 'each' });
  beforeEach(async () => {
    for (const name of FOLDERS)
      await Folder.objects.create({
        id: keyOf(name),
        name,
        size: name.length,
        parentId: keyOf(name.slice(0, -1)),
      });
    await File.objects.bulkCreate([1, 1, 2, 2, 4].map((folderId) => new File({ folderId })));
  });

  kit.test('descendants and ancestors are found in one statement', RECURSIVE, async () => {
    expect(await countQueries(() => only('a').descendants('parent'))).toBe(1);
    expect(await names(only('a').descendants('parent'))).toEqual(['aa', 'aaa', 'ab']);
    expect(await names(only('a').descendants('parent', { maxDepth: 1 }))).toEqual(['aa', 'ab']);
    expect(await names(only('a').descendants('parent', { maxDepth: 0, includeSelf: true }))).toEqual(['a']);
    expect(await names(only('aaa', 'ab').ancestors('parent'))).toEqual(['a', 'aa']);
    expect(await names(only().descendants('parent'))).toEqual([]);
    const levels = only('a', 'aa').descendants('parent', { depth: 'level' });
    expect(await levels.orderBy('name').valuesList('name', 'level')).toEqual([
      ['aa', 1],
      ['aaa', 1],
      ['ab', 1],
    ]);
    const path = only('aaa').ancestors('parent', { includeSelf: true, depth: 'up' });
    expect(await namesInOrder(path.orderBy('-up'))).toEqual(['a', 'aa', 'aaa']);
  });

  kit.test('a cycle ends, and each row comes once at its least depth', RECURSIVE, async () => {
    await only('a').update({ parentId: keyOf('aaa') });
    const around = only('a').descendants('parent', { depth: 'level' }).orderBy('level', 'name');
    expect(await around.valuesList('name', 'level')).toEqual([
      ['aa', 1],
      ['ab', 1],
      ['aaa', 2],
      ['a', 3],
    ]);
    for (const [from, to] of [
      [1, [2, 3]],
      [2, [3, 5]],
      [3, [5]],
      [5, [1, 5]],
    ] as const)
      await (await Folder.objects.get({ pk: from })).links.set(to);
    const reached = only('a').ancestors('links', { depth: 'level', includeSelf: true }).orderBy('name');
    expect(await reached.valuesList('name', 'level')).toEqual([
      ['a', 0],
      ['aa', 1],
      ['ab', 1],
      ['b', 2],
    ]);
    expect(await names(only('aa').descendants('links'))).toEqual(['a', 'aa', 'ab', 'b']);
  });

  kit.test('a tree is an ordinary queryset', RECURSIVE, async () => {
    const below = only('a').descendants('parent', { depth: 'level' });
    expect(await names(below.filter({ level__gt: 1 }))).toEqual(['aaa']);
    expect(await below.aggregate({ size: Sum('size'), files: Count('file') })).toEqual({ size: 7, files: 3 });
    expect(await File.objects.filter({ folder__in: below }).count()).toBe(3);
    expect(await names(below.ancestors('parent'))).toEqual(['a', 'aa']);
    expect(await Folder.objects.restore(JSON.stringify(below.orderBy('pk')))).toEqual(
      await below.orderBy('pk'),
    );
    expect(await below.update({ size: F('size').mul(10) })).toBe(3);
    expect(await Folder.objects.aggregate(Sum('size'))).toEqual({ size__sum: 72 });
    await below.delete();
    expect(await names(Folder.objects)).toEqual(['a', 'b']);
  });

  kit.test("a chain longer than a server's usual limit is read whole", RECURSIVE, async () => {
    const chain = range(2500).map((i) => new Folder({ id: i + 6, name: 'link', parentId: i + 5 }));
    await Folder.objects.bulkCreate(chain);
    expect(await only('b').descendants('parent').count()).toBe(2500);
    const [top] = await Folder.objects
      .filter({ pk: 2505 })
      .ancestors('parent', { depth: 'up' })
      .filter({ name: 'b' });
    expect(top.up).toBe(2500);
    await Folder.objects.update({ parent: null });
  });

  kit.test('a wrong relation or option is refused', RECURSIVE, async () => {
    await failsBeforeSql(() => File.objects.descendants('folder'), FieldError, /itself/);
    await failsBeforeSql(() => Folder.objects.descendants('parnet'), FieldError, /parent/);
    for (const options of [
      { maxDepth: -1 },
      { maxDepth: 1.5 },
      { depth: 'name' },
      { includeSelf: 1 },
      { deep: 1 },
    ])
      await failsBeforeSql(() => Folder.objects.ancestors('parent', unchecked(options)), PlectrumError);
  });

  kit.test('anything can follow asTable', async () => {
    const counted = Folder.objects.annotate({ n: Count('file') }).asTable();
    expect(
      await counted
        .values('n')
        .annotate({ groups: Count('*') })
        .orderBy('n'),
    ).toEqual([
      { n: 0, groups: 2 },
      { n: 1, groups: 1 },
      { n: 2, groups: 2 },
    ]);
    const largest = Folder.objects.orderBy('-size', 'name').slice(0, 3).asTable();
    expect(await namesInOrder(largest.filter({ parent__name: 'a' }).orderBy('-name'))).toEqual(['ab', 'aa']);
    expect(await largest.aggregate({ files: Count('file') })).toEqual({ files: 3 });
    expect(await names(only('a').union(only('aa', 'b')).asTable().filter({ size: 1 }))).toEqual(['a', 'b']);
    const sizes = Folder.objects
      .values('size')
      .annotate({ n: Count('*') })
      .asTable();
    expect(
      await sizes
        .values('n')
        .annotate({ total: Sum('size') })
        .orderBy('n'),
    ).toEqual([
      { n: 1, total: 3 },
      { n: 2, total: 3 },
    ]);
    const ranked = Folder.objects.annotate({ rank: Window(Rank(), { orderBy: '-size' }) }).asTable();
    expect(await ranked.filter({ name: 'b' }).valuesList('rank')).toEqual([[4]]);
    const rankOfFolder = Subquery(ranked.filter({ pk: OuterRef('folderId') }).values('rank'));
    expect(await File.objects.aggregate({ ranks: Sum(rankOfFolder) })).toEqual({ ranks: 13 });
    expect(await Folder.objects.restore(JSON.stringify(largest)).count()).toBe(3);
    expect(await largest.filter({ size: 2 }).update({ size: 0 })).toBe(2);
    await failsBeforeSql(() => sizes.filter({ name: 'a' }), FieldError, /name/);
  });

  kit.test('or, and and xor combine the rows of two querysets', async () => {
    const [small, inA] = [
      Folder.objects.filter({ size__lt: 3 }),
      Folder.objects.filter({ parent__name__startswith: 'a' }),
    ];
    expect(await names(only('b').or(inA))).toEqual(['aa', 'aaa', 'ab', 'b']);
    expect(await names(small.and(inA))).toEqual(['aa', 'ab']);
    expect(await names(small.xor(inA))).toEqual(['a', 'aaa', 'b']);
    expect(await names(small.xor(inA).or(only('aa')).exclude({ size: 1 }))).toEqual(['aa', 'aaa']);
    expect([await small.or(Folder.objects.all()).count(), await small.or(small.none()).count()]).toEqual([
      5, 4,
    ]);
    expect([await small.none().or(inA).count(), await small.and(small.none()).count()]).toEqual([3, 0]);
    expect(await names(Folder.objects.orderBy('name').slice(0, 1).or(only('b')))).toEqual(['a', 'b']);
    expect(await namesInOrder(only('a').orderBy('name').or(only('b').orderBy('-name')))).toEqual(['b', 'a']);
    expect(await names(Folder.objects.restore(JSON.stringify(small.xor(inA))))).toEqual(['a', 'aaa', 'b']);
    expect(await only('b').or(inA).update({ size: 9 })).toBe(4);
    await failsBeforeSql(() => small.or(unchecked(File.objects.all())), PlectrumError, /model/);
    await failsBeforeSql(() => small.or(unchecked({ size: 1 })), PlectrumError, /queryset/);
  });
});
