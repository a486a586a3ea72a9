// A model's `indexes` and `constraints` as SQL.
import { Expression, F, forVendor } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import type {
  ModelMeta,
  SchemaContext,
  TableConstraint,
  TableIndex,
  TableObjectOptions,
} from '../meta/index.js';
import type { DatabaseWrapper } from '../sql/forward.js';
import { writeSchemaExpression } from '../writer/schema-expression.js';
import type { TableObject } from './definitions.js';
import type { SchemaFeatures } from './features.js';
import { defaultIndexName } from './names.js';
import { words } from './sql-text.js';

/** One model's declarations on one database. */
class Declarations {
  constructor(
    private readonly meta: ModelMeta,
    private readonly db: DatabaseWrapper,
    private readonly supports: SchemaFeatures,
    private readonly tablespace: (own: string | undefined) => string,
  ) {}

  index({ type, options }: TableIndex): TableObject[] {
    const { vendor, operations } = this.db;
    const signed = (options.fields ?? []).map(
      (name) => (name.startsWith('-') ? '-' : '') + this.column(name),
    );
    const name = options.name ?? defaultIndexName(operations.tableName(this.meta), signed);
    const common = { kind: 'index', name, declared: true, columns: this.columns(options.fields) } as const;

    const statement = forVendor(type.sql, vendor)?.(options, this.context(name));
    if (statement !== undefined) return [{ ...common, body: statement, statement }];
    const method = forVendor(type.using, vendor);
    if ((type.sql ?? type.using) && method === undefined)
      throw operations.notSupported(`${type.name}, which ${this.meta} has`);
    if (options.expressions?.length && !this.supports.expressionIndexes) return [];

    const parameters = Object.entries(type.parameters?.(options) ?? {})
      .filter(([, value]) => value !== undefined)
      .map(([key, value]) => `${key} = ${operations.literal(value)}`);
    const body = words(
      method && `USING ${method}`,
      this.keys(options),
      this.include(options),
      parameters.length > 0 && `WITH (${parameters.join(', ')})`,
      this.tablespace(options.dbTablespace),
      this.supports.partialIndexes && this.where(options),
    );
    return [{ ...common, body }];
  }

  constraint({ type, options }: TableConstraint): TableObject {
    const common = { name: options.name!, declared: true, columns: this.columns(options.fields) };
    if (type.name === 'UniqueConstraint') return { ...common, ...this.unique(options) };
    if (type.name === 'CheckConstraint')
      return { ...common, kind: 'check', body: `CHECK (${this.condition(options.condition!)})` };
    const body = forVendor(type.sql, this.db.vendor)?.(options, this.context(common.name));
    if (body === undefined) throw this.db.operations.notSupported(`${type.name}, which ${this.meta} has`);
    return { ...common, kind: 'other', body };
  }

  private unique(options: TableObjectOptions): Pick<TableObject, 'kind' | 'modifier' | 'body'> {
    const { supports } = this;
    const onExpressions = !!options.expressions?.length;
    // Leaving any of these out would change which rows are allowed.
    const missing =
      (options.condition && !supports.partialIndexes && 'a condition') ||
      (onExpressions && !supports.expressionIndexes && 'expressions') ||
      (options.nullsDistinct === false && !supports.nullsNotDistinct && 'nullsDistinct: false');
    if (missing)
      throw this.db.operations.notSupported(
        `a UniqueConstraint with ${missing}, as '${options.name}' of ${this.meta} is`,
      );

    const nulls = options.nullsDistinct === false && 'NULLS NOT DISTINCT';
    if (options.condition || onExpressions || (options.opclasses && supports.operatorClasses)) {
      return {
        kind: 'index',
        modifier: 'UNIQUE',
        body: words(this.keys(options), this.include(options), nulls, this.where(options)),
      };
    }
    const deferrable =
      supports.deferrableUnique &&
      options.deferrable &&
      `DEFERRABLE INITIALLY ${options.deferrable.toUpperCase()}`;
    return {
      kind: 'unique',
      body: words('UNIQUE', nulls, this.keys(options), this.include(options), deferrable),
    };
  }

  private keys({ fields = [], expressions = [], opclasses = [] }: TableObjectOptions): string {
    const keys = [...fields, ...expressions].map((source, position) => {
      const { key, order } = splitOrder(source);
      const opclass = this.supports.operatorClasses && opclasses[position];
      const isColumn = typeof key === 'string' && this.meta.names.has(key);
      return words(
        isColumn ? this.quote(this.column(key)) : `(${this.expression(key)})`,
        opclass &&
          opclass
            .split('.')
            .map((part) => this.quote(part))
            .join('.'),
        order,
      );
    });
    return `(${keys.join(', ')})`;
  }

  private include({ include = [] }: TableObjectOptions): string | false {
    const columns = this.columns(include).map((column) => this.quote(column));
    return columns.length > 0 && this.supports.coveringIndexes && `INCLUDE (${columns.join(', ')})`;
  }

  private where({ condition }: TableObjectOptions): string | undefined {
    return condition && `WHERE ${this.condition(condition)}`;
  }

  private context(name: string): SchemaContext {
    const { operations } = this.db;
    return {
      operations,
      meta: this.meta,
      table: operations.quoteTable(operations.tableName(this.meta)),
      name: this.quote(name),
      expression: (source) => this.expression(source),
      condition: (condition) => this.condition(condition),
    };
  }

  private expression(source: unknown): string {
    return writeSchemaExpression(
      this.db,
      this.meta,
      typeof source === 'string' ? F(source) : (source as Expression),
      'value',
    );
  }

  private condition(condition: Expression): string {
    return writeSchemaExpression(this.db, this.meta, condition, 'condition');
  }

  private column(name: string): string {
    return (this.meta.getField(name.replace(/^-/, '')) as Field).column;
  }

  private columns(names: readonly string[] = []): string[] {
    return names.map((name) => this.column(name));
  }

  private quote(name: string): string {
    return this.db.operations.quoteName(name);
  }
}

/** A key of an index, as a field's name where it is one, and the words for its direction. */
function splitOrder(source: unknown): { key: unknown; order?: string } {
  if (typeof source === 'string')
    return source.startsWith('-') ? { key: source.slice(1), order: 'DESC' } : { key: source };
  if (!(source instanceof Expression)) return { key: source };
  const { kind, name, options } = source.node;
  if (kind !== 'order') return { key: kind === 'ref' ? name : source };
  const order = words(
    options?.descending ? 'DESC' : 'ASC',
    !!options?.nulls && `NULLS ${String(options.nulls).toUpperCase()}`,
  );
  return { key: splitOrder(source.origin.target).key, order };
}

/** The indexes and constraints that a model lists. `tablespace` gives the clause for an index, or nothing. */
export function declaredObjects(
  meta: ModelMeta,
  db: DatabaseWrapper,
  supports: SchemaFeatures,
  tablespace: (own: string | undefined) => string,
): TableObject[] {
  const declarations = new Declarations(meta, db, supports, tablespace);
  return [
    ...meta.constraints.map((constraint) => declarations.constraint(constraint)),
    ...meta.indexes.flatMap((index) => declarations.index(index)),
  ];
}
