// Writes the source of models for a database's tables.
import {
  snakeCase,
  type DatabaseSchemaEditor,
  type DatabaseWrapper,
  type FieldGuess,
} from '@plectrum/core/backend';
import { appsDeclaration } from '../commands/init.js';
import type { PackageName } from '../project.js';
import { CommandError } from '../terminal.js';
import { Expressions } from './expressions.js';
import type { Link } from './links.js';
import { NamePool } from './names.js';
import { TableObjects, type Workshop } from './objects.js';
import { entriesOf, Source, written, type Code, type Options } from './source.js';
import { asDbTable, inspectTables, type InspectedColumn, type InspectedTable } from './tables.js';
import { ColumnTypes, fieldOf } from './types.js';

export interface InspectOptions {
  app: string;
  managed: boolean;
  packageName: PackageName;
  typed: boolean;
}

/** A models file. Each warning is a comment in it too. */
export interface Inspection {
  source: string;
  warnings: string[];
}

const onlyIf = <T>(condition: unknown, value: T): T | undefined => (condition ? value : undefined);

/** Writes the model of one table. */
class ModelWriter {
  readonly warnings: string[] = [];
  readonly #expressions: Expressions;
  readonly #objects: TableObjects;

  constructor(
    private readonly shop: Workshop & { editor: DatabaseSchemaEditor },
    private readonly options: InspectOptions,
    private readonly table: InspectedTable,
  ) {
    this.#expressions = new Expressions(shop.db, shop.source, table);
    this.#objects = new TableObjects(shop, table, this.#expressions);
  }

  write(): string {
    const { table, shop } = this;
    const { uniqueTogether, indexes, constraints } = this.#objects;
    const isManaged = this.options.managed && table.type === 'table' && !table.keyIsGuessed;
    const settings = entriesOf({
      dbTable: asDbTable(table.name),
      dbTableComment: table.comment ?? undefined,
      managed: onlyIf(!isManaged, false),
      uniqueTogether: onlyIf(uniqueTogether.length, uniqueTogether),
    });
    const listed = (name: string, items: readonly Code[]): string[] =>
      items.length > 0 ? [`  ${name}: [`, ...items.map(({ text }) => `    ${text},`), '  ],'] : [];
    const key = table.key.map(({ fieldName }) => fieldName);
    return [
      ...this.#comments('', table.name, this.#tableNotes()),
      `export class ${table.className} extends model(${written(this.#label(table))}, {`,
      '  fields: {',
      ...(key.length > 1 ? [`    pk: ${shop.source.call('CompositePrimaryKey', key).text},`] : []),
      ...table.columns.flatMap((column) => this.#field(column)),
      ...table.links.map((link) => `    ${link.name}: ${this.#link(link).text},`),
      '  },',
      ...settings.map((setting) => `  ${setting},`),
      ...listed('indexes', indexes),
      ...listed('constraints', constraints),
      '}) {}\n',
    ].join('\n');
  }

  #tableNotes(): string[] {
    const { type, keyIsGuessed, key, remarks } = this.table;
    const lacking = [...this.#objects.lacking, ...remarks];
    const standIn = key.map(({ name }) => name).join(' and ');
    const unmanaged = this.options.managed ? ' Migrations leave it alone.' : '';
    return [
      ...(keyIsGuessed
        ? [
            `This ${type} has no primary key, so ${standIn} stands in. Rows that share it count as one when saved or deleted.${unmanaged}`,
          ]
        : []),
      ...(lacking.length > 0 ? [`Not described here: ${lacking.join('; ')}.`] : []),
    ];
  }

  #comments(indent: string, subject: string, notes: readonly string[]): string[] {
    const lines = notes.map((note) => note.replace(/\s+/g, ' '));
    this.warnings.push(...lines.map((line) => `${subject}: ${line}`));
    return lines.map((line) => `${indent}// ${line}`);
  }

