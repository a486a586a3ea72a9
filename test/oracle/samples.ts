// Work whose SQL the recorded cases do not reach: changes of the schema, conflicts, locks and the rarer functions.
import * as orm from '@plectrum/core';
import { linkModels, type DatabaseWrapper } from '@plectrum/core/backend';

const { F, Q, Value } = orm;

const FIELDS = {
  name: orm.CharField({ maxLength: 20, unique: true, dbComment: "the owner's" }),
  body: orm.TextField({ null: true }),
  count: orm.PositiveIntegerField({ dbDefault: 1, dbIndex: true }),
  price: orm.DecimalField({ maxDigits: 8, decimalPlaces: 2, dbDefault: '-1.50' }),
  ratio: orm.FloatField({ null: true }),
  flag: orm.BooleanField({ dbDefault: true }),
  day: orm.DateField({ dbDefault: '2024-03-01' }),
  time: orm.TimeField({ dbDefault: '09:30:00' }),
  instant: orm.DateTimeField({ dbDefault: orm.Now() }),
  span: orm.DurationField({ dbDefault: -1500.5 }),
  token: orm.UUIDField({ null: true }),
  data: orm.JSONField({ null: true }),
  bytes: orm.BinaryField({ null: true }),
  twice: orm.GeneratedField({
    expression: F('count').mul(2),
    outputField: orm.IntegerField(),
    dbPersist: false,
  }),
  aParentWhoseNameIsLongerThanThirty: orm.ForeignKey('self', { onDelete: orm.CASCADE, null: true }),
};

export class Thing extends orm.model('samples.Thing', {
  fields: FIELDS,
  dbTableComment: 'things',
  dbTablespace: 'big',
  indexes: [
    orm.Index({ fields: ['-price', 'day'] }),
    orm.Index({ expressions: [orm.Lower('name')], name: 'lower_name' }),
  ],
  constraints: [
    orm.UniqueConstraint({ fields: ['day', 'count'], name: 'one_a_day', deferrable: 'deferred' }),
    orm.CheckConstraint({
      condition: Q({ name__in: ['a', 'b'] })
        .or({ flag: true, day__gt: '2000-01-01' })
        .not(),
      name: 'sane',
    }),
  ],
}) {}

const ZONE = { timeZone: 'Europe/Paris' };
const EXPRESSIONS = [
  [
    F('count').div(2).intDiv(3).mod(2),
    F('count').bitAnd(1).bitOr(2).bitXor(3),
    orm.Greatest('count', 'ratio'),
    orm.Round('price'),
  ],
  [
    orm.Cot('ratio'),
    orm.Degrees(orm.Pi()),
    orm.Radians('count'),
    orm.Random(),
    orm.Log(2, 'count'),
    Q({ flag: true }),
  ],
  [
    orm.Left('name', 1),
    orm.Right('name', 1),
    orm.Repeat('name', 2),
    orm.Reverse('name'),
    orm.Chr('count'),
    orm.SHA256('name'),
  ],
  [
    orm.Concat('flag', 'day', 'time', 'instant', 'token', 'price', 'ratio'),
    orm.Cast('name', orm.BooleanField()),
  ],
  [
    orm.Cast('name', orm.DateField()),
    orm.Cast('instant', orm.TimeField()),
    orm.Cast('count', orm.JSONField()),
  ],
  [
    orm.TruncSecond('time'),
    orm.TruncHour('instant', ZONE),
    orm.TruncWeek('instant', ZONE),
    orm.TruncTime('instant'),
    orm.Now(),
  ],
  [
    F('day').add(F('span')),
    F('time').sub(F('span')),
    F('instant').sub(F('instant')),
    F('span').div(F('span')),
  ],
  [
    orm.JSONObject({ "it's": 'name', flag: 'flag', at: 'instant', data: 'data' }),
    orm.JSONArray('span', Value(null)),
    F('data__a__0'),
  ],
  [
    orm.Coalesce('name', Value('none')),
    orm.Coalesce('body', 'name', Value('none')),
    orm.Coalesce('data', Value({})),
    orm.Coalesce('bytes', Value(Uint8Array.of(1))),
    orm.Case(orm.When({ flag: true }, Value('yes')), { default: F('body') }),
    orm.NullIf('body', Value('x')),
    orm.Greatest('body', 'name'),
    orm.Cast('body', orm.IntegerField()),
    orm.Cast('data__a', orm.FloatField()),
    orm.JSONObject({ body: 'body' }),
  ],
  [
    orm.Window(orm.RowNumber()),
    orm.Window(orm.Lag('body', { default: Value('x') }), { partitionBy: orm.Left('body', 1) }),
    orm.Window(orm.Sum('count'), { frame: orm.RowRange({ start: -1, end: 0 }) }),
  ],
];

