// Loaded only by the migration commands, so that an application needs @plectrum/migrations only for those.
import { AutoField, CharField } from '@plectrum/core';
import { CreateModel, defineMigration, type MigrationDefinition } from '@plectrum/migrations';

const migrations: Record<string, MigrationDefinition> = {
  '0001_initial': defineMigration({
    // Django may have made the table already.
    adopts: true,
    operations: [
      CreateModel('ContentType', {
        fields: {
          id: AutoField({ primaryKey: true }),
          appLabel: CharField({ maxLength: 100 }),
          model: CharField({ maxLength: 100 }),
        },
        dbTable: 'django_content_type',
        uniqueTogether: [['appLabel', 'model']],
      }),
    ],
  }),
};

export default migrations;
