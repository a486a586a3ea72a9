// The grammar needs seconds for a long statement, so each is taken apart and every distinct piece is parsed once.
// A piece is parsed by the grammar's rule for its kind, and a plain one of its kind takes its place in the whole.

/** `text` with what is inside brackets and CASE blanked out, at the same length. */
function outline(text: string): string {
  let depth = 0;
  return text.replace(/\bCASE\b|\bEND\b|[^]/g, (token) => {
    if (token === '(' || token === 'CASE') depth++;
    const shown = depth > 0 ? '_'.repeat(token.length) : token;
    if (token === ')' || token === 'END') depth--;
    return shown;
  });
}

/** Splits at the separators that are not inside anything. Odd positions hold the separators. */
function split(text: string, separator: RegExp): string[] {
  const parts: string[] = [];
  let start = 0;
  for (const { 0: found, index } of outline(text).matchAll(separator)) {
    parts.push(text.slice(start, index), found);
    start = index + found.length;
  }
  return [...parts, text.slice(start)];
}

const items = (text: string, separator: RegExp): string[] =>
  split(text, separator).filter((_, at) => at % 2 === 0);
const CLAUSE =
  /\b(?:SELECT(?: DISTINCT)?|FROM|(?:LEFT|INNER|CROSS) JOIN|ON|WHERE|(?:GROUP|ORDER) BY|HAVING|OFFSET|FETCH|FOR UPDATE|UNION(?: ALL)?|INTERSECT|MINUS)\b/g;
const isDdl = (text: string): boolean => /^(CREATE|ALTER)\b/.test(text);
const PLAIN = { condition: '"X" = 1', query: 'SELECT 1 FROM DUAL' };

/** Values to take out, innermost first: a typed literal, a call that needs no clause after it, arithmetic in brackets, a CASE. */
const VALUES = [
  /\bTIMESTAMP '1'/,
  /\b(?!REGEXP_LIKE|JSON_(?:EXISTS|EQUAL|TABLE)|TABLE|NUMBER|N?VARCHAR2)(?<![.\w])[A-Z][\w.]*\([^()]*\)(?! OVER| WITHIN)/,
  /(?<!\w|IN |VALUES |" )\((?:[^(),=<A-Z]|"X")*\)/,
  /\bCASE\b(?:(?!\bCASE\b).)*?\bEND\b/,
];

/** Some SQL, and the rule of the grammar that it must match. */
export interface Piece {
  rule: 'sql_script' | 'condition' | 'expression' | 'order_by_elements';
  text: string;
}

class Pieces {
  readonly found = new Map<string, Piece>();

  add(rule: Piece['rule'], whole: string): void {
    let text = whole.trim();
    const next = (): RegExp | undefined =>
      isDdl(text) ? undefined : VALUES.find((value) => value.test(text));
    for (let value = next(); value; value = next()) {
      text = text.replace(value, (found) => {
        this.found.set(`expression ${found}`, { rule: 'expression', text: found });
        return '"X"';
      });
    }
    // A list of two stands for any longer one.
    text = text.replace(/(, (?:"X"|:p1))(?:, (?:"X"|:p1))+(?=\))/g, '$1');
    this.found.set(`${rule} ${text}`, { rule, text });
  }

  condition(text: string): string {
    for (const part of items(text, /(?<!BETWEEN \S+) AND | OR /g)) this.add('condition', part);
    return PLAIN.condition;
  }

  /** Takes the pieces out of each clause, and keeps the order of the clauses as one more. */
  statement(text: string): string {
    const parts = split(text, CLAUSE);
    const skeleton = parts.map((body, at) => {
      const clause = at % 2 === 0 ? parts[at - 1] : undefined;
      if (clause === 'WHERE' || clause === 'HAVING' || clause === 'ON') return ` ${this.condition(body)} `;
      if (!clause || !/^SELECT| BY$/.test(clause)) return body;
      for (const item of items(body, /, /g).map((one) => one.trim())) {
        if (clause === 'ORDER BY') this.add('order_by_elements', item);
        else if (item !== '*')
          this.add('expression', clause === 'GROUP BY' ? item : item.replace(/ AS (?:"X"|\w+)$/, ''));
      }
      return clause.startsWith('SELECT') ? ' "X" AS "X" ' : ' "X" ';
    });
    // Joins may follow each other in any number, so each is parsed by itself.
    const join =
      / (?:LEFT|INNER|CROSS) JOIN .*?(?= (?:LEFT|INNER|CROSS|WHERE|GROUP|HAVING|ORDER|OFFSET|FETCH|FOR|UNION|INTERSECT|MINUS)\b|$)/g;
    const alone = (found: string): string => (this.add('sql_script', PLAIN.query + found), '');
    this.add('sql_script', skeleton.join('').trim().replace(join, alone));
    return PLAIN.query;
  }

  /** Takes subqueries and bracketed conditions out, from the inside outward. */
  brackets(text: string): string {
    const open: string[] = [''];
    for (const character of text) {
      if (character === '(') open.push('');
      else if (character !== ')' || open.length === 1) open[open.length - 1] += character;
      else {
        const inner = open.pop()!;
        const isArguments = /(\w|OVER |GROUP |COLUMNS )$/.test(open.at(-1)!);
        const isCondition = !isArguments && /[=<>]|\b(AND|OR|NOT|IS|IN|LIKE)\b/.test(outline(inner));
        const plain = inner.startsWith('SELECT')
          ? this.statement(inner)
          : isCondition
            ? this.condition(inner)
            : inner;
        open[open.length - 1] += `(${plain})`;
      }
    }
    return open.join('(');
  }
}

/** What to parse in place of `statements`. Names and values are made alike, since they do not matter. */
export function piecesOf(statements: Iterable<string>): Piece[] {
  const pieces = new Pieces();
  for (const sql of statements) {
    const shape = sql
      .replace(
        /'(?:[^']|'')*'|"[^"]+"|:p\d+/g,
        (token) => ({ "'": "'1'", '"': '"X"', ':': ':p1' })[token[0]]!,
      )
      .replace(/(?<= )\d+(?=[ ,)]|$)/g, '1')
      .replace(/ (<=?|>=?) /g, ' < ')
      .replace(/"X"\."X"/g, '"X"');
    if (/^(SELECT|UPDATE|DELETE)\b/.test(shape)) pieces.statement(pieces.brackets(shape));
    else pieces.add('sql_script', shape);
  }
  return [...pieces.found.values()];
}