  #field(column: InspectedColumn): string[] {
    const { table } = this;
    const { fieldName, guess, target } = column;
    const inKey = table.key.includes(column);
    const takesNull = (column.null && column.domain?.null !== false) || guess.options?.zeroDate !== undefined;
    const notes = this.#columnNotes(column);
    const common: Options = {
      primaryKey: onlyIf(inKey && table.key.length === 1, true),
      null: onlyIf(takesNull && !inKey, true),
      dbColumn: onlyIf(snakeCase(target ? `${fieldName}Id` : fieldName) !== column.name, column.name),
      dbComment: column.comment ?? undefined,
    };
    const call = target ? this.#key(column, common, notes) : this.#plain(column, common, notes);
    return [
      ...this.#comments('    ', `${table.name}.${column.name}`, notes),
      `    ${fieldName}: ${call.text},`,
    ];
  }

  #columnNotes({ name, guess, target, refersTo, extras = [], default: initial }: InspectedColumn): string[] {
    const others = extras.filter((words) => !words.startsWith('CHECK'));
    const borrowsCounter =
      initial?.includes('nextval(') && !(this.table.counted.includes(name) && initial.startsWith('nextval('));
    const notes = [
      !target && guess.note,
      !target && refersTo && `Refers to the table ${refersTo}.`,
      others.length > 0 && `Not described here: ${others.join(' ')}.`,
      borrowsCounter && `Its default is ${initial}, whose sequence no migration makes.`,
    ];
    return notes.filter((note) => typeof note === 'string');
  }

  #plain(column: InspectedColumn, common: Options, notes: string[]): Code {
    const { guess, generation } = column;
    const field = fieldOf(guess);
    const options: Options = {
      ...common,
      unique: onlyIf(this.#objects.unique.has(column), true),
      dbIndex: onlyIf(this.#objects.indexed.has(column), true),
    };
    if (generation && !this.table.key.includes(column)) {
      const expression = this.#expressions.raw(generation.expression);
      return this.shop.source.call('GeneratedField', [], {
        expression,
        outputField: this.#call(guess),
        dbPersist: generation.stored,
        ...options,
      });
    }
    if (column.generated)
      notes.push('The database computes this column, so a row cannot be written through this field.');
    const dbDefault = field?.numbered ? undefined : this.#expressions.defaultOf(column, field);
    return this.#call(guess, { ...options, dbDefault, dbAutoNow: onlyIf(column.onUpdate, true) });
  }

  #call({ field, module, args = [], options }: FieldGuess, more: Options = {}): Code {
    return this.shop.source.call(
      field,
      args.map((arg) => this.#call(arg)),
      { ...options, ...more },
      module,
    );
  }

  #key(column: InspectedColumn, common: Options, notes: string[]): Code {
    const { db, source, types, editor } = this.shop;
    const { table, column: referred, key, relatedName } = column.target!;
    const isUnique = common.primaryKey === true || this.#objects.unique.has(column);
    const dbDefault = column.autoIncrement
      ? undefined
      : this.#expressions.defaultOf(column, fieldOf(referred.guess));
    const ruleFor = (event: 'onDelete' | 'onUpdate'): Code | undefined => {
      const rule = key[event];
      if (rule === undefined || rule === 'RESTRICT') return undefined;
      const canWork = { CASCADE: true, 'SET NULL': common.null, 'SET DEFAULT': dbDefault !== undefined }[
        rule
      ];
      if (canWork && editor.hasKeyRule(event, rule)) return source.use(`DB_${rule.replace(' ', '_')}`);
      notes.push(`Not described here: ON ${event.slice(2).toUpperCase()} ${rule}.`);
      return undefined;
    };
    const { managed } = this.options;
    const checksEarlier = db.features.canDeferConstraintChecks && key.deferrable !== 'deferred';
    return source.call(isUnique ? 'OneToOneField' : 'ForeignKey', [this.#label(table)], {
      onDelete: ruleFor('onDelete') ?? source.use('DO_NOTHING'),
      onUpdate: ruleFor('onUpdate'),
      toField: onlyIf(table.key.length > 1 || table.key[0] !== referred, referred.fieldName),
      relatedName,
      ...common,
      dbType: onlyIf(managed, types.ofKey(column, referred)),
      dbDefault,
      dbIndex: onlyIf(managed && !isUnique && !this.#objects.indexed.has(column), false),
      deferrable: onlyIf(managed && checksEarlier, key.deferrable ?? false),
    });
  }

  #link({ through, keys, relatedName }: Link): Code {
    const { table } = keys[1].target!;
    const isToSelf = table === this.table;
    return this.shop.source.call('ManyToManyField', [this.#label(table)], {
      through: this.#label(through),
      throughFields: onlyIf(
        isToSelf,
        keys.map(({ fieldName }) => fieldName),
      ),
      symmetrical: onlyIf(isToSelf, false),
      relatedName,
    });
  }

  #label({ className }: InspectedTable): string {
    return `${this.options.app}.${className}`;
  }
}

/** A `models` file for some tables and views, or for all of them. */
export async function inspectDatabase(
  db: DatabaseWrapper,
  wanted: readonly string[],
  options: InspectOptions,
): Promise<Inspection> {
  const tables = await inspectTables(db, wanted, options.app);
  if (tables.length === 0)
    throw new CommandError(`The database '${db.settings.name ?? db.alias}' has no tables.`);
  const editor = await db.schemaEditor((each) => each, { collectSql: true });
  const shop = {
    db,
    editor,
    source: new Source(options.packageName),
    types: new ColumnTypes(db, editor),
    objectNames: new NamePool(),
  };
  shop.source.use('model');
  for (const table of tables)
    for (const column of table.columns) column.guess = await shop.types.of(table, column);
  const writers = tables.map((table) => new ModelWriter(shop, options, table));
  const models = writers.map((writer) => writer.write());
  const declaration = options.typed ? [appsDeclaration(options.packageName, options.app)] : [];
  return {
    source: [shop.source.imports, ...declaration, ...models].join('\n'),
    warnings: writers.flatMap(({ warnings }) => warnings),
  };
}
