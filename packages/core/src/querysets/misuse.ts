// JavaScript ignores an extra argument, and says of a missing method only that it is not a function.
import { describe, FieldError } from '../errors/index.js';
import { snakeCase } from '../fields/index.js';

/** Throws if a method got arguments that it has no use for. Ignoring a condition would reach every row. */
export function refuseExtra(method: string, extra: readonly unknown[], cure?: string): void {
  if (extra.length === 0) return;
  throw new FieldError(
    `${method}() was given an argument too many: ${describe(extra[0])}. ` +
      (cure ?? `Choose the rows first: filter({ … }).${method}(${method === 'update' ? 'values' : ''}).`),
  );
}

/** What to write instead, by lists of the names that other libraries use. */
type Advice = Readonly<Record<string, string>>;

const FINDERS: Advice = {
  'findMany findAll findBy where': 'filter({ … })',
  'findUnique findUniqueOrThrow findOne findOneBy findByPk findById': 'get({ … })',
  findFirst: 'filter({ … }).first()',
  createMany: 'bulkCreate([…])',
  updateMany: 'filter({ … }).update({ … })',
  'deleteMany destroy': 'filter({ … }).delete()',
  upsert: 'updateOrCreate(lookup, { defaults })',
  findOrCreate: 'getOrCreate(lookup, { defaults })',
};

const QUERYSET_ADVICE: Advice = {
  ...FINDERS,
  'limit offset take skip': 'slice(start, end)',
  include: 'select(), selectRelated() or prefetchRelated()',
  groupBy: "values('name').annotate({ … })",
  'map forEach reduce find some every toArray exec execute': 'await on the queryset, which gives an array',
};

/** Gives `holder` methods that only throw. They are hidden, and a subclass may take their names. */
function addSignposts(holder: object, advice: Advice, word: (name: string, cure: string) => string): void {
  for (const [names, cure] of Object.entries(advice)) {
    for (const name of names.split(' ')) {
      const signpost = (): never => {
        throw new FieldError(word(name, cure));
      };
      Object.defineProperty(holder, name, { value: signpost, configurable: true, writable: true });
    }
  }
}

const inSnakeCase = (names: string): Advice =>
  Object.fromEntries(names.split(' ').map((name) => [snakeCase(name), `${name}()`]));

/** Makes the methods that querysets have elsewhere say what they are called here. */
export function signpostQuerySet(prototype: object): void {
  const renamed = inSnakeCase(
    'orderBy valuesList selectRelated prefetchRelated selectForUpdate getOrCreate updateOrCreate bulkCreate bulkUpdate inBulk',
  );
  addSignposts(
    prototype,
    { ...QUERYSET_ADVICE, ...renamed },
    (name, cure) => `A queryset has no ${name}(). Use ${cure}.`,
  );
}

/** The same for model classes and their instances. */
export function signpostModel(Model: { prototype: object }): void {
  const ofManager = ['all', 'filter', 'get', 'create', 'count'].map((name) => [name, `${name}()`]);
  addSignposts(
    Model,
    { ...FINDERS, ...Object.fromEntries(ofManager) },
    (name, cure) => `A model has no ${name}(). Queries start from its manager: objects.${cure}.`,
  );
  addSignposts(
    Model.prototype,
    inSnakeCase('refreshFromDb fullClean cleanFields validateUnique validateConstraints getDeferredFields'),
    (name, cure) => `An instance has no ${name}(). Use ${cure}.`,
  );
}
