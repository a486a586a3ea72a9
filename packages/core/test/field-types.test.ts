import { DatabaseWrapper } from '@plectrum/backend-sqlite';
import { AutoField, CharField, connection, createTables, model, setup, teardown } from '@plectrum/core';
import { defineField } from '@plectrum/core/backend';
import { afterEach, expect, test } from 'vitest';

afterEach(() => teardown());

test.each(['AutoField', 'GeneratedField', 'OneToOneField', 'GenericIPAddressField', 'PositiveIntegerField'])(
  "a plugin's field named %s is not taken for the built-in one",
  async (name) => {
    const Namesake = defineField({ name, extends: CharField, defaults: { maxLength: 9 } });
    class Car extends model('cars.Car', { fields: { make: Namesake({ primaryKey: true }) } }) {}
    setup({ apps: { cars: { Car } }, databases: { default: new DatabaseWrapper({ name: ':memory:' }) } });
    await createTables();
    await Car.objects.create({ make: '007' });

    const field = Car.meta.pk;
    expect(await Car.objects.valuesList('make', { flat: true })).toEqual(['007']);
    expect(connection().operations.columnType(field)).toBe('varchar(9)');
    expect([field.auto, field.is(name), field.is(Namesake), field.is('CharField')]).toEqual([
      false,
      false,
      true,
      true,
    ]);
  },
);

test('a field has the traits of the type that it extends', () => {
  const Serial = defineField({ name: 'Serial', extends: AutoField });
  expect(Serial({ primaryKey: true }).traits).toEqual({ auto: true, bits: 32 });
});
