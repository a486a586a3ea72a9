// Django's values, expressions, conditions, indexes and constraints as our source.
import * as core from '@plectrum/core';
import {
  lastName,
  tagged,
  type Call,
  type Condition,
  type Described,
  type DjangoField,
  type DjangoModel,
  type Options,
  type Python,
} from './description.js';
import { camelCase, type Names } from './names.js';
import { call, list, object, quote, Untranslatable, type Entries, type Imports } from './source.js';

const OPERATORS: Readonly<Record<string, string>> = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'div',
  '%%': 'mod',
  '^': 'pow',
  '&': 'bitAnd',
  '|': 'bitOr',
  '#': 'bitXor',
  '<<': 'bitLeftShift',
  '>>': 'bitRightShift',
};
const POSTGRES_FUNCTIONS = ['SearchVector', 'RandomUUID', 'TransactionNow'];
const POSTGRES_OBJECTS = [
  'BloomIndex',
  'BrinIndex',
  'BTreeIndex',
  'GinIndex',
  'GistIndex',
  'HashIndex',
  'SpGistIndex',
  'ExclusionConstraint',
];
/** The functions whose second argument is a plain word. */
const ENDS_IN_WORD = ['Collate', 'Extract', 'Trunc'];
const OWN_OPTIONS = ['precision', 'length', 'fill_text', 'replacement', 'config', 'weight'];

/** A plain value. It throws `Untranslatable` for anything else. */
export function literal(value: Described): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return list(value.map(literal));
  if (value.$ === 'bigint') return `${value.text}n`;
  if (value.$ === 'bytes') return `Uint8Array.of(${value.items.join(', ')})`;
  if (value.$ === 'dict')
    return object(Object.fromEntries(value.entries.map(([key, item]) => [key, literal(item)])));
  throw new Untranslatable('where' in value ? value : undefined);
}

/** Writes what is about one model. Each method throws `Untranslatable` for what has no counterpart. */
export class Expressions {
  constructor(
    private readonly model: DjangoModel,
    private readonly names: Names,
    private readonly imports: Imports,
    private readonly writeField: (field: DjangoField) => string,
    /** Whether it is part of the table's definition, which Django must be able to evaluate too. */
    private readonly inDefinition: boolean,
  ) {}

  /** A path, which may start with `-`. */
  path(written: string): string {
    if (written === '?') return quote(written);
    const [, sign, path] = /^(-?)(.*)$/s.exec(written)!;
    return quote(sign + this.names.path(this.model, path));
  }

  /** An argument where text is a path. */
  source(value: Described): string {
    return typeof value === 'string' ? this.path(value) : this.operand(value);
  }

  /** An argument where text is a value. */
  operand(value: Described): string {
    if (Array.isArray(value)) return list(value.map((item) => this.operand(item)));
    const found = tagged(value);
    if (found?.$ === 'field') return this.writeField(found.field);
    if (found?.$ === 'q') return this.condition(found);
    return found?.$ === 'call' ? this.#expression(found) : literal(value);
  }

  /** The argument of `filter` for a dictionary of lookups. */
  lookups(pairs: readonly (readonly [string, Described])[]): string {
    return object(
      Object.fromEntries(
        pairs.map(([path, value]) => [this.names.path(this.model, path), this.operand(value)]),
      ),
    );
  }

  condition({ connector, negated, children }: Condition): string {
    const Q = this.imports.use('Q');
    const pairs = children.filter((child) => Array.isArray(child)) as unknown as [string, Described][];
    const isOneObject =
      connector === 'AND' &&
      pairs.length === children.length &&
      new Set(pairs.map(([path]) => path)).size === pairs.length;
    const parts = isOneObject
      ? [this.lookups(pairs)]
      : children.map((child) =>
          Array.isArray(child) ? this.lookups([child as [string, Described]]) : this.operand(child),
        );
    const [first = '', ...others] = parts;
    const start = first.startsWith(`${Q}(`) ? first : `${Q}(${first})`;
    return `${start}${others.map((other) => `.${connector.toLowerCase()}(${other})`).join('')}${negated ? '.not()' : ''}`;
  }

