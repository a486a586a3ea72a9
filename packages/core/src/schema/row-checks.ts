import { Operand, renderInline } from '../dialect/index.js';
import { verbatim } from '../driver/connection.js';
import { DataError, describe, IntegrityError, ValidationError } from '../errors/index.js';
import type { Field } from '../fields/index.js';
import { stream } from '../session/stream.js';
import type { DatabaseWrapper } from '../sql/forward.js';
import { Buffer } from '../support/runtime.js';
import { formatInstant } from '../values/index.js';
import { holdsEveryValue, isConverted, isConvertible, isSameValue } from './conversions.js';
import {
  isUnique,
  type ColumnDefinition,
  type TableChange,
  type TableObject,
  type Versions,
} from './definitions.js';
import type { SchemaFeatures } from './features.js';
import type { ColumnInfo } from './introspection.js';
import { coverageOf, findColumn } from './matching.js';
import { bareName } from './names.js';

// Makes sure, before any statement runs, that a table's rows will survive its change.

const ROWS_AT_ONCE = 5000;

function show(value: unknown): string {
  if (value instanceof Date) return formatInstant(value);
  return value instanceof Uint8Array
    ? `the bytes ${Buffer.from(value.subarray(0, 20)).toString('hex')}`
    : describe(value);
}

/** Looks at the rows of one table that is about to change. */
export class RowChecks {
  readonly #table: string;

  constructor(
    private readonly db: DatabaseWrapper,
    private readonly supports: SchemaFeatures,
    private readonly change: TableChange,
    /** The SQL for a column's values in their new type, unless they stay as they are. */
    private readonly convertedSql: (column: Versions<ColumnDefinition>) => string | undefined,
  ) {
    this.#table = db.operations.quoteTable(change.before.name);
  }

  /** Throws if a row would be lost, refused or changed in meaning. `all` has the changes to the other tables too. */
  async run(all: readonly TableChange[]): Promise<void> {
    await this.requireFills();
    await this.requireKeysKeepMeaning(all);
    for (const column of this.change.keptColumns.filter(({ before }) => this.find(before.name))) {
      await this.requireNoNulls(column);
      await this.requireValuesSurvive(column);
    }
  }

  /** Some databases would make up a value for the existing rows, and the others' errors name no cure. */
  private async requireFills(): Promise<void> {
    const { before, addedColumns, droppedColumns, fills } = this.change;
    const unfilled = addedColumns.find(
      (column) =>
        !(column.null || column.identity || column.generated || column.default || fills.has(column.name)) &&
        !droppedColumns.some(({ key }) => key === column.key),
    );
    if (!unfilled || !(await this.holds('1 = 1'))) return;
    throw new IntegrityError(
      `The column '${unfilled.name}' is required, but the rows already in '${bareName(before.name)}' have no value for it. ` +
        "Give the operation a 'fill', or the field a default or null: true.",
    );
  }

  private async requireNoNulls({ before, after }: Versions<ColumnDefinition>): Promise<void> {
    const isFilled = after.identity ?? after.default ?? this.change.fills.get(after.name);
    if (!before.null || after.null || isFilled || !(await this.holds(`${this.quote(before.name)} IS NULL`)))
      return;
    throw new IntegrityError(
      `${this.pathOf(before)} holds NULL, and is to be required. Give the operation a 'fill', or change such rows first.`,
    );
  }

  /** The stored values of a key that moved to another column of its target would lead to other rows. */
  private async requireKeysKeepMeaning(all: readonly TableChange[]): Promise<void> {
    const { change } = this;
    const newName = (table: TableChange, name: string): string | undefined =>
      table.keptColumns.find(({ before }) => before.name === name)?.after.name;
    for (const { columns, references: from } of change.before.objects) {
      const target = all.find(({ before }) => before.name === from?.table);
      if (!from || !target) continue;
      const to = change.addedObjects.find(
        (key) => key.references && key.columns[0] === newName(change, columns[0]),
      )?.references;
      if (to?.table !== target.after.name || to.column === newName(target, from.column)) continue;
      if (!(await this.holds(`${this.quote(columns[0])} IS NOT NULL`))) continue;
      throw new IntegrityError(
        `${change.before.name}.${columns[0]} holds values of ${from.table}.${from.column}, and would be read as values of ` +
          `'${to.column}'. Add a second key with toField, fill it in, and remove this one.`,
      );
    }
  }

