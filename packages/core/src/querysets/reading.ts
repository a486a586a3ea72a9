import { describe, FieldError, ValidationError } from '../errors/index.js';
import { type AnyNode, type Options, type Step } from '../expressions/index.js';
import { hasPrimaryKey, primaryKeyOf } from '../instances/keys.js';
import { databaseFor, doesNotExist, fetchOne, fetchRows, iterateRows } from '../loading/fetch.js';
import { fetchPage } from '../loading/pages.js';
import { metaOf, type AnyInstance, type AnyModelClass } from '../meta/index.js';
import {
  filterStep,
  findStep,
  matchStep,
  metaOfQuery,
  orderStep,
  STEP,
  stepsOf,
  totalsStep,
} from '../query/index.js';
import { run } from '../session/run.js';
import type { Page, PageRequest } from '../signatures/method-options.js';
import { prepare } from '../statements/prepare.js';
import { extend, SELECTION, type Selection } from '../statements/selection.js';
import { queryRows } from '../statements/send.js';
import { chain, promiseOf, settle, type MaybePromise } from '../support/maybe.js';
import { copyValue } from '../values/index.js';
import { ChainingQuerySet } from './chaining.js';
import { chunkSizeOf } from './chunk-size.js';
import { inBulk } from './in-bulk.js';
import { refuseExtra } from './misuse.js';

/** The rows that a prefetch has loaded for this very queryset, if any. */
export const PREFETCHED = Symbol('prefetched');

const hasAggregate = ({ kind, args }: AnyNode): boolean =>
  kind === 'aggregate' || (kind !== 'window' && args.some(hasAggregate));

function ask(selection: Selection, ending: Step): MaybePromise<unknown[]> {
  return queryRows(databaseFor(selection), extend(selection, ending));
}

async function* eachOf(rows: readonly unknown[]): AsyncGenerator<unknown> {
  yield* rows;
}

/** The methods that run a query for reading. */
export class ReadingQuerySet extends ChainingQuerySet {
  [PREFETCHED](): readonly unknown[] | undefined {
    return undefined;
  }

  get model(): AnyModelClass {
    return metaOfQuery(this[SELECTION]).model;
  }

  get db(): string {
    return databaseFor(this[SELECTION]).alias;
  }

  get ordered(): boolean {
    const selection = this[SELECTION];
    const steps = stepsOf(selection);
    // No rows are in any order that is wanted.
    if (findStep(selection, 'none', 'combine')?.kind === 'none') return true;
    const last = steps.findLast(
      ({ kind, options }) =>
        kind === 'orderBy' || kind === 'combine' || (kind === 'extra' && options.orderBy),
    );
    if (last) return last.kind === 'extra' || (last.kind === 'orderBy' && last.args.length > 0);
    return metaOfQuery(selection).ordering.length > 0 && !steps.some(hasAggregate);
  }

  then<T, E = never>(
    onFulfilled?: ((rows: unknown[]) => T | PromiseLike<T>) | null,
    onRejected?: ((reason: unknown) => E | PromiseLike<E>) | null,
  ): Promise<T | E> {
    return settle(() => this[PREFETCHED]()?.slice() ?? fetchRows(this[SELECTION])).then(
      onFulfilled,
      onRejected,
    );
  }

  catch<E = never>(onRejected?: ((reason: unknown) => E | PromiseLike<E>) | null): Promise<unknown[] | E> {
    return this.then<unknown[], E>(undefined, onRejected);
  }

  finally(onFinally?: (() => void) | null): Promise<unknown[]> {
    return this.then<unknown[]>().finally(onFinally);
  }

  [Symbol.iterator](): Iterator<unknown> {
    throw new FieldError('A queryset holds no rows. Await it for an array, or stream it with for await.');
  }

  [Symbol.asyncIterator](): AsyncGenerator<unknown> {
    const rows = this[PREFETCHED]();
    return rows ? eachOf(rows) : this.iterator();
  }

  iterator(options?: { chunkSize?: number }): AsyncGenerator<unknown> {
    return iterateRows(this[SELECTION], chunkSizeOf(options));
  }

  get(...conditions: unknown[]): Promise<unknown> {
    return promiseOf(() =>
      fetchOne(
        conditions.length === 0
          ? this[SELECTION]
          : extend(this[SELECTION], filterStep('filter', conditions, 'get()')),
      ),
    );
  }

  first(...extra: unknown[]): Promise<unknown> {
    return this.#edge('first', extra);
  }

  last(...extra: unknown[]): Promise<unknown> {
    return this.#edge('last', extra);
  }

