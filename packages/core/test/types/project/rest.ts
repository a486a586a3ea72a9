// Link models, ordered models, managers by name, and lookups as expressions.
import * as orm from '@plectrum/core';
import { type } from '../expect.js';
import { Author, Book } from './library.js';

declare module '@plectrum/core' {
  interface Apps {
    quiz: typeof import('./rest.js');
  }
}

export class Tagged extends orm.model('quiz.Tagged', {
  abstract: true,
  fields: { fans: orm.ManyToManyField(Author, { relatedName: '+' }) },
}) {}
export class Quiz extends orm.model('quiz.Quiz', {
  extends: [Tagged],
  fields: { twins: orm.ManyToManyField('self') },
}) {}
export class Question extends orm.model('quiz.Question', {
  fields: { text: orm.TextField(), quiz: orm.ForeignKey(Quiz, { onDelete: orm.CASCADE }) },
  orderWithRespectTo: 'quiz',
}) {
  static short = orm.QuerySet.asManager<'quiz.Question'>((rows) => rows.filter({ text: '' }));
}

export const links = Quiz.fans.through.objects.filter({ author__name: 'A' });

export async function linkModels(quiz: Quiz, author: Author) {
  const Link = Quiz.fans.through;
  const link = await Link.objects.selectRelated('author').get({ quiz });
  type(link.author.name).is<string>();
  type(link.quizId).is<number>();
  await Link.objects.bulkCreate([new Link({ quiz, author })]);
  type(await Quiz.twins.through.objects.valuesList('fromQuiz', 'toQuizId')).is<[number, number][]>();
  // @ts-expect-error a link needs both ends
  await Link.objects.create({ quiz });
  // @ts-expect-error no such field
  Link.objects.filter({ author__nmae: 'A' });
}

export async function sequences(quiz: Quiz, question: Question) {
  type(await quiz.getQuestionOrder()).is<number[]>();
  await quiz.setQuestionOrder([2, 1]);
  type(await question.getNextInOrder()).is<Question>();
  type(await Question.objects.valuesList('_order', { flat: true })).is<number[]>();
  // @ts-expect-error a quiz has no order of its own
  await quiz.getNextInOrder();

  type(await quiz.questionSet.manager('short').filter({ text: 'a' })).is<Question[]>();
  await quiz.questionSet.manager('short').create({ text: 'a' });
  // @ts-expect-error no such manager
  quiz.questionSet.manager('long');
}

export async function expressions(question: Question, quiz: Quiz) {
  const row = await Book.objects
    .values({
      long: orm.GreaterThan(orm.Length('title'), 9),
      start: orm.F('title').slice(0, 2),
      id7: orm.UUID7(),
    })
    .get();
  type(row).is<{ long: boolean; start: string; id7: string }>();
  type(await Book.objects.aggregate({ all: orm.StringAgg('title', ', '), one: orm.AnyValue('pages') })).is<{
    all: string | null;
    one: number | null;
  }>();
  type(await Book.objects.values('title').inBulk([1])).is<Map<number, { title: string }>>();
  Question.objects
    .annotate({ first: orm.Subquery(Question.objects.values('quiz').slice(0, 1)) })
    .filter({ first: quiz });
  await question.refreshFromDb({ fromQueryset: Question.objects.selectRelated('quiz') });
  // @ts-expect-error no such field
  Book.objects.filter(orm.Exact(orm.Length('titel'), 3));
  // @ts-expect-error no such field
  await Book.objects.aggregate({ all: orm.StringAgg('title', ',', { orderBy: 'pgaes' }) });
}
