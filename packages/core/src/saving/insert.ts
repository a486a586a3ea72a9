import type { DatabaseWrapper } from '../database/wrapper.js';
import type { ConflictClause, Result } from '../dialect/index.js';
import { Expression, valueNode, type Node } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { isFilledLater } from '../instances/cleaning.js';
import { batchesOf } from '../instances/keys.js';
import { columnReader } from '../instances/results.js';
import type { ModelMeta, Row } from '../meta/index.js';
import { parameter, planAssignment, Scope, storable, type InsertPlan, type Term } from '../planner/index.js';
import { templateNode } from '../query/index.js';
import { runMany } from '../session/run.js';
import { ambientScope } from '../session/scope.js';
import { beginLookup, Compiled, type Bound } from '../statements/compile.js';
import { send } from '../statements/send.js';
import { chain, type MaybePromise } from '../support/maybe.js';
import { planContext } from '../writer/index.js';

/** Rows in one `VALUES` list. More would save little, and make statements slow to parse. */
const MOST_LISTED_ROWS = 1000;

const valueOf = (row: Row, field: Field): unknown => storable(field, row[field.attname]);
const NO_FIELDS: readonly Field[] = [];

/** Inserts into one table that give the same columns. */
export class Insertion {
  /** The columns given, and those whose values only the database will know. */
  readonly given: Field[] = [];
  readonly computed: Field[] = [];
  readonly hasExpression: boolean = false;
  readonly #autoKey: Field | undefined;
  readonly #contested = ambientScope()?.contested === true;

  constructor(
    readonly db: DatabaseWrapper,
    readonly table: ModelMeta,
    sample: Row,
    readonly conflict?: ConflictClause,
  ) {
    for (const field of table.localFields) {
      const value = sample[field.attname];
      const later = isFilledLater(field, value);
      if (!later) this.given.push(field);
      else if (field.auto) this.#autoKey = field;
      if (later || value instanceof Expression) this.computed.push(field);
      if (!later && value instanceof Expression) this.hasExpression = true;
    }
  }

  /** Whether `row` can share a statement with the sample. */
  suits(row: Row): boolean {
    if (this.hasExpression) return false;
    for (const field of this.given) {
      const value = row[field.attname];
      if (isFilledLater(field, value) || value instanceof Expression) return false;
    }
    for (const field of this.computed) {
      const value = row[field.attname];
      if (!isFilledLater(field, value) || value instanceof Expression) return false;
    }
    return true;
  }

  /** Inserts one row, and fills in what the database returned. Gives the fields that it did not return. */
  one(row: Row): MaybePromise<readonly Field[]> {
    const returning = this.#returning(false);
    const bound = this.hasExpression
      ? this.#bindExpressions(row, returning)
      : this.#compile(returning, 1).bind([row]);
    return chain(send(bound), (result) => this.#fillOne(row, returning, result));
  }

  /** Inserts rows in as few statements as the database allows, and fills in what it can return. */
  async many(rows: readonly Row[], batchSize: number): Promise<void> {
    const { db, given } = this;
    if (this.hasExpression || given.length === 0 || rows.length === 1) {
      for (const row of rows) await this.one(row);
    } else if (db.features.bulkInsertStyle === 'many') {
      const returning = this.#returning(false);
      const compiled = this.#compile(returning, 1);
      for (const batch of batchesOf(rows, batchSize)) {
        const { statement, paramRows } = compiled.bindEach(batch);
        const results = await runMany(db, statement, paramRows);
        batch.forEach((row, i) => this.#fillOne(row, returning, results[i]));
      }
    } else {
      const arrays = this.#usesArrays();
      const returning = this.#returning(true);
      for (const batch of batchesOf(rows, Math.min(batchSize, this.#rowsPerStatement()))) {
        const bound = this.#compile(returning, arrays ? 'arrays' : batch.length).bind(batch);
        const result = await send(bound);
        if (!this.#readsBack()) this.#fill(batch, returning, result.rows);
        else
          this.#fill(batch, this.computed, await db.readInsertedRows!(this.#autoKey!, this.computed, result));
      }
    }
  }

  /** Whether `many` would send just one statement, which needs no transaction around it. */
  isOneStatement(count: number, batchSize: number): boolean {
    return count <= (this.#readsBack() ? 1 : Math.min(batchSize, this.#rowsPerStatement()));
  }

  /** Whether a second statement fetches what an insert of several rows cannot return. */
  #readsBack(): boolean {
    const { db, conflict } = this;
    if (conflict || db.features.canReturnRowsFromBulkInsert) return false;
    return this.#autoKey !== undefined && db.readInsertedRows !== undefined;
  }

  #usesArrays(): boolean {
    // A list cannot hold the lists, or the unknown types, of a plugin's fields.
    return (
      this.db.features.bulkInsertStyle === 'arrays' &&
      this.given.every(({ valueField: { type } }) => !type.codec && !type.dbType)
    );
  }

  #rowsPerStatement(): number {
    const { bulkInsertStyle, executesManyAtomically, maxQueryParams } = this.db.features;
    if (this.given.length === 0) return 1;
    if (bulkInsertStyle === 'many') return executesManyAtomically ? Infinity : 1;
    return this.#usesArrays()
      ? Infinity
      : Math.min(MOST_LISTED_ROWS, Math.floor(maxQueryParams / this.given.length));
  }

  /** Whether the driver's `lastInsertId` is all that is needed, and can be trusted. */
  #needsOnlyKey(): boolean {
    const { computed, db, conflict } = this;
    return (
      db.features.hasLastInsertId &&
      computed.length === 1 &&
      computed[0].auto &&
      conflict?.action !== 'update'
    );
  }

  #returning(several: boolean): readonly Field[] {
    const { features } = this.db;
    // A row that updated another must learn that row's key, even if it had one of its own.
    const wanted =
      this.conflict?.action === 'update'
        ? [...new Set([...this.table.pkFields, ...this.computed])]
        : this.computed;
    if (!several) return features.canReturnColumnsFromInsert && !this.#needsOnlyKey() ? wanted : [];
    // Ignored rows are missing from the result, and nothing says which.
    return features.canReturnRowsFromBulkInsert && this.conflict?.action !== 'ignore' ? wanted : [];
  }

  #fill(rows: readonly Row[], returning: readonly Field[], returned: readonly unknown[][]): void {
    if (returned.length !== rows.length) return;
    returning.forEach((field, at) => {
      const { decode, ifNull } = columnReader(this.db, field, field);
      rows.forEach((row, i) => {
        const cell = returned[i][at];
        row[field.attname] = cell === null ? ifNull : decode ? decode(cell) : cell;
      });
    });
  }

