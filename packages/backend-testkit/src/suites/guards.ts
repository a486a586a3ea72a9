import { atomic, connection, F, ValidationError } from '@plectrum/core';
import { beforeEach, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { fails, names } from '../support.js';
import { asOrg, Bug, desk, everything, Label, loadDesk, Project, Reply, Ticket, unscoped } from './desk.js';

/** Each write is refused and changes nothing, also where the caller goes on with its transaction. */
async function refused(writes: (() => unknown)[]): Promise<void> {
  const before = await everything();
  for (const write of writes) {
    await fails(write, ValidationError, /scope/).catch((cause: unknown) => {
      throw new Error(`Not refused: ${write}`, { cause });
    });
    await atomic(() => fails(write, ValidationError));
    expect(await everything(), String(write)).toEqual(before);
  }
}

const theirs = () => unscoped(() => Bug.objects.get({ pk: 104 }));
const mine = () => Ticket.objects.get({ pk: 101 });
const changed = async <Row extends object>(row: PromiseLike<Row>, values: Partial<Row>) =>
  Object.assign(await row, values);

export const guards = defineSuite('guards', (kit) => {
  kit.useModels({ helpdesk: desk }, { tables: 'each' });
  beforeEach(loadDesk);
  const test = (name: string, body: () => Promise<void>) => kit.test(name, () => asOrg(1, body));

  test('no write leaves a row outside', () =>
    refused([
      () => Project.objects.create({ name: 'x', org: 2 }),
      () => Bug.objects.create({ name: 'x', org: 2, projectId: 101 }),
      () => Project.objects.bulkCreate([new Project({ name: 'x' }), new Project({ name: 'y', org: 2 })]),
      () => Project.objects.getOrCreate({ name: 'x', org: 2 }),
      () => Project.objects.updateOrCreate({ name: 'ap' }, { defaults: { org: 2 } }),
      () => Project.objects.create({ name: 'x', ticketSet: [{ name: 'y', org: 2 }] }),
      () => Ticket.objects.update({ org: 2 }),
      () => Bug.objects.update({ org: F('org').add(1), severity: 3 }),
      () => Ticket.objects.update({ org: 2 }, { returning: true }),
      () => Reply.objects.update({ ticketId: 104 }),
      async () => (await changed(mine(), { org: 2 })).save(),
      async () => Ticket.objects.bulkUpdate([await changed(mine(), { org: 2 })], ['org']),
    ]));

  test('no write changes a row that is outside', () =>
    refused([
      async () => (await changed(theirs(), { name: 'x' })).save(),
      async () => (await changed(theirs(), { org: 1 })).save(),
      async () => (await changed(theirs(), { severity: 2 })).save({ updateFields: ['severity'] }),
      () => new Project({ id: 102, name: 'taken' }).save(),
      async () => (await theirs()).delete(),
      async () => Bug.objects.bulkUpdate([await changed(theirs(), { name: 'x' })], ['name']),
      async () => (await mine()).parts.add(await theirs()),
      async () => (await theirs()).labels.clear(),
      async () => (await theirs()).labels.remove(101),
    ]));

  test('no key or link comes to point at a row that is outside', () =>
    refused([
      () => Ticket.objects.create({ name: 'x', projectId: 102 }),
      () => Ticket.objects.create({ name: 'x', projectId: 101, labels: [101, 102] }),
      () => Reply.objects.create({ name: 'x', ticketId: 104 }),
      () => Reply.objects.bulkCreate([new Reply({ name: 'x', ticketId: 104 })]),
      () => Ticket.objects.update({ parentId: 104 }),
      () => Ticket.objects.update({ projectId: F('projectId').mul(0).add(102) }),
      async () => (await changed(mine(), { projectId: 102 })).save(),
      async () => (await Ticket.objects.get({ pk: 105 })).labels.add(102),
      async () => (await Ticket.objects.get({ pk: 105 })).labels.set([101, 102]),
      async () => (await unscoped(() => Label.objects.get({ pk: 102 }))).ticketSet.add(105),
    ]));

  kit.test("an upsert does not take over another's row", { needs: 'supportsConflictExpressions' }, () =>
    asOrg(1, async () => {
      const upsert = (name: string) =>
        Label.objects.bulkCreate([new Label({ name })], {
          updateConflicts: true,
          updateFields: ['org'],
          uniqueFields: connection().features.supportsUpdateConflictsWithTarget ? ['name'] : [],
        });
      await refused([() => upsert('bl')]);
      await upsert('al');
      await upsert('a-new');
      expect(await names(Label.objects)).toEqual(['a-new', 'al']);
    }),
  );

  test('writes inside the scope work, and so do those that leave a scope without a guard', async () => {
    const project = await Project.objects.create({ name: 'a2', ticketSet: [{ name: 'a3', labels: [101] }] });
    const ticket = await project.ticketSet.get();
    await ticket.replySet.create({ name: 'ar2' });
    await Reply.objects.bulkCreate([new Reply({ name: 'ar3', ticket })]);
    for (const erased of [true, false]) await Object.assign(ticket, { erased }).save();
    expect(await names(Reply.objects.filter({ ticket }))).toEqual(['ar2', 'ar3']);
    // Its key pointed outside already.
    await (await changed(Ticket.objects.get({ pk: 103 }), { name: 'a-renamed' })).save();
    await ticket.delete();
    expect(await names(Ticket.objects)).toEqual(['a-bug', 'a-renamed', 'a1']);
  });

  test('set and clear leave the links to hidden rows', async () => {
    await (await mine()).labels.set([]);
    await (await mine()).labels.clear();
    expect(await unscoped(() => Ticket.objects.filter({ pk: 101 }).valuesList('labels'))).toEqual([[102]]);
  });

  test('a guard is lifted with its scope', async () => {
    expect(await Project.objects.unscoped('tenant').update({ org: 3 })).toBe(2);
    await unscoped(() => Project.objects.create({ name: 'c', org: 3 }));
    expect(await asOrg(3, () => names(Project.objects))).toEqual(['ap', 'bp', 'c']);
  });
});
