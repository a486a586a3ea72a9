// Pieces of TypeScript, and the file that they go in.
import type { PackageName } from '../project.js';
import type { Python } from './description.js';

const WIDTH = 110;
const IDENTIFIER = /^[\p{L}_$][\p{L}\p{N}\p{M}_$]*$/u;

export const oneLine = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');

export function quote(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1);
  return `'${escaped.replace(/\\.|'/g, (match) => (match === '\\"' ? '"' : match === "'" ? "\\'" : match))}'`;
}

export const propertyKey = (key: string): string =>
  key === '__proto__' ? `[${quote(key)}]` : IDENTIFIER.test(key) ? key : quote(key);

export const indented = (text: string): string => text.replace(/^(?=.)/gm, '  ');

/** Items in brackets: on one line if they are short, and otherwise one to a line. */
function bracketed(open: string, items: readonly string[], close: string, broken = false): string {
  const gap = open === '{' && items.length > 0 ? ' ' : '';
  const line = `${open}${gap}${items.join(', ')}${gap}${close}`;
  if (items.length === 0 || (!broken && line.length <= WIDTH - 35 && !line.includes('\n'))) return line;
  return `${open}\n${indented(items.map((item) => `${item},`).join('\n'))}\n${close}`;
}

export const list = (items: readonly string[]): string => bracketed('[', items, ']');

/** Source by key. An entry that is `undefined` or `false` is left out. */
export type Entries = Record<string, string | undefined | false>;

const written = (entries: Entries): string[] =>
  Object.entries(entries).flatMap(([key, value]) => (value ? [`${propertyKey(key)}: ${value}`] : []));

export const object = (entries: Entries, broken = false): string =>
  bracketed('{', written(entries), '}', broken);

export const block = (items: readonly string[]): string => bracketed('{', items, '}', true);

/** A call. Options that are all left out are left out themselves. */
export function call(name: string, args: readonly string[], options: Entries = {}): string {
  return `${name}(${[...args, ...(written(options).length > 0 ? [object(options)] : [])].join(', ')})`;
}

/** Thrown for something that has no counterpart here. Whoever catches it leaves a note. */
export class Untranslatable extends Error {
  constructor(readonly code?: Pick<Python, 'where'>) {
    super('It cannot be translated.');
  }
}

/** The result of `write`, or else `undefined` once `otherwise` has been told. */
export function attempt<T>(write: () => T, otherwise: (where: string | undefined) => void): T | undefined {
  try {
    return write();
  } catch (error) {
    if (!(error instanceof Untranslatable)) throw error;
    otherwise(error.code?.where);
    return undefined;
  }
}

/** One of our packages, by its name without the scope, or any other module. */
export type Module = 'core' | 'contrib-postgres' | 'contrib-contenttypes' | `node:${string}` | `../${string}`;

export function specifierOf(module: Module, packageName: PackageName): string {
  if (module.startsWith('node:') || module.startsWith('.')) return module;
  if (packageName === '@plectrum/core') return `@plectrum/${module}`;
  return module === 'core' ? 'plectrum' : `plectrum/${module}`;
}

/** The imports of one file. One whose name a class has taken gets another. */
export class Imports {
  readonly #locals = new Map<Module, Map<string, string>>();
  readonly #taken: Set<string>;

  constructor(declared: Iterable<string>) {
    this.#taken = new Set(declared);
  }

  use(name: string, module: Module = 'core'): string {
    const locals = this.#locals.get(module) ?? new Map<string, string>();
    if (!locals.has(name)) {
      let local = name;
      while (this.#taken.has(local)) local += '_';
      this.#taken.add(local);
      this.#locals.set(module, locals.set(name, local));
    }
    return locals.get(name)!;
  }

  /** The statements, with only those names that `body` came to use. */
  statements(body: string, packageName: PackageName): string[] {
    const words = new Set(body.replace(/'(?:[^'\\\n]|\\.)*'|\/\/.*/g, '').match(/[\p{L}\p{N}_$]+/gu));
    return [...this.#locals].flatMap(([module, locals]) => {
      const used = [...locals].filter(([, local]) => words.has(local));
      const names = used.map(([name, local]) => (name === local ? name : `${name} as ${local}`));
      const sorted = names.sort((a, b) => a.localeCompare(b, 'en'));
      return used.length > 0
        ? [`import ${bracketed('{', sorted, '}')} from ${quote(specifierOf(module, packageName))};`]
        : [];
    });
  }
}
