import { Expression } from '../expressions/index.js';
import {
  DB_CASCADE,
  ForeignKeyField,
  JSON_NULL,
  mayBeEmpty,
  membersOf,
  type Field,
} from '../fields/index.js';
import type { ModelMeta } from '../meta/index.js';
import { writeSchemaExpression } from '../writer/schema-expression.js';
import { DdlWriter } from './ddl.js';
import { declaredObjects } from './declared.js';
import type { ColumnDefinition, TableDefinition, TableObject } from './definitions.js';
import type { KeyRule } from './introspection.js';
import { rulesSql } from './key-rules.js';
import { bareName, impliedName } from './names.js';
import { words } from './sql-text.js';

/** Turns a model into the definition of its table on this database. */
export abstract class TableDescriber extends DdlWriter {
  /** The table of a concrete model. Without `declared`, its `indexes` and `constraints` are left out. */
  protected describeTable(meta: ModelMeta, { declared = true } = {}): TableDefinition {
    const name = this.db.operations.tableName(meta);
    const columns = meta.localFields.map((field) => this.describeColumn(field));
    const keys = meta.pkFields.map(({ column }) => column);
    const together = meta.uniqueTogether.map((names) =>
      names.map((field) => (meta.getField(field) as Field).column),
    );
    const tablespace = (own: string | undefined): string => this.indexTablespace(own ?? meta.dbTablespace);
    return {
      name,
      columns,
      objects: [
        {
          kind: 'primaryKey',
          columns: keys,
          body: words(`PRIMARY KEY (${this.quoteAll(keys)})`, this.keyTablespace(meta.pk)),
        },
        ...columns.flatMap((column) => this.impliedObjects(name, column)),
        ...together.map((list) => this.uniqueTogether(name, list)),
        ...(declared ? declaredObjects(meta, this.db, this.supports, tablespace) : []),
      ],
      comment: this.supports.comments ? meta.dbTableComment : undefined,
      tablespace: this.supports.tablespaces
        ? (meta.dbTablespace ?? this.defaultTablespaces().table)
        : undefined,
    };
  }

  /** Where the tables and the indexes go that name no tablespace. */
  protected defaultTablespaces(): { table?: string; index?: string } {
    return {};
  }

  protected describeColumn(field: Field): ColumnDefinition {
    const { features, operations } = this.db;
    const { dbDefault, dbComment, dbAutoNow, zeroDate } = field.options;
    const storesNullAsZero = zeroDate === 'readWrite' && this.supports.zeroDates;
    this.requireColumnFor(field);
    const emptyIsNull = features.interpretsEmptyStringsAsNulls && mayBeEmpty(field);
    return {
      // The keys of an automatic table are named after models, so they are told apart by position.
      key: field.model.autoCreatedBy ? String(field.model.localFields.indexOf(field)) : field.name,
      name: field.column,
      field,
      type: operations.columnType(field),
      null: (field.null && !storesNullAsZero) || field.generated !== undefined || emptyIsNull,
      identity: field.numbered ? this.identitySql(field) : undefined,
      onUpdate: dbAutoNow ? this.onUpdateSql(field) : undefined,
      default: dbDefault === undefined ? undefined : this.valueSql(field, dbDefault),
      generated: field.generated && this.describeGenerated(field, field.generated),
      collation: field.valueField.options.dbCollation,
      comment: this.supports.comments ? dbComment : undefined,
    };
  }

  /** Whether this database's foreign keys can have a rule. */
  hasKeyRule(event: 'onDelete' | 'onUpdate', rule: KeyRule): boolean {
    const { keyUpdateRules, keysSetDefault } = this.supports;
    return (event === 'onDelete' || keyUpdateRules) && (rule !== 'SET DEFAULT' || keysSetDefault);
  }

  /** The words that make the database number the rows. */
  protected identitySql({ options }: Field): string {
    return `GENERATED ${options.identity === 'always' ? 'ALWAYS' : 'BY DEFAULT'} AS IDENTITY`;
  }

  /** The value after `ON UPDATE` in the column of a field with `dbAutoNow`. */
  protected onUpdateSql(field: Field): string {
    throw this.db.operations.notSupported(`dbAutoNow, which ${field} has. Use autoNow`);
  }

  /** A value or an expression, as the default of a field's column. */
  protected valueSql(field: Field, value: unknown): string {
    const { operations } = this.db;
    if (value instanceof Expression)
      return `(${writeSchemaExpression(this.db, field.model, value, 'value', field)})`;
    const stored = field.clean(value) ?? (field.null ? null : JSON_NULL);
    return operations.literal(stored === null ? null : operations.encoder(field)(stored), field.valueField);
  }

  /** The condition that keeps values in a column whose type allows more than its field does. */
  protected columnCheck({ field, name }: ColumnDefinition): string | undefined {
    const members =
      this.db.features.hasNativeEnums || field.generated || field.traits.relation
        ? undefined
        : membersOf(field);
    if (members)
      return `${this.quote(name)} IN (${members.map((member) => this.valueSql(field, member)).join(', ')})`;
    const isPositive = field.traits.positive || (field.traits.bits && field.options.unsigned && !field.auto);
    return isPositive ? `${this.quote(name)} >= 0` : undefined;
  }

  /** Further indexes for a column that is indexed or unique. `tablespace` is a clause, or empty. */
  protected extraIndexes(_table: string, _column: ColumnDefinition, _tablespace: string): TableObject[] {
    return [];
  }

