import {
  atomic,
  CASCADE,
  CharField,
  CheckConstraint,
  DateField,
  DateTimeField,
  F,
  FieldError,
  ForeignKey,
  GeneratedField,
  getRollback,
  IntegerField,
  IntegrityError,
  Length,
  ManyToManyField,
  MinValueValidator,
  model,
  onCommit,
  Q,
  QuerySet,
  setRollback,
  TransactionManagementError,
  UniqueConstraint,
  ValidationError,
  Value,
} from '@plectrum/core';
import { expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { countQueries, fails, names, namesInOrder } from '../support.js';

const name = () => CharField({ maxLength: 20 });

class Quiz extends model('quiz.Quiz', {
  fields: { name: name(), level: IntegerField({ default: 1 }), twins: ManyToManyField('self') },
}) {}
class Question extends model('quiz.Question', {
  fields: {
    name: name(),
    quiz: ForeignKey(Quiz, { onDelete: CASCADE, limitChoicesTo: { level__lt: 5 } }),
    topics: ManyToManyField('quiz.Topic'),
  },
  orderWithRespectTo: 'quiz',
}) {}
class Topic extends model('quiz.Topic', { fields: { name: name() } }) {
  static override objects = QuerySet.asManager();
  static short = QuerySet.asManager((rows) => rows.filter({ name__in: ['art', 'law'] }));
}
class Post extends model('quiz.Post', {
  fields: {
    slug: CharField({
      maxLength: 4,
      uniqueForDate: 'at',
      errorMessages: { blank: 'Say something.', maxLength: '%(value)s is long.' },
    }),
    issue: IntegerField({
      null: true,
      uniqueForYear: 'day',
      validators: [MinValueValidator(1)],
      errorMessages: { minValue: 'From 1.', uniqueForDate: 'Taken.' },
    }),
    code: IntegerField({ null: true, unique: true, errorMessages: { unique: 'Used.' } }),
    at: DateTimeField(),
    day: DateField({ null: true }),
  },
}) {}
class Tile extends model('quiz.Tile', {
  fields: {
    width: IntegerField(),
    margin: IntegerField({ dbDefault: Length(Value('sixsix')) }),
    area: GeneratedField({
      expression: F('width').mul(F('width')),
      outputField: IntegerField(),
      dbPersist: true,
    }),
  },
  constraints: [
    CheckConstraint({ name: 'tile_margin_fits', condition: Q({ margin__lte: F('width') }) }),
    CheckConstraint({ name: 'tile_area_fits', condition: Q({ area__lte: 900 }) }),
    UniqueConstraint({ name: 'tile_area_once', fields: ['area'] }),
  ],
}) {}

const errorsOf = (row: { fullClean(): Promise<void> }): Promise<unknown> =>
  row.fullClean().then(
    () => ({}),
    (error) => error.errors ?? error,
  );

/** The options of models and fields that few models have. */
export const modelOptions = defineSuite('model options', (kit) => {
  kit.useModels({ quiz: { Quiz, Question, Topic, Post, Tile } }, { tables: 'each', timeZone: 'Europe/Oslo' });

  kit.test('rows keep an order within their key', async () => {
    const [quiz, other] = [
      await Quiz.objects.create({ name: 'a' }),
      await Quiz.objects.create({ name: 'b' }),
    ];
    const first = await Question.objects.create({ name: 'one', quiz });
    const [second, elsewhere, third] = await Question.objects.bulkCreate([
      new Question({ name: 'two', quiz }),
      new Question({ name: 'far', quiz: other }),
      new Question({ name: 'three', quiz }),
    ]);
    expect([first, second, third, elsewhere].map(({ _order }) => _order)).toEqual([0, 1, 2, 0]);
    await first.save();
    expect(await quiz.getQuestionOrder()).toEqual([first.pk, second.pk, third.pk]);
    await quiz.setQuestionOrder([third.pk, first.pk, second.pk]);
    expect(await namesInOrder(quiz.questionSet)).toEqual(['three', 'one', 'two']);
    expect([(await first.getPreviousInOrder()).name, (await first.getNextInOrder()).name]).toEqual([
      'three',
      'two',
    ]);
    await fails(() => second.getNextInOrder(), Question.DoesNotExist);
    await fails(() => quiz.setQuestionOrder([first.pk, elsewhere.pk]), Question.DoesNotExist);
    expect(await namesInOrder(quiz.questionSet)).toEqual(['three', 'one', 'two']);
  });

  kit.test('the link table has a model, and a relation can go through a manager chosen by name', async () => {
    const quiz = await Quiz.objects.create({ name: 'a' });
    const question = await Question.objects.create({ name: 'one', quiz });
    const topics = await Topic.objects.bulkCreate(
      ['art', 'history'].map((text) => new Topic({ name: text })),
    );
    const Link = Question.topics.through;
    await Link.objects.bulkCreate(topics.map((topic: Topic) => new Link({ question, topic })));
    expect(await Link.objects.filter({ topic__name: 'art' }).count()).toBe(1);
    expect(Quiz.twins.through.meta.fields.map((field: { name: string }) => field.name)).toEqual([
      'id',
      'fromQuiz',
      'toQuiz',
    ]);
    const fetched = await Question.objects.prefetchRelated('topics').get();
    expect(await names(fetched.topics.manager('short'))).toEqual(['art']);
    await fetched.topics.manager('short').clear();
    expect(await names(fetched.topics)).toEqual(['history']);
    await fails(() => fetched.topics.manager('shrot'), FieldError, "'short'");
  });

  kit.test('validation knows periods, limited choices and messages of its own', async () => {
    await Post.objects.create({
      slug: 'news',
      issue: 3,
      code: 7,
      at: '2024-03-01T23:30:00Z',
      day: '2024-01-01',
    });
    const post = (values: object) =>
      errorsOf(new Post({ slug: 'news', at: '2024-03-01T12:00:00Z', ...values }));
    expect(await post({})).toEqual({});
    expect(await post({ at: '2024-03-02T12:00:00Z' })).toEqual({
      slug: ['Another post has this slug in the same day.'],
    });
    expect(await post({ issue: 3, day: '2024-12-31', code: 7 })).toEqual({
      issue: ['Taken.'],
      code: ['Used.'],
    });
    expect(await post({ issue: 3, day: '2025-01-01' })).toEqual({});
    expect(await post({ slug: '', issue: 0 })).toEqual({ slug: ['Say something.'], issue: ['From 1.'] });
    expect(await post({ slug: 'longer' })).toEqual({ slug: ['longer is long.'] });
    expect(await errorsOf(await Post.objects.get())).toEqual({});
    const hard = await Quiz.objects.create({ name: 'hard', level: 9 });
    expect(await errorsOf(new Question({ name: 'q', quiz: hard }))).toHaveProperty('quiz');
  });

  kit.test('constraints are validated with what the database would fill in', async () => {
    await Tile.objects.create({ width: 7 });
    for (const width of [4, 31, 7]) await fails(() => new Tile({ width }).fullClean(), ValidationError);
    await new Tile({ width: 30 }).fullClean();
    await new Tile({ width: 4, margin: 1 }).fullClean();
  });

  kit.test('refreshFromDb reads through a queryset, and keeps what that loads', async () => {
    const question = await Question.objects.create({
      name: 'one',
      quiz: await Quiz.objects.create({ name: 'a' }),
    });
    await Question.objects.update({ name: 'new' });
    await Quiz.objects.update({ name: 'b' });
    await question.refreshFromDb({ fromQueryset: Question.objects.selectRelated('quiz') });
    expect(
      await countQueries(async () =>
        expect([question.name, (await question.quiz).name]).toEqual(['new', 'b']),
      ),
    ).toBe(0);
    await fails(
      () => question.refreshFromDb({ fromQueryset: Question.objects.filter({ name: 'one' }) }),
      Question.DoesNotExist,
    );
    await fails(
      () => question.refreshFromDb({ fromQueryset: Quiz.objects.all() }),
      FieldError,
      'quiz.Question',
    );
  });

  kit.test('setRollback undoes the innermost block, which still gives its result', async () => {
    const committed: string[] = [];
    const add = async (text: string, rollback: boolean) => {
      await Topic.objects.create({ name: text });
      void onCommit(() => committed.push(text));
      setRollback(true);
      setRollback(rollback);
      return getRollback();
    };
    expect(
      await atomic(async () => [await add('kept', false), await atomic(() => add('inner', true))]),
    ).toEqual([false, true]);
    expect(await atomic(() => add('outer', true))).toBe(true);
    await atomic(async () => {
      await fails(
        async () => Topic.objects.create({ id: (await Topic.objects.get()).pk, name: 'twice' }),
        IntegrityError,
      );
      expect(getRollback()).toBe(true);
      await fails(() => setRollback(false), TransactionManagementError);
      setRollback(true);
    });
    expect([await names(Topic.objects), committed]).toEqual([['kept'], ['kept']]);
    await fails(() => setRollback(true), TransactionManagementError, 'inside atomic()');
  });
});