  #edge(edge: 'first' | 'last', extra: readonly unknown[]): Promise<unknown> {
    return settle(() => {
      refuseExtra(edge, extra);
      return chain(fetchRows(extend(this[SELECTION], STEP[edge])), ([row = null]) => row);
    });
  }

  earliest(...paths: string[]): Promise<unknown> {
    return settle(() => this.#extreme('earliest()', paths, STEP.first));
  }

  latest(...paths: string[]): Promise<unknown> {
    return settle(() => this.#extreme('latest()', paths, STEP.last));
  }

  async #extreme(where: string, paths: readonly string[], edge: Step): Promise<unknown> {
    const selection = this[SELECTION];
    const meta = metaOfQuery(selection);
    const ordering = paths.length > 0 ? paths : [meta.getLatestBy ?? []].flat();
    if (ordering.length === 0)
      throw new FieldError(`${where} needs the names of fields, or getLatestBy in the options of ${meta}.`);
    // An earlier `reverse()` must not turn the latest into the earliest.
    const undo = stepsOf(selection).filter(({ kind }) => kind === 'reverse');
    const rows = await fetchRows([orderStep(ordering), ...undo, edge].reduce(extend, selection));
    if (rows.length === 0) throw doesNotExist(meta);
    return rows[0];
  }

  paginate(request: PageRequest, ...extra: unknown[]): Promise<Page<unknown>> {
    return settle(() => {
      refuseExtra('paginate', extra, 'It takes one object: paginate({ size: 20, after }).');
      return fetchPage(this[SELECTION], request);
    });
  }

  count(...extra: unknown[]): Promise<number> {
    return settle(() => {
      refuseExtra('count', extra);
      return (
        this[PREFETCHED]()?.length ??
        chain(ask(this[SELECTION], STEP.count), ([count = 0]) => count as number)
      );
    });
  }

  exists(...extra: unknown[]): Promise<boolean> {
    return settle(() => {
      refuseExtra('exists', extra);
      return chain(this[PREFETCHED]() ?? ask(this[SELECTION], STEP.exists), (rows) => rows.length > 0);
    });
  }

  aggregate(...aggregates: unknown[]): Promise<unknown> {
    return settle(() => {
      const step = totalsStep(aggregates);
      return step.args.length === 0 ? {} : chain(ask(this[SELECTION], step), ([totals]) => totals);
    });
  }

  contains(instance: unknown): Promise<boolean> {
    return settle(() => this.#contains(instance));
  }

  async #contains(instance: unknown): Promise<boolean> {
    const selection = this.#instances('contains()');
    const meta = metaOfQuery(selection);
    const other = metaOf(instance);
    if (!other) throw new ValidationError(`contains() takes an instance, not ${describe(instance)}.`);
    if (other.concrete !== meta.concrete) return false;
    if (!hasPrimaryKey(meta, instance as AnyInstance))
      throw new ValidationError(`This ${other} has no primary key yet. Save it first.`);
    const rows = findStep(selection, 'slice', 'combine')
      ? extend(
          { ...selection, previous: undefined, step: undefined },
          filterStep('filter', [{ pk__in: this.all() }]),
        )
      : selection;
    return (
      (await ask(extend(rows, matchStep('pk', primaryKeyOf(meta, instance as AnyInstance))), STEP.exists))
        .length > 0
    );
  }

  inBulk(keys?: Iterable<unknown> | null, options?: { fieldName?: string }): Promise<Map<unknown, unknown>> {
    return settle(() => inBulk(this[SELECTION], keys, options));
  }

  #instances(where: string): Selection {
    const selection = this[SELECTION];
    if (findStep(selection, 'values', 'select'))
      throw new FieldError(`${where} works on instances, so it cannot follow values().`);
    return selection;
  }

  async toSql(): Promise<{ sql: string; params: unknown[] }> {
    const selection = this[SELECTION];
    const db = databaseFor(selection);
    await db.ready();
    const { statement, params } = prepare(db, selection);
    return { sql: statement.sql, params };
  }

  async explain(options: Options = {}): Promise<string> {
    const db = databaseFor(this[SELECTION]);
    const given = copyValue(options);
    const { sql, params } = await this.toSql();
    const statements = db.operations.explain(sql, given);
    const runAll = async (): Promise<string> => {
      let rows: unknown[][] = [];
      for (const [i, text] of statements.entries())
        ({ rows } = await run(db, { sql: text, kind: 'raw', fields: [] }, i === 0 ? params : []));
      return rows.map((row) => row.join(' ')).join('\n');
    };
    return statements.length > 1 ? db.withConnection(runAll) : runAll();
  }
}
