// Turns the SQL in a catalogue into defaults and expressions.
import { ValidationError } from '@plectrum/core';
import { SqlText, type DatabaseWrapper, type Field } from '@plectrum/core/backend';
import type { Code, Source } from './source.js';
import type { InspectedColumn, InspectedTable } from './tables.js';
import { fieldOf } from './types.js';

const CAST = String.raw`::(?:character varying|double precision|time(?:stamp)?(?:\(\d\))? with(?:out)? time zone|(?:"[^"]+"|[\w.])+)(?:\([\d, ]+\))?`;
const NAME = /"(?:[^"]|"")*"|`(?:[^`]|``)*`|[\w$\u0080-\uffff]+/.source;
/** Without quotes these may be SQL's own words, though a column has the name. */
const KEYWORDS =
  /^(year|quarter|month|week|day|hour|minute|second|microsecond|epoch|time|zone|at|date|timestamp|interval|text|integer|real|binary|escape|like|glob|match|both|leading|trailing|e|n|x|b)$/i;
const BEFORE_A_VALUE = /(^|[-(,=<>+*/%|]|\b(AND|OR|NOT|CASE|WHEN|THEN|ELSE|BETWEEN|FROM))\s*$/i;
const AFTER_A_VALUE =
  /^\s*($|[-),=<>!+*/%|~:@&]|(AND|OR|IS|IN|NOT|LIKE|GLOB|BETWEEN|WHEN|THEN|ELSE|END|AS|AT|COLLATE)\b)/i;
const COMPARISONS: Readonly<Record<string, string>> = { '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' };

const escaped = (sql: string): string => sql.replaceAll('%', '%%');

/** The value that a literal has in a field, if the field would write it back as it is. */
function literalValue(field: Field, sql: string): unknown {
  const text = /^'((?:[^'\\]|'')*)'$/s.exec(sql)?.[1].replaceAll("''", "'");
  const number = /^-?\d+(\.\d+)?$/.exec(text ?? sql)?.[0];
  switch (field.kind) {
    case 'text':
    case 'date':
    case 'time':
      return text;
    case 'boolean':
      return /^(true|1)$/i.test(text ?? sql) || (/^(false|0)$/i.test(text ?? sql) ? false : undefined);
    case 'integer':
    case 'float':
      return number && Number(number);
    case 'bigint':
      return number && !number.includes('.') ? BigInt(number) : undefined;
    case 'decimal':
      return number;
    case 'json':
      return text === '{}' || text === '[]' ? JSON.parse(text) : undefined;
    default:
      return undefined;
  }
}

function fits(field: Field, value: unknown): boolean {
  try {
    field.clean(value);
    return true;
  } catch (error) {
    if (error instanceof ValidationError) return false;
    throw error;
  }
}

/** Writes the expressions of one table. */
export class Expressions {
  readonly #token: RegExp;

  constructor(
    db: DatabaseWrapper,
    private readonly source: Source,
    private readonly table: InspectedTable,
  ) {
    const hasEscapes = db.operations.literal('\\') === "'\\\\'";
    const string = hasEscapes ? /'(?:[^'\\]|''|\\.)*'/ : /'(?:[^']|'')*'/;
    this.#token = new RegExp(
      String.raw`--[^\n]*|/\*.*?\*/|${string.source}|${CAST}|(?<![\w.]|\b(?:AS|COLLATE) )(${NAME})|${NAME}|%`,
      'gis',
    );
  }

  /** SQL in which each column is an `F`, so that it follows the field and validation can give it a value. */
  raw(sql: string): Code {
    const fields: Code[] = [];
    const text = sql.replace(this.#token, (token, name: string | undefined, at: number) => {
      const column =
        name === undefined
          ? undefined
          : this.#columnBetween(sql.slice(0, at), name, sql.slice(at + token.length));
      if (!column) return token.replaceAll('%', '%%');
      fields.push(this.source.call('F', [column.fieldName]));
      return '%s';
    });
    return this.source.call('RawSQL', fields.length > 0 ? [text, fields] : [text]);
  }

  /** A condition, as `Q` where it is a plain test of one column. */
  condition(sql: string): Code {
    const [, name, test] =
      new RegExp(`^(${NAME}) (IS NULL|IS NOT NULL|[<>]=? -?\\d{1,9})$`, 'i').exec(sql) ?? [];
    const column = name === undefined ? undefined : this.#column(name);
    const field = column && !column.target ? fieldOf(column.guess) : undefined;
    if (!column || !field || field.kind === 'json' || field.options.zeroDate) return this.raw(sql);
    if (/^IS/i.test(test))
      return this.source.call('Q', [{ [`${column.fieldName}__isnull`]: !/NOT/i.test(test) }]);
    const [operator, limit] = test.split(' ');
    if (field.kind !== 'integer' || limit.startsWith('-')) return this.raw(sql);
    return this.source.call('Q', [{ [`${column.fieldName}__${COMPARISONS[operator]}`]: Number(limit) }]);
  }

  /** The `dbDefault` of a column whose values are those of `field`: a value where it is one, and otherwise SQL. */
  defaultOf(column: InspectedColumn, field: Field | undefined): unknown {
    const sql = column.default ?? column.domain?.default;
    if (sql === undefined || sql === null) return undefined;
    const whole = String(SqlText.read(sql).unwrapped());
    const bare = whole.replace(new RegExp(`(${CAST})+$`), '');
    if (/^null$/i.test(bare)) return undefined;
    if (bare === 'statement_timestamp()') return this.source.call('Now', []);
    const value = field && literalValue(field, bare);
    if (value !== undefined && fits(field!, value)) return value;
    return this.source.call('RawSQL', [escaped(whole)]);
  }

  /** The column that a name stands for, unless its place shows that it is a function, a table or a word of SQL. */
  #columnBetween(before: string, name: string, after: string): InspectedColumn | undefined {
    if (/^\s*[(.]/.test(after) || /^(end|true|false)$/i.test(name)) return undefined;
    const column = this.#column(name);
    if (!KEYWORDS.test(name)) return column;
    return column?.name === name && BEFORE_A_VALUE.test(before) && AFTER_A_VALUE.test(after)
      ? column
      : undefined;
  }

  #column(token: string): InspectedColumn | undefined {
    const name = SqlText.read(token).name(0);
    const { columns } = this.table;
    return (
      columns.find((column) => column.name === name) ??
      columns.find((column) => column.name.toLowerCase() === name.toLowerCase())
    );
  }
}