  #fillOne(
    row: Row,
    returning: readonly Field[],
    { rows, rowCount, lastInsertId }: Result,
  ): readonly Field[] {
    if (returning.length > 0) {
      this.#fill([row], returning, rows);
      return NO_FIELDS;
    }
    const key = this.#autoKey;
    const inserted = this.conflict
      ? this.conflict.action === 'ignore' && rowCount === 1 && Boolean(lastInsertId)
      : lastInsertId !== undefined;
    if (!key || !inserted) return this.computed;
    const isPlain =
      typeof lastInsertId === 'number' && key.kind === 'integer' && Number.isSafeInteger(lastInsertId);
    row[key.attname] = isPlain ? lastInsertId : this.db.operations.decoder(key)!(lastInsertId);
    return this.computed.length === 1 ? NO_FIELDS : this.computed.filter((field) => field !== key);
  }

  #plan(rows: Term[][], returning: readonly Field[], arrays = false): Compiled {
    const { db, table: meta, given: fields, conflict } = this;
    return new Compiled(db, {
      kind: 'insert',
      meta,
      fields,
      rows,
      arrays,
      conflict,
      contested: this.#contested,
      returning,
    } satisfies InsertPlan);
  }

  /** The statement for so many rows. The values that it binds from are the instances themselves. */
  #compile(returning: readonly Field[], count: number | 'arrays'): Compiled {
    const { given, conflict } = this;
    const plan = (): Compiled => {
      const terms = (read: (rows: readonly Row[], field: Field) => unknown): Term[] =>
        given.map((field) => parameter((rows) => read(rows as Row[], field), field.valueField, 'stored'));
      if (count === 'arrays')
        return this.#plan([terms((rows, field) => rows.map((row) => valueOf(row, field)))], returning, true);
      return this.#plan(
        Array.from({ length: count }, (_, i) => terms((rows, field) => valueOf(rows[i], field))),
        returning,
      );
    };
    // Every length of list is a statement of its own, and they would crowd out the rest.
    if (count !== 1 && count !== 'arrays' && count !== MOST_LISTED_ROWS) return plan();
    const cache = beginLookup(this.db);
    cache.token('insert');
    cache.token(this.table);
    cache.token(count);
    cache.token(conflict?.action ?? this.#contested);
    for (const fields of conflict
      ? [given, returning, conflict.uniqueFields, conflict.updateFields]
      : [given, returning]) {
      cache.token(fields.length);
      for (const field of fields) cache.token(field);
    }
    return cache.entry ?? cache.fill(plan());
  }

  #bindExpressions(row: Row, returning: readonly Field[]): Bound {
    const { db, table, given } = this;
    const nodeOf = (field: Field): Node => {
      const value = row[field.attname];
      return value instanceof Expression ? value.node : valueNode(value, field.name);
    };
    const values: unknown[] = [];
    const args = given.map((field) => templateNode(nodeOf(field), values));
    const scope = new Scope(planContext(db), table);
    return this.#plan(
      [given.map((field, i) => planAssignment(scope, field, args[i], false))],
      returning,
    ).bind(values);
  }
}
