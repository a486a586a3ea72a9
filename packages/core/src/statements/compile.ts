import { inTransaction } from '../database/transactions.js';
import type { DatabaseWrapper } from '../database/wrapper.js';
import { hasExpansion, render, type Statement } from '../dialect/index.js';
import { TransactionManagementError } from '../errors/index.js';
import type { Sql, ValueReader } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { ResultReader } from '../instances/results.js';
import type { ModelMeta } from '../meta/index.js';
import type { NestedList, Plan } from '../planner/index.js';
import { writeStatement } from '../writer/index.js';
import { insertIntent } from './intent.js';
import { readerForPlan } from './nested-readers.js';
import type { ScopedRun } from './scope-answers.js';

/** A statement with the parameters for one run. */
export interface Bound {
  readonly compiled: Compiled;
  readonly statement: Statement;
  readonly params: unknown[];
  /** What they were taken from. */
  readonly values: readonly unknown[];
  /** Set where the statement met a model's scope. */
  readonly scoped: ScopedRun | undefined;
}

function bindAll(binders: readonly ValueReader[], values: readonly unknown[]): unknown[] {
  return binders.map((bind) => bind(values));
}

/** All that one shape of query needs to run on one database. */
export class Compiled {
  readonly reader: ResultReader | undefined;
  /** The further statements that a `select` needs, for its related rows. */
  readonly lists: ReadonlyMap<NestedList, Compiled> | undefined;
  /** The model whose table it writes to, if it does. */
  readonly writes: ModelMeta | undefined;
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
    let fields: Field[];
    if (plan.kind === 'insert') {
      fields = plan.returning.map((field) => field.valueField);
      this.writes = plan.meta;
    } else if (plan.kind === 'select') {
      fields = plan.select.columns.map(({ field }) => field);
      const apart = plan.lists?.filter(({ keyAt }) => keyAt !== undefined) ?? [];
      if (apart.length > 0) this.lists = new Map(apart.map((list) => [list, new Compiled(db, list.plan)]));
      this.reader = readerForPlan(db, plan, this.lists);
    } else {
      const { returning } = plan;
      fields = returning?.columns.map(({ field }) => field) ?? [];
      this.reader = returning && ResultReader.forColumns(db, returning.columns, returning.projection);
      this.writes = plan.target.meta;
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
  bind(values: readonly unknown[], scoped?: ScopedRun): Bound {
    const { statement, binders } = this.#fixed ?? this.#render(this.#fragment!, values);
    return { compiled: this, statement, params: bindAll(binders, values), values, scoped };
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
