import { membersOf, upperFirst } from '../fields/index.js';
import type { DatabaseWrapper } from '../sql/forward.js';
import {
  isUnique,
  type ColumnDefinition,
  type FoundTable,
  type TableDefinition,
  type TableObject,
} from './definitions.js';
import type { SchemaFeatures } from './features.js';
import type { ColumnInfo, ConstraintInfo } from './introspection.js';
import {
  coverageOf,
  describeFound,
  essenceOf,
  findColumn,
  isOfKind,
  matchObjects,
  methodOf,
  type NameConverter,
} from './matching.js';
import { bareName } from './names.js';
import { withPlainNegations } from './negations.js';
import { SqlText } from './sql-text.js';

// Compares a table as a model describes it with the table as the database has it.

/** One way in which a database differs from the models. */
export interface Difference {
  /** The model's label. */
  readonly model: string;
  readonly table: string;
  readonly message: string;
}

/** What comparing needs to know of the database. */
export interface DriftRules {
  readonly db: DatabaseWrapper;
  readonly supports: SchemaFeatures;
  /** The tables that have models. */
  readonly tables: readonly string[];
  canonicalType(type: string): string;
  /** Whether two expressions on a table mean the same. `type` is that of the column which gets their value. */
  isSameExpression(table: string, expressions: readonly [string, string], type?: string): Promise<boolean>;
}

const or = (value: string | null | undefined): string => value ?? 'none';

/** Finds every difference in the table of a managed model, apart from names and what no model can say. */
export class TableComparison {
  readonly #convert: NameConverter;

  constructor(
    private readonly table: TableDefinition,
    private readonly found: FoundTable,
    private readonly rules: DriftRules,
  ) {
    this.#convert = (name) => rules.db.introspection.identifierConverter(name);
  }

