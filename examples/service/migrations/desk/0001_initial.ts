import {
  BigAutoField,
  CASCADE,
  CharField,
  DateTimeField,
  EmailField,
  ForeignKey,
  Index,
  TextField,
  VersionField,
} from '@plectrum/core';
import { CreateModel, defineMigration } from '@plectrum/migrations';

export default defineMigration({
  operations: [
    CreateModel('Org', {
      fields: {
        id: BigAutoField({ primaryKey: true }),
        name: CharField({ maxLength: 60 }),
        keyHash: CharField({ maxLength: 64, unique: true, hidden: true }),
      },
    }),
    CreateModel('Ticket', {
      fields: {
        id: BigAutoField({ primaryKey: true }),
        org: ForeignKey('desk.Org', { onDelete: CASCADE, hidden: true, dbIndex: false }),
        subject: CharField({ maxLength: 120 }),
        reporter: EmailField(),
        status: CharField({ maxLength: 10, choices: ['open', 'closed'], default: 'open' }),
        openedAt: DateTimeField({ autoNowAdd: true }),
        version: VersionField(),
      },
      indexes: [Index({ fields: ['org', '-id'], name: 'desk_ticket_by_org' })],
    }),
    CreateModel('Comment', {
      fields: {
        id: BigAutoField({ primaryKey: true }),
        ticket: ForeignKey('desk.Ticket', { onDelete: CASCADE, relatedName: 'comments' }),
        text: TextField({ maxLength: 2000 }),
        writtenAt: DateTimeField({ autoNowAdd: true }),
      },
      ordering: ['id'],
    }),
  ],
});
