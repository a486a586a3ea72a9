import * as base from '@plectrum/core/backend';
import type {
  ColumnInfo,
  ConstraintInfo,
  DependentInfo,
  FieldGuess,
  IndexKeyInfo,
  KeyRule,
  SqlText,
  TableInfo,
} from '@plectrum/core/backend';
import { LONGEST_UNIQUE } from './checks.js';
import { withExactText } from './exact-text.js';
import { isMariaDb, isSince } from './server.js';
import { membersOf, parseTable, readSql, withBackticks, type ParsedTable } from './table-sql.js';

/** Each query takes the schema, or NULL for the current one, and the table. Joins of these views are slow. */
const OF_TABLE = 'table_schema = COALESCE(?, DATABASE()) AND table_name = ?';

const TABLES = `
  SELECT table_name, table_type = 'VIEW', table_comment FROM information_schema.tables
  WHERE table_schema = DATABASE() AND table_type NOT IN ('SEQUENCE', 'TEMPORARY')`;
const TABLE = `SELECT table_collation, engine, table_type, create_options FROM information_schema.tables WHERE ${OF_TABLE}`;
const ESTIMATE = `SELECT table_rows FROM information_schema.tables WHERE ${OF_TABLE} AND table_rows IS NOT NULL`;
const COLUMNS = `
  SELECT column_name, column_type, is_nullable, extra, collation_name, column_comment
  FROM information_schema.columns WHERE ${OF_TABLE} ORDER BY ordinal_position`;
const INDEXES = `
  SELECT index_name, non_unique, column_name, collation, index_type, sub_part
  FROM information_schema.statistics WHERE ${OF_TABLE} ORDER BY index_name, seq_in_index`;
const FOREIGN_KEYS = `
  SELECT constraint_name, column_name, referenced_table_name, referenced_column_name,
    NULLIF(referenced_table_schema, DATABASE())
  FROM information_schema.key_column_usage WHERE ${OF_TABLE} AND referenced_table_name IS NOT NULL
  ORDER BY constraint_name, ordinal_position`;
const MARIADB_CHECKS = `
  SELECT constraint_name, check_clause FROM information_schema.check_constraints
  WHERE constraint_schema = COALESCE(?, DATABASE()) AND table_name = ?`;
const MYSQL_CHECKS = `
  SELECT c.constraint_name, c.check_clause FROM information_schema.table_constraints t
    JOIN information_schema.check_constraints c USING (constraint_schema, constraint_name)
  WHERE ${OF_TABLE} AND t.constraint_type = 'CHECK'`;
const REFERRING_KEYS = `
  SELECT CONCAT(table_schema, '.', constraint_name), constraint_name, NULLIF(table_schema, DATABASE()), table_name,
    column_name, referenced_column_name
  FROM information_schema.key_column_usage
  WHERE table_schema = COALESCE(?, DATABASE()) AND referenced_table_schema = table_schema AND referenced_table_name = ?
  ORDER BY constraint_name, ordinal_position`;
const TRIGGERS = `
  SELECT trigger_name, action_statement FROM information_schema.triggers
  WHERE event_object_schema = COALESCE(?, DATABASE()) AND event_object_table = ? ORDER BY trigger_name`;
/** The server keeps a view's text with every name quoted and qualified. */
const VIEWS = `
  SELECT table_name, view_definition FROM information_schema.views
  WHERE table_schema = COALESCE(?, DATABASE()) ORDER BY table_name`;
const RULES: readonly KeyRule[] = ['CASCADE', 'SET NULL', 'SET DEFAULT'];

type Row = (string | null)[];

const namesIn = (clause: string): string[] => {
  const quoted = clause.matchAll(/'(?:\\.|[^'\\])*'|`((?:[^`]|``)+)`/gs);
  return [...new Set([...quoted].flatMap(([, name]) => (name ? [name.replaceAll('``', '`')] : [])))];
};