  /** Has the database convert each value without storing it, and holds the result to what the value means. */
  private async requireValuesSurvive(column: Versions<ColumnDefinition>): Promise<void> {
    const { before, after } = column;
    const [from, to] = [before.field.valueField, after.field.valueField];
    const declared = this.change.before.columns.find(({ key }) => key === before.key)!;
    const isTrusted = before.type === after.type || before.type === declared.type;
    const mayBeCut = before.type !== after.type && this.db.operations.exactType(to) !== undefined;
    if (after.generated || (isTrusted && !mayBeCut && holdsEveryValue(from, to))) return;

    const name = this.quote(before.name);
    const refusal = (reason: string, cause?: unknown): DataError =>
      new DataError(
        `${this.pathOf(before)} cannot change from ${from.type.name} to ${to.type.name}. ${reason}`,
        { cause },
      );
    if (isConvertible(from, to) === false) {
      if (!(await this.holds(`${name} IS NOT NULL`))) return;
      throw refusal(
        'Its values have no meaning there. Add a new field, fill it with RunCode, and remove this one.',
      );
    }
    const converted = this.convertedSql({ before, after: { ...after, name: before.name } }) ?? name;
    const columns = [this.selected(name, from, 1), this.selected(converted, to, 2)];
    const query = `SELECT ${columns.join(', ')} FROM ${this.#table} WHERE ${name} IS NOT NULL`;
    const judge = this.judge(from, to);
    const problemWith: typeof judge = (value, result) =>
      judge(after.renamedValues?.get(value as string) ?? value, result);
    let problem: string | undefined;
    try {
      for await (const { rows } of stream(
        this.db,
        { ...verbatim(query), kind: 'select' },
        [],
        ROWS_AT_ONCE,
      )) {
        for (const [value, result] of rows) problem ??= problemWith(value, result);
        if (problem !== undefined) break;
      }
    } catch (cause) {
      if (!(cause instanceof DataError || cause instanceof ValidationError)) throw cause;
      throw refusal(`${cause.message.replace(/\.?$/, '.')} Change such rows first.`, cause);
    }
    if (problem !== undefined) throw refusal(`${problem} Change such rows first.`);
    if (converted !== name && (await this.wouldCollide(after, converted)))
      throw refusal('Two of its values would become equal, and it is unique. Change such rows first.');
  }

  /** A function that says what is wrong with a value and its conversion, both as the driver gave them. */
  private judge(from: Field, to: Field): (value: unknown, result: unknown) => string | undefined {
    const { operations, timeZone, displayName } = this.db;
    const [readOld, readNew] = [from, to].map((field) => {
      const codec = field.type.codec?.(field, operations) ?? operations.codec(field);
      return codec.decode ?? ((raw: unknown) => raw);
    });
    const isStandard = isConvertible(from, to) === true;
    const { fromDatabase, toDatabase } = to.type;
    return (raw, result) => {
      const holds = `It holds ${show(raw)}`;
      try {
        // A zero date is as good as NULL.
        if (
          from.options.zeroDate &&
          readOld(raw) === null &&
          (to.options.zeroDate || (result === null && to.null))
        )
          return undefined;
        if (result === null) return `${holds}, which has no meaning there.`;
        const stored = readNew(result);
        const value = to.clean(fromDatabase ? fromDatabase(stored as never, to) : stored);
        if (!isStandard) return undefined;
        // A filter finds a row only by the form in which the field would have stored its value.
        const rewritten = toDatabase && value !== null ? toDatabase(value as never, to) : value;
        const isFindable = to.kind === 'json' || isSameValue(rewritten, stored, to.kind);
        if (!isFindable) return `${holds}, which the field would store as ${describe(rewritten)}.`;
        const respelt =
          to.kind === 'json' &&
          !this.supports.comparesJsonByMeaning &&
          operations.codec(to).encode?.(stored as never);
        if (respelt && respelt !== stored)
          return `${holds}, which filters would find only as ${describe(respelt)}.`;
        if (isConverted(readOld(raw), stored, from, to, timeZone)) return undefined;
        return `${holds}, of which ${displayName} would make ${show(stored)}.`;
      } catch (error) {
        return `${holds}: ${(error as Error).message}`;
      }
    };
  }

  /** Without a rollback, a constraint that fails after the conversion would leave the values converted. */
  private async wouldCollide(column: ColumnDefinition, converted: string): Promise<boolean> {
    const { addedObjects, keptColumns } = this.change;
    const isKey = (object: TableObject): boolean => isUnique(object) || object.kind === 'primaryKey';
    for (const object of addedObjects.filter((each) => isKey(each) && each.columns.includes(column.name))) {
      const sources = object.columns.map((name) => keptColumns.find(({ after }) => after.name === name));
      if (sources.includes(undefined) || coverageOf(object).condition) continue;
      const keys = sources.map((source) =>
        source!.after === column ? converted : this.quote(source!.before.name),
      );
      const present = keys.map((key) => `${key} IS NOT NULL`).join(' AND ');
      const groups = `SELECT 1 AS one FROM ${this.#table} WHERE ${present} GROUP BY ${keys.join(', ')} HAVING COUNT(*) > 1`;
      if (await this.count(`(${groups}) duplicates`)) return true;
    }
    return false;
  }

  /** A value in the form in which the driver reads it exactly. */
  private selected(value: string, field: Field, position: number): string {
    const { operations } = this.db;
    return renderInline(operations, operations.selectedValue(new Operand([value], field), position));
  }

  private async holds(condition: string): Promise<boolean> {
    return (await this.count(`${this.#table} WHERE ${condition}`)) > 0;
  }

  private async count(source: string): Promise<number> {
    return Number((await this.db.execute(`SELECT COUNT(*) FROM ${source}`)).rows[0][0]);
  }

  private find(name: string): ColumnInfo | undefined {
    return findColumn(this.change.found!, name, (each) => this.db.introspection.identifierConverter(each));
  }

  private pathOf({ name }: ColumnDefinition): string {
    return `${bareName(this.change.before.name)}.${name}`;
  }

  private quote(name: string): string {
    return this.db.operations.quoteName(name);
  }
}
