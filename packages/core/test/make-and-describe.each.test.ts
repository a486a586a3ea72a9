import * as orm from '@plectrum/core';
import { make } from '@plectrum/core/testing';
import { Ajv } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { backend, scratchDatabase } from '../../../test-support/database.js';

const { CASCADE, CharField, ForeignKey, IntegerField, model } = orm;

class Land extends model('farm.Land', { fields: { code: CharField({ maxLength: 2, primaryKey: true }) } }) {}

class Farm extends model('farm.Farm', {
  fields: { name: CharField({ maxLength: 20, unique: true }), land: ForeignKey(Land, { onDelete: CASCADE }) },
}) {}

class Cow extends model('farm.Cow', {
  fields: {
    farm: ForeignKey(Farm, { onDelete: CASCADE }),
    mother: ForeignKey('self', { onDelete: CASCADE, null: true }),
    name: CharField({
      maxLength: 8,
      validators: [orm.MinLengthValidator(3), orm.RegexValidator(/^[a-z]+$/)],
      helpText: 'Lower case.',
    }),
    breed: CharField({ maxLength: 9, choices: ['angus', 'jersey'] }),
    mood: CharField({ maxLength: 9, choices: ['calm'], null: true }),
    note: orm.TextField({ blank: true }),
    age: orm.PositiveSmallIntegerField({ validators: [orm.MinValueValidator(2), orm.MaxValueValidator(20)] }),
    calves: IntegerField({ default: 0 }),
    fat: orm.DecimalField({ maxDigits: 3, decimalPlaces: 2 }),
    tag: orm.BigIntegerField({ unique: true }),
    vet: orm.EmailField(),
    page: orm.URLField(),
    collar: orm.GenericIPAddressField(),
    born: orm.DateField(),
    seen: orm.DateTimeField(),
    milked: orm.TimeField(),
    rest: orm.DurationField(),
    chip: orm.UUIDField({ unique: true }),
    photo: orm.BinaryField(),
    horned: orm.BooleanField(),
    record: orm.JSONField(),
  },
  constraints: [orm.CheckConstraint({ name: 'farm_calves', condition: orm.Q({ calves__lt: orm.F('age') }) })],
}) {}

class Calf extends model('farm.Calf', { extends: [Cow] }) {}
class Egg extends model('farm.Egg', { fields: { from: ForeignKey('self', { onDelete: CASCADE }) } }) {}
class Gate extends model('farm.Gate', {
  fields: {
    code: CharField({ maxLength: 9, validators: [orm.RegexValidator(/^G-\d$/)] }),
    farm: ForeignKey(Farm, { onDelete: CASCADE }),
  },
}) {}

async function start() {
  const database = await scratchDatabase();
  orm.setup({
    apps: { farm: { Land, Farm, Cow, Calf, Egg, Gate } },
    databases: { default: database.wrapper() },
  });
  await orm.createTables();
}

beforeEach(start);
afterEach(() => orm.teardown());

describe('make', () => {
  test('saves valid rows with the parents that they need, the same on every run', async () => {
    const calf = await make(Calf);
    const cows = await make(Cow, { farmId: calf.farmId }, { count: 40 });
    for (const cow of [calf, ...cows]) await cow.fullClean();
    expect([await Cow.objects.count(), await Farm.objects.count(), calf.motherId]).toEqual([41, 1, null]);
    await orm.teardown();
    await start();
    expect((await make(Calf)).toJSON()).toEqual(calf.toJSON());
  });

  test('keeps what it is given, for parents too, and makes many with as many statements as few', async () => {
    const cow = await make(Cow, { name: 'daisy', mother: { name: 'rose', farm: { name: 'Hill' } } });
    expect(await Cow.objects.filter({ pk: cow.pk }).valuesList('name', 'mother__farm__name')).toEqual([
      ['daisy', 'Hill'],
    ]);
    expect((await make(Farm, [{ name: 'a' }, { name: 'b' }])).map(({ name }) => name)).toEqual(['a', 'b']);
    const statements = async (count: number) =>
      (await orm.captureQueries(() => make(Farm, {}, { count }))).length;
    expect(await statements(60)).toBe(await statements(2));
  });

  test('says what it cannot make up, and leaves nothing behind', async () => {
    await expect(make(Gate)).rejects.toThrow(/no value that farm.Gate.code accepts/);
    await expect(make(Egg)).rejects.toThrow(/never end/);
    await expect(make(Cow, { nmae: 'x' })).rejects.toThrow(/nmae/);
    await expect(make(Cow, {}, { count: -1 })).rejects.toThrow(/count/);
    expect(await Land.objects.count()).toBe(0);
  });
});