/** Text that is computed from a LOB, wherever rows are compared, sorted or merged by it. */
async function runLobQueries(): Promise<void> {
  const { objects } = Thing;
  for (const k of [orm.Left('body', 9), orm.Concat('name', orm.Lower('body')), orm.KT('data__a')]) {
    const rows = objects.annotate({ k });
    await rows.filter({ k: 'x', k__in: ['y'], k__gt: 'a', k__contains: '%' }).values('pk');
    await rows
      .filter({ name: F('k'), name__startswith: F('k') })
      .orderBy('k')
      .values('k');
    await rows.values('k').distinct().orderBy('k');
    await rows.values('k').annotate(orm.Count('id'));
    await rows.values('k').union(objects.values('name')).orderBy('k');
    await rows.values('k').union(objects.values('name'), { all: true }).orderBy('k');
    await objects
      .alias({ first: orm.Subquery(rows.values('k').slice(0, 1)) })
      .filter({ first: 'x' })
      .count();
    await objects.values('flag').annotate({ kinds: orm.Count(k, { distinct: true }), last: orm.Max(k) });
  }
  await objects.values('data__a').distinct();
  await objects.values('flag').annotate(orm.Count('body'), orm.Count('data'));
  await objects
    .filter({ data__icontains: 'x', body__iexact: 'é'.repeat(3000), name: 'é'.repeat(3000) })
    .count();
  await objects.update({ body: orm.Concat('body', Value('é'.repeat(3000))) });
}

/** Runs each piece of work. The server may answer with no rows, so what follows from that is ignored. */
export async function runSampleQueries(): Promise<void> {
  const { objects } = Thing;
  const things = (): Thing[] =>
    ['a', 'b'].map((name) => new Thing({ name, body: 'x'.repeat(5000), bytes: Uint8Array.of(1) }));
  for (const list of EXPRESSIONS) await objects.valuesList(...list);
  await runLobQueries();
  await objects
    .annotate({ k: orm.Case(orm.When({ count__in: [1, 2] }, 1)) })
    .values('k')
    .annotate(orm.Count('id'));
  await objects.values('count').union(objects.values({ nothing: Value(null) }));
  await objects
    .alias({ raw: orm.RawSQL('1', []) })
    .filter({ raw__in: Array.from({ length: 1001 }, (_, n) => n) })
    .count();
  await objects
    .values('flag')
    .annotate(
      orm.Sum('span'),
      orm.Avg('span'),
      orm.StdDev('count'),
      orm.Count('id', { filter: Q({ flag: true }) }),
    );
  await objects
    .filter({ body: 'x', body__iexact: 'y', body__in: ['z', ''], name: '', name__contains: F('name') })
    .count();
  await objects
    .filter({ data__hasKeys: ["it's", 'b'], data__a__gt: 1, data__b__in: [1, 'x'] })
    .orderBy('data__a')
    .values('pk');
  await objects.filter({ pk__in: Array.from({ length: 1500 }, (_, n) => n) }).count();
  await objects.filter({ name__in: Array.from({ length: 20_000 }, (_, n) => `${n}`) }).count();
  await objects.values('day').distinct().orderBy('day').slice(5, 10);
  await objects.values('pk').difference(objects.filter({ flag: true }).values('pk'));
  await objects.bulkCreate(things(), { ignoreConflicts: true });
  await objects.bulkCreate(things(), {
    updateConflicts: true,
    uniqueFields: ['name'],
    updateFields: ['body'],
    updateValues: { ratio: F('ratio').add(orm.Excluded('ratio')) },
    updateWhere: { flag: true },
  });
  await orm.atomic(() => objects.selectForUpdate({ of: ['self'], skipLocked: true }), {
    isolationLevel: 'serializable',
  });
  await orm.atomic(() => orm.atomic(() => objects.selectForUpdate().filter({ pk: 1 }).get()).catch(() => {}));
  await objects.all().explain();
  for await (const thing of objects.iterator()) await thing.delete();
}

export async function runSampleIntrospection({ introspection }: DatabaseWrapper): Promise<void> {
  await introspection.getTableList();
  await introspection.getTableDescription('other.thing');
  await introspection.getConstraints('thing');
  await introspection.getSequences('thing');
}

/** The statements that make, change, empty and drop tables. */
export function sampleDdl(db: DatabaseWrapper): Promise<string[]> {
  const version = (fields: object, options: object = {}): object[] => {
    const classes = [orm.model('ddl.Item', { fields, ...options } as never)];
    linkModels(classes as never, {});
    return classes;
  };
  const before = version({
    a: orm.CharField({ maxLength: 9 }),
    b: orm.IntegerField({ null: true, dbIndex: true }),
    c: orm.DateField(),
    d: orm.TextField(),
    f: orm.DateTimeField(),
    g: orm.DateField(),
  });
  const after = version(
    {
      a: orm.CharField({ maxLength: 99, dbDefault: 'x', dbComment: 'wider' }),
      b: orm.CharField({ maxLength: 9, dbIndex: true, dbColumn: 'bee' }),
      d: orm.CharField({ maxLength: 9 }),
      e: orm.BooleanField({ default: true }),
      f: orm.TimeField(),
      g: orm.CharField({ maxLength: 10 }),
    },
    { dbTable: 'renamed', dbTablespace: 'other' },
  );
  return db.schemaEditor(
    async (editor) => {
      await editor.createModels([Thing, ...before]);
      await editor.alterModels(before, after);
      await editor.flushModels([Thing]);
      await editor.deleteModels([Thing]);
      return editor.collectedSql;
    },
    { collectSql: true },
  );
}
