import { createHash } from 'node:crypto';
import * as orm from '@plectrum/core';
import {
  Abs,
  ACos,
  ASin,
  ATan,
  ATan2,
  BigIntegerField,
  Case,
  Cast,
  Ceil,
  CharField,
  Chr,
  Coalesce,
  Concat,
  Cos,
  Cot,
  DateField,
  DateTimeField,
  DecimalField,
  Degrees,
  DurationField,
  Exp,
  ExpressionWrapper,
  Extract,
  ExtractDay,
  ExtractHour,
  ExtractIsoWeekDay,
  ExtractIsoYear,
  ExtractMinute,
  ExtractMonth,
  ExtractQuarter,
  ExtractSecond,
  ExtractWeek,
  ExtractWeekDay,
  ExtractYear,
  F,
  FieldError,
  FloatField,
  Floor,
  Func,
  Greatest,
  IntegerField,
  JSONArray,
  JSONField,
  JSONObject,
  Least,
  Left,
  Length,
  Ln,
  Log,
  Lower,
  LPad,
  LTrim,
  Mod,
  model,
  NotSupportedError,
  Now,
  NullIf,
  Ord,
  OuterRef,
  Pi,
  Power,
  Q,
  Radians,
  Random,
  Rank,
  Repeat,
  Replace,
  Reverse,
  Right,
  Round,
  RPad,
  RTrim,
  Sign,
  Sin,
  Sqrt,
  StrIndex,
  Subquery,
  Substr,
  Sum,
  Tan,
  TextField,
  TimeField,
  Trim,
  Trunc,
  TruncDate,
  TruncDay,
  TruncHour,
  TruncMinute,
  TruncMonth,
  TruncQuarter,
  TruncSecond,
  TruncTime,
  TruncWeek,
  TruncYear,
  Upper,
  Value,
  When,
} from '@plectrum/core';
import { beforeAll, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { failsBeforeSql } from '../support.js';

class Row extends model('calls.Row', {
  fields: {
    word: CharField({ maxLength: 20, default: 'Ærø ferry' }),
    padded: CharField({ maxLength: 20, default: '  a b ' }),
    noText: CharField({ maxLength: 20, null: true }),
    seven: IntegerField({ default: 7 }),
    minus: IntegerField({ default: -7 }),
    noNumber: IntegerField({ null: true }),
    big: BigIntegerField({ default: 2n ** 60n + 1n }),
    half: FloatField({ default: 0.5 }),
    price: DecimalField({ maxDigits: 6, decimalPlaces: 2, default: '10.10' }),
    day: DateField({ default: '2021-01-03' }),
    time: TimeField({ default: '23:15:30.500000' }),
    // The morning on which New York's clocks went forward.
    instant: DateTimeField({ default: '2021-03-14T07:30:45.250Z' }),
    hour: DurationField({ default: 3_600_000 }),
  },
}) {}

type Cases = [expression: AnyExpression, result: unknown][];
type AnyExpression = orm.ExpressionNode;

const near = (value: number) => expect.closeTo(value, 10);
const at = (text: string) => new Date(text);
const NEW_YORK = { timeZone: 'America/New_York' };

const CASES: Record<string, Cases> = {
  'integer arithmetic': [
    [F('seven').div(2), 3.5],
    [F('minus').intDiv(2), -3],
    [F('minus').mod(3), -1],
    [F('seven').pow(2), 49],
    [F('seven').sub(F('minus').mul(2)), 21],
    [F('seven').mul(0.5), 3.5],
    [F('seven').add(F('noNumber')), null],
    [F('seven').bitAnd(5), 5],
    [F('seven').bitOr(8), 15],
    [F('seven').bitXor(2), 5],
    [F('seven').mul(2_000_000_000), 14_000_000_000],
    [F('big').add(F('seven')), 2n ** 60n + 8n],
    [F('big').mod(2), 1n],
  ],
  'decimal arithmetic': [
    [F('price').add('0.20'), '10.30'],
    [F('price').mul(F('seven')), '70.70'],
    [F('seven').sub(F('price')), '-3.10'],
    [F('price').mul(F('price')), '102.0100'],
    [F('price').mul(1.5), expect.stringMatching(/^15\.150*$/)],
    [F('price').div(3), expect.stringMatching(/^3\.3666666666666[67]/)],
    [F('price').mul(F('half')), near(5.05)],
  ],
  'date arithmetic': [
    [F('instant').add(F('hour')), at('2021-03-14T08:30:45.250Z')],
    [F('instant').sub(F('hour').mul(2)), at('2021-03-14T05:30:45.250Z')],
    [F('day').add(F('hour').mul(25)), '2021-01-04'],
    [F('instant').sub(at('2021-03-13T07:30:45Z')), 86_400_250],
    [F('day').sub(Value('2020-12-31', { outputField: DateField() })), 3 * 86_400_000],
    [F('hour').add(F('hour')), 7_200_000],
    [F('hour').div(8), 450_000],
    [F('time').sub(Value('23:00:00', { outputField: TimeField() })), 930_500],
  ],
  comparison: [
    [Coalesce('noNumber', 'seven', 0), 7],
    [Greatest('seven', 'minus', 9), 9],
    [Least('seven', 'noNumber'), 7],
    [NullIf('seven', 7), null],
    [NullIf('seven', 8), 7],
    [Greatest('price', 11), '11.00'],
    [Cast('price', FloatField()), 10.1],
    [Cast(Value('12'), IntegerField()), 12],
    [Cast('instant', DateField()), '2021-03-14'],
    [Cast(Value('10:11:12'), TimeField()), '10:11:12'],
    [Cast('seven', DecimalField({ maxDigits: 4, decimalPlaces: 1 })), '7.0'],
    [Cast('price', TextField()), '10.10'],
    [ExpressionWrapper(F('seven').add(1), { outputField: BigIntegerField() }), 8n],
    [Q({ seven__gt: F('minus') }), true],
    [Case(When({ noNumber__gt: 0 }, 1), When({ seven: 7 }, 'minus')), -7],
    [Case(When({ seven: 0 }, 1)), null],
    [JSONObject({ n: 'seven', "it's": 'word', none: 'noText' }), { n: 7, "it's": 'Ærø ferry', none: null }],
    [JSONArray('seven', Value('7')), [7, '7']],
  ],
  values: [
    [Value('text'), 'text'],
    [Value(1.5), 1.5],
    [Value(2n ** 62n), 2n ** 62n],
    [Value(false), false],
    [Value(null), null],
    [Value(at('2020-01-01T00:00:00Z')), at('2020-01-01T00:00:00Z')],
    [Value({ a: [1] }, { outputField: JSONField() }), { a: [1] }],
    [Func('minus', { function: 'ABS' }), 7],
    [Func('seven', 'minus', { template: '(%(expressions)s)', argJoiner: ' * ' }), -49],
  ],
  text: [
    [Lower('word'), 'ærø ferry'],
    [Upper('word'), 'ÆRØ FERRY'],
    [Length('word'), 9],
    [Length('noText'), null],
    [Reverse('word'), 'yrref ørÆ'],
    [Left('word', 2), 'Ær'],
    [Right('word', 2), 'ry'],
    [Substr('word', 3), 'ø ferry'],
    [StrIndex('word', Value('ø')), 3],
    [StrIndex('word', Value('F')), 0],
    [Trim('padded'), 'a b'],
    [LTrim('padded'), 'a b '],
    [RTrim('padded'), '  a b'],
    [Repeat(Value('ab'), 2), 'abab'],
    [LPad('word', 12, Value('*-')), '*-*Ærø ferry'],
    [RPad('word', 10), 'Ærø ferry '],
    [LPad('word', 2), 'Ær'],
    [Replace('word', Value('r')), 'Æø fey'],
    [Chr(248), 'ø'],
    [Ord('word'), 198],
    [Concat('noText', 'word', Value(' '), 'seven'), 'Ærø ferry 7'],
  ],
  math: [
    [Abs('minus'), 7],
    [Sign('minus'), -1],
    [Ceil('half'), 1],
    [Floor('price'), expect.stringMatching(/^10(\.00)?$/)],
    [Round('half'), 1],
    [Round(F('seven').div(3), { precision: 2 }), 2.33],
    [Round(F('price').mul('0.25'), { precision: 2 }), expect.stringMatching(/^2\.530*$/)],
    [Mod('seven', 4), 3],
    [Power('seven', 'half'), near(Math.sqrt(7))],
    [Sqrt('seven'), near(Math.sqrt(7))],
    [Sqrt('noNumber'), null],
    [Exp('half'), near(Math.exp(0.5))],
    [Ln('seven'), near(Math.log(7))],
    [Log(2, 'seven'), near(Math.log2(7))],
    [Pi(), near(Math.PI)],
    [Sin('half'), near(Math.sin(0.5))],
    [Cos('half'), near(Math.cos(0.5))],
    [Tan('half'), near(Math.tan(0.5))],
    [Cot('half'), near(1 / Math.tan(0.5))],
    [ASin('half'), near(Math.asin(0.5))],
    [ACos('half'), near(Math.acos(0.5))],
    [ATan('half'), near(Math.atan(0.5))],
    [ATan2('half', 'minus'), near(Math.atan2(0.5, -7))],
    [Degrees(Pi()), near(180)],
    [Radians(90), near(Math.PI / 2)],
  ],
  'parts of dates': [
    [ExtractYear('day'), 2021],
    [ExtractIsoYear('day'), 2020],
    [ExtractWeek('day'), 53],
    [ExtractWeekDay('day'), 1],
    [ExtractIsoWeekDay('day'), 7],
    [ExtractQuarter('instant'), 1],
    [ExtractMonth('instant'), 3],
    [ExtractDay('instant', { timeZone: 'Pacific/Honolulu' }), 13],
    [ExtractHour('instant', NEW_YORK), 3],
    [ExtractMinute('instant', { timeZone: 'Asia/Kathmandu' }), 15],
    [ExtractSecond('instant'), 45],
    [Extract('time', 'hour'), 23],
    [ExtractSecond('time'), 30],
  ],
  'rounded dates': [
    [TruncYear('day'), '2021-01-01'],
    [TruncWeek('day'), '2020-12-28'],
    [TruncQuarter('instant'), at('2021-01-01T00:00:00Z')],
    [TruncMonth('instant', { outputField: DateField() }), '2021-03-01'],
    [TruncDay('instant', NEW_YORK), at('2021-03-14T05:00:00Z')],
    [TruncHour('instant', { timeZone: 'Asia/Kolkata' }), at('2021-03-14T07:30:00Z')],
    [TruncMinute('time'), '23:15:00'],
    [TruncSecond('instant'), at('2021-03-14T07:30:45Z')],
    [Trunc('instant', 'week'), at('2021-03-08T00:00:00Z')],
    [TruncDate('instant', { timeZone: 'Pacific/Honolulu' }), '2021-03-13'],
    [TruncTime('instant', NEW_YORK), '03:30:45.250000'],
  ],
};

async function compute(expression: AnyExpression) {
  return (await Row.objects.values({ result: expression }).get()).result;
}

export const functions = defineSuite('functions and operators', (kit) => {
  kit.useModels({ calls: { Row } });
  beforeAll(async () => void (await Row.objects.create()));

  for (const [topic, cases] of Object.entries(CASES)) {
    kit.test(topic, async () => {
      const results = [];
      for (const [expression] of cases) results.push(await compute(expression).catch(String));
      expect(results).toEqual(cases.map(([, result]) => result));
    });
  }

  for (const hash of ['MD5', 'SHA1', 'SHA224', 'SHA256', 'SHA384', 'SHA512'] as const) {
    kit.test(`${hash} gives the digest, or says that it is not supported`, async () => {
      const result = await compute(orm[hash]('word')).catch((error: unknown) => error);
      if (result instanceof NotSupportedError) expect(result.message).toContain(hash);
      else expect(result).toBe(createHash(hash).update('Ærø ferry').digest('hex'));
    });
  }

  kit.test('Now is an instant of this age, and Random a fraction', async () => {
    expect(Math.abs((await compute(Now())).getTime() - Date.now())).toBeLessThan(600_000);
    expect(Math.floor(await compute(Random()))).toBe(0);
    expect(await Row.objects.filter({ instant__lt: Now() }).count()).toBe(1);
  });

  kit.test('a computed decimal is compared and stored exactly', async () => {
    expect(
      await Row.objects
        .alias({ sum: F('price').add('0.20') })
        .filter({ sum: '10.30' })
        .count(),
    ).toBe(1);
    await Row.objects.update({ price: F('price').div(3) });
    expect(await Row.objects.filter({ price: '3.37' }).update({ price: '10.10' })).toBe(1);
  });

  kit.test('what makes no sense is refused', async () => {
    await failsBeforeSql(() => compute(F('word').add(1)), FieldError, /add/);
    await failsBeforeSql(() => compute(ExtractHour('day')), FieldError, /hour/);
    await failsBeforeSql(() => compute(Coalesce('word', 'seven')), FieldError, /outputField|Cast/);
    await failsBeforeSql(() => compute(OuterRef('pk')), FieldError, /OuterRef/);
    await failsBeforeSql(
      () => compute(Subquery(Row.objects.values('word', 'seven'))),
      FieldError,
      /1 column/,
    );
    await failsBeforeSql(() => compute(Substr('word', 0)), FieldError, /from 1/);
    await failsBeforeSql(() => compute(Rank()), FieldError, /Window/);
    await failsBeforeSql(() => compute(Sum(Sum('seven'))), FieldError, /aggregate/);
  });
});

export const timeZone = defineSuite("setup's time zone", (kit) => {
  kit.useModels({ calls: { Row } }, NEW_YORK);

  kit.test('parts of instants are read in it, and dates stay as they are', async () => {
    await Row.objects.create({ instant: '2021-01-01T03:00:00Z' });
    const local = {
      instant__year: 2020,
      instant__date: '2020-12-31',
      instant__hour: 22,
      instant__time: '22:00:00',
      day__day: 3,
    };
    expect(await Row.objects.filter(local).valuesList('instant', TruncMonth('instant'))).toEqual([
      [at('2021-01-01T03:00:00Z'), at('2020-12-01T05:00:00Z')],
    ]);
    expect(await Row.objects.dates('instant', 'day')).toEqual(['2020-12-31']);
  });
});
