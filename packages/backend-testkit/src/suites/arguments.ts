import {
  BinaryField,
  CASCADE,
  Case,
  CharField,
  Coalesce,
  connection,
  DateTimeField,
  F,
  ForeignKey,
  IntegerField,
  JSONField,
  model,
  OneToOneField,
  Q,
  RawSQL,
  sql,
  Sum,
  Value,
  When,
  Window,
} from '@plectrum/core';
import { defineFunction, type Expression } from '@plectrum/core/backend';
import { beforeAll, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { names } from '../support.js';

const EARLY = '2020-01-01T00:00:00Z';

class Team extends model('given.Team', { fields: { code: CharField({ maxLength: 4, primaryKey: true }) } }) {}

class Part extends model('given.Part', {
  fields: {
    name: CharField({ maxLength: 9 }),
    size: IntegerField(),
    made: DateTimeField(),
    data: BinaryField(),
    tags: JSONField(),
  },
}) {}

class Coach extends model('given.Coach', {
  fields: { team: OneToOneField(Team, { onDelete: CASCADE, dbConstraint: false }) },
}) {}

class Player extends model('given.Player', {
  fields: { coach: ForeignKey(Coach, { onDelete: CASCADE }) },
}) {}

const Plus = defineFunction({
  name: 'Plus',
  options: ['terms'],
  sql: ({ args, options }) => sql`(${sql.join([...args, ...(options.terms as number[])], ' + ')})`,
});

export const givenArguments = defineSuite('arguments', (kit) => {
  kit.useModels({ given: { Team, Part, Coach, Player } });
  beforeAll(async () => {
    await Part.objects.create({ name: 'a', size: 1, made: EARLY, data: Uint8Array.of(1), tags: { on: [1] } });
    await Part.objects.create({
      name: 'b',
      size: 2,
      made: new Date(),
      data: Uint8Array.of(2),
      tags: { on: [2] },
    });
  });

  kit.test('a queryset has the values that its calls were given, whatever becomes of them', async () => {
    const [sizes, set, made, data, tags] = [[1], new Set([1]), new Date(EARLY), Buffer.of(1), { on: [1] }];
    const condition = { size: 1 };
    const { operations } = connection();
    const table = operations.quoteTable('given_part');
    const size = operations.quoteName('size');
    const queries = [
      Part.objects.filter(condition),
      Part.objects.filter({ size__in: sizes }),
      Part.objects.filter(Q({ size__in: set })),
      Part.objects.filter(Q({ size: 0 }).or({ made })),
      Part.objects.filter({ made: Coalesce(made, 'made') }),
      Part.objects.filter({ data: Value(data) }),
      Part.objects.filter({ tags }),
      Part.objects.filter({ size: RawSQL('%s', sizes) }),
      Part.objects.filter({ size: Case(When(condition, 1)) }),
      Part.objects.filter({ size: Plus(0, { terms: sizes }) }),
      Part.objects.extra({ where: [`${size} = %s`], params: sizes }),
      Part.objects.raw(`SELECT * FROM ${table} WHERE ${size} = %s`, sizes),
      Part.objects.raw(
        sql`SELECT * FROM ${sql.raw(table)} WHERE ${sql.raw(operations.quoteName('made'))} = ${made}`,
      ),
    ];
    sizes[0] = tags.on[0] = data[0] = condition.size = 2;
    set.add(2);
    made.setFullYear(1999);
    for (const query of queries) expect(await names(query)).toEqual(['a']);
  });

  kit.test('so has an expression, for the migration file that is written from it', () => {
    const [sizes, options] = [[1], { orderBy: ['size'] }];
    const expressions = [
      Q({ size__in: sizes }),
      Q().or({ size__in: sizes }),
      Window(Sum(F('size')), options),
    ];
    sizes.push(2);
    options.orderBy.pop();
    expect(expressions.map((expression) => (expression as Expression).origin.args.at(-1))).toEqual([
      { size__in: [1] },
      { size__in: [1] },
      { orderBy: ['size'] },
    ]);
  });

  kit.test("selectRelated gives the target's own key, where another spelling is equal to it", async () => {
    await Team.objects.create({ code: 'AB' });
    const teamId = (await Team.objects.filter({ code: 'ab' }).exists()) ? 'ab' : 'AB';
    await Player.objects.create({ coach: await Coach.objects.create({ teamId }) });
    const { coach } = await Player.objects.selectRelated('coach__team').get();
    expect([coach.teamId, coach.team.code]).toEqual([teamId, 'AB']);
    expect((await Team.objects.selectRelated('coach').get()).coach.teamId).toBe(teamId);
  });
});
