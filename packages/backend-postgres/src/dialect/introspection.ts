import * as base from '@plectrum/core/backend';
import {
  SqlText,
  type ColumnInfo,
  type ConstraintInfo,
  type DependentInfo,
  type FieldGuess,
  type IndexKeyInfo,
  type KeyRule,
  type SequenceInfo,
  type TableInfo,
} from '@plectrum/core/backend';
import {
  COLUMNS,
  CONSTRAINTS,
  DEPENDENTS,
  ESTIMATE,
  INDEXES,
  LENDING_SCHEMA,
  PREREQUISITES,
  REMARKS,
  SEQUENCES,
  TABLES,
  TYPE_LAYERS,
} from './catalogue.js';

const KINDS = { p: 'primaryKey', u: 'unique', c: 'check', f: 'foreignKey', x: 'other' } as const;
const RULES: Partial<Record<string, KeyRule>> = {
  c: 'CASCADE',
  n: 'SET NULL',
  d: 'SET DEFAULT',
  r: 'RESTRICT',
};
const OWN_TYPES: Record<string, string> = {
  bytea: 'BinaryField',
  inet: 'GenericIPAddressField',
  citext: 'TextField',
};
/** The bits of `pg_index.indoption`. */
const DESCENDING = 1;
const NULLS_FIRST = 2;

interface ColumnRow extends Pick<ColumnInfo, 'name' | 'type' | 'null' | 'collation' | 'comment'> {
  /** The default, or what a generated column computes. */
  expression: string | null;
  identity: '' | 'a' | 'd';
  generated: '' | 's' | 'v';
  userType: string | null;
}

interface TypeRow {
  kind: string;
  name: string;
  base: string;
  null: boolean;
  default: string | null;
  checks: string;
  labels: string | null;
}

interface ConstraintRow {
  name: string;
  type: keyof typeof KINDS;
  columns: string;
  target: string | null;
  targetColumns: string;
  onDelete: string;
  onUpdate: string;
  valid: boolean;
  deferrable: 'deferred' | 'immediate' | null;
  condition: string | null;
  definition: string;
}

interface IndexRow {
  name: string;
  unique: boolean;
  valid: boolean;
  method: string;
  keys: string;
  include: string;
  condition: string | null;
  definition: string;
  parameters: string;
  nullsAreEqual: boolean;
  /** The constraint that it enforces. */
  serves: string | null;
}

type KeyRow = Record<'column' | 'expression' | 'opclass' | 'collation', string | null> & { options: number };

interface DependentRow extends Pick<DependentInfo, 'kind' | 'name'> {
  columns: string;
  table: string | null;
  ownColumns: string;
}

const bare = (expression: string): string => String(SqlText.read(expression).unwrapped());

function describeKey({ column, expression, options, opclass, collation }: KeyRow): IndexKeyInfo {
  const [descending, nullsFirst] = [(options & DESCENDING) !== 0, (options & NULLS_FIRST) !== 0];
  return {
    ...(column === null ? { expression: bare(expression!) } : { column }),
    ...(descending && { descending }),
    ...(descending !== nullsFirst && { nulls: nullsFirst ? 'first' : 'last' }),
    ...(opclass !== null && { opclass }),
    ...(collation !== null && { collation }),
  };
}

/** What an index and the constraint that it serves have in common. */
function indexDetails(row: IndexRow): Partial<ConstraintInfo> & { keys: IndexKeyInfo[] } {
  const include: string[] = JSON.parse(row.include);
  const parameters = (JSON.parse(row.parameters) as string[]).map((pair) => pair.split(/=(.*)/s, 2));
  return {
    keys: (JSON.parse(row.keys) as KeyRow[]).map(describeKey),
    ...(include.length > 0 && { include }),
    ...(parameters.length > 0 && { parameters: Object.fromEntries(parameters) }),
    ...(row.condition !== null && { condition: bare(row.condition) }),
    ...(row.method !== 'btree' && { method: row.method }),
    ...(row.nullsAreEqual && { nullsDistinct: false }),
  };
}

function describeIndex(row: IndexRow): ConstraintInfo {
  const details = indexDetails(row);
  const onExpressions = details.keys.some(({ column }) => column === undefined);
  return {
    name: row.name,
    kind: 'index',
    columns: onExpressions ? [] : details.keys.map(({ column }) => column!),
    unique: row.unique,
    orders: details.keys.map(({ descending }) => (descending ? 'desc' : 'asc')),
    special: onExpressions || row.condition !== null || row.method !== 'btree',
    ...details,
    ...(!row.valid && { valid: false }),
    definition: row.definition,
  };
}

