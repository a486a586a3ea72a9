// Oracle's rules about types, which neither the grammar nor H2 has: LOBs, character sets, and binds in groups.

/** A word or a sign, or what is in a pair of brackets or between CASE and END. */
type Node = string | { readonly opener: '(' | 'CASE'; readonly nodes: Node[] };
/** A `column` may be in either character set, as in a table that was made elsewhere. */
type Text = 'column' | 'national' | 'plain' | 'clob' | 'nclob' | 'blob';

const TOKEN = /N?'(?:[^']|'')*'|(?:(?:"[^"]+"|\w+)\.)*(?:"[^"]+"|:?\w+)|\|\||[<>]=?|\S/g;
const CLAUSE = /^(SELECT|FROM|WHERE|GROUP|HAVING|ORDER|PARTITION|OFFSET|FETCH|FOR|ROWS|RANGE|SET)$/;
const BOUNDARY = /^(AND|OR|NOT|WHEN|THEN|ELSE|ON|LEFT|INNER|CROSS|ESCAPE|,)$/;
const COMPARISON = /^(=|[<>]=?|IN|BETWEEN)$/;
const COMBINING = /^(UNION|INTERSECT|MINUS)$/;
const AGGREGATE = /^(COUNT|MIN|MAX|LISTAGG|FIRST_VALUE|LAST_VALUE|NTH_VALUE|LAG|LEAD)$/;
const NEEDS_ORDER = /^(ROW_NUMBER|RANK|DENSE_RANK|PERCENT_RANK|CUME_DIST|NTILE|LAG|LEAD)$/;
const KEEPS_TYPE =
  /^(LOWER|UPPER|[LR]?TRIM|SUBSTR|(REGEXP_)?REPLACE|[LR]PAD|COALESCE|NULLIF|GREATEST|LEAST)$/;
const CONVERSIONS: Readonly<Record<string, Text>> = {
  TO_NCHAR: 'national',
  NCHR: 'national',
  TO_CHAR: 'plain',
  TO_CLOB: 'clob',
  TO_NCLOB: 'nclob',
  TO_BLOB: 'blob',
};

function parse(sql: string): Node[] {
  const open: Node[][] = [[]];
  for (const token of sql.match(TOKEN) ?? []) {
    if (token === '(' || token === 'CASE') {
      const nodes: Node[] = [];
      open.at(-1)!.push({ opener: token, nodes });
      open.push(nodes);
    } else if ((token === ')' || token === 'END') && open.length > 1) open.pop();
    else open.at(-1)!.push(token);
  }
  return open[0];
}

const is = (node: Node | undefined, word: RegExp): boolean => typeof node === 'string' && word.test(node);
const inside = (node: Node | undefined): Node[] => (typeof node === 'object' ? node.nodes : []);
const textOf = (nodes: readonly Node[]): string =>
  nodes.map((node) => (typeof node === 'string' ? node : `(${textOf(node.nodes)})`)).join(' ');
const isLob = (type: Text | undefined): boolean => type?.endsWith('lob') === true;

function split(nodes: readonly Node[], separator: RegExp): Node[][] {
  const parts: Node[][] = [[]];
  for (const node of nodes) {
    if (is(node, separator)) parts.push([]);
    else parts.at(-1)!.push(node);
  }
  return parts;
}

/** The items of the clause that starts with `word`, without their aliases and directions. */
function clause(nodes: readonly Node[], word: string): Node[][] {
  const start = nodes.indexOf(word);
  if (start < 0) return [];
  const [body] = split(nodes.slice(start + 1), CLAUSE);
  const listed = body.filter((node) => !is(node, /^(BY|DISTINCT)$/));
  return split(listed, /^,$/).map((item) => split(item, /^(AS|ASC|DESC)$/)[0]);
}

const resultsOf = (nodes: readonly Node[]): Node[][] =>
  nodes.flatMap((node, at) =>
    is(node, /^(THEN|ELSE)$/) ? [split(nodes.slice(at + 1), /^(WHEN|ELSE)$/)[0]] : [],
  );

/** Judges statements by the types of the columns in the `CREATE TABLE` statements that it has seen. */
export class TypeRules {
  readonly #columns = new Map<string, Text>();
  #tables = new Map<string, string>();
  #broken = new Set<string>();