  /** An entry of `indexes` or `constraints`. */
  tableObject(described: Call | Python): string {
    const name = lastName(described.path);
    const isPostgres = POSTGRES_OBJECTS.includes(name);
    const isKnown = isPostgres || ['Index', 'UniqueConstraint', 'CheckConstraint'].includes(name);
    if (described.$ !== 'call' || !described.path.startsWith('django.') || !isKnown)
      throw new Untranslatable(described);
    const {
      fields,
      include,
      condition,
      check,
      expressions,
      index_type,
      violation_error_code: _code,
      name: own,
      ...others
    } = described.options;
    const paths = (names: Described | undefined): string | false =>
      Array.isArray(names) && names.length > 0 && list(names.map((path) => this.source(path)));
    const pair = (item: Described): string =>
      list([this.source((item as Described[])[0]), literal((item as Described[])[1])]);
    const test = condition ?? check;
    return call(this.imports.use(name, isPostgres ? 'contrib-postgres' : 'core'), [], {
      name: typeof own === 'string' && own !== '' && quote(own),
      fields: paths(fields),
      ...(Array.isArray(expressions)
        ? { expressions: list(expressions.map(pair)) }
        : this.#keys(described.args)),
      indexType: typeof index_type === 'string' && quote(index_type.toLowerCase()),
      condition: test !== undefined && test !== null && this.operand(test),
      include: paths(include),
      ...this.#options(others),
    });
  }

  /** The keys of an index. Django wraps a key in its operator class, and we list those apart. */
  #keys(keys: readonly Described[]): Entries {
    if (keys.length === 0) return {};
    const wrapped = keys
      .map(tagged)
      .filter((key): key is Call => key?.$ === 'call' && lastName(key.path) === 'OpClass');
    if (wrapped.length < keys.length) return { expressions: list(keys.map((key) => this.source(key))) };
    return {
      expressions: list(wrapped.map(({ args }) => this.source(args[0]))),
      opclasses: list(wrapped.map(({ args, options }) => literal(options.name ?? args[1]))),
    };
  }

  #options(options: Options): Entries {
    const given = Object.entries(options).filter(
      (entry): entry is [string, Described] => (entry[1] ?? null) !== null,
    );
    return Object.fromEntries(given.map(([name, value]) => [camelCase(name), this.operand(value)]));
  }

  /** An expression that methods can be called on. */
  #receiver(value: Described): string {
    return typeof value === 'string' ? call(this.imports.use('F'), [this.path(value)]) : this.operand(value);
  }

  #expression(described: Call): string {
    const { path, args, options } = described;
    const name = lastName(path);
    if (!path.startsWith('django.')) throw new Untranslatable(described);
    const write = (written: readonly string[], entries: Entries = this.#options(options)): string =>
      call(this.imports.use(name), written, entries);
    switch (name) {
      case 'F':
        return write([this.source(args[0])]);
      case 'Lower':
      case 'Upper':
        // On SQLite ours know every alphabet, so they are functions that Django's connections lack.
        if (!this.inDefinition || this.names.project.vendor !== 'sqlite') return this.#function(described);
        return call(this.imports.use('Func'), [this.source(args[0])], {
          function: quote(name.toUpperCase()),
        });
      case 'Value':
      case 'RawSQL':
        return write(args.map(literal));
      case 'CombinedExpression': {
        const [left, connector, right] = args;
        // Django divides integers as the database does, which truncates.
        const method = connector === '/' && options.whole ? 'intDiv' : OPERATORS[connector as string];
        const wrapped = tagged(right);
        const isNumber =
          wrapped?.$ === 'call' && lastName(wrapped.path) === 'Value' && typeof wrapped.args[0] === 'number';
        return `${this.#receiver(left)}.${method}(${this.operand(isNumber ? wrapped.args[0] : right)})`;
      }
      case 'OrderBy':
        return call(`${this.#receiver(args[0])}.${options.descending ? 'desc' : 'asc'}`, [], {
          nullsFirst: options.nulls_first === true && 'true',
          nullsLast: options.nulls_last === true && 'true',
        });
      case 'When': {
        const { then = null, condition, ...lookups } = options;
        const test = condition ?? args[0];
        if (args.length > 1 || (test && Object.keys(lookups).length > 0)) throw new Untranslatable(described);
        return write(
          [
            test ? this.operand(test) : this.lookups(Object.entries(lookups) as [string, Described][]),
            this.source(then),
          ],
          {},
        );
      }
      case 'Case':
        return write(
          args.map((when) => this.operand(when)),
          {
            ...this.#options(options),
            default: (options.default ?? null) !== null && this.source(options.default!),
          },
        );
      case 'Cast':
      case 'ExpressionWrapper':
        return write([this.source(args[0])], { outputField: this.operand(options.output_field ?? args[1]) });
      default:
        return this.#function(described);
    }
  }

  #function(described: Call): string {
    const { path, args, options } = described;
    const name = lastName(path);
    const isLookup = path.startsWith('django.db.models.lookups.');
    const isPostgres = POSTGRES_FUNCTIONS.includes(name);
    const isOurs = (isLookup || path.startsWith('django.db.models.functions.')) && name in core;
    const hasOurOptions = Object.keys(options).every(
      (option) => option === 'output_field' || OWN_OPTIONS.includes(option),
    );
    if (!(isOurs || isPostgres) || !hasOurOptions || (args.length === 0 && Object.keys(options).length > 0))
      throw new Untranslatable(described);
    const isValue = (position: number): boolean =>
      position === 1 && (isLookup || ENDS_IN_WORD.includes(name));
    const written = args.map((arg, position) =>
      isValue(position) ? this.operand(name === 'Extract' ? camelCase(String(arg)) : arg) : this.source(arg),
    );
    return call(
      this.imports.use(name, isPostgres ? 'contrib-postgres' : 'core'),
      written,
      this.#options(options),
    );
  }
}