  /** The name that Django gives an index or a constraint that a model implies. */
  protected impliedName(table: string, columns: readonly string[], suffix = ''): string {
    return impliedName(table, columns, suffix, this.db.features.maxNameLength);
  }

  private requireColumnFor(field: Field): void {
    const {
      supports,
      db: { operations },
    } = this;
    const {
      valueField,
      options: { identity },
    } = field;
    const { maxLength, maxDigits } = valueField.options;
    const isUsual = operations.exactType(field) === undefined && !valueField.type.dbType;
    const lacking =
      (isUsual &&
        !supports.unlimitedCharColumns &&
        valueField.is('CharField') &&
        maxLength === undefined &&
        'a CharField without maxLength') ||
      (isUsual &&
        !supports.unlimitedDecimalColumns &&
        valueField.is('DecimalField') &&
        maxDigits === undefined &&
        'a DecimalField without maxDigits') ||
      (field.numbered &&
        !field.auto &&
        !(supports.identityColumns && (identity !== 'always' || supports.strictIdentities)) &&
        `identity: '${String(identity)}'`);
    if (lacking) throw operations.notSupported(`${lacking}, as in ${field}`);
  }

  private keyRules(key: ForeignKeyField): Pick<TableObject, 'onDelete' | 'onUpdate' | 'timing'> {
    const { deferrable = 'deferred' } = key.options;
    const ruleFor = (option: 'onDelete' | 'onUpdate'): KeyRule | undefined => {
      const given = key.options[option];
      if (given?.databaseRule === undefined || this.hasKeyRule(option, given.databaseRule))
        return given?.databaseRule;
      throw this.db.operations.notSupported(`${option}: ${given.action}, which ${key} has`);
    };
    // Rows that the database deletes by itself must take their links along.
    const followsCascade =
      key.model.autoCreatedBy &&
      key.target.concrete.localFields.some(({ options }) => options.onDelete === DB_CASCADE);
    const waits = deferrable !== false && this.db.features.canDeferConstraintChecks;
    return {
      onDelete: followsCascade ? 'CASCADE' : ruleFor('onDelete'),
      onUpdate: ruleFor('onUpdate'),
      timing: waits ? `DEFERRABLE INITIALLY ${deferrable.toUpperCase()}` : undefined,
    };
  }

  private describeGenerated(field: Field, expression: Expression): ColumnDefinition['generated'] {
    const stored = field.options.dbPersist === true;
    if (!(stored ? this.supports.storedGeneratedColumns : this.supports.virtualGeneratedColumns)) {
      throw this.db.operations.notSupported(`dbPersist: ${stored}, which ${field} has`);
    }
    return { expression: writeSchemaExpression(this.db, field.model, expression, 'value', field), stored };
  }

  private impliedObjects(table: string, column: ColumnDefinition): TableObject[] {
    const { field } = column;
    const [columns, list] = [[column.name], `(${this.quote(column.name)})`];
    const tablespace = this.indexTablespace(field.options.dbTablespace ?? field.model.dbTablespace);
    const check = this.columnCheck(column);
    const objects: TableObject[] = check ? [{ kind: 'check', columns, body: `CHECK (${check})` }] : [];
    if (field.unique && !field.primaryKey) {
      objects.push({ kind: 'unique', columns, body: words('UNIQUE', list, this.keyTablespace(field)) });
    } else if (field.options.dbIndex && !field.unique) {
      objects.push({
        kind: 'index',
        name: this.impliedName(table, columns),
        columns,
        body: words(list, tablespace),
      });
    }
    if (field.unique || field.options.dbIndex) objects.push(...this.extraIndexes(table, column, tablespace));
    if (field instanceof ForeignKeyField && field.options.dbConstraint !== false)
      objects.push(this.foreignKey(table, field));
    return objects;
  }

  private foreignKey(table: string, key: ForeignKeyField): TableObject {
    const { column, targetField } = key;
    const rules = this.keyRules(key);
    const references = { table: this.db.operations.tableName(targetField.model), column: targetField.column };
    const suffix = `_fk_${bareName(references.table)}_${references.column}`;
    return {
      kind: 'foreignKey',
      name: this.supports.alterConstraints ? this.impliedName(table, [column], suffix) : undefined,
      columns: [column],
      references,
      ...rules,
      body: words(
        `FOREIGN KEY (${this.quote(column)})`,
        `REFERENCES ${this.quoteTable(references.table)} (${this.quote(references.column)})`,
        rulesSql(rules),
      ),
    };
  }

  private uniqueTogether(table: string, columns: string[]): TableObject {
    const [name, list] = [this.impliedName(table, columns, '_uniq'), `(${this.quoteAll(columns)})`];
    const body = words('UNIQUE', list, this.indexTablespace(undefined, true));
    if (this.supports.alterConstraints) return { kind: 'unique', name, columns, body };
    return { kind: 'index', modifier: 'UNIQUE', name, columns, body: list };
  }

  private keyTablespace(field: Field): string {
    return this.indexTablespace(field.options.dbTablespace ?? field.model.dbTablespace, true);
  }

  private indexTablespace(own: string | undefined, inline = false): string {
    const tablespace = own ?? this.defaultTablespaces().index;
    return tablespace && this.supports.tablespaces ? this.tablespaceSql(tablespace, inline) : '';
  }
}