  /** The rules that a statement breaks. */
  brokenBy(sql: string): string[] {
    const [, table] = /^CREATE TABLE ("[^"]+")/.exec(sql) ?? [];
    for (const [, column, type] of table ? sql.matchAll(/[( ]("[^"]+") ([A-Z]\w+)/g) : []) {
      const text = /CHAR/.test(type) ? 'column' : /LOB$/.test(type) ? type.toLowerCase() : undefined;
      if (text && !/^VARCHAR2$/.test(type)) this.#columns.set(`${table}.${column}`, text as Text);
      else if (/^(NUMBER|DATE|TIMESTAMP|VARCHAR2)$/.test(type)) this.#columns.delete(`${table}.${column}`);
    }
    if (!/^(SELECT|UPDATE|DELETE|MERGE|INSERT)\b/.test(sql)) return [];
    const aliases = [...sql.matchAll(/(?:FROM|JOIN) ("[^"]+") ("[^"]+"|[A-Za-z]\d+\b)/g)];
    this.#tables = new Map(aliases.map(([, name, alias]) => [alias, name]));
    this.#broken = new Set();
    this.#visit(parse(sql));
    return [...this.#broken];
  }

  #check(rule: string, isBroken: boolean): void {
    if (isBroken) this.#broken.add(rule);
  }

  #typeOf(nodes: readonly Node[]): Text | undefined {
    const pieces = split(nodes, /^\|\|$/);
    if (pieces.length > 1) {
      const types = pieces.map((piece) => this.#typeOf(piece));
      return (['nclob', 'clob', 'national', 'column', 'plain'] as const).find((type) => types.includes(type));
    }
    const [first, second] = nodes;
    if (typeof first === 'object' && nodes.length === 1) {
      if (first.opener === 'CASE')
        return resultsOf(first.nodes)
          .map((one) => this.#typeOf(one))
          .find(Boolean);
      return this.#typeOf(first.nodes[0] === 'SELECT' ? clause(first.nodes, 'SELECT')[0] : first.nodes);
    }
    if (typeof first !== 'string') return undefined;
    if (nodes.length === 1) {
      if (/^(:|N?')/.test(first)) return first.startsWith('N') ? 'national' : 'plain';
      const [, table = '', column] = /^(.+)\.("[^"]+")$/.exec(first) ?? [];
      return this.#columns.get(`${this.#tables.get(table) ?? table}.${column}`);
    }
    if (nodes.length > 2) return undefined;
    if (/^JSON_/.test(first)) return inside(second).includes('CLOB') ? 'clob' : undefined;
    return KEEPS_TYPE.test(first) ? this.#typeOf(split(inside(second), /^,$/)[0]) : CONVERSIONS[first];
  }

  #checkAlike(values: readonly Node[][]): void {
    const types = values.map((value) => this.#typeOf(value)).filter(Boolean);
    const isMixed = new Set(types).size > 1 || (types.length > 1 && types[0] === 'column');
    const hasLob = types.some(isLob);
    // Bytes that are short enough are bound as a RAW, and a longer value as a BLOB.
    if (types.every((type) => type === 'blob' || type === 'plain')) return;
    this.#check(hasLob ? 'ORA-00932: a LOB beside another type' : 'ORA-12704: two character sets', isMixed);
  }

  #checkCall(name: string, args: Node[], over: Node[] | undefined): void {
    const values = split(
      args.filter((node) => node !== 'DISTINCT'),
      /^,$/,
    );
    if (/^(COALESCE|NULLIF)$/.test(name)) this.#checkAlike(values);
    if (AGGREGATE.test(name) || /^(GREATEST|LEAST|NULLIF)$/.test(name))
      this.#check('ORA-00932: a LOB in an aggregate or a choice by value', isLob(this.#typeOf(values[0])));
    if (name === 'CAST') this.#check('ORA-00932: CAST of a LOB', isLob(this.#typeOf(split(args, /^AS$/)[0])));
    if (/^JSON_(VALUE|QUERY|OBJECT|ARRAY)$/.test(name))
      this.#check('ORA-40478: JSON limited to 4,000 bytes', !args.includes('RETURNING'));
    const needsOrder = NEEDS_ORDER.test(name) || over?.some((node) => is(node, /^(ROWS|RANGE)$/));
    if (over && needsOrder) this.#check('ORA-30485: a window with no order', !over.includes('ORDER'));
  }

  #checkConditions(nodes: readonly Node[]): void {
    const isAssigning = (at: number): boolean =>
      nodes.slice(0, at).findLast((node) => is(node, CLAUSE)) === 'SET';
    const ends = new RegExp(`${BOUNDARY.source}|${CLAUSE.source}|${COMBINING.source}`);
    nodes.forEach((node, at) => {
      if (!is(node, COMPARISON) && node !== 'LIKE') return;
      const [left, right] = [split(nodes.slice(0, at), ends).at(-1)!, split(nodes.slice(at + 1), ends)[0]];
      const types = [left, right].map((side) => this.#typeOf(side));
      if (node === 'LIKE') {
        const isNational = types.every((type) => type === 'national' || type === 'nclob');
        const escapes = nodes[at + 1 + right.length] === 'ESCAPE';
        this.#check('ORA-01425: ESCAPE in another character set', escapes && !isNational);
      } else if (!isAssigning(at)) {
        this.#check('ORA-00932: a LOB is compared', types.some(isLob));
        const isConverted = types[0] === 'column' && /^\(?TO_NCHAR \(:/.test(textOf(right));
        this.#check('a national bind, which hides the index of a VARCHAR2 column', isConverted);
      }
    });
  }

  #checkQuery(nodes: readonly Node[]): void {
    const [columns, keys] = [clause(nodes, 'SELECT'), this.#groupKeys(nodes)];
    const sorted = clause(nodes, 'ORDER').map((key) =>
      is(key[0], /^\d+$/) ? columns[Number(key[0]) - 1] : key,
    );
    const distinct = nodes[nodes.indexOf('SELECT') + 1] === 'DISTINCT' ? columns : [];
    const merged = [...keys, ...sorted, ...distinct, ...clause(nodes, 'PARTITION')];
    this.#check(
      'ORA-22848: rows sorted or merged by a LOB',
      merged.some((key) => isLob(this.#typeOf(key ?? []))),
    );
    this.#check(
      'ORA-22818: a subquery in GROUP BY',
      keys.some((key) => textOf(key).includes('(SELECT ')),
    );
    const shapeOf = (key: Node[]): string => textOf(key).replace(/:p\d+/g, '?');
    const [texts, shapes] = [keys.map(textOf), keys.map(shapeOf)];
    this.#check(
      'ORA-00979: a key with other binds than in GROUP BY',
      columns.some((column) => shapes.includes(shapeOf(column)) && !texts.includes(textOf(column))),
    );
  }

  #groupKeys(nodes: readonly Node[]): Node[][] {
    const start = nodes.findIndex((node, at) => node === 'GROUP' && nodes[at + 1] === 'BY');
    return start < 0 ? [] : clause(nodes.slice(start), 'GROUP');
  }

  #checkCombined(nodes: readonly Node[], parts: readonly Node[][]): void {
    const lists = parts.map((part) => clause(part, 'SELECT'));
    const merges = nodes.some((node, at) => is(node, COMBINING) && nodes[at + 1] !== 'ALL');
    lists[0].forEach((_, at) => {
      const column = lists.map((list) => list[at]);
      this.#checkAlike(column);
      this.#check(
        'ORA-22848: rows sorted or merged by a LOB',
        merges && column.some((one) => isLob(this.#typeOf(one))),
      );
      this.#check(
        'ORA-01790: a bind of no type in a union',
        column.some((one) => /^:p\d+$/.test(textOf(one))),
      );
    });
  }

  #visit(nodes: readonly Node[]): void {
    const parts = split(nodes, COMBINING);
    if (parts.length > 1) this.#checkCombined(nodes, parts);
    for (const part of parts) this.#checkQuery(part);
    this.#checkConditions(nodes);
    nodes.forEach((node, at) => {
      if (typeof node === 'string') return;
      const name = nodes[at - 1];
      if (node.opener === 'CASE') this.#checkCase(node.nodes);
      else if (typeof name === 'string')
        this.#checkCall(name, node.nodes, nodes[at + 1] === 'OVER' ? inside(nodes[at + 2]) : undefined);
      this.#visit(node.nodes);
    });
  }

  /** A CASE that names a value compares it with each WHEN, and converts neither. */
  #checkCase(nodes: readonly Node[]): void {
    this.#checkAlike(resultsOf(nodes));
    const [subject, ...branches] = split(nodes, /^WHEN$/);
    if (subject.length > 0) this.#checkAlike([subject, ...branches.map((one) => split(one, /^THEN$/)[0])]);
  }
}
