// The same models as in django/shop/models.py.
import * as m from '@plectrum/core';

const key = (target: never, options = {}): never =>
  m.ForeignKey(target, { onDelete: m.CASCADE, ...options }) as never;
const model = (name: string, fields: object, options = {}): never =>
  m.model(`shop.${name}`, { fields, ...options } as never) as never;

export const Code = model('Code', { code: m.CharField({ maxLength: 9, primaryKey: true }) });
export const Small = model('Small', { id: m.SmallAutoField({ primaryKey: true }) });
export const Usual = model('Usual', { id: m.AutoField({ primaryKey: true }) });
export const Token = model('Token', { id: m.UUIDField({ primaryKey: true }) });

export const Everything = model('Everything', {
  big: m.BigIntegerField(),
  binary: m.BinaryField(),
  boolean: m.BooleanField(),
  maybe: m.BooleanField({ null: true }),
  char: m.CharField({ maxLength: 20, dbIndex: true }),
  uniqueChar: m.CharField({ maxLength: 20, unique: true }),
  date: m.DateField(),
  instant: m.DateTimeField(),
  decimal: m.DecimalField({ maxDigits: 9, decimalPlaces: 2 }),
  duration: m.DurationField(),
  email: m.EmailField(),
  float: m.FloatField(),
  address: m.GenericIPAddressField(),
  maybeAddress: m.GenericIPAddressField({ null: true }),
  integer: m.IntegerField(),
  json: m.JSONField(),
  positiveBig: m.PositiveBigIntegerField(),
  positive: m.PositiveIntegerField(),
  positiveSmall: m.PositiveSmallIntegerField(),
  slug: m.SlugField(),
  small: m.SmallIntegerField(),
  text: m.TextField(),
  time: m.TimeField(),
  url: m.URLField(),
  uuid: m.UUIDField(),
  toCode: key(Code),
  maybeCode: key(Code, { null: true, relatedName: '+' }),
  toSmall: key(Small),
  toUsual: m.OneToOneField(Usual, { onDelete: m.CASCADE }),
  toToken: key(Token),
});

export const Line = model(
  'CustomerSubscriptionInvoiceLine',
  {
    preferredBillingContactAddress: m.CharField({ maxLength: 9, dbIndex: true }),
    theCustomerWhoIsBilledForIt: key(Code, { relatedName: '+' }),
    mixed: m.IntegerField({ dbColumn: 'A_Mixed_Name_Of_More_Than_Thirty_Characters' }),
    odd: m.IntegerField({ dbColumn: 'größe des-teils' }),
    quoted: m.IntegerField({ dbColumn: '"A QUOTED NAME OF MORE THAN THIRTY"' }),
    codes: m.ManyToManyField(Code),
    others: m.ManyToManyField('self'),
  },
  {
    uniqueTogether: [['preferredBillingContactAddress', 'mixed']],
    indexes: [m.Index({ fields: ['-mixed', 'preferredBillingContactAddress'] })],
  },
);

export const Child = model('Child', {}, { extends: [Line] });

export const Named = model(
  'Named',
  { order: m.IntegerField({ dbIndex: true }), codes: m.ManyToManyField(Code) },
  { dbTable: 'a_table_name_of_more_than_thirty_characters' },
);
export const Elsewhere = model(
  'Elsewhere',
  { order: m.IntegerField({ dbIndex: true }) },
  { dbTable: 'sales"."orders' },
);
export const Quoted = model('Quoted', { named: key(Named) }, { dbTable: '"SALES"."LINES"' });
