import { inTransaction } from '../database/transactions.js';
import type { DatabaseWrapper } from '../database/wrapper.js';
import { hasExpansion, render, type Statement } from '../dialect/index.js';
import { TransactionManagementError } from '../errors/index.js';
import type { Query, Sql, ValueReader } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { ResultReader } from '../instances/results.js';
import { planStatement, type Plan } from '../planner/index.js';
import { template, walkQuery, type ShapeCache } from '../query/index.js';
import { planContext, writeStatement } from '../writer/index.js';
import { insertIntent } from './intent.js';

/** A statement with the parameters for one run. */
export interface Bound {
  readonly compiled: Compiled;
  readonly statement: Statement;
  readonly params: unknown[];
}

function bindAll(binders: readonly ValueReader[], values: readonly unknown[]): unknown[] {
  return binders.map((bind) => bind(values));
}

/** All that one shape of query needs to run on one database. */
export class Compiled {
  readonly reader: ResultReader | undefined;
  /** Whether no row can come of it, so that it need not run. */
  empty = false;
  /** Whether it asks for a row lock. */
  locks = false;

  readonly #description: Omit<Statement, 'sql'>;
  readonly #fixed: { readonly statement: Statement; readonly binders: readonly ValueReader[] } | undefined;
  /** Kept only where the text depends on the values. */
  readonly #fragment: Sql | undefined;

  constructor(
    readonly db: DatabaseWrapper,
    plan: Plan,
  ) {
    let fields: Field[] = [];
    if (plan.kind === 'insert') fields = plan.returning.map((field) => field.valueField);
    if (plan.kind === 'select') {
      fields = plan.select.columns.map(({ field }) => field);
      this.reader = ResultReader.forPlan(db, plan);
    }
    const atMostOneRow = plan.kind === 'select' && plan.atMostOneRow === true;
    this.#description = {
      kind: plan.kind === 'select' ? 'select' : 'write',
      fields,
      atMostOneRow,
      insert: plan.kind === 'insert' ? insertIntent(db.operations, plan) : undefined,
    };
    const fragment = writeStatement(db.operations, plan);
    if (hasExpansion(fragment)) this.#fragment = fragment;
    else this.#fixed = this.#render(fragment, []);
  }

  /** Checks and encodes the values of one run. */
  bind(values: readonly unknown[]): Bound {
    const { statement, binders } = this.#fixed ?? this.#render(this.#fragment!, values);
    return { compiled: this, statement, params: bindAll(binders, values) };
  }

  /** As `bind`, for many runs that have one value each, and the same text. */
  bindEach(each: readonly unknown[]): { statement: Statement; paramRows: unknown[][] } {
    const values = [each[0]];
    const { statement, binders } = this.#fixed ?? this.#render(this.#fragment!, values);
    const paramRows = each.map((value) => {
      values[0] = value;
      return bindAll(binders, values);
    });
    return { statement, paramRows };
  }

  /** Throws if it cannot run here and now. */
  checkLock(): void {
    if (!this.locks || inTransaction(this.db)) return;
    throw new TransactionManagementError(
      'selectForUpdate() holds its lock until a transaction ends. Run it inside atomic().',
    );
  }

  #render(
    fragment: Sql,
    values: readonly unknown[],
  ): { statement: Statement; binders: readonly ValueReader[] } {
    const { text, binders, roles } = render(this.db.operations, fragment, values);
    return { statement: Object.freeze({ sql: text, roles, ...this.#description }), binders };
  }
}

/** A database's statements, ready for a look-up. */
export function beginLookup(db: DatabaseWrapper): ShapeCache<Compiled> {
  const cache = db.application!.statementsFor<Compiled>(db);
  cache.begin();
  return cache;
}

function compile(db: DatabaseWrapper, query: Query): Compiled {
  const context = planContext(db);
  const { plan, empty } = planStatement(template(query), context);
  return Object.assign(new Compiled(db, plan), { empty, locks: context.locks === true });
}

/** The statement and parameters of a query. Only the first query of each shape is planned and written. */
export function prepare(db: DatabaseWrapper, query: Query): Bound {
  const cache = beginLookup(db);
  walkQuery(query, cache);
  const { values } = cache;
  return (cache.entry ?? cache.fill(compile(db, query))).bind(values);
}
