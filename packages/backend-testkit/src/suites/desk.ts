// A help desk with two tenants, for the suites of scopes and guards.
import { AsyncLocalStorage } from 'node:async_hooks';
import {
  BooleanField,
  CASCADE,
  CharField,
  ForeignKey,
  IntegerField,
  ManyToManyField,
  model,
  OneToOneField,
  Scope,
  SET_NULL,
  withoutScopes,
} from '@plectrum/core';

const tenants = new AsyncLocalStorage<number>();

/** Runs `work` as a member of an organisation. */
export function asOrg<T>(org: number, work: () => T | PromiseLike<T>): Promise<T> {
  return tenants.run(org, async () => await work());
}

/** The error of a query that runs for nobody. */
export class NoTenant extends Error {}

function currentOrg(): number {
  const org = tenants.getStore();
  if (org === undefined) throw new NoTenant();
  return org;
}

class Owned extends model('helpdesk.Owned', {
  abstract: true,
  fields: {
    name: CharField({ maxLength: 20 }),
    org: IntegerField({ default: () => tenants.getStore() ?? 0 }),
  },
  scopes: { tenant: Scope(() => ({ org: currentOrg() }), { guard: true }) },
}) {}

export class Project extends model('helpdesk.Project', { extends: [Owned] }) {}

export class Label extends model('helpdesk.Label', { extends: [Owned], uniqueTogether: [['name']] }) {}

export class Ticket extends model('helpdesk.Ticket', {
  extends: [Owned],
  fields: {
    erased: BooleanField({ default: false }),
    points: IntegerField({ default: 1 }),
    project: ForeignKey(Project, { onDelete: CASCADE }),
    parent: ForeignKey('self', { onDelete: SET_NULL, null: true, relatedName: 'parts' }),
    labels: ManyToManyField(Label),
  },
  scopes: { alive: Scope(() => ({ erased: false })) },
}) {}

export class Bug extends model('helpdesk.Bug', {
  extends: [Ticket],
  fields: { severity: IntegerField({ default: 1 }) },
}) {}

/** Its scope is a path. */
export class Reply extends model('helpdesk.Reply', {
  fields: { name: CharField({ maxLength: 20 }), ticket: ForeignKey(Ticket, { onDelete: CASCADE }) },
  scopes: { tenant: Scope(() => ({ ticket__org: currentOrg() }), { guard: true }) },
}) {}

/** It has no scope of its own. */
export class Star extends model('helpdesk.Star', {
  fields: { name: CharField({ maxLength: 20 }), ticket: OneToOneField(Ticket, { onDelete: CASCADE }) },
}) {}

export const desk = { Project, Label, Ticket, Bug, Reply, Star };

export const unscoped = <T>(work: () => T | PromiseLike<T>): Promise<T> =>
  withoutScopes(['tenant', 'alive'], work);

/** Names that start with `a` are organisation 1's, and those with `b` are 2's. Some rows refer across. */
export function loadDesk(): Promise<void> {
  const row = (id: number, name: string) => ({ id, name, org: name[0] === 'a' ? 1 : 2 });
  return unscoped(async () => {
    await Project.objects.bulkCreate([new Project(row(101, 'ap')), new Project(row(102, 'bp'))]);
    await Label.objects.bulkCreate([new Label(row(101, 'al')), new Label(row(102, 'bl'))]);
    await Ticket.objects.create({ ...row(101, 'a1'), projectId: 101, labels: [101, 102] });
    await Ticket.objects.create({
      ...row(102, 'a-erased'),
      projectId: 101,
      parentId: 101,
      erased: true,
      labels: [101],
    });
    await Ticket.objects.create({ ...row(103, 'a-stray'), projectId: 102, parentId: 102 });
    await Bug.objects.create({ ...row(104, 'b1'), projectId: 101, parentId: 101, points: 50, labels: [101] });
    await Bug.objects.create({ ...row(105, 'a-bug'), projectId: 101, parentId: 101 });
    for (const [id, name] of [
      [101, 'a'],
      [104, 'b'],
    ] as const) {
      await Reply.objects.create({ id, name: `${name}r`, ticketId: id });
      await Star.objects.create({ id, name: `${name}s`, ticketId: id });
    }
  });
}

/** Every row and link, to show that nothing was written. */
export function everything(): Promise<unknown[]> {
  return unscoped(async () => {
    const rows: unknown[] = [await Ticket.objects.orderBy('pk', 'labels').valuesList('pk', 'labels')];
    for (const { objects } of Object.values(desk))
      rows.push(await (objects as typeof Star.objects).orderBy('pk').values());
    return rows;
  });
}
