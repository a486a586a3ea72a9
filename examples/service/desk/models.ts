import {
  CASCADE,
  CharField,
  DateTimeField,
  EmailField,
  ForeignKey,
  Index,
  model,
  Scope,
  TextField,
  VersionField,
} from '@plectrum/core';
import { currentOrg } from './tenant.js';

declare module '@plectrum/core' {
  interface Apps {
    desk: typeof import('./models.js');
  }
}

export class Org extends model('desk.Org', {
  fields: {
    name: CharField({ maxLength: 60 }),
    keyHash: CharField({ maxLength: 64, unique: true, hidden: true }),
  },
}) {}

export class Ticket extends model('desk.Ticket', {
  fields: {
    org: ForeignKey('desk.Org', { onDelete: CASCADE, default: currentOrg, hidden: true, dbIndex: false }),
    subject: CharField({ maxLength: 120 }),
    reporter: EmailField(),
    status: CharField({ maxLength: 10, choices: ['open', 'closed'], default: 'open' }),
    openedAt: DateTimeField({ autoNowAdd: true }),
    version: VersionField(),
  },
  indexes: [Index({ fields: ['org', '-id'], name: 'desk_ticket_by_org' })],
  scopes: { tenant: Scope(() => ({ orgId: currentOrg() }), { guard: true }) },
}) {}

export class Comment extends model('desk.Comment', {
  fields: {
    ticket: ForeignKey('desk.Ticket', { onDelete: CASCADE, relatedName: 'comments' }),
    text: TextField({ maxLength: 2000 }),
    writtenAt: DateTimeField({ autoNowAdd: true }),
  },
  ordering: ['id'],
  scopes: { tenant: Scope(() => ({ ticket__orgId: currentOrg() }), { guard: true }) },
}) {}