describe('a schema', () => {
  const NAMES = Cow.meta.declared.fields ? Object.keys(Cow.meta.declared.fields) : [];
  const listed = NAMES.filter((name) => name !== 'photo').map((name) =>
    /^(farm|mother)$/.test(name) ? `${name}Id` : name,
  );
  const WRONG = {
    name: ['ab', 'Daisy', 'abcdefghi', null, 3],
    breed: ['zebu', '', null],
    mood: ['wild'],
    age: [1, 21, 2.5, undefined],
    calves: [2 ** 31],
    fat: ['10.00', '1.001', 'x'],
    tag: [1.5, '1.5'],
    milked: ['24:00'],
    horned: ['yes'],
    farmId: ['x', null],
  };

  test.each([
    ['draft-2020-12', Ajv2020],
    ['draft-07', Ajv],
    ['openapi-3.0', Ajv],
  ])('as JSON Schema (%s) takes and refuses what it does itself', async (target, Validator) => {
    const { jsonSchema, validate } = Cow.schema(listed)['~standard'];
    const compile = (schema: object) =>
      new Validator({ validateFormats: false, allowUnionTypes: true }).compile(schema);
    const [takes, gives] = [compile(jsonSchema.input({ target })), compile(jsonSchema.output({ target }))];
    const sound = JSON.parse(JSON.stringify(await make(Cow)));
    expect([takes(sound), (await validate(sound)).issues]).toEqual([true, undefined]);
    expect([gives(sound), gives(Object.fromEntries(listed.map((name) => [name, sound[name]])))]).toEqual([
      false,
      true,
    ]);
    for (const [name, values] of Object.entries(WRONG)) {
      for (const value of values) {
        const input = JSON.parse(JSON.stringify({ ...sound, [name]: value }));
        expect([takes(input), (await validate(input)).issues?.[0].path], `${name}: ${value}`).toEqual([
          false,
          [name],
        ]);
      }
    }
  });

  test('describes formats and help, and says what it cannot describe', () => {
    const input = (names: string[], target: string) =>
      Cow.schema(names, { partial: true })['~standard'].jsonSchema.input({ target });
    expect(input(['vet', 'name'], 'openapi-3.0')).toEqual({
      type: 'object',
      properties: {
        vet: { type: 'string', minLength: 1, maxLength: 254, format: 'email' },
        name: { type: 'string', minLength: 3, maxLength: 8, pattern: '^[a-z]+$', description: 'Lower case.' },
      },
    });
    expect(() => input(['photo'], 'draft-07')).toThrow(/no bytes/);
    expect(() => input(['name'], 'draft-03')).toThrow(/draft-07/);
  });

  test('refuses what a save would: broken checks, and text that the database cannot hold', async () => {
    const cow = await make(Cow);
    const { validate } = Cow.schema(listed, { partial: true })['~standard'];
    const inputs = [
      { age: 3, calves: 3 },
      { note: 'a\0b' },
      { record: { '\0': 1 } },
      { record: ['\ud800'] },
      { seen: '0000-01-01T00:00:00Z' },
    ];
    for (const input of inputs) {
      const isSaved = await Cow.objects
        .filter({ pk: cow.pk })
        .update(input)
        .then(Boolean, () => false);
      if (!isSaved) expect((await validate(input)).issues, JSON.stringify(input)).toHaveLength(1);
    }
    expect((await validate({ note: 'a\0b' })).issues !== undefined).toBe(backend === 'postgres');
    expect(await validate({ calves: 3 })).toEqual({ value: { calves: 3 } });
  });
});
