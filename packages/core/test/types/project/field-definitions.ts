// What `defineField` infers, and the mistakes in a definition that it refuses.
import {
  CASCADE,
  CharField,
  ForeignKey,
  model,
  SlugField,
  TextField,
  type FieldFunction,
  type TextLookups,
} from '@plectrum/core';
import { defineField, defineOptions, type Field } from '@plectrum/core/backend';
import { type } from '../expect.js';

export const LinkField = defineField({
  name: 'LinkField',
  extends: TextField,
  parse: (value) => new URL(String(value)),
  toDatabase: (url) => url.href,
  fromDatabase: (text) => new URL(text),
});

export const TintField = defineField({
  name: 'TintField',
  extends: CharField,
  options: defineOptions<{ alpha?: boolean }>({ alpha: true }),
  defaults: { maxLength: 9 },
  validate(value, field) {
    type(value).is<string>();
    type(field.options.alpha).is<boolean | undefined>();
  },
});

export const YearField = defineField({ name: 'YearField', kind: 'integer', dbType: 'smallint' });

declare module '@plectrum/core' {
  interface Apps {
    custom: typeof import('./field-definitions.js');
  }
}

export class Site extends model('custom.Site', {
  fields: {
    link: LinkField({ null: true }),
    tint: TintField({ alpha: true, editable: false }),
    since: YearField(),
    slug: SlugField(),
    parent: ForeignKey('self', { onDelete: CASCADE, null: true, editable: false }),
  },
}) {}

export async function inferred(): Promise<void> {
  const site = await Site.objects.get({ tint__startswith: '#', since__gt: 1990, link: new URL('a:b') });
  type(site.link).is<URL | null>();
  type(site.tint).is<string>();
  type(site.since).is<number>();
  // @ts-expect-error A URL is not text, so it has none of the lookups of text.
  Site.objects.filter({ link__icontains: 'a' });
  // @ts-expect-error a misspelt option
  TintField({ alpah: true });
  // @ts-expect-error an option of another type
  TintField({ alpha: 1 });
  // @ts-expect-error a length that is no number
  CharField({ maxLength: '9' });
}

// @ts-expect-error An option that has a type must be listed.
defineOptions<{ alpha?: boolean; gamma?: number }>({ alpha: true });
// @ts-expect-error An option that is listed must have a type.
defineOptions<{ alpha?: boolean }>({ alpha: true, gamma: true });

type Tinted = FieldFunction<string, TextLookups, { alpha?: boolean }>;
defineField<Tinted>({ name: 'A', options: defineOptions<{ alpha?: boolean }>({ alpha: true }) });
// @ts-expect-error The signature has an option that the definition lacks.
defineField<Tinted>({ name: 'B', options: defineOptions({}) });
// @ts-expect-error The signature has a leading argument that the definition lacks.
defineField<(item: Field, options: { null?: boolean }) => Field>({ name: 'C', options: defineOptions({}) });

// A definition that lists its options by name alone is called as it likes, and may be cast.
const untyped = defineField({ name: 'D', kind: 'point', options: ['srid'] });
export const plain: Field = untyped({ srid: 4326, other: true });
export const PointField = untyped as unknown as FieldFunction<[number, number], {}>;
export const maker: ReturnType<typeof defineField> = untyped;
