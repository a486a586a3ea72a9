import * as contenttypes from '@plectrum/contrib-contenttypes';
import { ContentType, GenericForeignKey, GenericRelation } from '@plectrum/contrib-contenttypes';
import {
  BooleanField,
  CASCADE,
  CharField,
  Count,
  createTables,
  ForeignKey,
  ForeignObject,
  IntegerField,
  model,
  Scope,
  setup,
  teardown,
  withoutScopes,
} from '@plectrum/core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

class File extends model('vault.File', {
  fields: { org: IntegerField(), labels: GenericRelation('vault.Label', { relatedQueryName: 'file' }) },
  scopes: { tenant: Scope(() => ({ org: 1 }), { guard: true }) },
}) {}
class Label extends model('vault.Label', {
  fields: {
    text: CharField({ maxLength: 9 }),
    isGone: BooleanField({ default: false }),
    contentType: ForeignKey(ContentType, { onDelete: CASCADE }),
    objectId: IntegerField(),
    subject: GenericForeignKey({ models: ['vault.File'] }),
  },
  ordering: ['text'],
  scopes: { alive: Scope(() => ({ isGone: false })) },
}) {}
class Copy extends model('vault.Copy', {
  fields: {
    number: IntegerField(),
    file: ForeignObject(File, { onDelete: CASCADE, fromFields: ['number'] }),
  },
}) {}

let own, other;

beforeAll(async () => {
  const databases = { default: (await scratchDatabase()).wrapper() };
  setup({ apps: { contenttypes, vault: { File, Label, Copy } }, databases });
  await createTables();
  await withoutScopes(['tenant'], async () => {
    own = await File.objects.create({ org: 1, labels: [{ text: 'a' }, { text: 'gone', isGone: true }] });
    other = await File.objects.create({ org: 2, labels: [{ text: 'b' }] });
  });
});
afterAll(() => teardown());

test('scopes hide rows on both sides of a generic relation', async () => {
  expect(await File.objects.annotate({ n: Count('labels') }).valuesList('n')).toEqual([[1]]);
  expect(await File.objects.select({ labels: { text: true } })).toEqual([{ labels: [{ text: 'a' }] }]);
  expect(await (await File.objects.prefetchRelated('labels').get()).labels.count()).toBe(1);
  expect(await Label.objects.valuesList('file__org')).toEqual([[1], [null]]);
  expect(await Label.objects.select({ subject: { org: true } })).toEqual([
    { subject: { org: 1 } },
    { subject: null },
  ]);
  expect((await Label.objects.prefetchRelated('subject'))[1].subject).toBeNull();
  await expect(async () => (await Label.objects.all())[1].subject).rejects.toThrow(File.DoesNotExist);
});

test('a guard refuses to point at a row outside it', async () => {
  const label = await Label.objects.get({ text: 'a' });
  const writes = [
    () => Label.objects.create({ text: 'c', subject: other }),
    () => other.labels.create({ text: 'c' }),
    () => other.labels.add(label),
    () => Label.objects.bulkCreate([new Label({ text: 'c', subject: other })]),
    () => Label.objects.filter({ text: 'a' }).update({ objectId: other.pk }),
    () => Copy.objects.create({ number: other.pk }),
  ];
  for (const write of writes) await expect(write()).rejects.toThrow(/no such file inside the scope 'tenant'/);
  // It pointed there already.
  await Object.assign(await Label.objects.get({ text: 'b' }), { text: 'b2' }).save();
  await Label.objects.bulkCreate([new Label({ text: 'c', subject: own })]);
  await Copy.objects.create({ file: own });
});

test('a cascade reaches hidden rows', async () => {
  await own.delete();
  expect(await Label.objects.unscoped('alive').valuesList('text')).toEqual([['b2']]);
});
