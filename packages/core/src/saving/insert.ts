import type { DatabaseWrapper } from '../database/wrapper.js';
import type { ConflictClause, Result } from '../dialect/index.js';
import { Expression } from '../expressions/index.js';
import { hasOwnColumnType, type Field } from '../fields/index.js';
import { isFilledLater } from '../instances/cleaning.js';
import { batchesOf, tokenOf } from '../instances/keys.js';
import { storedColumnReader } from '../instances/results.js';
import { readCell, receiveCell } from '../instances/row-reader.js';
import { reloadFields } from '../loading/refresh.js';
import type { AnyInstance, FieldValues, ModelMeta } from '../meta/index.js';
import { parameter, planAssignment, Scope, storable, type InsertPlan, type Term } from '../planner/index.js';
import { templateNode } from '../query/index.js';
import { ambientScope } from '../session/scope.js';
import { StoredCell } from '../sql/index.js';
import { Compiled, type Bound } from '../statements/compile.js';
import { beginLookup } from '../statements/prepare.js';
import { ScopeAnswers } from '../statements/scope-answers.js';
import { send, sendMany } from '../statements/send.js';
import { chain, type MaybePromise } from '../support/maybe.js';
import { planContext } from '../writer/index.js';
import { fitsOneStatement, halves } from './statement-size.js';
import { computedOnConflict, isImplicit, shieldStoredValues, sparedFields } from './upserts.js';

/** Rows in one `VALUES` list. More would save little, and make statements slow to parse. */
const MOST_LISTED_ROWS = 1000;

const valueOf = (row: AnyInstance, field: Field): unknown => storable(field, row[field.attname]);
const NO_FIELDS: readonly Field[] = [];

/** Sends a statement whose values are bound already. */
export type InsertStep = () => MaybePromise<unknown>;

/** Inserts into one table that give the same columns. */
export class Insertion {
  /** The columns given, and those whose values only the database will know. */
  readonly given: Field[] = [];
  readonly computed: Field[] = [];
  readonly hasExpression: boolean = false;
  readonly #autoKey: Field | undefined;
  /** Whether a value is a cell that goes back as it was read. */
  #hasCells = false;
  /** The given columns whose stored values a conflict leaves alone. */
  readonly #spared: readonly Field[];
  readonly #contested = ambientScope()?.contested === true;

  constructor(
    readonly db: DatabaseWrapper,
    readonly table: ModelMeta,
    sample: FieldValues,
    readonly conflict?: ConflictClause,
  ) {
    for (const field of table.localFields) {
      const value = sample[field.attname];
      const later = isFilledLater(field, value);
      if (!later) this.given.push(field);
      else if (field.numbered) this.#autoKey = field;
      if (later || value instanceof Expression) this.computed.push(field);
      if (!later && value instanceof Expression) this.hasExpression = true;
      if (value instanceof StoredCell) this.#hasCells = true;
    }
    this.#spared = conflict ? sparedFields(this.given, conflict) : NO_FIELDS;
  }

  /** Takes `row` in if it can share a statement with the sample, and says whether it did. */
  admit(row: AnyInstance): boolean {
    if (this.hasExpression) return false;
    for (const field of this.given) {
      const value = row[field.attname];
      if (isFilledLater(field, value) || value instanceof Expression) return false;
      if (value instanceof StoredCell) this.#hasCells = true;
    }
    for (const field of this.computed) {
      const value = row[field.attname];
      if (!isFilledLater(field, value) || value instanceof Expression) return false;
    }
    return true;
  }

  /** Inserts one row, and fills in what the database returned. Gives the fields that it did not return. */
  one(values: FieldValues, row: AnyInstance): MaybePromise<readonly Field[]> {
    return this.#bindOne(values, row)();
  }

