// What `defineFunction` and its kin infer, and the ways in which core's own functions can be called.
import {
  Cast,
  CharField,
  Extract,
  F,
  FloatField,
  IntegerField,
  JSONField,
  Lag,
  Length,
  Lower,
  LPad,
  Max,
  model,
  NthValue,
  Ntile,
  Pi,
  Replace,
  Round,
  Substr,
  TextField,
  Value,
  Window,
  type ArgumentValue,
  type Column,
  type Rule,
  type Scalar,
  type TextColumn,
  type UnaryFunction,
} from '@plectrum/core';
import {
  COMPUTED,
  defineAggregate,
  defineConstraint,
  defineField,
  defineFunction,
  defineIndex,
  defineLookup,
  defineOptions,
  defineResult,
  defineTransform,
  sql,
  sqlAggregate,
  sqlFunction,
  type DatabaseOperations,
  type RequiredSpellings,
  type Spelling,
} from '@plectrum/core/backend';
import { type } from '../expect.js';
import { Book } from './library.js';

export const Soundex = defineFunction({
  name: 'Soundex',
  parameters: ['text'],
  output: TextField(),
  sql: sqlFunction('SOUNDEX'),
});

export const Distance = defineFunction({
  name: 'Distance',
  parameters: ['text', { field: COMPUTED.text }, { takes: 'integer', optional: true }],
  options: defineOptions<{ method?: 'edit' | 'sound' }>({ method: true }),
  output: COMPUTED.float,
  sql: ({ args, options }) => (type(options.method).is<'edit' | 'sound' | undefined>(), sql.join(args)),
});

export const Median = defineAggregate({
  name: 'Median',
  parameters: ['number'],
  sql: sqlAggregate('MEDIAN'),
});

export interface ListOf extends Rule {
  result: Column<ArgumentValue<this>[]>;
}
export const Listed = defineFunction({
  name: 'Listed',
  parameters: ['any'],
  output: defineResult<ListOf>(() => COMPUTED.json),
  sql: sqlFunction('LISTED'),
});

const Loose = defineFunction({ name: 'Loose', arity: 2, sql: sqlFunction('LOOSE') });
export const Declared: UnaryFunction<Scalar<TextColumn>> = Loose;

export async function inferredFunctions() {
  const row = await Book.objects
    .values({
      sound: Soundex('title'),
      maybe: Soundex('publisher__country__name'),
      distance: Distance('title', 'not a path', 3, { method: 'edit' }),
      listed: Listed('pages'),
      loose: Loose('title', 1),
    })
    .get();
  type(row.sound).is<string>();
  type(row.maybe).is<string | null>();
  type(row.distance).is<number>();
  type(row.listed).is<number[]>();
  type(await Book.objects.aggregate(Median('pages'))).is<{ pages__median: number | null }>();
  type(await Book.objects.aggregate(Median('pages', { default: 0 }))).is<{ pages__median: number }>();

  // @ts-expect-error: the path is checked
  Book.objects.annotate({ wrong: Soundex('titel') });
  // @ts-expect-error: so is a path beside a value
  Book.objects.annotate({ wrong: Distance('titel', 'x') });
  // @ts-expect-error: too few arguments
  Distance('title');
  // @ts-expect-error: the value is text
  Distance('title', 5);
  // @ts-expect-error: an unknown setting
  Distance('title', 'x', { method: 'guess' });
  // @ts-expect-error: an unknown option
  Soundex('title', { method: 'edit' });
  // @ts-expect-error: it did not list this clause
  Median('pages', { distinct: true });
  // @ts-expect-error: one function's type is not another's
  const _lower: typeof Lower = Pi;
}

export async function callForms() {
  const orderBy = 'id';
  const row = await Book.objects
    .values({
      round: Round('price', 1),
      roundBy: Round('rating', F('pages')),
      lag: Window(Lag('pages', 2), { orderBy }),
      lagOr: Window(Lag('title', 2, { default: 'none' }), { orderBy }),
      nth: Window(NthValue('pages', 2), { orderBy }),
      tile: Window(Ntile({ numBuckets: 4 }), { orderBy }),
      part: Substr('title', 2, { length: 3 }),
      padded: LPad('title', 9, { fillText: '.' }),
      replaced: Replace('title', Value('a'), { replacement: 'b' }),
      cast: Cast('pages', { outputField: TextField() }),
      computed: Cast('pages', COMPUTED.text),
      retyped: Length('title', { outputField: FloatField() }),
      year: Extract('createdAt', 'year', { outputField: IntegerField() }),
      most: Max('pages', { distinct: true }),
    })
    .get();
  type([row.round, row.lagOr, row.part, row.padded, row.replaced, row.cast, row.computed]).is<string[]>();
  type([row.tile, row.retyped, row.year]).is<number[]>();
  type([row.roundBy, row.lag, row.nth, row.most]).is<(number | null)[]>();
  CharField({ maxLength: 9, editable: false });
  JSONField({ default: { theme: 'dark' } });
}

export const CodeField = defineField({
  name: 'CodeField',
  extends: TextField,
  lookups: [
    defineLookup({ name: 'soundsLike', sql: sqlFunction('SOUNDS_LIKE') }),
    defineLookup({ name: 'within', operand: IntegerField(), sql: sqlFunction('WITHIN') }),
    defineTransform({ name: 'digits', output: COMPUTED.integer, sql: sqlFunction('DIGITS') }),
  ],
});

export const BloomIndex = defineIndex({
  name: 'BloomIndex',
  options: defineOptions<{ length?: number }>({ length: true }),
  parameters: ({ length }) => ({ length }),
});

export const Frozen = defineConstraint({
  name: 'Frozen',
  options: defineOptions<{ since: string }>({ since: true }),
  sql: ({ since }) => since.toUpperCase(),
});

export class Parcel extends model('coded.Parcel', {
  fields: { code: CodeField() },
  indexes: [BloomIndex({ fields: ['code'], length: 80 })],
  constraints: [Frozen({ name: 'frozen', since: 'now' })],
}) {}

declare module '@plectrum/core' {
  interface Apps {
    coded: { Parcel: typeof Parcel };
  }
}

export function inferredLookups() {
  Parcel.objects.filter({
    code__soundsLike: 'a',
    code__within: 2,
    code__digits__gt: 3,
    code__icontains: 'a',
  });
  // @ts-expect-error: the operand is a number
  Parcel.objects.filter({ code__within: 'two' });
  // @ts-expect-error: the transform gives a number
  Parcel.objects.filter({ code__digits__icontains: '1' });
  // @ts-expect-error: an unknown option
  BloomIndex({ fields: ['code'], lenght: 80 });

  const steps = [defineLookup({ name: 'one', sql: sqlFunction('ONE') })];
  steps.push(defineTransform({ name: 'other', sql: sqlFunction('OTHER') }));
}

export function spellings(operations: DatabaseOperations, byAnyName: Record<string, Spelling>) {
  operations.register(byAnyName);
  operations.register({ Length: sqlFunction('LEN'), 'function:Soundex': sqlFunction('SOUNDS') });
  operations.register({ Trunc: ({ options }) => sql.raw(options.unit) });
  // @ts-expect-error: a misspelt name
  operations.register({ Lenght: sqlFunction('LEN') });
  // @ts-expect-error: a misspelt role
  operations.register({ 'fuction:Soundex': sqlFunction('SOUNDS') });
  // @ts-expect-error: most of the required ones are missing
  operations.register({ intDiv: sqlFunction('DIV') } satisfies RequiredSpellings);
}
