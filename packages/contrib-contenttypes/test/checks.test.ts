import { DatabaseWrapper } from '@plectrum/backend-sqlite';
import * as contenttypes from '@plectrum/contrib-contenttypes';
import { CASCADE, DB_CASCADE, ForeignKey, IntegerField, model, setup, teardown } from '@plectrum/core';
import { afterEach, expect, test } from 'vitest';

const { ContentType, GenericForeignKey, GenericRelation } = contenttypes;

function setUpWith(onDelete: typeof CASCADE | typeof DB_CASCADE): void {
  class Shelf extends model('attic.Shelf') {}
  class Label extends model('attic.Label', {
    fields: {
      contentType: ForeignKey(ContentType, { onDelete: CASCADE }),
      objectId: IntegerField(),
      subject: GenericForeignKey(),
    },
  }) {}
  class Box extends model('attic.Box', {
    fields: { shelf: ForeignKey(Shelf, { onDelete }), labels: GenericRelation(Label) },
  }) {}
  setup({
    apps: { contenttypes, attic: { Shelf, Label, Box } },
    databases: { default: new DatabaseWrapper({ name: ':memory:' }) },
  });
}

afterEach(() => teardown());

test('DB_CASCADE is refused where it would orphan the rows of a GenericRelation', () => {
  expect(() => setUpWith(CASCADE)).not.toThrow();
  expect(() => setUpWith(DB_CASCADE)).toThrow(/would skip the .* of attic.Box.labels. Use CASCADE/);
});
