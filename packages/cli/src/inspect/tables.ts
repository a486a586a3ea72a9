// Decides which model and which fields stand for each table.
import * as core from '@plectrum/core';
import {
  suggest,
  type ColumnInfo,
  type ConstraintInfo,
  type DatabaseWrapper,
  type FieldGuess,
  type TableInfo,
} from '@plectrum/core/backend';
import { CommandError } from '../terminal.js';
import { addLink, linkingKeys, type Link } from './links.js';
import { className, fieldName, isReserved, lowerFirst, NamePool, upperFirst } from './names.js';

export interface InspectedTable extends TableInfo {
  className: string;
  constraints: ConstraintInfo[];
  columns: InspectedColumn[];
  key: InspectedColumn[];
  /** Whether the database has no primary key, so that `key` is a stand-in. */
  keyIsGuessed: boolean;
  /** The names of its fields, and of the relations that lead to it. */
  names: NamePool;
  /** What else sets it apart, which no model can say. */
  remarks: string[];
  /** The columns that have a counter of their own. */
  counted: string[];
  /** Its many-to-many relations. */
  links: Link[];
}

export interface InspectedColumn extends ColumnInfo {
  fieldName: string;
  unique: boolean;
  /** The field that reads it. It is chosen once the keys are known. */
  guess: FieldGuess;
  /** Set if the column becomes a key to another model. */
  target?: { table: InspectedTable; column: InspectedColumn; key: ConstraintInfo; relatedName?: string };
  /** The table that it refers to, whether or not it becomes a key. */
  refersTo?: string;
}

/** Tables that belong to a framework, and to no app. */
const BOOKKEEPING = /^(plectrum|django)_migrations$/i;

/** Whether an index or a constraint is on whole columns, and says nothing more. */
export function isPlain({
  special,
  keys = [],
  include,
  deferrable,
  nullsDistinct,
  parameters,
  kind,
}: ConstraintInfo): boolean {
  const hasOptions = special || include || deferrable || parameters || nullsDistinct === false;
  return (
    kind !== 'check' &&
    !hasOptions &&
    keys.every(
      (key) =>
        key.column !== undefined &&
        !(key.descending || key.nulls || key.opclass || key.collation || key.length),
    )
  );
}

export function isPlainUnique(info: ConstraintInfo): boolean {
  return info.unique && info.kind !== 'primaryKey' && isPlain(info);
}

async function chooseTables(db: DatabaseWrapper, wanted: readonly string[]): Promise<TableInfo[]> {
  const all = await db.introspection.getTableList();
  if (wanted.length === 0) return all.filter(({ name }) => !BOOKKEEPING.test(name));
  const chosen: TableInfo[] = [];
  for (const name of new Set(wanted)) {
    const listed = all.find(
      (table) => table.name === name || table.name === db.introspection.identifierConverter(name),
    );
    if (!listed && !(name.includes('.') && (await db.introspection.hasTable(name)))) {
      throw new CommandError(
        `There is no table '${name}'. ${suggest(
          name,
          all.map((table) => table.name),
        )}`,
      );
    }
    chosen.push(
      listed ?? {
        name: name
          .split('.')
          .map((part) => `"${part}"`)
          .join('.'),
        type: 'table',
        comment: null,
      },
    );
  }
  return chosen;
}

