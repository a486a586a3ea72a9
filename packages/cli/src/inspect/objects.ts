// A table's indexes and constraints as options of its fields and of its model.
import {
  essenceOf,
  snakeCase,
  type ConstraintInfo,
  type DatabaseWrapper,
  type IndexKeyInfo,
} from '@plectrum/core/backend';
import type { Expressions } from './expressions.js';
import type { NamePool } from './names.js';
import { Code, written, type Options, type Source } from './source.js';
import { isPlain, isPlainUnique, type InspectedColumn, type InspectedTable } from './tables.js';
import type { ColumnTypes } from './types.js';

/** What writing the objects of any table needs. */
export interface Workshop {
  readonly db: DatabaseWrapper;
  readonly source: Source;
  readonly types: ColumnTypes;
  /** Some databases let two tables use one name for an index or a check, and models may not. */
  readonly objectNames: NamePool;
}

function describe({ kind, name, columns }: ConstraintInfo): string {
  return `the ${snakeCase(kind).replace('_', ' ').replace('other', 'constraint')} ${name ?? `on ${columns.join(', ')}`}`;
}

/** Sorts out one table's indexes and constraints. */
export class TableObjects {
  /** The columns that say `unique: true`, and those that say `dbIndex: true`. */
  readonly unique = new Set<InspectedColumn>();
  readonly indexed = new Set<InspectedColumn>();
  readonly uniqueTogether: string[][] = [];
  readonly indexes: Code[] = [];
  readonly constraints: Code[] = [];
  /** What the model cannot say, each a phrase. */
  readonly lacking: string[] = [];

  constructor(
    private readonly shop: Workshop,
    private readonly table: InspectedTable,
    private readonly expressions: Expressions,
  ) {
    // What a field says of itself depends on whether it is unique.
    const turn = (info: ConstraintInfo): number => (isPlainUnique(info) ? 0 : isPlain(info) ? 1 : 2);
    for (const info of table.constraints.toSorted((a, b) => turn(a) - turn(b))) {
      if (info.valid === false)
        this.lacking.push(`that ${describe(info)} is not valid for the rows that came before it`);
      if (info.kind === 'check') this.#check(info);
      else if (info.kind === 'index' || info.kind === 'unique') this.#index(info);
      else if (info.kind === 'primaryKey') this.#primaryKey(info);
      else if (info.kind === 'other') this.#other(info);
      else if (info.columns.length > 1) this.lacking.push(describe(info));
    }
  }

