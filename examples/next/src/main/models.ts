import { CASCADE, CharField, DateTimeField, ForeignKey, model } from '@plectrum/core';

declare module '@plectrum/core' {
  interface Apps {
    main: typeof import('./models');
  }
}

export class Note extends model('main.Note', {
  fields: {
    author: ForeignKey('auth.User', { onDelete: CASCADE }),
    text: CharField({ maxLength: 200 }),
    createdAt: DateTimeField({ autoNowAdd: true }),
  },
  ordering: ['-id'],
}) {}