/** A table's name as `dbTable` takes it, where a dot or a quote would otherwise have a meaning. */
export function asDbTable(name: string): string {
  return /^".*"\.".*"$/.test(name) || !/[."`]/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

async function readTable(db: DatabaseWrapper, info: TableInfo, name: string): Promise<InspectedTable> {
  const constraints = await db.introspection.getConstraints(asDbTable(info.name));
  const primary = constraints.find(({ kind }) => kind === 'primaryKey')?.columns;
  const columns = (await db.introspection.getTableDescription(asDbTable(info.name))).map(
    (column): InspectedColumn => {
      const own = constraints.filter(
        (constraint) => constraint.columns.length === 1 && constraint.columns[0] === column.name,
      );
      return { ...column, fieldName: '', guess: { field: 'TextField' }, unique: own.some(isPlainUnique) };
    },
  );
  const named = (names: readonly string[]): InspectedColumn[] =>
    names.map((each) => columns.find((column) => column.name === each)!);
  const alternate = constraints.find(
    (constraint) => isPlainUnique(constraint) && named(constraint.columns).every((column) => !column.null),
  );
  const keyNames = primary ?? alternate?.columns;
  const key = keyNames
    ? named(keyNames)
    : [
        columns.find((column) => /^id$/i.test(column.name)) ??
          columns.find((column) => !column.null) ??
          columns[0],
      ];
  return {
    ...info,
    className: name,
    constraints,
    columns,
    key,
    keyIsGuessed: !primary,
    names: new NamePool(),
    remarks: await db.introspection.getTableRemarks(asDbTable(info.name)),
    counted: (await db.introspection.getSequences(asDbTable(info.name))).map(({ column }) => column),
    links: [],
  };
}

function linkColumns(table: InspectedTable, tables: readonly InspectedTable[]): void {
  for (const key of table.constraints) {
    const { columns, references } = key;
    if (!references || columns.length !== 1) continue;
    const column = table.columns.find(({ name }) => name === columns[0])!;
    const other = tables.find(({ name }) => name === references.table);
    const referred = other?.columns.find(({ name }) => name === references.columns[0]);
    column.refersTo = references.table;
    if (!other || !referred || referred === column || column.generated) continue;
    if (referred.unique || (other.key.length === 1 && other.key[0] === referred))
      column.target = { table: other, column: referred, key };
  }
  // Only both keys together tell the rows of a link table apart.
  if (table.keyIsGuessed) table.key = linkingKeys(table) ?? table.key;
}

function nameFields({ columns, names }: InspectedTable): void {
  for (const column of columns) {
    const plain = fieldName(column.name);
    const wanted = column.target ? plain.replace(/(?<=.)Id$/, '') : plain;
    column.fieldName = names.take(isReserved(wanted) ? `${wanted}Field` : wanted, (name) =>
      column.target ? [name, `${name}Id`] : [name],
    );
  }
}

/** A relation keeps its usual reverse names where they are free, and gets one of its own where they are not. */
function nameReverseRelations(table: InspectedTable): void {
  const own = lowerFirst(table.className);
  for (const { target, fieldName: name } of table.columns) {
    if (!target) continue;
    const { names } = target.table;
    const hasTwin = table.columns.filter((column) => column.target?.table === target.table).length > 1;
    if (hasTwin || isReserved(own) || names.has(own) || names.has(`${own}Set`))
      target.relatedName = names.take(`${own}By${upperFirst(name)}`);
    else names.take(own, (each) => [each, `${each}Set`]);
  }
}

export async function inspectTables(
  db: DatabaseWrapper,
  wanted: readonly string[],
  app: string,
): Promise<InspectedTable[]> {
  const classNames = new NamePool();
  const tables: InspectedTable[] = [];
  for (const info of await chooseTables(db, wanted)) {
    const name = className(info.name, app);
    const isImported =
      (name in core && /(Field|Key|Constraint)$|^(Index|Now|F|Q|RawSQL)$/.test(name)) ||
      /^(Gin|Gist|Hash|SpGist|Brin|FullText)Index$|^ExclusionConstraint$|^(Array|\w+Range|SearchVector)Field$/.test(
        name,
      );
    const table = await readTable(db, info, classNames.take(isImported ? `${name}Model` : name));
    if (table.columns.length > 0) tables.push(table);
  }
  for (const table of tables) linkColumns(table, tables);
  tables.forEach(nameFields);
  tables.forEach(nameReverseRelations);
  tables.forEach(addLink);
  return tables;
}
