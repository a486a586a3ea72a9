// Finds the statement for a query. Only the first query of each shape is planned and written.
import type { DatabaseWrapper } from '../database/wrapper.js';
import type { Query } from '../expressions/index.js';
import type { ModelScope } from '../meta/index.js';
import { planStatement } from '../planner/index.js';
import { ShapeCache, template, walkNode, walkQuery } from '../query/index.js';
import { planContext } from '../writer/index.js';
import { Compiled, type Bound } from './compile.js';
import { ScopeAnswers, ScopedRun } from './scope-answers.js';

/** The shapes that one scope's condition may take in one query. */
const MOST_VARIANTS = 64;

/**
 * Stands in the cache for a query whose plan depends on a scope. Only planning shows which scopes a query meets,
 * and one's paths may lead to another, so each is a fork of its own.
 */
class Fork {
  readonly #variants = new ShapeCache<Entry>(MOST_VARIANTS);

  constructor(readonly scope: ModelScope) {}

  /** The cache, at the entry for the shape that the scope's condition has now. Its values are added to `values`. */
  follow(answers: ScopeAnswers, values: unknown[]): ShapeCache<Entry> {
    // The function is the application's, and may run a query, so it is called before the look-up begins.
    const condition = answers.of(this.scope);
    const variants = this.#variants;
    variants.begin();
    variants.values = values;
    if (condition) walkNode(condition, variants, 0);
    else variants.token(undefined);
    return variants;
  }
}

type Entry = Compiled | Fork;

/** A database's statements, ready for a look-up. */
export function beginLookup<Found = Compiled>(db: DatabaseWrapper): ShapeCache<Found> {
  const cache = db.application!.statementsFor<Found>(db);
  cache.begin();
  return cache;
}

function compile(db: DatabaseWrapper, query: Query, answers: ScopeAnswers): Bound {
  const values: unknown[] = [];
  const asked: ModelScope[] = [];
  const slotted = template(query, values);
  const ownCount = values.length;
  const context = planContext(db, answers.forPlanner(values, asked));
  const { plan, empty } = planStatement(slotted, context);
  const compiled = Object.assign(new Compiled(db, plan), { empty, locks: context.locks === true });

  let cache = beginLookup<Entry>(db);
  walkQuery(query, cache);
  for (const scope of asked) {
    const known = cache.entry;
    const fork = known instanceof Fork && known.scope === scope ? known : new Fork(scope);
    cache.fill(fork);
    cache = fork.follow(answers, []);
  }
  cache.fill(compiled);
  return compiled.bind(values, asked.length > 0 ? new ScopedRun(answers, values.slice(ownCount)) : undefined);
}

/** The statement and parameters of a query. With `given`, it sees the rows that an earlier one saw. */
export function prepare(db: DatabaseWrapper, query: Query, given?: ScopeAnswers): Bound {
  const cache = beginLookup<Entry>(db);
  walkQuery(query, cache);
  const { values } = cache;
  let { entry } = cache;
  if (entry instanceof Compiled) return entry.bind(values);

  const answers = given ?? new ScopeAnswers();
  const ownCount = values.length;
  while (entry instanceof Fork) ({ entry } = entry.follow(answers, values));
  return entry
    ? entry.bind(values, new ScopedRun(answers, values.slice(ownCount)))
    : compile(db, query, answers);
}