  /**
   * Binds the values of many instances now, to as few statements as the database allows.
   * Each step that it gives sends one, and fills in what the database can return.
   */
  many(values: readonly FieldValues[], rows: readonly AnyInstance[], batchSize: number): InsertStep[] {
    if (this.#rereadsExpressions()) return rows.map((row, i) => this.#bindAndReread(values[i], row));
    if (this.hasExpression || this.given.length === 0 || rows.length === 1)
      return rows.map((row, i) => this.#bindOne(values[i], row));
    if (this.db.features.bulkInsertStyle === 'many') return this.#bindEach(values, rows, batchSize);
    return this.#bindTogether(values, rows, batchSize);
  }

  #bindOne(values: FieldValues, row: AnyInstance): () => MaybePromise<readonly Field[]> {
    const returning = this.#returning(false);
    const bound = this.hasExpression
      ? this.#bindExpressions(values, returning)
      : this.#compile(returning, 1).bind([values]);
    return () => chain(send(bound), (result) => this.#fillOne(row, returning, result));
  }

  /** An expression that stayed on its instance would be computed again by the next save. */
  #rereadsExpressions(): boolean {
    const { db, table, computed } = this;
    const learnsKey = computed.every((field) => field.numbered || !table.pkFields.includes(field));
    return this.hasExpression && !this.conflict && !db.features.canReturnColumnsFromInsert && learnsKey;
  }

  #bindAndReread(values: FieldValues, row: AnyInstance): InsertStep {
    const insert = this.#bindOne(values, row);
    return async () => reloadFields(this.db, this.table, row, await insert());
  }

  #bindEach(values: readonly FieldValues[], rows: readonly AnyInstance[], batchSize: number): InsertStep[] {
    const returning = this.#returning(false);
    const compiled = this.#compile(returning, 1);
    const targets = batchesOf(rows, batchSize);
    return batchesOf(values, batchSize).map((batch, n) => {
      const { statement, paramRows } = compiled.bindEach(batch);
      return async () => {
        const results = await sendMany(compiled, statement, paramRows);
        targets[n].forEach((row, i) => this.#fillOne(row, returning, results[i]));
      };
    });
  }

