import { ContentType, GenericForeignKey, GenericRelation } from '@plectrum/contrib-contenttypes';
import {
  BooleanField,
  CASCADE,
  CharField,
  ForeignKey,
  IntegerField,
  model,
  PositiveBigIntegerField,
  UUIDField,
} from '@plectrum/core';

export class Project extends model('desk.Project', {
  fields: {
    name: CharField({ maxLength: 20 }),
    notes: GenericRelation('desk.Note', { relatedQueryName: 'project' }),
    marks: GenericRelation('desk.Mark', { contentTypeField: 'kind', objectIdField: 'key' }),
  },
}) {}

export class Ticket extends model('desk.Ticket', {
  fields: {
    title: CharField({ maxLength: 20 }),
    project: ForeignKey('desk.Project', { onDelete: CASCADE, null: true, relatedName: 'tickets' }),
    notes: GenericRelation('desk.Note', { relatedQueryName: 'ticket' }),
  },
}) {}

export class Incident extends model('desk.Incident', {
  extends: [Ticket],
  fields: { severity: IntegerField({ default: 1 }) },
}) {}

export class OpenTicket extends model('desk.OpenTicket', { extends: [Ticket], proxy: true }) {}

export class Note extends model('desk.Note', {
  fields: {
    text: CharField({ maxLength: 20 }),
    isPinned: BooleanField({ default: false }),
    contentType: ForeignKey(ContentType, { onDelete: CASCADE }),
    objectId: PositiveBigIntegerField(),
    subject: GenericForeignKey({ models: ['desk.Ticket', 'desk.Project', 'desk.Incident'] }),
  },
  ordering: ['text'],
}) {}

export class Country extends model('desk.Country', {
  fields: {
    code: CharField({ maxLength: 5, primaryKey: true }),
    marks: GenericRelation('desk.Mark', { contentTypeField: 'kind', objectIdField: 'key' }),
  },
}) {}

export class Device extends model('desk.Device', {
  fields: {
    id: UUIDField({ primaryKey: true, default: () => crypto.randomUUID() }),
    marks: GenericRelation('desk.Mark', {
      contentTypeField: 'kind',
      objectIdField: 'key',
      relatedQueryName: 'device',
    }),
  },
}) {}

/** Its key is text, so it can lead to any model. */
export class Mark extends model('desk.Mark', {
  fields: {
    label: CharField({ maxLength: 20 }),
    kind: ForeignKey(ContentType, { onDelete: CASCADE, null: true }),
    key: CharField({ maxLength: 40, null: true }),
    target: GenericForeignKey({ ctField: 'kind', fkField: 'key' }),
  },
  ordering: ['label'],
}) {}
