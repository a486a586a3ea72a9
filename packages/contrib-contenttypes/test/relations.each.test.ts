import * as contenttypes from '@plectrum/contrib-contenttypes';
import { ContentType, GenericPrefetch } from '@plectrum/contrib-contenttypes';
import {
  atomic,
  captureQueries,
  Count,
  createTables,
  Max,
  postDelete,
  Prefetch,
  setup,
  teardown,
  ValidationError,
} from '@plectrum/core';
import { afterAll, beforeAll, beforeEach, describe, expect, expectTypeOf, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import * as desk from './models.js';
import { Country, Device, Incident, Mark, Note, OpenTicket, Project, Ticket } from './models.js';

declare module '@plectrum/core' {
  interface Apps {
    desk: typeof desk;
  }
}

let project: Project;
let ticket: Ticket;
let quiet: Ticket;

const texts = (notes: Iterable<{ text: string }>): string[] => [...notes].map(({ text }) => text);
const queriesOf = async (work: () => unknown): Promise<number> => (await captureQueries(work)).length;

beforeAll(async () => {
  setup({ apps: { contenttypes, desk }, databases: { default: (await scratchDatabase()).wrapper() } });
  await createTables();
});
afterAll(() => teardown());

beforeEach(async () => {
  for (const rows of [Note, Mark, Ticket, Project, Country, Device]) await rows.objects.all().delete();
  // The same key in two tables shows whether a join minds the content type.
  project = await Project.objects.create({ id: 1001, name: 'Roof' });
  ticket = await Ticket.objects.create({ id: 1001, title: 'Leak', project });
  quiet = await Ticket.objects.create({ id: 1002, title: 'Quiet' });
  await Note.objects.create({ text: 'a', subject: ticket, isPinned: true });
  await ticket.notes.create({ text: 'b' });
  await project.notes.create({ text: 'c' });
});

describe('content types', () => {
  test('are named as Django names them, and cached', async () => {
    const type = await ContentType.objects.getForModel(Ticket);
    expect([type.appLabel, type.model, type.modelClass()]).toEqual(['desk', 'ticket', Ticket]);
    const again = async (): Promise<void> => {
      expect(await ContentType.objects.getForModel(ticket)).toBe(type);
      expect(await ContentType.objects.getForModel(OpenTicket)).toBe(type);
      expect(await ContentType.objects.getForId(type.id)).toBe(type);
      expect(await ContentType.objects.getByNaturalKey('desk', 'ticket')).toBe(type);
    };
    expect(await queriesOf(again)).toBe(0);
    expect(await type.getObjectForThisType({ title: 'Leak' })).toBeInstanceOf(Ticket);
    const types = await ContentType.objects.getForModels(Project, OpenTicket, { forConcreteModels: false });
    expect([...types.values()].map(String)).toEqual(['desk.project', 'desk.openticket']);
  });

  test('a rollback leaves none cached that is gone', async () => {
    await ContentType.objects.filter({ model: 'note' }).delete();
    const failing = atomic(async () => {
      await ContentType.objects.getForModel(Note);
      throw new Error('undo');
    });
    await expect(failing).rejects.toThrow('undo');
    const { id } = await ContentType.objects.getForModel(Note);
    expect((await ContentType.objects.get({ model: 'note' })).id).toBe(id);
  });

  test('callers at once get one row', async () => {
    await ContentType.objects.filter({ model: 'mark' }).delete();
    const found = await Promise.all([1, 2, 3].map(() => ContentType.objects.getForModel(Mark)));
    expect(new Set(found.map(({ id }) => id)).size).toBe(1);
  });
});

describe('a generic foreign key', () => {
  test('loads its target, with one query for each model among its peers', async () => {
    const notes = await Note.objects.all();
    const subjects: unknown[] = [];
    const load = async (): Promise<void> => {
      for (const note of notes) subjects.push(await note.subject);
    };
    expect(await queriesOf(load)).toBe(2);
    expect(subjects.map((each) => each!.constructor)).toEqual([Ticket, Ticket, Project]);
    expectTypeOf(await notes[0].subject).toEqualTypeOf<Ticket | Project | Incident | null>();
  });

  test('follows its fields, and is null when the row is gone', async () => {
    const note = await Note.objects.get({ text: 'a' });
    expect((await note.subject)!.pk).toBe(1001);
    note.objectId = 1002n;
    expect((await note.subject)!.pk).toBe(1002);
    note.objectId = 5n;
    expect(await note.subject).toBeNull();
  });

  test('is written by save, bulkCreate and bulkUpdate, with nothing cached', async () => {
    const note = await Note.objects.get({ text: 'a' });
    ContentType.objects.clearCache();
    note.subject = project;
    await note.save();
    ContentType.objects.clearCache();
    await Note.objects.bulkCreate([new Note({ text: 'd', subject: project })]);
    expect(texts(await project.notes.all())).toEqual(['a', 'c', 'd']);
    ContentType.objects.clearCache();
    note.subject = quiet;
    await Note.objects.bulkUpdate([note], ['contentType', 'objectId']);
    expect(texts(await quiet.notes.all())).toEqual(['a']);
  });

  test('takes the key of a target that is saved later, and refuses one that never is', async () => {
    const fresh = new Project({ name: 'New' });
    const note = new Note({ text: 'd', subject: fresh });
    await expect(note.save()).rejects.toThrow(/Save it first/);
    await fresh.save();
    await note.fullClean();
    await note.save();
    expect(texts(await fresh.notes.all())).toEqual(['d']);
  });

  test('refuses a model that it does not list', async () => {
    const country = await Country.objects.create({ code: 'fr' });
    // @ts-expect-error It is not among the models.
    expect(() => new Note({ text: 'd', subject: country })).toThrow(ValidationError);
    // @ts-expect-error It needs a subject, or both of its fields.
    await expect(Note.objects.create({ text: 'd', objectId: 1 })).rejects.toThrow(ValidationError);
    // @ts-expect-error No path leads through it.
    await expect(async () => Note.objects.filter({ subject__title: 'Leak' })).rejects.toThrow(
      /leads to several models/,
    );
  });

  test('can be emptied', async () => {
    const mark = await Mark.objects.create({ label: 'm', target: project });
    mark.target = null;
    await mark.save();
    expect(await Mark.objects.values('kindId', 'key')).toEqual([{ kindId: null, key: null }]);
    expect(await (await Mark.objects.get()).target).toBeNull();
  });

  test('is prefetched, with a queryset for a model', async () => {
    const notes = await Note.objects.prefetchRelated(
      GenericPrefetch('subject', [
        Ticket.objects.selectRelated('project'),
        Project.objects.filter({ name: 'none' }),
      ]),
    );
    const [first, , last] = notes.map(({ subject }) => subject);
    expect(await queriesOf(async () => expect((await (first as Ticket).project)!.name).toBe('Roof'))).toBe(0);
    expect(last).toBeNull();
    const deep = await Note.objects.prefetchRelated('subject__notes');
    expect(
      await queriesOf(async () => expect(texts(await deep[2].subject!.notes.all())).toEqual(['c'])),
    ).toBe(0);
  });

  test('is read by select', async () => {
    const rows = await Note.objects.select({ text: true, subject: { title: true, name: true } });
    expect(rows).toEqual([
      { text: 'a', subject: { title: 'Leak' } },
      { text: 'b', subject: { title: 'Leak' } },
      { text: 'c', subject: { name: 'Roof' } },
    ]);
    expectTypeOf(rows[0].subject).toEqualTypeOf<{ title: string } | { name: string } | null>();
    // @ts-expect-error None of its models has it.
    await expect(async () => Note.objects.select({ subject: { titel: true } })).rejects.toThrow('titel');
  });
});

describe('a generic relation', () => {
  test('is a path both ways', async () => {
    expect(await Ticket.objects.filter({ notes__text: 'c' })).toEqual([]);
    expect(await Ticket.objects.filter({ notes__text: 'a' }).valuesList('title')).toEqual([['Leak']]);
    expect(await Ticket.objects.exclude({ notes__text: 'a' }).valuesList('title')).toEqual([['Quiet']]);
    expect(await Ticket.objects.filter({ notes__isnull: true }).valuesList('title')).toEqual([['Quiet']]);
    expect(texts(await Note.objects.filter({ ticket__project__name: 'Roof' }))).toEqual(['a', 'b']);
    expect(texts(await Note.objects.filter({ project }))).toEqual(['c']);
    expect(texts(await Note.objects.filter({ ticket__isnull: true }))).toEqual(['c']);
    expect(texts(await Note.objects.exclude({ ticket__title: 'Leak' }))).toEqual(['c']);
    expect(await Note.objects.valuesList('ticket__title')).toEqual([['Leak'], ['Leak'], [null]]);
    expect(await Ticket.objects.filter({ notes__isPinned: true }).update({ title: 'Hot' })).toBe(1);
  });

  test('is aggregated', async () => {
    const counted = Ticket.objects.annotate({ n: Count('notes') }).orderBy('title');
    expect(await counted.valuesList('title', 'n')).toEqual([
      ['Leak', 2],
      ['Quiet', 0],
    ]);
    expect(await Project.objects.aggregate({ last: Max('tickets__notes__text') })).toEqual({ last: 'b' });
  });

  test('is prefetched and selected', async () => {
    const pinned = Prefetch('notes', { queryset: Note.objects.filter({ isPinned: true }), toAttr: 'pinned' });
    const tickets = await Ticket.objects.orderBy('title').prefetchRelated('notes', pinned);
    const read = async (): Promise<void> => {
      expect(texts(await tickets[0].notes.all())).toEqual(['a', 'b']);
      expect(tickets.map((each) => texts(each.pinned))).toEqual([['a'], []]);
    };
    expect(await queriesOf(read)).toBe(0);
    const rows = await Project.objects.select({
      notes: { text: true },
      tickets: { notes: (notes) => notes.orderBy('-text').slice(0, 1).select({ text: true }) },
    });
    expect(rows).toEqual([{ notes: [{ text: 'c' }], tickets: [{ notes: [{ text: 'b' }] }] }]);
    expectTypeOf(rows[0].notes).toEqualTypeOf<{ text: string }[]>();
  });

  test('has a manager that owns its rows', async () => {
    const [a, b, c] = await Note.objects.all();
    await quiet.notes.add(a);
    await quiet.notes.remove(b);
    expect(texts(await quiet.notes.all())).toEqual(['a']);
    await quiet.notes.set([c]);
    expect(texts(await Note.objects.all())).toEqual(['b', 'c']);
    expect((await quiet.notes.getOrCreate({ text: 'c' }))[1]).toBe(false);
    expect((await quiet.notes.getOrCreate({ text: 'b' }))[1]).toBe(true);
    await quiet.notes.clear();
    expect(await Note.objects.valuesList('text', 'objectId')).toEqual([['b', 1001n]]);
  });

  test('takes rows in a nested create', async () => {
    const made = await Project.objects.create({ name: 'Door', notes: [{ text: 'x' }, { text: 'y' }] });
    expect(texts(await made.notes.all())).toEqual(['x', 'y']);
  });

  test('is deleted with its row, through cascades and with signals', async () => {
    await quiet.notes.create({ text: 'd' });
    expect(await Ticket.objects.filter({ pk: quiet.pk }).delete()).toEqual([
      2,
      { 'desk.Note': 1, 'desk.Ticket': 1 },
    ]);
    const seen: string[] = [];
    const disconnect = postDelete.connect(Note, ({ instance }) => void seen.push(instance.text));
    await project.delete().finally(disconnect);
    expect(seen.sort()).toEqual(['a', 'b', 'c']);
  });

  test('is shared by a proxy, and not by a child', async () => {
    expect(texts(await (await OpenTicket.objects.get({ pk: 1001 })).notes.all())).toEqual(['a', 'b']);
    const incident = await Incident.objects.create({ id: 1003, title: 'Fire' });
    await incident.notes.create({ text: 'child' });
    await (await Ticket.objects.get({ pk: 1003 })).notes.create({ text: 'parent' });
    expect(await Incident.objects.valuesList('notes__text')).toEqual([['child']]);
    expect(await (await Note.objects.get({ text: 'child' })).subject).toBeInstanceOf(Incident);
    await incident.delete();
    expect(texts(await Note.objects.all())).toEqual(['a', 'b', 'c']);
  });

  test('joins integer, text and UUID keys to a text field', async () => {
    const country = await Country.objects.create({ code: '1001' });
    const device = await Device.objects.create();
    await project.marks.create({ label: 'p' });
    await country.marks.create({ label: 'c' });
    await Mark.objects.create({ label: 'd', target: device });
    expect(await Mark.objects.valuesList('key')).toEqual([['1001'], [device.id], ['1001']]);
    expect(await Project.objects.valuesList('marks__label')).toEqual([['p']]);
    expect(await Country.objects.valuesList('marks__label')).toEqual([['c']]);
    expect(await Device.objects.valuesList('marks__label')).toEqual([['d']]);
    expect(await Mark.objects.filter({ device }).valuesList('label')).toEqual([['d']]);
    expect(await Device.objects.select({ marks: { label: true } })).toEqual([{ marks: [{ label: 'd' }] }]);
    expect(await (await Device.objects.prefetchRelated('marks').get()).marks.count()).toBe(1);
    const marks = await Mark.objects.prefetchRelated('target');
    expect(marks.map(({ target }) => target!.pk)).toEqual(['1001', device.id, 1001]);
    await device.delete();
    await Project.objects.all().delete();
    expect(await Mark.objects.valuesList('label')).toEqual([['c']]);
  });
});
