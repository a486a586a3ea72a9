// Oslo has Tern, Auk and Skua; Bergen has Gull; Alta has no ship.
import {
  CASCADE,
  CharField,
  DateTimeField,
  ForeignKey,
  IntegerField,
  JSONField,
  model,
  OneToOneField,
} from '@plectrum/core';

export class Port extends model('sea.Port', {
  fields: { name: CharField({ maxLength: 20 }) },
  ordering: ['name'],
}) {}
export class Ship extends model('sea.Ship', {
  fields: {
    name: CharField({ maxLength: 20 }),
    tons: IntegerField(),
    berth: IntegerField({ unique: true }),
    port: ForeignKey(Port, { onDelete: CASCADE }),
    flag: CharField({ maxLength: 9, null: true }),
    log: JSONField({ null: true }),
    seen: DateTimeField({ null: true }),
  },
}) {}
export class Ferry extends model('sea.Ferry', { extends: [Ship], fields: { seats: IntegerField() } }) {}
export class Crossing extends model('sea.Crossing', {
  fields: { ferry: ForeignKey(Ferry, { onDelete: CASCADE }) },
}) {}
export class Permit extends model('sea.Permit', {
  fields: { port: OneToOneField(Port, { onDelete: CASCADE, primaryKey: true }) },
}) {}

export const harbour = { Port, Ship, Ferry, Crossing, Permit };

/** Replaces all rows with the usual ones. Gull is a ferry. */
export async function fillHarbour(): Promise<void> {
  await Port.objects.all().delete();
  const [oslo, bergen] = [
    await Port.objects.create({ name: 'Oslo' }),
    await Port.objects.create({ name: 'Bergen' }),
  ];
  await Port.objects.create({ name: 'Alta' });
  await Ship.objects.create({
    name: 'Tern',
    tons: 300,
    berth: 11,
    port: oslo,
    flag: 'no',
    seen: '2022-08-01T02:10:00Z',
  });
  await Ship.objects.create({ name: 'Auk', tons: 80, berth: 12, port: oslo, flag: 'no' });
  const ferry = await Ferry.objects.create({ name: 'Gull', tons: 950, berth: 13, port: bergen, seats: 40 });
  await Ship.objects.create({ name: 'Skua', tons: 610, berth: 14, port: oslo, flag: 'se' });
  await Crossing.objects.create({ ferry });
  await Permit.objects.create({ port: bergen });
}