  async run(): Promise<string[]> {
    const { table, found } = this;
    const messages: (string | false)[] = [];
    const actual = table.columns.map(({ name }) => findColumn(found, name, this.#convert));
    for (const [position, column] of table.columns.entries()) {
      const info = actual[position];
      const problems = info ? await this.compareColumn(column, info) : ['is missing'];
      messages.push(...problems.map((problem) => problem && `The column '${column.name}' ${problem}.`));
    }
    for (const { name } of found.columns.filter((column) => !actual.includes(column)))
      messages.push(`The column '${name}' has no field.`);

    const matches = await this.matchObjects();
    for (const object of table.objects) {
      const info = matches.get(object);
      const problems = info
        ? await this.compareObject(object, info)
        : [!this.isOptional(object) && 'is missing'];
      messages.push(
        ...problems.map((problem) => problem && `${upperFirst(describeObject(object))} ${problem}.`),
      );
    }
    const strangers = found.constraints.filter(
      (info) => ![...matches.values()].includes(info) && this.couldBeDeclared(info),
    );
    messages.push(...strangers.map((info) => `${upperFirst(describeFound(info))} is not in the model.`));
    return messages.filter((message) => message !== false);
  }

  private async compareColumn(column: ColumnDefinition, info: ColumnInfo): Promise<(string | false)[]> {
    const { canonicalType, supports } = this.rules;
    const { field, generated } = column;
    // A link table's key has the type that `defaultAutoField` gave when the table was made.
    const isLinkKey = field.auto && field.model.autoCreatedBy !== undefined;
    if (canonicalType(column.type) !== canonicalType(info.type) && !isLinkKey)
      return [`is ${info.type}, and the model says ${column.type}`];

    const differs = (what: string, actual: string | null | undefined, wanted: string | undefined): string =>
      `has ${what} ${or(actual)}, and the model says ${or(wanted)}`;
    const isSame = async (
      wanted: string | undefined,
      actual: string | null | undefined,
    ): Promise<boolean> => {
      const [ours, theirs] = [wanted, actual].map((sql) =>
        sql && essenceOf(sql) !== 'null' ? sql : undefined,
      );
      return ours && theirs ? this.isSame(ours, theirs, info.type) : ours === theirs;
    };
    const members = membersOf(field);
    const takesNull = info.null && info.domain?.null !== false;
    const collation = info.collation ?? (column.collation && info.usualCollation);
    const hasSameDefault =
      info.autoIncrement ||
      (await isSame(column.default, info.default)) ||
      (await isSame(column.default, info.default ?? info.domain?.default));
    return [
      !generated &&
        !field.model.pkFields.includes(field) &&
        takesNull !== column.null &&
        (takesNull
          ? 'takes NULL, and the model says that it does not'
          : 'refuses NULL, and the model says that it takes it'),
      !!column.identity && !info.autoIncrement && 'does not number the rows',
      !!column.identity &&
        (info.identity === 'always') !== column.identity.includes('ALWAYS') &&
        differs('the identity', info.identity, field.options.identity as string | undefined),
      !!members &&
        !!info.enum &&
        JSON.stringify(members) !== JSON.stringify(info.enum.values) &&
        differs('the values', info.enum.values.join(', '), members.join(', ')),
      !hasSameDefault && differs('the default', info.default, column.default),
      !!generated !== info.generated &&
        (generated ? 'is not generated' : 'is generated, and its field is not'),
      !!generated &&
        !!info.generation &&
        !(await isSame(generated.expression, info.generation.expression)) &&
        differs('the expression', info.generation.expression, generated.expression),
      !!generated &&
        generated.stored === !(info.generation ?? generated).stored &&
        `is ${generated.stored ? 'not ' : ''}stored`,
      !column.onUpdate !== !info.onUpdate && differs('ON UPDATE', info.onUpdate, column.onUpdate),
      collation?.toLowerCase() !== column.collation?.toLowerCase() &&
        differs('the collation', collation, column.collation),
      supports.comments &&
        (info.comment || '') !== (column.comment ?? '') &&
        differs('the comment', info.comment, column.comment),
    ];
  }

  /** What is left after names and structure may still be the same, in a form that the database has rewritten. */
  private async matchObjects(): Promise<Map<TableObject, ConstraintInfo>> {
    const { constraints } = this.found;
    const matches = matchObjects(this.table.objects, constraints, this.#convert);
    for (const object of this.table.objects.filter((each) => each.declared && !matches.has(each))) {
      for (const info of constraints.filter(
        (each) => isOfKind(object, each) && ![...matches.values()].includes(each),
      )) {
        if (matches.has(object) || (await this.compareObject(object, info)).some(Boolean)) continue;
        matches.set(object, info);
      }
    }
    return matches;
  }

  private async compareObject(object: TableObject, info: ConstraintInfo): Promise<(string | false)[]> {
    const invalid = info.valid === false && (info.kind === 'index' ? 'is invalid' : 'is not validated');
    if (object.kind === 'other' || object.statement) return [invalid];
    if (object.references) return [invalid, ...this.compareForeignKey(object, info)];
    const { keys, condition } = coverageOf(object);
    const text = SqlText.read(object.body);
    const included = text.indexOf('INCLUDE') < 0 ? [] : text.contents(text.indexOf('INCLUDE') + 1).names();
    const isUnreported =
      info.condition === undefined && (object.kind === 'check' || (info.special === true && !info.keys));
    const hasSameCondition =
      condition && info.condition
        ? await this.isSame(condition, info.condition)
        : condition === info.condition;
    return [
      invalid,
      !hasSameCondition &&
        !isUnreported &&
        `has the condition ${or(info.condition)}, and the model says ${or(condition)}`,
      object.kind !== 'check' && !(await this.hasKeys(object, keys, info)) && `is not on ${keys.join(', ')}`,
      !!info.keys &&
        (info.method ?? 'btree') !== methodOf(object) &&
        `has the method ${info.method ?? 'btree'}`,
      included.join() !== (info.include ?? []).join() && `includes ${or(info.include?.join(', '))}`,
      text.indexOf('DISTINCT') > 0 !== (info.nullsDistinct === false) &&
        'treats NULLs otherwise than the model says',
    ];
  }

  private compareForeignKey(
    { references, columns, onDelete, onUpdate }: TableObject,
    info: ConstraintInfo,
  ): (string | false)[] {
    const [ours, theirs] = [
      [columns[0], bareName(references!.table), references!.column].map(this.#convert),
      [info.columns[0], bareName(info.references!.table), info.references!.columns[0]],
    ].map((names) => names.join().toLowerCase());
    // Both RESTRICT and no rule refuse.
    const [rule, updateRule] = [info.onDelete, info.onUpdate].map((each) =>
      each === 'RESTRICT' ? undefined : each,
    );
    return [
      ours !== theirs &&
        `leads from ${info.columns[0]} to ${info.references!.table}.${info.references!.columns[0]}`,
      rule !== onDelete && `has the ON DELETE rule ${or(rule)}, and the model says ${or(onDelete)}`,
      updateRule !== onUpdate &&
        `has the ON UPDATE rule ${or(updateRule)}, and the model says ${or(onUpdate)}`,
    ];
  }

  private async hasKeys(
    object: TableObject,
    keys: readonly SqlText[],
    info: ConstraintInfo,
  ): Promise<boolean> {
    if (!info.keys)
      return info.special === true || info.columns.join() === object.columns.map(this.#convert).join();
    if (info.keys.length !== keys.length) return false;
    for (const [position, { column, expression, collation, descending = false }] of info.keys.entries()) {
      const key = keys[position];
      const { operations } = this.rules.db;
      const plain = expression ?? operations.quoteName(column!);
      const actual = collation ? `(${plain}) COLLATE ${operations.quoteName(collation)}` : plain;
      if (object.declared && descending !== key.indexOf('DESC') > 0) return false;
      const isColumn = key.word(0) !== '(' && column !== undefined;
      if (
        isColumn
          ? key.name(0).toLowerCase() !== column.toLowerCase()
          : !(await this.isSame(String(key.slice(0, 1)), actual))
      )
        return false;
    }
    return true;
  }

  /** What Plectrum adds of its own accord, and a table that another tool made does well without. */
  private isOptional({ kind, declared, opclass, columns }: TableObject): boolean {
    if (declared) return false;
    const isServed = (info: ConstraintInfo): boolean =>
      !!info.keys && !info.special && info.columns[0] === columns[0];
    if (kind === 'index' && columns.length === 1)
      return opclass !== undefined || this.found.constraints.some(isServed);
    return kind === 'check' && !this.rules.supports.alterConstraints;
  }

  private couldBeDeclared(info: ConstraintInfo): boolean {
    const { supports, tables } = this.rules;
    if (info.references) {
      const target = bareName(info.references.table);
      return info.columns.length === 1 && tables.some((table) => this.#convert(bareName(table)) === target);
    }
    if (info.keys?.some(({ length }) => length !== undefined)) return false;
    // Some databases make an index for each foreign key.
    const servesKey = (key: ConstraintInfo): boolean =>
      !!key.references && key.columns.join() === info.columns.join();
    return !(
      supports.foreignKeysHoldIndexes &&
      info.kind === 'index' &&
      this.found.constraints.some(servesKey)
    );
  }

  private async isSame(ours: string, theirs: string, type?: string): Promise<boolean> {
    const [a, b] = [ours, theirs].map((sql) => String(SqlText.read(sql).unwrapped()));
    const matches = (sql: string): Promise<boolean> =>
      this.rules.isSameExpression(this.table.name, [sql, theirs], type);
    if (a === b || (await matches(ours))) return true;
    const nullable = (name: string): string | undefined =>
      this.table.columns.some((column) => column.null && column.name === name)
        ? this.rules.db.operations.quoteName(name)
        : undefined;
    return ours.includes('IS NOT TRUE') && matches(withPlainNegations(ours, nullable));
  }
}

function describeObject(object: TableObject): string {
  const { kind, name, declared, columns } = object;
  const condition = kind === 'check' ? coverageOf(object).condition : undefined;
  return describeFound({
    kind,
    name: (declared && name) || null,
    columns: [...columns],
    unique: isUnique(object),
    condition,
  });
}
