import { BigAutoField, CharField, DateTimeField, Index, JSONField, TextField } from '@plectrum/core';
import { CreateModel, defineMigration } from '@plectrum/migrations';

const migrations: Record<string, object> = {
  '0001_initial': defineMigration({
    operations: [
      CreateModel('Entry', {
        dbTable: 'plectrum_admin_history',
        verboseNamePlural: 'entries',
        fields: {
          id: BigAutoField({ primaryKey: true }),
          at: DateTimeField({ autoNowAdd: true }),
          userId: TextField({ null: true }),
          userName: TextField(),
          model: CharField({ maxLength: 200 }),
          rowKey: TextField(),
          rowDigest: CharField({ maxLength: 16 }),
          rowName: TextField(),
          kind: CharField({ maxLength: 10 }),
          details: JSONField(),
        },
        indexes: [Index({ fields: ['rowDigest', '-id'], name: 'plectrum_admin_history_row' })],
      }),
    ],
  }),
};

export default migrations;