function describeConstraint(row: ConstraintRow, index: IndexRow | undefined): ConstraintInfo {
  return {
    name: row.name,
    kind: KINDS[row.type],
    columns: JSON.parse(row.columns),
    unique: row.type === 'p' || row.type === 'u',
    ...(row.target !== null && { references: { table: row.target, columns: JSON.parse(row.targetColumns) } }),
    ...(RULES[row.onDelete] && { onDelete: RULES[row.onDelete] }),
    ...(RULES[row.onUpdate] && { onUpdate: RULES[row.onUpdate] }),
    ...(row.deferrable && { deferrable: row.deferrable }),
    ...(row.condition !== null && { condition: bare(row.condition) }),
    ...(!row.valid && { valid: false }),
    ...(index && indexDetails(index)),
    definition: row.definition,
  };
}

function describeUserType(layers: readonly TypeRow[]): Pick<ColumnInfo, 'domain' | 'enum'> {
  const domains = layers.slice(
    0,
    layers.findIndex(({ kind }) => kind !== 'd'),
  );
  const innermost = layers.at(-1)!;
  return {
    ...(innermost.kind === 'e' && {
      enum: { name: innermost.name, values: JSON.parse(innermost.labels ?? '[]') },
    }),
    ...(domains.length > 0 && {
      domain: {
        type: domains.at(-1)!.base,
        null: domains.every((domain) => domain.null),
        default: domains[0].default,
        checks: domains.flatMap(({ checks }) => (JSON.parse(checks) as string[]).map(bare)),
      },
    }),
  };
}

/** Reads PostgreSQL's catalogue. A table is found along the search path unless its name has a schema. */
export class DatabaseIntrospection extends base.DatabaseIntrospection {
  override getTableList(): Promise<TableInfo[]> {
    return this.db.query<TableInfo>(TABLES);
  }

  override async getTableDescription(table: string): Promise<ColumnInfo[]> {
    const columns: ColumnInfo[] = [];
    for (const row of await this.about<ColumnRow>(table, COLUMNS)) {
      const { expression, identity, generated, userType, ...plain } = row;
      columns.push({
        ...plain,
        default: generated ? null : expression,
        autoIncrement: identity !== '' || (expression ?? '').startsWith('nextval('),
        generated: generated !== '',
        ...(identity && { identity: identity === 'a' ? 'always' : 'byDefault' }),
        ...(generated && { generation: { expression: bare(expression!), stored: generated === 's' } }),
        ...(userType && describeUserType(await this.db.query<TypeRow>(TYPE_LAYERS, [userType]))),
      });
    }
    return columns;
  }

  override async getConstraints(table: string): Promise<ConstraintInfo[]> {
    const indexes = await this.about<IndexRow>(table, INDEXES);
    const constraints = (await this.about<ConstraintRow>(table, CONSTRAINTS)).map((row) =>
      describeConstraint(
        row,
        indexes.find(({ serves }) => serves === row.name),
      ),
    );
    return [...constraints, ...indexes.filter(({ serves }) => serves === null).map(describeIndex)];
  }

  override async getDependents(table: string): Promise<DependentInfo[]> {
    return (await this.about<DependentRow>(table, DEPENDENTS)).map((row) => ({
      kind: row.kind,
      name: row.name,
      columns: JSON.parse(row.columns),
      ...(row.table !== null && { from: { table: row.table, columns: JSON.parse(row.ownColumns) } }),
    }));
  }

  override async getTableRemarks(table: string): Promise<string[]> {
    const rows = [
      ...(await this.about<{ remark: string }>(table, REMARKS)),
      ...(await this.about<{ remark: string }>(table, PREREQUISITES)),
    ];
    return [...rows.map(({ remark }) => remark), ...(await super.getTableRemarks(table))];
  }

  override async getLendingSchema(table: string): Promise<string | undefined> {
    if (base.parseTableName(table).schema !== undefined) return undefined;
    return (await this.about<{ name: string }>(table, LENDING_SCHEMA))[0]?.name;
  }

  override async estimateRowCount(table: string): Promise<number | undefined> {
    return (await this.about<{ estimate: number }>(table, ESTIMATE))[0]?.estimate;
  }

  override async getSequences(table: string): Promise<SequenceInfo[]> {
    return (await this.about<SequenceInfo>(table, SEQUENCES)).map((sequence) => ({ ...sequence, table }));
  }

  override getFieldType(column: ColumnInfo): FieldGuess | undefined {
    if (column.type.endsWith('[]')) return undefined;
    if (/^interval [a-z ]+(\(\d\))?$/.test(column.type)) return { field: 'DurationField' };
    return Object.hasOwn(OWN_TYPES, column.type)
      ? { field: OWN_TYPES[column.type] }
      : super.getFieldType(column);
  }

  private about<Row extends object>(table: string, query: string): Promise<Row[]> {
    return this.db.query<Row>(query, [this.db.operations.quoteTable(table)]);
  }
}
