import {
  CharField,
  F,
  FieldError,
  IntegerField,
  Max,
  model,
  NotSupportedError,
  Q,
  SmallIntegerField,
  sql,
  ValidationError,
  Value,
  Window,
} from '@plectrum/core';
import {
  COMPUTED,
  defineAggregate,
  defineField,
  defineFunction,
  defineLookup,
  defineTransform,
  sqlAggregate,
  sqlFunction,
} from '@plectrum/core/backend';
import { beforeAll, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { failsBeforeSql, names, unchecked } from '../support.js';

/** A set of letters, stored as sorted text. */
const LettersField = defineField({
  name: 'LettersField',
  extends: CharField,
  defaults: { maxLength: 26 },
  parse(value): string[] {
    if (Array.isArray(value)) return [...new Set(value)].sort();
    throw new ValidationError('Expected an array of letters.');
  },
  fit() {},
  toDatabase: (letters) => letters.join(''),
  fromDatabase: (text) => [...text],
});

const differs = defineLookup({
  name: 'differs',
  on: [IntegerField],
  sql: ({ args: [column, operand] }) => sql`${column} <> ${operand}`,
});
const magnitude = defineTransform({ name: 'magnitude', on: [IntegerField], sql: sqlFunction('ABS') });
const loud = defineTransform({ name: 'loud', on: [CharField], bilateral: true, sql: sqlFunction('UPPER') });

const Twice = defineFunction({
  name: 'Twice',
  parameters: ['number'],
  sql: { default: ({ args: [value] }) => sql`(${value} + ${value})` },
});
const Elsewhere = defineFunction({
  name: 'Elsewhere',
  sql: { noSuchVendor: sqlFunction('ELSEWHERE') },
});
const Spread = defineAggregate({
  name: 'Spread',
  parameters: ['number'],
  sql: (call) => sql`(${call.aggregate('MAX')} - ${call.aggregate('MIN')})`,
});
/** Its second argument is a value of a plugin's field, which may be left out. */
const LettersOr = defineFunction({
  name: 'LettersOr',
  parameters: ['any', { field: LettersField(), default: ['z'] }],
  sql: ({ args: [letters, other] }) => sql`CASE WHEN ${letters} = 'a' THEN ${other} ELSE ${letters} END`,
});
const Place = defineFunction({
  name: 'Place',
  parameters: [],
  window: true,
  output: COMPUTED.integer,
  sql: sqlAggregate('ROW_NUMBER'),
});
// Namesakes of core's own, which mean something else.
const Upper = defineFunction({ name: 'Upper', parameters: ['text'], sql: sqlFunction('LOWER') });
const Count = defineAggregate({ name: 'Count', parameters: ['number'], sql: sqlAggregate('MIN') });

class Word extends model('plugin.Word', {
  fields: {
    name: CharField({ maxLength: 9 }),
    score: SmallIntegerField({ null: true }),
    letters: LettersField(),
  },
}) {}

export const plugins = defineSuite('plugins', (kit) => {
  kit.useModels({ plugin: { Word } }, { plugins: [{ name: 'sample', lookups: [differs, magnitude, loud] }] });
  beforeAll(async () => {
    await Word.objects.create({ name: 'cab', score: -5, letters: [...'cab'] });
    await Word.objects.bulkCreate([
      new Word({ name: 'bob', score: 3, letters: [...'bob'] }),
      new Word({ name: 'a', letters: ['a'] }),
    ]);
  });

  kit.test('a field converts its values both ways, by every route', async () => {
    expect((await Word.objects.get({ letters: [...'bca'] })).letters).toEqual([...'abc']);
    expect(
      await Word.objects.filter({ letters__in: [[...'ob']] }).valuesList('letters', { flat: true }),
    ).toEqual([[...'bo']]);
    expect(await Word.objects.aggregate(Max('letters'))).toEqual({ letters__max: [...'bo'] });
    await failsBeforeSql(
      () => Word.objects.update({ letters: 'abc' }),
      ValidationError,
      /letters: Expected an array/,
    );
  });

  kit.test('a lookup applies to the fields that extend its type, and negates safely', async () => {
    expect(await names(Word.objects.filter({ score__differs: 3 }))).toEqual(['cab']);
    expect(await names(Word.objects.exclude({ score__differs: 3 }))).toEqual(['a', 'bob']);
    await failsBeforeSql(() => Word.objects.filter({ name__differs: 'a' }), FieldError, /differs/);
  });

  kit.test('a transform is filtered, ordered and selected by', async () => {
    const sized = Word.objects.filter({ score__magnitude__gt: 0 }).orderBy('-score__magnitude');
    expect(await sized.valuesList('score__magnitude', { flat: true })).toEqual([5, 3]);
    expect(await names(Word.objects.filter({ name__loud: 'Bob' }))).toEqual(['bob']);
  });

  kit.test('a function and an aggregate compose with the built-in ones', async () => {
    expect(
      await Word.objects.aggregate(Spread('score'), { twice: Spread(Twice(F('score').add(1))) }),
    ).toEqual({ score__spread: 8, twice: 16 });
    expect(
      await Word.objects.aggregate({ none: Spread('score', { filter: Q({ name: 'z' }), default: -1 }) }),
    ).toEqual({ none: -1 });
    expect(
      await Word.objects.restore(JSON.stringify(Word.objects.filter({ score__lt: Twice('score') }))).count(),
    ).toBe(1);
  });

  kit.test('a function says which field its values are, and may have a default', async () => {
    const word = Word.objects.filter({ name: 'a' });
    expect(
      await word.values({ given: LettersOr('letters', [...'yxy']), usual: LettersOr('letters') }),
    ).toEqual([{ given: [...'xy'], usual: ['z'] }]);
    await failsBeforeSql(
      () => word.values({ wrong: LettersOr('letters', unchecked('name')) }),
      ValidationError,
      /Expected an array/,
    );
  });

  kit.test('a window function stands only in Window()', async () => {
    const placed = Word.objects.annotate({ place: Window(Place(), { orderBy: '-name' }) }).orderBy('name');
    expect(await placed.valuesList('place', { flat: true })).toEqual([3, 2, 1]);
    await failsBeforeSql(() => Word.objects.annotate({ place: Place() }), FieldError, /window function/);
  });

  kit.test("a function with the name of one of core's is not taken for it", async () => {
    const query = Word.objects
      .filter({ name: 'cab' })
      .values({ text: Upper(Value('Ab')), least: Count('score') });
    expect(await query).toEqual([{ text: 'ab', least: -5 }]);
    expect(await Word.objects.restore(JSON.stringify(query))).toEqual([{ text: 'ab', least: -5 }]);
  });

  kit.test('a function with no SQL for this database is not supported', async () => {
    await failsBeforeSql(
      () => Word.objects.annotate({ result: Elsewhere('score') }),
      NotSupportedError,
      /Elsewhere/,
    );
  });
});