  #primaryKey(info: ConstraintInfo): void {
    if (!isPlain(info)) this.lacking.push(`the options of ${describe(info)}`);
  }

  #check(info: ConstraintInfo): void {
    const { condition } = info;
    if (condition === undefined) return void this.lacking.push(describe(info));
    if (this.table.columns.some((column) => impliesCheck(column, condition))) return;
    const options = { name: this.#name(info, 'check'), condition: this.expressions.condition(condition) };
    this.constraints.push(this.shop.source.call('CheckConstraint', [], options));
  }

  #other(info: ConstraintInfo): void {
    const { source, types } = this.shop;
    const kind = types.ofIndex(info);
    if (!kind?.operators || !info.keys) return void this.lacking.push(describe(info));
    const options = {
      name: this.#name(info, 'excl'),
      expressions: info.keys.map((key, at) => [this.#key(key), kind.operators![at]]),
      include: info.include?.map((column) => this.#fieldName(column)),
      condition: info.condition && this.expressions.condition(info.condition),
      deferrable: info.deferrable,
      ...kind.options,
    };
    this.constraints.push(source.call(kind.index, [], options, kind.module));
  }

  #index(info: ConstraintInfo): void {
    if (this.#isSaidPlainly(info)) return;
    const { source, types } = this.shop;
    const keys: IndexKeyInfo[] =
      info.keys ?? info.columns.map((column, at) => ({ column, descending: info.orders?.[at] === 'desc' }));
    const kind = info.method === undefined ? undefined : types.ofIndex(info);
    const isUnknown = (info.method !== undefined && !kind) || (info.special === true && !info.keys);
    if (isUnknown || keys.some(({ length }) => length !== undefined))
      return void this.lacking.push(describe(info));
    if (info.parameters && !kind) this.lacking.push(`the storage parameters of ${describe(info)}`);
    const onFields = keys.every((key) => key.column !== undefined && !key.nulls && !key.collation);
    const options: Options = {
      name: this.#name(info, info.unique ? 'uniq' : 'idx'),
      fields: onFields
        ? keys.map(({ column, descending }) => (descending ? '-' : '') + this.#fieldName(column!))
        : undefined,
      expressions: onFields ? undefined : keys.map((key) => this.#key(key)),
      opclasses: keys.some(({ opclass }) => opclass) ? keys.map(({ opclass }) => opclass ?? '') : undefined,
      include: info.include?.map((column) => this.#fieldName(column)),
      condition: info.condition && this.expressions.condition(info.condition),
    };
    if (!info.unique)
      return void this.indexes.push(
        source.call(kind?.index ?? 'Index', [], { ...options, ...kind?.options }, kind?.module),
      );

    const { deferrable, nullsDistinct } = info;
    this.constraints.push(source.call('UniqueConstraint', [], { ...options, deferrable, nullsDistinct }));
  }

  /** Takes in an index or a constraint that needs no entry of its own. */
  #isSaidPlainly(info: ConstraintInfo): boolean {
    const { key, keyIsGuessed, columns } = this.table;
    const column =
      info.columns.length === 1 ? columns.find(({ name }) => name === info.columns[0]) : undefined;
    const isKey = info.columns.join() === key.map(({ name }) => name).join();
    const isSaid = column !== undefined && (isKey || this.unique.has(column) || this.indexed.has(column));
    // Indexed text gets a second index for LIKE by itself, where the database needs one.
    if (isSaid && info.name?.endsWith('_like') && info.keys?.[0].opclass?.endsWith('_pattern_ops'))
      return true;
    if (!isPlain(info)) return false;
    if (isKey) return keyIsGuessed && info.unique;
    if (column && !isSaid) (info.unique ? this.unique : this.indexed).add(column);
    if (column || !info.unique) return column !== undefined && !isSaid;
    const names = info.columns.map((name) => this.#fieldName(name));
    if (this.uniqueTogether.some((list) => list.join() === names.join())) return false;
    this.uniqueTogether.push(names);
    return true;
  }

  #key({ column, expression, collation, descending, nulls }: IndexKeyInfo): Code {
    const { db, source } = this.shop;
    const quote = (name: string): string => db.operations.quoteName(name);
    const collated =
      collation && `${expression ? `(${expression})` : quote(column!)} COLLATE ${quote(collation)}`;
    const sql = collated ?? expression;
    const key = sql === undefined ? source.call('F', [this.#fieldName(column!)]) : this.expressions.raw(sql);
    if (!descending && !nulls) return key;
    const options = nulls ? written(nulls === 'first' ? { nullsFirst: true } : { nullsLast: true }) : '';
    return new Code(`${key.text}.${descending ? 'desc' : 'asc'}(${options})`);
  }

  #name({ name, columns, inColumn }: ConstraintInfo, ending: string): string {
    const { objectNames } = this.shop;
    const table = this.table.name.replace(/^.*"\."|"$/g, '');
    const isUsable = name !== null && !inColumn && !objectNames.has(name);
    return objectNames.take(isUsable ? name : `${[table, ...columns].join('_').slice(0, 50)}_${ending}`);
  }

  #fieldName(column: string): string {
    return this.table.columns.find(({ name }) => name === column)!.fieldName;
  }
}

/** Whether a column's field brings this check along. */
function impliesCheck({ name, guess, target }: InspectedColumn, condition: string): boolean {
  const implied =
    guess.field === 'JSONField'
      ? `JSON_VALID(${name}) OR ${name} IS NULL`
      : guess.field.startsWith('Positive') && `${name} >= 0`;
  return !target && implied !== false && essenceOf(implied) === essenceOf(condition);
}
