// The source text of a models file, and the imports that it needs.

/** Source text that is written as it is. */
export class Code {
  constructor(readonly text: string) {}
}

/** Options by name. Those that are `undefined` are left out. */
export type Options = Record<string, unknown>;

function quote(text: string): string {
  const doubled = JSON.stringify(text);
  if (text.includes("'") && !text.includes('"')) return doubled;
  return `'${doubled.slice(1, -1).replace(/\\.|'/g, (match) => ({ '\\"': '"', "'": "\\'" })[match] ?? match)}'`;
}

function keyOf(name: string): string {
  if (name === '__proto__') return `[${quote(name)}]`;
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : quote(name);
}

/** The entries of an object as `name: value`. */
export function entriesOf(options: object): string[] {
  return Object.entries(options).flatMap(([name, value]) =>
    value === undefined ? [] : `${keyOf(name)}: ${written(value)}`,
  );
}

/** A plain value as source text. */
export function written(value: unknown): string {
  if (value instanceof Code) return value.text;
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (Array.isArray(value)) return `[${value.map(written).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const entries = entriesOf(value);
  return entries.length > 0 ? `{ ${entries.join(', ')} }` : '{}';
}

/** Writes uses of exports, and remembers to import them. */
export class Source {
  readonly #imports = new Map<string, Set<string>>();

  /** `packageName` is where the project gets core from. */
  constructor(private readonly packageName: string) {}

  use(name: string, module = '@plectrum/core'): Code {
    const specifier =
      this.packageName === 'plectrum'
        ? module.replace(/^@plectrum\/core/, 'plectrum').replace(/^@plectrum\/(backend-)?/, 'plectrum/')
        : module;
    // A path starts from the project's folder, and the file goes in its app's.
    const from = specifier.startsWith('.') ? `../${specifier.replace(/^\.\//, '')}` : specifier;
    this.#imports.set(from, (this.#imports.get(from) ?? new Set<string>()).add(name));
    return new Code(name);
  }

  call(name: string, args: readonly unknown[], options: Options = {}, module?: string): Code {
    const all = entriesOf(options).length > 0 ? [...args, options] : args;
    return new Code(`${this.use(name, module).text}(${all.map(written).join(', ')})`);
  }

  get imports(): string {
    const statements = [...this.#imports].map(([from, names]) => {
      const sorted = [...names].sort((a, b) => a.localeCompare(b, 'en'));
      return `import {\n${sorted.map((name) => `  ${name},\n`).join('')}} from ${quote(from)};\n`;
    });
    return statements.join('');
  }
}
