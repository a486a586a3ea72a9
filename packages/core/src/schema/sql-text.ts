/** Comments, strings, quoted names, words and single signs, as standard SQL has them. */
const STANDARD_TOKEN =
  /(?<comment>--[^\n]*|\/\*[^]*?\*\/)|'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|[\w$\u0080-\uffff]+|\S/g;

/** A word, or a pair of brackets with its contents. */
interface Token {
  readonly start: number;
  end: number;
  readonly contents?: Token[];
}

/** A stretch of the SQL that a catalogue keeps, as a list of tokens. A pair of brackets is one token. */
export class SqlText {
  private constructor(
    private readonly source: string,
    private readonly tokens: readonly Token[],
    /** The bounds that take in the spaces and comments around the tokens. */
    private readonly start: number,
    private readonly end: number,
  ) {}

  /** Reads SQL. `pattern` matches one token, in a group named `comment` if it is to be passed over. */
  static read(sql: string, pattern = STANDARD_TOKEN): SqlText {
    const open: Token[] = [{ start: 0, end: sql.length, contents: [] }];
    for (const { 0: text, index: start, groups } of sql.matchAll(pattern)) {
      if (groups?.comment) continue;
      if (text === ')' && open.length > 1) {
        open.pop()!.end = start + 1;
        continue;
      }
      const token = { start, end: start + text.length, contents: text === '(' ? [] : undefined };
      open.at(-1)!.contents!.push(token);
      if (token.contents) open.push(token);
    }
    return new SqlText(sql, open[0].contents!, 0, sql.length);
  }

  /** The number of tokens. */
  get length(): number {
    return this.tokens.length;
  }

  /** The spaces and comments before the first token and after the last. */
  get margins(): [before: string, after: string] {
    const [first, last] = [this.tokens[0]?.start ?? this.end, this.tokens.at(-1)?.end ?? this.end];
    return [this.source.slice(this.start, first), this.source.slice(last, this.end)];
  }

  /** A token in capitals, `(` for a pair of brackets, or nothing past either end. */
  word(position: number): string {
    if (position < 0) return '';
    return this.tokens[position]?.contents ? '(' : String(this.slice(position, position + 1)).toUpperCase();
  }

  /** A token without its quotes. */
  name(position: number): string {
    const text = String(this.slice(position, position + 1));
    if (/^\[.+\]$/s.test(text)) return text.slice(1, -1);
    return /^["'`]/.test(text) ? text.slice(1, -1).replaceAll(text[0] + text[0], text[0]) : text;
  }

  /** The position of the first token from `from` on that `word` gives as `wanted`, or -1. */
  indexOf(wanted: string, from = 0): number {
    return this.tokens.findIndex((_, position) => position >= from && this.word(position) === wanted);
  }

  /** What is inside a pair of brackets, by default the first. It is empty if there is none. */
  contents(position = this.indexOf('(')): SqlText {
    const token: Token | undefined = this.tokens[position];
    if (!token?.contents) return this.slice(0, 0);
    return new SqlText(this.source, token.contents, token.start + 1, token.end - 1);
  }

  /** Some of the tokens. */
  slice(from: number, to?: number): SqlText {
    const tokens = this.tokens.slice(from, to);
    return new SqlText(this.source, tokens, tokens[0]?.start ?? 0, tokens.at(-1)?.end ?? 0);
  }

  /** The stretches between commas. */
  items(): SqlText[] {
    const items: SqlText[] = [];
    for (let from = 0; from < this.length;) {
      const comma = this.indexOf(',', from);
      const to = comma < 0 ? this.length : comma;
      const [start, end] = [this.tokens[from - 1]?.end ?? this.start, this.tokens[to]?.start ?? this.end];
      items.push(new SqlText(this.source, this.tokens.slice(from, to), start, end));
      from = to + 1;
    }
    return items;
  }

  /** The stretches that begin at the first token and at each position that `startsPart` accepts. */
  splitBefore(startsPart: (position: number) => boolean): SqlText[] {
    const starts = [...this.tokens.keys()].filter((position) => position === 0 || startsPart(position));
    return starts.map((start, at) => this.slice(start, starts[at + 1]));
  }

  /** Every token at any depth that could name a column or a table, without its quotes. */
  names(): string[] {
    return this.tokens.flatMap((token, position) => {
      if (token.contents) return this.contents(position).names();
      const word = this.word(position);
      const isCall = this.word(position + 1) === '(' && /^\w/.test(word);
      return isCall || !/^([\w$"`\u0080-\uffff]|\[.)/.test(word) ? [] : [this.name(position)];
    });
  }

  /** Whether it has this name, in any case and any quotes. */
  mentions(name: string): boolean {
    return this.names().some((each) => each.toLowerCase() === name.toLowerCase());
  }

  /** The text without brackets that enclose all of it. */
  unwrapped(): SqlText {
    return this.length === 1 && this.word(0) === '(' ? this.contents().unwrapped() : this;
  }

  /** The text from the first token to the last, as it was written. */
  toString(): string {
    return this.source.slice(this.tokens[0]?.start ?? 0, this.tokens.at(-1)?.end ?? 0);
  }
}

/** Joins the parts of a statement that are present. */
export const words = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');
