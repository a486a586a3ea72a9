import { SqlText, type ConstraintInfo, type IndexKeyInfo } from '@plectrum/core/backend';

// SQLite keeps checks, collations and the names of constraints only in the text of CREATE TABLE.

const TOKEN =
  /(?<comment>--[^\n]*|\/\*[^]*?\*\/)|'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]|[\w$\u0080-\uffff]+|\S/g;

/** The word that starts each part of a definition. */
const PART_KINDS = {
  PRIMARY: 'primaryKey',
  UNIQUE: 'unique',
  CHECK: 'check',
  FOREIGN: 'foreignKey',
  REFERENCES: 'foreignKey',
  NOT: 'null',
  NULL: 'null',
  DEFAULT: 'default',
  COLLATE: 'collation',
  GENERATED: 'generated',
  AS: 'generated',
} as const;

/** A constraint of the table, or anything that follows a column's type. */
export interface Part {
  readonly kind: (typeof PART_KINDS)[keyof typeof PART_KINDS];
  readonly name: string | null;
  /** What follows `CONSTRAINT name`. */
  readonly body: SqlText;
  /** The whole of it, as it was written. */
  readonly text: string;
}

/** What stands between two commas: a column with its parts, or constraints of the table. */
export interface Clause {
  column?: { readonly name: string; readonly written: string; type: string };
  parts: Part[];
  /** The text as it was written, until the clause is changed. */
  text?: string;
  /** The spaces and comments around it. */
  readonly margins: readonly [string, string];
}

/** The text of a `CREATE TABLE`. */
export interface ParsedTable {
  clauses: Clause[];
  /** What follows the brackets: `STRICT`, `WITHOUT ROWID`, both or nothing. */
  readonly options: string;
  readonly isVirtual: boolean;
}

export const readSql = (sql: string): SqlText => SqlText.read(sql, TOKEN);

export const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

function startsPart(clause: SqlText, position: number, isColumn: boolean): boolean {
  const [word, previous] = [clause.word(position), clause.word(position - 1)];
  if (word === 'CONSTRAINT') return true;
  if (previous === 'CONSTRAINT' || clause.word(position - 2) === 'CONSTRAINT') return false;
  if (!isColumn) return ['PRIMARY', 'UNIQUE', 'CHECK', 'FOREIGN'].includes(word);
  // These words also occur inside a part: NOT DEFERRABLE, SET NULL, SET DEFAULT, DEFAULT NULL, ALWAYS AS.
  if (word === 'NOT') return clause.word(position + 1) === 'NULL';
  if (word === 'GENERATED') return clause.word(position + 1) === 'ALWAYS';
  const isValue = previous === 'DEFAULT' && clause.word(position - 2) !== 'SET';
  return Object.hasOwn(PART_KINDS, word) && !isValue && !['SET', 'NOT', 'ALWAYS'].includes(previous);
}

export function readPart(text: SqlText): Part {
  const isNamed = text.word(0) === 'CONSTRAINT';
  const body = isNamed ? text.slice(2) : text;
  const kind = PART_KINDS[body.word(0) as keyof typeof PART_KINDS];
  return { kind, name: isNamed ? text.name(1) : null, body, text: String(text) };
}

export function readClause(text: SqlText): Clause {
  const isColumn = !startsPart(text, 0, false);
  const pieces = text.splitBefore((position) => startsPart(text, position, isColumn));
  const head = isColumn ? pieces.shift() : undefined;
  return {
    column: head && { name: head.name(0), written: String(head.slice(0, 1)), type: String(head.slice(1)) },
    parts: pieces.map(readPart),
    text: String(text),
    margins: text.margins,
  };
}

export function parseTable(createTable: string): ParsedTable {
  const text = readSql(createTable);
  const isVirtual = text.word(1) === 'VIRTUAL';
  return {
    clauses: isVirtual ? [] : text.contents().items().map(readClause),
    options: isVirtual ? '' : String(text.slice(text.indexOf('(') + 1)),
    isVirtual,
  };
}

/** One key of an index or a constraint. `columns` are the names of the table's columns. */
export function readKey(key: SqlText, columns: readonly string[]): IndexKeyInfo {
  let end = key.length;
  if (key.word(end - 1) === 'AUTOINCREMENT') end--;
  const descending = key.word(end - 1) === 'DESC';
  if (descending || key.word(end - 1) === 'ASC') end--;
  const collation = key.word(end - 2) === 'COLLATE' ? key.name(end - 1) : undefined;
  const value = key.slice(0, collation ? end - 2 : end).unwrapped();
  const column = value.length === 1 ? columns.find((name) => sameName(name, value.name(0))) : undefined;
  return {
    ...(column === undefined ? { expression: String(value) } : { column }),
    ...(descending && { descending }),
    ...(collation && { collation }),
  };
}

/** A part that is a constraint, as introspection reports it. A foreign key's target is left to the pragma. */
export function describePart(table: ParsedTable, { column }: Clause, part: Part): ConstraintInfo | undefined {
  const { kind, name, body } = part;
  const names = table.clauses.flatMap((clause) => clause.column?.name ?? []);
  if (kind === 'check') {
    const condition = body.contents().unwrapped();
    const read = condition.names().flatMap((word) => names.filter((known) => sameName(known, word)));
    return { name, kind, columns: [...new Set(read)], unique: false, condition: String(condition) };
  }
  if (kind !== 'primaryKey' && kind !== 'unique' && kind !== 'foreignKey') return undefined;
  const keys = column
    ? [{ column: column.name }]
    : body
        .contents()
        .items()
        .map((key) => readKey(key, names));
  const columns = keys.flatMap((key) => key.column ?? []);
  if (kind !== 'foreignKey') return { name, kind, columns, unique: true, keys };
  const at = body.indexOf('DEFERRABLE');
  const isDeferred = at > 0 && body.word(at - 1) !== 'NOT' && body.word(at + 2) === 'DEFERRED';
  return { name, kind, columns, unique: false, ...(isDeferred && { deferrable: 'deferred' }) };
}
