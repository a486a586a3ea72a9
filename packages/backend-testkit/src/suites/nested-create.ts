import {
  CASCADE,
  CharField,
  FieldError,
  ForeignKey,
  IntegrityError,
  m2mChanged,
  ManyToManyField,
  model,
  OneToOneField,
  postSave,
  ValidationError,
  type SaveOptions,
} from '@plectrum/core';
import { expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { countQueries, fails, failsBeforeSql, names, range, unchecked } from '../support.js';

const name = CharField({ maxLength: 9 });

class Topic extends model('made.Topic', { fields: { name } }) {}

class Thread extends model('made.Thread', {
  fields: {
    name,
    parent: ForeignKey('self', { onDelete: CASCADE, null: true, relatedName: 'answers' }),
    topics: ManyToManyField(Topic),
  },
}) {}

class Summary extends model('made.Summary', {
  fields: { name, thread: OneToOneField(Thread, { onDelete: CASCADE }) },
}) {}

class Vote extends model('made.Vote', {
  fields: { name, thread: ForeignKey(Thread, { onDelete: CASCADE }) },
}) {
  override save(options?: SaveOptions): Promise<void> {
    this.name = this.name.toUpperCase();
    return super.save(options);
  }
}

const chainOf = (depth: number): object => ({
  name: 'link',
  answers: depth === 0 ? [] : [chainOf(depth - 1)],
});

export const nestedCreate = defineSuite('nested create', (kit) => {
  kit.useModels({ made: { Topic, Thread, Summary, Vote } }, { tables: 'each' });

  kit.test('it makes children to any depth, and links', async () => {
    const [old, keyed] = [
      await Topic.objects.create({ name: 'old' }),
      await Topic.objects.create({ name: 'keyed' }),
    ];
    const thread = await Thread.objects.create({
      name: 'root',
      topics: [old, keyed.pk, old, { name: 'new' }],
      summary: { name: 'short' },
      answers: [{ name: 'a', answers: [{ name: 'aa', topics: [old] }] }, { name: 'b' }],
    });
    expect(await names(thread.topics.all())).toEqual(['keyed', 'new', 'old']);
    expect((await thread.summary).name).toBe('short');
    await thread.answers.create({ name: 'c', answers: [{ name: 'ca' }] });
    await old.threadSet.create({ name: 'd', answers: [{ name: 'da' }] });
    expect(Object.fromEntries(await Thread.objects.valuesList('name', 'parent__name'))).toEqual({
      root: null,
      a: 'root',
      aa: 'a',
      b: 'root',
      c: 'root',
      ca: 'c',
      d: null,
      da: 'd',
    });
    expect(await names(old.threadSet.all())).toEqual(['aa', 'd', 'root']);
  });

  kit.test('statements grow with tables and not with rows', async () => {
    const topic = await Topic.objects.create({ name: 'topic' });
    const counts = [];
    for (const size of [2, 20]) {
      const answers = range(size).map(() => ({ name: 'x', topics: [topic], summary: { name: 's' } }));
      counts.push(await countQueries(() => Thread.objects.create({ name: 'root', answers })));
    }
    expect([counts[1], await topic.threadSet.count(), await Summary.objects.count()]).toEqual([
      counts[0],
      22,
      22,
    ]);
  });

  kit.test("a child's own save, and listeners, still run", async () => {
    const heard: unknown[] = [];
    const stops = [
      postSave.connect(Summary, ({ instance }) => void heard.push(instance.name)),
      m2mChanged.connect(Thread, ({ action }) => void heard.push(action)),
    ];
    const values = {
      name: 'root',
      voteSet: [{ name: 'up' }],
      summary: { name: 's' },
      topics: [{ name: 't' }],
    };
    await Thread.objects.create(values).finally(() => stops.forEach((stop) => stop()));
    expect([await names(Vote.objects), heard]).toEqual([['UP'], ['s', 'preAdd', 'postAdd']]);
  });

  kit.test('it is all or nothing', async () => {
    await fails(
      () => Thread.objects.create({ name: 'root', answers: [{ name: 'a', topics: [404] }] }),
      IntegrityError,
    );
    expect(await Thread.objects.count()).toBe(0);
  });

  kit.test('wrong values are refused before any write', async () => {
    const endless = { name: 'x', answers: [] as object[] };
    endless.answers.push(endless);
    const wrong: [object, typeof FieldError | typeof ValidationError, RegExp][] = [
      [endless, ValidationError, /hold themselves/],
      [chainOf(101), ValidationError, /100 levels/],
      [{ answers: [{ name: 'far too long' }] }, ValidationError, /name/],
      [{ answers: [{ name: 'a', nmae: 'a' }] }, FieldError, /nmae/],
      [{ answers: [{ name: 'a', parentId: 1 }] }, FieldError, /parent/],
      [{ answers: { name: 'a' } }, FieldError, /list/],
      [{ answers: [1] }, ValidationError, /add\(\)/],
      [{ topics: [new Topic({ name: 'unsaved' })] }, ValidationError, /Save it first/],
    ];
    for (const [values, type, message] of wrong)
      await failsBeforeSql(
        () => Thread.objects.create(unchecked({ name: 'root', ...values })),
        type,
        message,
      );
    await Thread.objects.create(unchecked(chainOf(100)));
    expect(await Thread.objects.update({ parent: null })).toBe(101);
  });
});