  #bindTogether(
    values: readonly FieldValues[],
    rows: readonly AnyInstance[],
    batchSize: number,
  ): InsertStep[] {
    const { db, computed } = this;
    const returning = this.#returning(true);
    const size = Math.min(batchSize, this.#rowsPerStatement());
    const targets = batchesOf(rows, size);
    const compiledFor = new Map<number | 'arrays', Compiled>();
    const stepsFor = (batch: readonly FieldValues[], filled: readonly AnyInstance[]): InsertStep[] => {
      const count = this.#usesArrays() ? 'arrays' : batch.length;
      if (!compiledFor.has(count)) compiledFor.set(count, this.#compile(returning, count));
      const bound = compiledFor.get(count)!.bind(batch);
      if (batch.length > 1 && !fitsOneStatement(db.features, bound.params))
        return halves(batch).flatMap((half, n) => stepsFor(half, halves(filled)[n]));
      const step = async (): Promise<void> => {
        const result = await send(bound);
        if (!this.#readsBack()) this.#fill(filled, returning, result.rows);
        else this.#fill(filled, computed, await db.readInsertedRows!(this.#autoKey!, computed, result));
      };
      return [step];
    };
    return batchesOf(values, size).flatMap((batch, n) => stepsFor(batch, targets[n]));
  }

  /** Whether `many` would send just one statement, which needs no transaction around it. */
  isOneStatement(count: number, batchSize: number): boolean {
    if (this.#rereadsExpressions()) return false;
    return count <= (this.#readsBack() ? 1 : Math.min(batchSize, this.#rowsPerStatement()));
  }

  /** Whether a second statement fetches what an insert of several rows cannot return. */
  #readsBack(): boolean {
    const { db, conflict } = this;
    if (conflict || db.features.canReturnRowsFromBulkInsert) return false;
    return this.#autoKey !== undefined && db.readInsertedRows !== undefined;
  }

  #usesArrays(): boolean {
    // A list has its field's type, which a cell need not, and cannot hold the lists or unknown types of a plugin.
    return (
      this.db.features.bulkInsertStyle === 'arrays' &&
      !this.#hasCells &&
      this.given.every(
        ({ options, valueField }) =>
          !valueField.type.codec &&
          !valueField.type.dbType &&
          !options.dbType &&
          !hasOwnColumnType(valueField),
      )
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
    const wanted = this.conflict?.action === 'update' ? this.#settledByUpsert(this.conflict) : this.computed;
    if (!several) return features.canReturnColumnsFromInsert && !this.#needsOnlyKey() ? wanted : [];
    // Ignored rows are missing from the result, and nothing says which.
    return features.canReturnRowsFromBulkInsert && this.conflict?.action !== 'ignore' ? wanted : [];
  }

  #settledByUpsert(conflict: ConflictClause): Field[] {
    // Where rows may be passed over, the unique key says which have come back.
    const unique = conflict.where ? conflict.uniqueFields : [];
    return [
      ...new Set([
        ...this.table.pkFields,
        ...this.computed,
        ...this.#spared,
        ...computedOnConflict(conflict),
        ...unique,
      ]),
    ];
  }

  /** Fills in the rows of an upsert that has passed some over. Those keep the values that they were given. */
  #fillByUniqueKey(
    rows: readonly AnyInstance[],
    returning: readonly Field[],
    returned: readonly unknown[][],
  ): void {
    const { uniqueFields } = this.conflict!;
    const cellOf = (cells: readonly unknown[], field: Field): unknown =>
      readCell(storedColumnReader(this.db, field), cells[returning.indexOf(field)]);
    const byKey = new Map(
      returned.map((cells) => [tokenOf(uniqueFields.map((field) => cellOf(cells, field))), cells]),
    );
    for (const row of rows) {
      const key = uniqueFields.map(({ attname }) => row[attname]);
      const cells = key.includes(null) ? undefined : byKey.get(tokenOf(key));
      this.#fill([row], returning, cells ? [cells] : []);
    }
  }

  #fill(rows: readonly AnyInstance[], returning: readonly Field[], returned: readonly unknown[][]): void {
    if (this.conflict?.where && returned.length > 0 && returned.length < rows.length)
      return this.#fillByUniqueKey(rows, returning, returned);
    const isAnswered = returning.length > 0 && returned.length === rows.length;
    if (!isAnswered) return shieldStoredValues(this.db, rows, this.#spared);
    returning.forEach((field, at) => {
      const reader = storedColumnReader(this.db, field);
      const isSpared = this.#spared.includes(field);
      rows.forEach((row, i) => {
        if (!isSpared || isImplicit(field, row[field.attname]))
          receiveCell(row, field, reader, returned[i][at]);
      });
    });
  }

  #fillOne(
    row: AnyInstance,
    returning: readonly Field[],
    { rows, rowCount, lastInsertId }: Result,
  ): readonly Field[] {
    if (returning.length > 0) {
      this.#fill([row], returning, rows);
      return NO_FIELDS;
    }
    if (this.#spared.length > 0) shieldStoredValues(this.db, [row], this.#spared);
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
      const terms = (read: (rows: readonly AnyInstance[], field: Field) => unknown): Term[] =>
        given.map((field) =>
          parameter((rows) => read(rows as AnyInstance[], field), field.valueField, 'stored'),
        );
      if (count === 'arrays')
        return this.#plan([terms((rows, field) => rows.map((row) => valueOf(row, field)))], returning, true);
      return this.#plan(
        Array.from({ length: count }, (_, i) => terms((rows, field) => valueOf(rows[i], field))),
        returning,
      );
    };
    // Every length of list is a statement of its own, and they would crowd out the rest.
    if (count !== 1 && count !== 'arrays' && count !== MOST_LISTED_ROWS) return plan();
    // Its expressions are written for this one call, with their values.
    if (conflict?.assignments) return plan();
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

  #bindExpressions(row: AnyInstance, returning: readonly Field[]): Bound {
    const { db, table, given } = this;
    const computed = given.filter(({ attname }) => row[attname] instanceof Expression);
    const values: unknown[] = [];
    const args = computed.map(({ attname }) => templateNode((row[attname] as Expression).node, values));
    const scope = new Scope(planContext(db, new ScopeAnswers().forPlanner(values)), table);
    const terms = given.map((field) =>
      computed.includes(field)
        ? planAssignment(scope, field, args[computed.indexOf(field)], false)
        : parameter(() => valueOf(row, field), field.valueField, 'stored'),
    );
    return this.#plan([terms], returning).bind(values);
  }
}
