// SQLite keeps checks, collations and the names of constraints only in the text of CREATE TABLE.

const TOKEN =
  /--[^\n]*|\/\*[^]*?\*\/|'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]|[\w$\u0080-\uffff]+|\S/g;
const STARTS_CONSTRAINT = /^(CONSTRAINT|PRIMARY|UNIQUE|CHECK|FOREIGN)$/i;

/** A word, or the contents of a pair of brackets. */
type Token = string | Token[];

export interface ParsedConstraint {
  kind: 'primaryKey' | 'unique' | 'check' | 'foreignKey';
  name: string | null;
  /** Of a check: every name that it mentions, which may or may not be a column. */
  columns: string[];
}

export interface ParsedTable {
  collations: Map<string, string>;
  constraints: ParsedConstraint[];
}

function tokenize(sql: string): Token[] {
  const open: Token[][] = [[]];
  for (const [word] of sql.matchAll(TOKEN)) {
    if (word === '(') open.push([]);
    else if (word === ')') open.at(-2)!.push(open.pop()!);
    else if (!word.startsWith('--') && !word.startsWith('/*')) open.at(-1)!.push(word);
  }
  return open[0];
}

function splitAtCommas(tokens: Token[]): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (token === ',') parts.push([]);
    else parts.at(-1)!.push(token);
  }
  return parts;
}

function unquote(token: Token): string {
  const word = String(token);
  if (word[0] === '[') return word.slice(1, -1);
  return /^["'`]/.test(word) ? word.slice(1, -1).replaceAll(word[0] + word[0], word[0]) : word;
}

function namesIn(tokens: Token[]): string[] {
  return tokens.flatMap((token, position) => {
    if (Array.isArray(token)) return namesIn(token);
    const isCall = Array.isArray(tokens[position + 1]);
    return isCall || token[0] === "'" ? [] : [unquote(token)];
  });
}

function readClause(clause: Token[], table: ParsedTable): void {
  const column = STARTS_CONSTRAINT.test(String(clause[0])) ? undefined : unquote(clause[0]);
  for (let position = column === undefined ? 0 : 1; position < clause.length; position++) {
    const keyword = (offset: number): string => String(clause[position + offset]).toUpperCase();
    const brackets = (): Token[] => clause.slice(position).find(Array.isArray) ?? [];
    const keys = (): string[] =>
      column ? [column] : splitAtCommas(brackets()).map(([first]) => unquote(first));
    const add = (kind: ParsedConstraint['kind'], columns: string[]): number =>
      table.constraints.push({
        kind,
        columns,
        name: keyword(-2) === 'CONSTRAINT' ? unquote(clause[position - 1]) : null,
      });

    if (Array.isArray(clause[position])) continue;
    if (keyword(0) === 'PRIMARY') add('primaryKey', keys());
    else if (keyword(0) === 'UNIQUE') add('unique', keys());
    else if (keyword(0) === (column ? 'REFERENCES' : 'FOREIGN')) add('foreignKey', keys());
    else if (keyword(0) === 'CHECK') add('check', namesIn(brackets()));
    else if (keyword(0) === 'COLLATE' && column) table.collations.set(column, unquote(clause[position + 1]));
  }
}

/** What the pragmas do not tell about a table. */
export function parseTable(createTable: string): ParsedTable {
  const table: ParsedTable = { collations: new Map(), constraints: [] };
  for (const clause of splitAtCommas(tokenize(createTable).find(Array.isArray) ?? []))
    readClause(clause, table);
  return table;
}

/** Whether a statement names a table or column, in any of the ways of quoting it. */
export function mentions(sql: string, name: string): boolean {
  const words = [...sql.matchAll(TOKEN)].map(([word]) => word).filter((word) => word[0] !== "'");
  return words.some((word) => unquote(word).toLowerCase() === name.toLowerCase());
}
