import {
  Count,
  Exists,
  F,
  FieldError,
  FilteredRelation,
  IntegrityError,
  model,
  OuterRef,
  PlectrumError,
  Q,
  Scope,
  Subquery,
  Sum,
  ValidationError,
  withoutScopes,
} from '@plectrum/core';
import { beforeEach, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { fails, failsBeforeSql, names, range, unchecked } from '../support.js';
import {
  asOrg,
  Bug,
  desk,
  Label,
  loadDesk,
  NoTenant,
  Project,
  Reply,
  Star,
  Ticket,
  unscoped,
} from './desk.js';

let answer: () => unknown;
class Odd extends model('helpdesk.Odd', { scopes: { odd: Scope(() => answer()) } }) {}

const VISIBLE = ['a-bug', 'a-stray', 'a1'];

export const scopes = defineSuite('scopes', (kit) => {
  kit.useModels({ helpdesk: { ...desk, Odd } }, { tables: 'each' });
  beforeEach(loadDesk);
  const test = (name: string, body: () => Promise<void>) => kit.test(name, () => asOrg(1, body));

  test('a hidden row is not among the rows of its model, its child, or a model that it decides on', async () => {
    expect([await names(Ticket.objects), await names(Bug.objects)]).toEqual([VISIBLE, ['a-bug']]);
    expect([await names(Reply.objects), await names(Star.objects)]).toEqual([['ar'], ['as', 'bs']]);
    expect([await Ticket.objects.count(), await Bug.objects.count()]).toEqual([3, 1]);
    expect(await Ticket.objects.filter({ pk: 104 }).exists()).toBe(false);
    expect(await Ticket.objects.aggregate({ n: Sum('points') })).toEqual({ n: 3 });
    expect([...(await Ticket.objects.inBulk([101, 102, 104])).keys()]).toEqual([101]);
    expect(await names(Ticket.objects.exclude({ name: 'a1' }))).toEqual(['a-bug', 'a-stray']);
    expect(await names(Ticket.objects.filter(Q({ pk: 101 }).or({ pk: 104 })))).toEqual(['a1']);
    const streamed = [];
    for await (const ticket of Ticket.objects.iterator()) streamed.push(ticket);
    expect(await names(streamed)).toEqual(VISIBLE);
  });

  test('a path through a hidden row is NULL, and the row that points at it stays', async () => {
    const stray = Ticket.objects.filter({ pk: 103 });
    expect(await stray.valuesList('project__name', 'project__id', 'parent__name')).toEqual([
      [null, null, null],
    ]);
    expect(await stray.select({ projectId: true, project: { name: true } })).toEqual([
      { projectId: 102, project: null },
    ]);
    expect(await names(Ticket.objects.filter({ project__name: 'bp' }))).toEqual([]);
    expect(await names(Ticket.objects.filter({ project__pk: 102 }))).toEqual([]);
    expect(await names(Ticket.objects.filter({ project__name__isnull: true }))).toEqual(['a-stray']);
    expect(await names(Ticket.objects.exclude({ project__name: 'bp' }))).toEqual(VISIBLE);
    expect(await names(Ticket.objects.orderBy('project__name'))).toEqual(VISIBLE);
    expect(
      await Star.objects.orderBy('pk').valuesList('ticket__project__name', 'ticket__bug__severity'),
    ).toEqual([
      ['ap', null],
      [null, null],
    ]);
    const loaders = [
      stray,
      stray.selectRelated('project'),
      stray.prefetchRelated('project'),
      stray.fetchMode('one'),
    ];
    for (const rows of loaders) {
      const [ticket] = await rows;
      await fails(() => ticket.project, Project.DoesNotExist);
    }
    await fails(async () => (await stray.get()).parent, Ticket.DoesNotExist);
    const [first, second] = await Star.objects.orderBy('pk');
    expect((await first.ticket).name).toBe('a1');
    await fails(() => second.ticket, Ticket.DoesNotExist);
  });

  test('joins, link tables, subqueries and aggregates see no hidden row', async () => {
    expect(
      await Project.objects
        .annotate({ n: Count('ticket'), points: Sum('ticket__points') })
        .valuesList('n', 'points'),
    ).toEqual([[2, 2]]);
    expect(await Label.objects.annotate({ n: Count('ticket') }).valuesList('n')).toEqual([[1]]);
    expect(await Ticket.objects.aggregate({ n: Count('labels') })).toEqual({ n: 1 });
    expect(await Ticket.objects.filter({ pk: 101 }).valuesList('labels')).toEqual([[101]]);
    expect(await names(Ticket.objects.filter({ labels: 102 }))).toEqual([]);
    expect(await names(Ticket.objects.exclude({ labels: 102 }))).toEqual(VISIBLE);
    expect(await names(Project.objects.exclude({ ticket__name: 'b1' }))).toEqual(['ap']);
    expect(await names(Star.objects.filter({ ticket__in: Ticket.objects.all() }))).toEqual(['as']);
    const own = Ticket.objects.filter({ pk: OuterRef('ticketId') });
    expect(await names(Star.objects.filter(Exists(own)))).toEqual(['as']);
    expect(await Star.objects.orderBy('pk').valuesList(Subquery(own.values('name')))).toEqual([
      ['a1'],
      [null],
    ]);
    const big = FilteredRelation('ticket', { condition: Q({ ticket__points__gt: 9 }) });
    expect(await Project.objects.annotate({ big }).valuesList('big__name')).toEqual([[null]]);
    const both = Ticket.objects.values('name').union(Label.objects.values('name'));
    expect(await names(both)).toEqual([...VISIBLE, 'al']);
  });

  test('related managers, prefetching and select see none', async () => {
    const ticket = await Ticket.objects.get({ pk: 101 });
    expect([await names(ticket.labels.all()), await ticket.labels.count()]).toEqual([['al'], 1]);
    expect(await names(ticket.parts.all())).toEqual(['a-bug']);
    const [project] = await Project.objects.prefetchRelated('ticketSet__labels');
    expect(await names(project.ticketSet)).toEqual(['a-bug', 'a1']);
    expect(await names([...project.ticketSet].flatMap(({ labels }) => [...labels]))).toEqual(['al']);
    expect(await Label.objects.select({ ticketSet: { name: true, labels: { name: true } } })).toEqual([
      { ticketSet: [{ name: 'a1', labels: [{ name: 'al' }] }] },
    ]);
  });

  kit.test('a tree ends at a hidden row', { needs: 'supportsRecursiveQueries' }, () =>
    asOrg(1, async () => {
      expect(await names(Ticket.objects.filter({ pk: 101 }).descendants('parent'))).toEqual(['a-bug']);
      expect(await names(Ticket.objects.filter({ pk: 103 }).ancestors('parent'))).toEqual([]);
    }),
  );

  test('update and delete reach no hidden row, but a cascade does', async () => {
    expect(await Ticket.objects.update({ points: F('points').add(1) })).toBe(3);
    expect(await Bug.objects.update({ severity: 2 })).toBe(1);
    expect(await Star.objects.filter({ ticket__name: 'b1' }).update({ name: 'x' })).toBe(0);
    expect((await Reply.objects.all().delete())[0]).toBe(1);
    expect(await unscoped(() => Ticket.objects.aggregate({ n: Sum('points') }))).toEqual({ n: 57 });
    expect(await unscoped(() => names(Reply.objects))).toEqual(['br']);
    await Project.objects.all().delete();
    expect(await unscoped(() => Ticket.objects.valuesList('name', 'parentId'))).toEqual([['a-stray', null]]);
  });

  test('uniqueness and raw SQL ignore scopes', async () => {
    await fails(() => new Label({ name: 'bl' }).validateUnique(), ValidationError, /Another label/);
    await fails(() => Label.objects.create({ name: 'bl' }), IntegrityError);
    expect(await names(Label.objects.raw('SELECT * FROM helpdesk_label'))).toEqual(['al', 'bl']);
  });

  kit.test('a scope is asked when the query runs, in the context of its caller', async () => {
    const labels = Label.objects.all();
    const seen = await Promise.all(range(6).map((i) => asOrg((i % 2) + 1, () => names(labels))));
    expect(seen.flat()).toEqual(['al', 'bl', 'al', 'bl', 'al', 'bl']);
    const gets = range(8).map((i) => asOrg((i % 2) + 1, () => Label.objects.get({ pk: i < 4 ? 101 : 102 })));
    const found = (await Promise.allSettled(gets)).map(({ status }) => Number(status === 'fulfilled'));
    expect(found).toEqual([1, 0, 1, 0, 0, 1, 0, 1]);
  });

  kit.test("one tenant's peers are not loaded for another", async () => {
    const [first, second] = await Star.objects.orderBy('pk');
    expect((await asOrg(1, () => first.ticket)).name).toBe('a1');
    expect((await asOrg(2, () => second.ticket)).name).toBe('b1');
    const [mine, theirs] = await Star.objects.orderBy('pk');
    await fails(() => asOrg(2, () => mine.ticket), Ticket.DoesNotExist);
    await fails(() => asOrg(1, () => theirs.ticket), Ticket.DoesNotExist);
  });

  kit.test('a scope that throws, or gives no condition, fails the query', async () => {
    await failsBeforeSql(() => Ticket.objects.count(), NoTenant);
    await failsBeforeSql(() => Star.objects.filter({ ticket__name: 'a1' }), NoTenant);
    await failsBeforeSql(() => Label.objects.update({ name: 'x' }), NoTenant);
    for (const wrong of [undefined, null, true, { id: undefined }, { di: 1 }, Promise.resolve({})]) {
      answer = () => wrong;
      await failsBeforeSql(() => Odd.objects.all(), PlectrumError);
    }
  });

  kit.test('a scope may give another condition each time', async () => {
    answer = () => ({});
    await Odd.objects.bulkCreate(range(3).map((id) => new Odd({ id: id + 1 })));
    const counts = [];
    for (const condition of [
      { id: 1 },
      { id__gt: 1 },
      {},
      { id__in: [] },
      { id: null },
      Q({ id: 1 }).not(),
    ]) {
      answer = () => condition;
      counts.push(await Odd.objects.count());
    }
    expect(counts).toEqual([1, 2, 3, 0, 0, 2]);
    // It does not apply within itself.
    answer = () => ({ pk__in: Odd.objects.filter({ id: 2 }) });
    expect(await Odd.objects.count()).toBe(1);
  });

  test("unscoped lifts a scope from the queryset's own rows only", async () => {
    const all = Ticket.objects.unscoped('alive');
    expect(await names(all)).toEqual(['a-bug', 'a-erased', 'a-stray', 'a1']);
    expect(await all.filter({ pk: 103 }).valuesList('parent__name')).toEqual([[null]]);
    const any = all.unscoped('tenant').filter({ pk: OuterRef('ticketId') });
    expect(await names(Star.objects.filter(Exists(any)))).toEqual(['as', 'bs']);
    expect(await all.filter({ erased: true }).update({ erased: false })).toBe(1);
    await failsBeforeSql(() => Ticket.objects.unscoped('dead'), FieldError, /dead/);
    await failsBeforeSql(() => Ticket.objects.unscoped(unchecked(undefined)), FieldError);
  });

  test('withoutScopes lifts them everywhere, until its function ends', async () => {
    let late!: Promise<number>;
    let release!: () => void;
    const gate = new Promise<void>((resolve) => (release = resolve));
    const [lifted, beside] = await Promise.all([
      withoutScopes(['tenant'], () => {
        late = gate.then(() => Ticket.objects.count());
        return Ticket.objects.filter({ pk__in: [102, 103] }).valuesList('project__name');
      }),
      Ticket.objects.count(),
    ]);
    release();
    expect([lifted, beside, await late]).toEqual([[['bp']], 3, 3]);
    await fails(() => withoutScopes(['tenat'], () => 1), FieldError, /tenant/);
  });
});
