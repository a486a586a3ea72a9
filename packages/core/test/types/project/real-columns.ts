import {
  BigIntegerField,
  CharField,
  DateTimeField,
  DB_CASCADE,
  DecimalField,
  EnumField,
  FloatField,
  ForeignKey,
  IntegerField,
  JSONField,
  model,
  PositiveIntegerField,
  type BigJson,
} from '@plectrum/core';
import { type } from '../expect.js';

declare module '@plectrum/core' {
  interface Apps {
    coop: { Hen: typeof Hen };
  }
}

export class Hen extends model('coop.Hen', {
  fields: {
    mood: EnumField({ name: 'mood', choices: ['calm', 'loud'] }),
    size: EnumField({ name: 'size', choices: { s: 'Small', m: 'Medium' }, null: true }),
    turn: IntegerField({ identity: 'always' }),
    eggs: PositiveIntegerField({ unsigned: true, default: 0 }),
    ring: BigIntegerField({ unsigned: true, null: true }),
    name: CharField(),
    weight: DecimalField({ default: '0' }),
    rate: FloatField({ dbType: { postgresql: 'real' }, default: 0 }),
    seen: DateTimeField({ storedAs: 'YYYY-MM-DDTHH:mm:ss.SSSZ', null: true, zeroDate: 'read' }),
    data: JSONField({ bigint: true, default: {} }),
    ids: JSONField<{ chat: bigint }>({ bigint: true, null: true }),
    mother: ForeignKey('self', { onDelete: DB_CASCADE, onUpdate: DB_CASCADE, deferrable: false, null: true }),
  },
}) {}

export async function realColumns() {
  const hen = await Hen.objects.create({ mood: 'calm', name: 'Ada', data: { id: 1n } });
  type([hen.mood, hen.size, hen.turn, hen.weight] as const).is<
    readonly ['calm' | 'loud', 's' | 'm' | null, number, string]
  >();
  type(hen.data).is<BigJson>();
  type(hen.ids).is<{ chat: bigint } | null>();
  Hen.objects.filter({
    mood__icontains: 'OU',
    mood__in: ['calm'],
    data__id: 1n,
    ids__chat: 2n,
    ids__chat__gt: 1n,
  });
  // @ts-expect-error not one of the values
  Hen.objects.filter({ mood: 'sly' });
  // @ts-expect-error a default that is not of its type
  EnumField({ name: 'mood', choices: ['calm'], default: 1 });
  // @ts-expect-error only integers are unsigned
  FloatField({ unsigned: true });
  // @ts-expect-error no such form
  DateTimeField({ storedAs: 'iso' });
}
