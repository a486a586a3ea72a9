// The app that keeps who changed what. It goes in `setup({ apps: { adminHistory } })`.
import { BigAutoField, CharField, DateTimeField, Index, JSONField, model, TextField } from '@plectrum/core';
import { defineApp, type AppDefinition } from '@plectrum/core/backend';

/** One thing that a user did to one row. */
export class Entry extends model('adminHistory.Entry', {
  dbTable: 'plectrum_admin_history',
  verboseNamePlural: 'entries',
  fields: {
    id: BigAutoField({ primaryKey: true }),
    at: DateTimeField({ autoNowAdd: true }),
    userId: TextField({ null: true }),
    userName: TextField(),
    model: CharField({ maxLength: 200 }),
    rowKey: TextField(),
    // A key may be too long for an index.
    rowDigest: CharField({ maxLength: 16 }),
    rowName: TextField(),
    kind: CharField({ maxLength: 10 }),
    details: JSONField(),
  },
  indexes: [Index({ fields: ['rowDigest', '-id'], name: 'plectrum_admin_history_row' })],
}) {}

/** Brings the app's migrations. */
export const app: AppDefinition = defineApp({
  migrations: async () => (await import('./history/migrations.js')).default,
});