/** The column that a check of MariaDB's makes a JSON column, which is otherwise a `longtext`. */
const jsonColumnOf = ([name, clause]: Row): string | undefined =>
  /^json_valid\(`(?:[^`]|``)+`\)$/i.test(clause!) && namesIn(clause!)[0] === name ? name! : undefined;

function byName(rows: readonly Row[]): [string, Row[]][] {
  const groups = new Map<string, Row[]>();
  for (const row of rows) groups.set(row[0]!, [...(groups.get(row[0]!) ?? []), row]);
  return [...groups];
}

/** RESTRICT and NO ACTION are both what the server does unasked. */
function ruleOf(key: SqlText | undefined, event: 'DELETE' | 'UPDATE'): KeyRule | undefined {
  const at = key?.indexOf(event) ?? -1;
  return at < 0 ? undefined : RULES.find((rule) => String(key!.slice(at + 1)).startsWith(rule));
}

function describeIndex(name: string, rows: readonly Row[], written: SqlText | undefined): ConstraintInfo {
  const keys = rows.map(([, , column, order, method, length], position): IndexKeyInfo => ({
    ...(column === null
      ? { expression: String(written?.items()[position].contents().unwrapped()) }
      : { column }),
    ...(order === 'D' && { descending: true }),
    ...(length !== null && method !== 'SPATIAL' && { length: Number(length) }),
  }));
  const [unique, method] = [rows[0][1] === '0', rows[0][4]!.toLowerCase()];
  const onExpressions = keys.some(({ column }) => column === undefined);
  const columns = onExpressions ? [] : keys.map(({ column }) => column!);
  if (unique && !onExpressions)
    return { name, kind: name === 'PRIMARY' ? 'primaryKey' : 'unique', columns, unique, keys };
  return {
    name,
    kind: 'index',
    columns,
    unique,
    orders: keys.map(({ descending }) => (descending ? 'desc' : 'asc')),
    special: onExpressions || method !== 'btree' || keys.some(({ length }) => length !== undefined),
    keys,
    ...(method !== 'btree' && { method }),
  };
}

/** The columns of a table that a view's text reads, under the table's name or an alias. Missing if it has no such table. */
function columnsInView(view: string, table: string, columns: readonly string[]): string[] | undefined {
  const quote = (name: string): string => `\`${name.replaceAll('`', '``')}\``;
  const uses = view
    .split(`.${quote(table)}`)
    .slice(1)
    .filter((rest) => !rest.startsWith(' AS '));
  if (uses.length === 0) return undefined;
  const names = [quote(table), ...uses.flatMap((rest) => /^ (`(?:[^`]|``)+`)/.exec(rest)?.[1] ?? [])];
  return columns.filter((column) => names.some((name) => view.includes(`${name}.${quote(column)}`)));
}

/** Reads `information_schema`. A table is in the connection's database unless its name has a schema. */
export class DatabaseIntrospection extends base.DatabaseIntrospection {
  override async getTableList(): Promise<TableInfo[]> {
    const tables = (await this.rows(TABLES, [])).map(([name, isView, comment]): TableInfo =>
      isView === '1'
        ? { name: name!, type: 'view', comment: null }
        : { name: name!, type: 'table', comment: comment || null },
    );
    return tables.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  override async estimateRowCount(table: string): Promise<number | undefined> {
    const [row] = await this.about(table, ESTIMATE);
    return row && Number(row[0]);
  }

  override async getTableDescription(table: string): Promise<ColumnInfo[]> {
    const columns = await this.about(table, COLUMNS);
    if (columns.length === 0) return [];
    const usual = (await this.about(table, TABLE))[0]?.[0];
    const json = (await this.checks(table)).map(jsonColumnOf);
    const parsed = await this.parse(table);
    const described = columns.map(([name, type, nullable, extra, collation, comment]): ColumnInfo => {
      const {
        default: value = 'NULL',
        onUpdate,
        generation,
        extras: all = [],
      } = parsed.columns.get(name!) ?? {};
      const isJson = json.includes(name!);
      const extras = all.filter((words) => !(isJson && words.startsWith('CHECK (json_valid(')));
      return {
        name: name!,
        type: isJson ? 'json' : type!,
        null: nullable === 'YES',
        default: value === 'NULL' ? null : this.defaultSql(value, type!),
        autoIncrement: /auto_increment/i.test(extra!),
        generated: /(VIRTUAL|STORED) GENERATED/i.test(extra!),
        collation: collation === usual || !usual || isJson ? null : collation,
        comment: comment || null,
        ...(collation !== null && collation === usual && { usualCollation: collation }),
        ...(generation && { generation }),
        ...(onUpdate && { onUpdate }),
        ...(type!.startsWith('enum(') && { enum: { name: null, values: membersOf(type!) } }),
        ...(extras.length > 0 && { extras }),
      };
    });
    const exact: ColumnInfo[] = [];
    for (const column of described) exact.push(await withExactText(this.db, table, column));
    return exact;
  }

  override async getConstraints(table: string): Promise<ConstraintInfo[]> {
    const parsed = await this.parse(table);
    const foreignKeys = byName(await this.about(table, FOREIGN_KEYS)).map(([name, rows]): ConstraintInfo => {
      const [, , target, , schema] = rows[0];
      const references = {
        table: schema ? `${schema}.${target}` : target!,
        columns: rows.map((row) => row[3]!),
      };
      const written = parsed.constraints.get(name);
      const [onDelete, onUpdate] = [ruleOf(written, 'DELETE'), ruleOf(written, 'UPDATE')];
      return {
        name,
        kind: 'foreignKey',
        columns: rows.map((row) => row[1]!),
        unique: false,
        references,
        ...(onDelete && { onDelete }),
        ...(onUpdate && { onUpdate }),
        ...(written && { definition: String(written) }),
      };
    });
    const indexes = byName(await this.about(table, INDEXES)).map(([name, rows]) =>
      describeIndex(name, rows, parsed.indexes.get(name)),
    );
    const checks = (await this.checks(table))
      .filter((check) => jsonColumnOf(check) === undefined)
      .map(([name, clause]): ConstraintInfo => {
        const written = parsed.constraints.get(name!);
        return {
          name,
          kind: 'check',
          columns: namesIn(clause!),
          unique: false,
          condition: String((written?.contents() ?? readSql(clause!)).unwrapped()),
          ...(written ? { definition: String(written) } : { inColumn: true }),
        };
      });
    return [...indexes, ...foreignKeys, ...checks];
  }

  override async getDependents(table: string): Promise<DependentInfo[]> {
    const { schema = null, name: own } = base.parseTableName(table);
    const columns = (await this.about(table, COLUMNS)).map(([name]) => name!);
    const views = (await this.rows(VIEWS, [schema])).flatMap(([name, text]): DependentInfo[] => {
      const read = columnsInView(withBackticks(text ?? ''), own, columns);
      return read ? [{ kind: 'view', name: name!, columns: read }] : [];
    });
    const triggers = (await this.about(table, TRIGGERS)).map(([name, body]): DependentInfo => {
      const read = [...body!.matchAll(/\b(?:NEW|OLD)`?\.(`[^`]+`|[\w$]+)/gi)].map((match) => match[1]);
      return {
        kind: 'trigger',
        name: name!,
        columns: columns.filter((column) => readSql(read.join()).mentions(column)),
      };
    });
    const keys = byName(await this.about(table, REFERRING_KEYS)).map(([, rows]): DependentInfo => {
      const [, name, otherSchema, referrer] = rows[0];
      const from = {
        table: otherSchema ? `${otherSchema}.${referrer}` : referrer!,
        columns: rows.map((row) => row[4]!),
      };
      return { kind: 'foreignKey', name: name!, from, columns: rows.map((row) => row[5]!) };
    });
    return [...keys, ...triggers, ...views];
  }

  override async getTableRemarks(table: string): Promise<string[]> {
    const [[, engine, type, options] = []] = await this.about(table, TABLE);
    return [
      ...(engine && engine !== 'InnoDB' ? [`the engine ${engine}`] : []),
      ...(type === 'SYSTEM VERSIONED' ? ['system versioning'] : []),
      ...(options?.includes('partitioned') ? ['partitions'] : []),
      ...(await super.getTableRemarks(table)),
    ];
  }

  override getFieldType(column: ColumnInfo): FieldGuess | undefined {
    if (/^(tinyint|bit)\(1\)$/.test(column.type)) return { field: 'BooleanField' };
    if (/^year/.test(column.type)) return { field: 'SmallIntegerField' };
    if (/^(enum|set)\(/.test(column.type)) return { field: 'TextField' };
    const bits = /^bit\((\d+)\)$/.exec(column.type)?.[1];
    if (bits)
      return { field: Number(bits) > 32 ? 'BigIntegerField' : 'IntegerField', options: { unsigned: true } };
    const guess = super.getFieldType({ ...column, type: column.type.replace(/ (unsigned|zerofill)/g, '') });
    const isUnsigned = column.type.includes(' unsigned') && guess?.field.endsWith('IntegerField');
    return isUnsigned ? { ...guess!, options: { unsigned: true } } : guess;
  }

  override async refineFieldType(
    table: string,
    column: ColumnInfo,
    guess: FieldGuess | undefined,
  ): Promise<FieldGuess | undefined> {
    if (!guess) return undefined;
    const { operations } = this.db;
    const name = operations.quoteName(column.name);
    const holds = async (condition: string): Promise<boolean> =>
      (await this.rows(`SELECT 1 FROM ${operations.quoteTable(table)} WHERE ${condition} LIMIT 1`, []))
        .length > 0;
    const options = { ...guess.options };
    if (column.type === 'tinyint(1)' && (await holds(`${name} NOT IN (0, 1)`)))
      return { field: 'SmallIntegerField' };
    if (
      /^Date(Time)?Field$/.test(guess.field) &&
      (column.default?.startsWith("'0000-00-00") || (await holds(`${name} = 0`)))
    ) {
      if (!(await this.getPrimaryKeyColumns(table)).includes(column.name))
        options.zeroDate = column.null ? 'read' : 'readWrite';
    }
    // A new table would get the database's collation, which need not be this table's.
    if (column.usualCollation && /^(Char|Text|Enum)Field$/.test(guess.field)) {
      const [[usual]] = await this.rows('SELECT @@collation_database', []);
      if (usual !== column.usualCollation) options.dbCollation = column.usualCollation;
    }
    // Without an exact type, the checks would refuse an index that this server has made.
    const isLong = /^long|^json$/.test(column.type) || Number(options.maxLength) > LONGEST_UNIQUE;
    if (
      isLong &&
      (await this.getConstraints(table)).some(
        ({ unique, columns }) => unique && columns.includes(column.name),
      )
    )
      options.dbType = { mysql: column.type.replace(/\(\d+\)$/, '') };
    return { ...guess, options };
  }

  override getIndexType({ method }: ConstraintInfo): base.IndexGuess | undefined {
    return method === 'fulltext' ? { index: 'FullTextIndex', module: '@plectrum/backend-mysql' } : undefined;
  }

  /** MySQL puts a number in quotes. */
  private defaultSql(value: string, type: string): string {
    return /^(\w*int|decimal|double|float)/.test(type) ? value.replace(/^'([-\d.e]+)'$/, '$1') : value;
  }

  private async parse(table: string): Promise<ParsedTable> {
    const [[, , type] = []] = await this.about(table, TABLE);
    if (type === undefined || type!.includes('VIEW')) return parseTable('');
    const [[, text]] = await this.rows(`SHOW CREATE TABLE ${this.db.operations.quoteTable(table)}`, []);
    return parseTable(text!);
  }

  private async checks(table: string): Promise<Row[]> {
    await this.db.ready();
    if (!isSince(this.db, { mysql: '8.0.16', mariadb: '10.2' })) return [];
    const rows = await this.about(table, isMariaDb(this.db) ? MARIADB_CHECKS : MYSQL_CHECKS);
    return rows.map(([name, clause]) => [name, withBackticks(clause!)]);
  }

  private about(table: string, query: string): Promise<Row[]> {
    const { schema = null, name } = base.parseTableName(table);
    return this.rows(query, [schema, name]);
  }

  /** Every value as text. Some versions give the catalogue's text as bytes. */
  private async rows(query: string, params: readonly unknown[]): Promise<Row[]> {
    const { rows } = await this.db.execute(query, params);
    return rows.map((row) => row.map((value) => (value === null ? null : String(value))));
  }
}
