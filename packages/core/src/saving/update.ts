import type { DatabaseWrapper } from '../database/wrapper.js';
import { FieldError } from '../errors/index.js';
import { node, type Node, type Step, type StepKind } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { keyBatches } from '../instances/keys.js';
import { complete, fetchRows } from '../loading/fetch.js';
import type { ModelMeta } from '../meta/index.js';
import {
  filterStep,
  findStep,
  keyInStep,
  matchStep,
  metaOfQuery,
  STEP,
  stepsOf,
  valuesStep,
} from '../query/index.js';
import { prepare } from '../statements/prepare.js';
import { configure, everyRow, extend, writeDatabase, type Selection } from '../statements/selection.js';
import { queryCount, queryRows, send } from '../statements/send.js';
import type { MaybePromise } from '../support/maybe.js';
import { Guard } from './guard.js';
import { lockOwnRows } from './locks.js';
import { raisingVersion } from './versions.js';

/** What `update` gives in place of a count: instances, or objects with the fields of these names. */
export type Returning = true | readonly string[];

/** The calls after which a query still gives plain rows of its table, which any database can lock. */
const LOCKABLE = new Set<StepKind>(['filter', 'exclude', 'link', 'unscoped', 'everyRow', 'orderBy']);

/** One call of a queryset's `update`. */
class Update {
  readonly meta: ModelMeta;
  readonly db: DatabaseWrapper;
  readonly step: Step<'update'>;
  readonly #fields: Field[];
  /** Set only where the update could break its rules. A scope keeps it from the rows that are outside. */
  readonly guard: Guard | undefined;

  constructor(
    readonly selection: Selection,
    given: Step<'update'>,
  ) {
    const meta = (this.meta = metaOfQuery(selection));
    this.db = writeDatabase(selection);
    this.step = raisingVersion(meta, given);
    this.#fields = this.step.args.map(({ name }) => meta.getColumnField(name, 'update()'));
    const guard = Guard.over(selection);
    const watched = guard ? [...guard.decidingFields(), ...guard.leadingFields] : [];
    this.guard = this.#fields.some((field) => watched.includes(field)) ? guard : undefined;
  }

  get isOwnTable(): boolean {
    return this.#fields.every(({ model }) => model === this.meta.concrete);
  }

  get changesKey(): boolean {
    return this.#fields.some((field) => this.meta.pkFields.includes(field));
  }

  /**
   * Reads and locks the keys first, and updates by those, since a change may alter what the filter matches.
   * Each table is found through its own key, which need not be the child's. Runs `then` in the same transaction.
   */
  async byKeys<T>(then: (keys: unknown[], matched: number) => MaybePromise<T>): Promise<T> {
    const { db, guard, selection } = this;
    if (findStep(selection, 'slice', 'combine') && !findStep(selection, 'table', 'tree', 'merge'))
      throw new FieldError('update() cannot follow slice() or union(). Use filter({ pk__in: … }).');
    if (guard && this.changesKey)
      throw new FieldError(
        `A guard cannot follow the rows of ${this.meta} to new keys. Update inside withoutScopes().`,
      );
    await db.ready();
    const tables = [...new Set(this.#fields.map(({ model }) => model))];
    // Finds bad values before any SQL.
    for (const table of tables) prepare(db, this.#statement(table, []));
    return db.atomic(async () => {
      const rows = await this.#lockMatches(['pk', ...tables.map(({ pk }) => pk.attname)]);
      const keys = rows.map(([key]) => key);
      let matched = 0;
      const write = async (): Promise<unknown[]> => {
        for (const [i, table] of tables.entries()) {
          matched = 0;
          for (const batch of keyBatches(
            table,
            rows.map((row) => row[i + 1]),
          ))
            matched += await queryCount(db, this.#statement(table, batch));
        }
        return keys;
      };
      await (guard ? guard.around(db, keys, write) : write());
      return then(keys, matched);
    });
  }

  #statement(table: ModelMeta, keys: readonly unknown[]): Selection {
    const args: Node<'named'>[] = this.step.args.filter((_, i) => this.#fields[i].model === table);
    // A value may name an annotation.
    const rows =
      this.isOwnTable && findStep(this.selection, 'annotate', 'alias') ? this.selection : everyRow(table);
    return extend(extend(rows, matchStep('pk__in', keys)), node('update', { args }));
  }

  async #lockMatches(paths: readonly string[]): Promise<unknown[][]> {
    const { db, meta, selection } = this;
    const keysOf = (rows: Selection): Selection =>
      extend(extend(rows, valuesStep('tuple', paths)), STEP.unordered);
    const isLockable = stepsOf(selection).every(({ kind }) => LOCKABLE.has(kind));
    if (isLockable || !db.features.hasSelectForUpdate)
      return queryRows(db, keysOf(isLockable ? lockOwnRows(db, selection) : selection));
    const locked = await queryRows<unknown[]>(
      db,
      keysOf(lockOwnRows(db, extend(everyRow(meta), keyInStep(selection)))),
    );
    // While the lock was awaited, a row may have stopped matching.
    const found: unknown[][][] = [];
    for (const batch of keyBatches(
      meta,
      locked.map(([key]) => key),
    ))
      found.push(await queryRows(db, keysOf(extend(selection, filterStep('filter', [{ pk__in: batch }])))));
    return found.flat();
  }
}

/** Applies an `update` step to the rows of a selection, and gives the number that it matched. */
export function updateRows(selection: Selection, given: Step<'update'>): MaybePromise<number> {
  const meta = metaOfQuery(selection);
  if (given.args.length === 0) return 0;
  if (meta.parents.size === 0 && !meta.isGuarded)
    return queryCount(writeDatabase(selection), extend(selection, raisingVersion(meta, given)));
  const update = new Update(selection, given);
  if (update.isOwnTable && !update.guard) return queryCount(update.db, extend(selection, update.step));
  return update.byKeys((_, matched) => matched);
}

/** As `updateRows`, but gives the rows as they became. */
export async function updateReturning(
  selection: Selection,
  given: Step<'update'>,
  returning: Returning,
): Promise<unknown[]> {
  const update = new Update(selection, given);
  const { db, meta } = update;
  const fields =
    returning === true ? meta.fields : returning.map((name) => meta.getColumnField(name, 'returning'));
  if (given.args.length === 0) return [];
  await db.ready();
  const isOneTable = update.isOwnTable && fields.every(({ model }) => model === meta.concrete);
  if (db.features.canReturnRowsFromUpdate && isOneTable && !update.guard) {
    const bound = prepare(
      db,
      extend(selection, node('update', { args: update.step.args, options: { returning } })),
    );
    return complete(selection, bound, await send(bound));
  }
  if (update.changesKey)
    throw db.operations.notSupported('returning the rows of an update that changes their keys');
  const stored = configure(everyRow(meta), { ...selection.settings, using: db.alias });
  const rows = returning === true ? stored : extend(stored, valuesStep('object', returning));
  return update.byKeys(async (keys) => {
    const found: unknown[][] = [];
    for (const batch of keyBatches(meta, keys))
      found.push(await fetchRows(extend(extend(rows, matchStep('pk__in', batch)), STEP.unordered)));
    return found.flat();
  });
}
