// Better Auth speaks of tables and columns. This finds the model and the fields behind them.
import { connection, ImproperlyConfigured, type ModelMeta, type QuerySet } from '@plectrum/core';
import { currentRegistry, type Field } from '@plectrum/core/backend';

/** Values by the names of their columns. */
export type Row = Record<string, unknown>;

const REGENERATE = 'Write the auth models again, list them in apps, and run plectrum makemigrations.';

/** Better Auth has no bigints: its `bigint` fields hold numbers, such as times in milliseconds. */
function toNumber(value: bigint, field: Field): number {
  if (Number.isSafeInteger(Number(value))) return Number(value);
  throw new RangeError(`${field} holds ${value}, which Better Auth cannot take as a number.`);
}

/** One of Better Auth's tables. */
export class Table {
  readonly meta: ModelMeta;

  constructor(
    name: string,
    private readonly using: string,
  ) {
    const meta = currentRegistry().models.find(({ dbTable, proxy }) => dbTable === name && !proxy);
    if (!meta) throw new ImproperlyConfigured(`No model has Better Auth's table '${name}'. ${REGENERATE}`);
    this.meta = meta;
  }

  get rows(): QuerySet {
    const managers = this.meta.model as unknown as Record<string, QuerySet>;
    return managers[this.meta.defaultManagerName].using(this.using);
  }

  /** Whether `=` may take 'a' for 'A', as under MySQL's usual collations. */
  get mayIgnoreCase(): boolean {
    return connection(this.using).vendor === 'mysql';
  }

  field(column: string): Field {
    const field = this.meta.fields.find((one) => one.column === column);
    if (field) return field;
    throw new ImproperlyConfigured(
      `${this.meta} has no field for Better Auth's column '${column}'. ${REGENERATE}`,
    );
  }

  /** The values of `row` by the names that the model has for them. */
  toValues(row: Row): Record<string, unknown> {
    const given = Object.entries(row).filter(([, value]) => value !== undefined);
    return Object.fromEntries(given.map(([column, value]) => [this.field(column).attname, value]));
  }

  /** The row of an instance, or of a result of `values()`. */
  toRow(values: object, fields = this.meta.fields): Row {
    const cell = (field: Field): unknown => {
      const value = (values as Row)[field.attname];
      return typeof value === 'bigint' ? toNumber(value, field) : value;
    };
    return Object.fromEntries(fields.map((field) => [field.column, cell(field)]));
  }

  /** Runs a query for some columns, or for all. */
  async read(rows: QuerySet, columns?: readonly string[]): Promise<Row[]> {
    const fields = columns?.length ? columns.map((column) => this.field(column)) : this.meta.fields;
    const found = await rows.values(...fields.map(({ attname }) => attname));
    return found.map((values) => this.toRow(values, fields));
  }
}
