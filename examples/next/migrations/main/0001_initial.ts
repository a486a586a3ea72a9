import { BigAutoField, CASCADE, CharField, DateTimeField, ForeignKey } from '@plectrum/core';
import { CreateModel, defineMigration } from '@plectrum/migrations';

export default defineMigration({
  dependencies: ['auth.0001_initial'],
  operations: [
    CreateModel('Note', {
      fields: {
        id: BigAutoField({ primaryKey: true }),
        author: ForeignKey('auth.User', { onDelete: CASCADE }),
        text: CharField({ maxLength: 200 }),
        createdAt: DateTimeField({ autoNowAdd: true }),
      },
      ordering: ['-id'],
    }),
  ],
});
