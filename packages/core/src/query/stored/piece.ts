import { describe } from '../../errors/index.js';
import type { Options } from '../../sql/index.js';
import { isPlainObject } from '../../values/index.js';
import { DEEPEST_NESTING } from '../shape.js';
import { damaged, expected, isList, isText, oneOf } from './format.js';
import type { StoredValues } from './values.js';

/** Text, names and comments, in which a bracket or a semicolon means nothing. */
const QUOTED = /'[^']*'|"[^"]*"|`[^`]*`|--.*|\/\*[^]*?\*\/|\$(\w*)\$[^]*?\$\1\$/g;

/** Throws for raw SQL that would reach out of the brackets that it is put in, or end the statement. */
export function checkEnclosed(text: string): void {
  let depth = 0;
  for (const [mark] of text.replace(QUOTED, ' ').matchAll(/[();]/g)) {
    depth += mark === '(' ? 1 : -1;
    if (mark === ';' || depth < 0) throw damaged(`the SQL ${describe(text)} is not one expression`);
  }
}

/** One node of a stored query while it is read. Each member refuses what does not have the form that it asks for. */
export class Piece {
  readonly kind: string;
  readonly #stored: Readonly<Record<string, unknown>>;

  constructor(
    stored: unknown,
    readonly values: StoredValues,
    readonly depth = 0,
  ) {
    // A step and its labels add levels that a query is not charged for.
    if (depth > 2 * DEEPEST_NESTING) throw damaged('it nests too deep');
    this.#stored = expected(stored, isPlainObject, 'a call or an expression');
    this.kind = expected(this.#stored.kind, isText, 'a kind');
  }

  /** The name, which is empty if there is none. */
  get name(): string {
    return expected(this.#stored.name ?? '', isText, `the name of '${this.kind}'`);
  }

  nameFrom<const Name>(...names: readonly Name[]): Name {
    return expected(this.name, oneOf(...names), `the name of '${this.kind}'`);
  }

  get args(): Piece[] {
    const args = expected(this.#stored.args ?? [], isList, `the arguments of '${this.kind}'`);
    return args.map((arg) => this.inner(arg));
  }

  /** The arguments, of which there must be this many. */
  counted(least: number, most = least): Piece[] {
    const { args } = this;
    if (args.length >= least && args.length <= most) return args;
    throw damaged(`'${this.kind}' has ${args.length} argument(s)`);
  }

  /** The arguments that are not parts. */
  get positional(): Piece[] {
    return this.args.filter(({ kind }) => kind !== 'part');
  }

  /** The contents of the parts, by name. Only these names may occur, each once. */
  parts<const Name extends string>(...names: readonly Name[]): Map<Name, Piece> {
    const parts = this.args.filter(({ kind }) => kind === 'part');
    const byName = new Map(parts.map((part) => [part.nameFrom(...names), part]));
    if (byName.size === parts.length) return byName;
    throw damaged(`'${this.kind}' has a part twice`);
  }

  get options(): Options {
    const { options } = this.#stored;
    return options === undefined ? {} : this.values.members(options);
  }

  option<T>(name: string, test: (piece: unknown) => piece is T): T {
    return expected(this.options[name], test, `the option '${name}' of '${this.kind}'`);
  }

  get hasValue(): boolean {
    return this.#stored.value !== undefined;
  }

  get value(): unknown {
    if (this.hasValue) return this.values.read(this.#stored.value);
    throw damaged(`'${this.kind}' has no value`);
  }

  get query(): unknown {
    return this.#stored.query;
  }

  /** Returns this piece, which must be of that kind. */
  ofKind(kind: string): this {
    expected(this.kind, oneOf(kind), `'${kind}'`);
    return this;
  }

  /** A piece inside this one. */
  inner(stored: unknown): Piece {
    return new Piece(stored, this.values, this.depth + 1);
  }
}
