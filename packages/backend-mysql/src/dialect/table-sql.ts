import { SqlText, type ColumnInfo } from '@plectrum/core/backend';

// Reads SHOW CREATE TABLE, which has what information_schema leaves out or garbles.

/** A comment that starts with `!` or `M!` is SQL for servers of some version, so it is a token. */
const TOKEN = /\/\*[^]*?\*\/|'(?:[^'\\]|''|\\[^])*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|[\w$\u0080-\uffff]+|\S/g;
const STARTS_PART =
  /^(CHARACTER|COLLATE|NOT|NULL|DEFAULT|ON|AUTO_INCREMENT|COMMENT|GENERATED|INVISIBLE|CHECK|WITHOUT|\/\*!.*)$/s;
const STARTS_EXTRA = /^(INVISIBLE|CHECK|WITHOUT|\/\*!.*)$/s;
const ESCAPES: Readonly<Record<string, string>> = { 0: '\0', n: '\n', r: '\r', Z: '\x1a' };

/** What only the text tells of a column. */
export interface ParsedColumn extends Pick<ColumnInfo, 'generation' | 'onUpdate'> {
  default?: string;
  extras: string[];
}

export interface ParsedTable {
  columns: Map<string, ParsedColumn>;
  /** What follows `CONSTRAINT name`, by name. */
  constraints: Map<string, SqlText>;
  /** What is in the brackets of each index, by name. */
  indexes: Map<string, SqlText>;
}

export const readSql = (sql: string): SqlText => SqlText.read(sql, TOKEN);

/** Under ANSI_QUOTES the server writes names in double quotes. Its strings always have single ones. */
export function withBackticks(sql: string): string {
  return sql.replace(TOKEN, (token) =>
    /^".*"$/s.test(token) ? `\`${token.slice(1, -1).replaceAll('""', '"').replaceAll('`', '``')}\`` : token,
  );
}

/** MySQL marks each string with its character set. Read back, that would give it another collation than the session's. */
function withoutIntroducers(sql: string): string {
  return sql.replace(TOKEN, (token, at: number) =>
    token === '_utf8mb4' && sql[at + token.length] === "'" ? '' : token,
  );
}

/** The members in the type `enum('a','b')`. */
export function membersOf(type: string): string[] {
  const unescape = (escape: string): string => (escape === "''" ? "'" : (ESCAPES[escape[1]] ?? escape[1]));
  const members = readSql(type).contents().items();
  return members.map((member) =>
    String(member)
      .slice(1, -1)
      .replace(/''|\\./gs, unescape),
  );
}

function readColumn(clause: SqlText): ParsedColumn {
  const parts = clause.splitBefore(
    (position) =>
      STARTS_PART.test(clause.word(position)) && !['DEFAULT', 'NOT'].includes(clause.word(position - 1)),
  );
  const [value, onUpdate, generated] = ['DEFAULT', 'ON', 'GENERATED'].map((word) =>
    parts.slice(1).find((part) => part.word(0) === word),
  );
  const isComputed = generated !== undefined && generated.indexOf('(') > 0;
  return {
    default: value && String(value.slice(1)),
    onUpdate: onUpdate && String(onUpdate.slice(2)),
    generation: isComputed
      ? { expression: String(generated.contents().unwrapped()), stored: generated.indexOf('STORED') > 0 }
      : undefined,
    extras: parts
      .slice(1)
      .filter((part) => STARTS_EXTRA.test(part.word(0)))
      .map(String),
  };
}

export function parseTable(createTable: string): ParsedTable {
  const table: ParsedTable = { columns: new Map(), constraints: new Map(), indexes: new Map() };
  for (const clause of readSql(withoutIntroducers(withBackticks(createTable)))
    .contents()
    .items()) {
    const first = clause.word(0);
    if (first === 'CONSTRAINT') table.constraints.set(clause.name(1), clause.slice(2));
    else if (/^(KEY|UNIQUE|FULLTEXT|SPATIAL|VECTOR)$/.test(first))
      table.indexes.set(clause.name(clause.indexOf('KEY') + 1), clause.contents());
    else if (first !== 'PRIMARY') table.columns.set(clause.name(0), readColumn(clause));
  }
  return table;
}
