import * as core from '@plectrum/core';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { messageOf, MigrationError } from '../errors.js';
import type { MigrationDefinition } from '../migration.js';
import { OWN_MODULE } from '../module.js';
import type { Operation } from '../operations/operation.js';
import { quote, toSource, Verbatim, type Importer } from './code.js';

/** How migration files are written. */
export interface WriteOptions {
  /** The folder with a subfolder for each app. By default the config's `migrationsDir`, or `migrations`. */
  directory?: string;
  /** Default `'ts'`. */
  extension?: 'ts' | 'mts' | 'js' | 'mjs';
  /** The package that the application imports models from. Default `'@plectrum/core'`. */
  packageName?: '@plectrum/core' | 'plectrum';
  /** The folder that a plugin's relative `module` starts from. By default the current one. */
  root?: string;
  /** Returns the files without writing them. */
  dryRun?: boolean;
}

/** A migration file that was written, or would be. */
export interface MigrationFile {
  /** `shop.0001_initial`. */
  readonly key: string;
  readonly path: string;
  readonly source: string;
  /** What each operation does, how it drops or narrows data, and how it blocks writes or rewrites a table. */
  readonly operations: readonly {
    description: string;
    warnings: readonly string[];
    locks?: readonly string[];
  }[];
}

/** A migration that has no file yet. */
export interface Draft extends Omit<MigrationDefinition, 'operations'> {
  readonly app: string;
  readonly name: string;
  readonly steps: readonly DraftStep[];
}

export interface DraftStep {
  readonly operation: Operation;
  readonly warnings?: readonly string[];
  readonly locks?: readonly string[];
  /** Where an operation that cannot be written again is to be imported from. */
  readonly borrowed?: { readonly file: string; readonly position: number };
}

/** Gathers the imports of one file, and keeps names from different modules apart. */
class Imports {
  readonly #byModule = new Map<string, Map<string, string>>();
  readonly #taken = new Set<string>();

  constructor(private readonly specifierOf: (module: string) => string) {}

  readonly use: Importer = (name, module) => {
    if (module === '' || (module === undefined && !(name in core))) {
      throw new MigrationError(
        `A migration cannot import ${name}, because its definition does not say from where. ` +
          "Add module: 'its-package', or a path from the project's folder such as module: './fields.js'.",
      );
    }
    return this.add(name, this.specifierOf(module ?? '@plectrum/core'));
  };

  add(name: string, specifier: string, preferred = name): string {
    const names = this.#byModule.get(specifier) ?? this.#byModule.set(specifier, new Map()).get(specifier)!;
    if (names.has(name)) return names.get(name)!;
    let local = preferred;
    for (let count = 2; this.#taken.has(local); count++) local = `${preferred}${count}`;
    this.#taken.add(local);
    return names.set(name, local).get(name)!;
  }

  toString(): string {
    const rank = (specifier: string): string =>
      (specifier.startsWith('node:') ? '0' : specifier.startsWith('.') ? '2' : '1') + specifier;
    const modules = [...this.#byModule].sort(([a], [b]) => (rank(a) < rank(b) ? -1 : 1));
    const lines = modules.map(([specifier, names]) => {
      if (names.has('default')) return `import ${names.get('default')} from ${quote(specifier)};`;
      const list = [...names]
        .map(([name, local]) => (name === local ? name : `${name} as ${local}`))
        .sort((a, b) => a.localeCompare(b, 'en'));
      const line = `import { ${list.join(', ')} } from ${quote(specifier)};`;
      return line.length <= 100
        ? line
        : `import {\n${list.map((name) => `  ${name},\n`).join('')}} from ${quote(specifier)};`;
    });
    return lines.join('\n');
  }
}

function specifierFor(
  module: string,
  folder: string,
  { packageName = '@plectrum/core', root = '.' }: WriteOptions,
): string {
  if (module.startsWith('.'))
    return relative(folder, resolve(root, module))
      .replaceAll('\\', '/')
      .replace(/^(?!\.)/, './');
  if (packageName !== 'plectrum') return module;
  return module.replace(/^@plectrum\/core/, 'plectrum').replace(/^@plectrum\/(backend-)?/, 'plectrum/');
}

function stepSource({ operation, warnings = [], borrowed }: DraftStep, imports: Imports): string {
  const original =
    borrowed && imports.add('default', `./${borrowed.file}`, `migration${/^\d*/.exec(borrowed.file)![0]}`);
  const comments = warnings.map((warning) => `    // Warning: ${warning.replaceAll(/\s+/g, ' ')}\n`).join('');
  try {
    const value = borrowed ? new Verbatim(`${original}.operations[${borrowed.position}]`) : operation;
    return `${comments}    ${toSource(value, imports.use, '    ')},\n`;
  } catch (cause) {
    throw new MigrationError(`Could not write '${operation.description}': ${messageOf(cause)}`, { cause });
  }
}

export function renderFile(
  { app, name, steps, ...header }: Draft,
  directory: string,
  options: WriteOptions,
): MigrationFile {
  const path = join(directory, app, `${name}.${options.extension ?? 'ts'}`);
  const imports = new Imports((module) => specifierFor(module, dirname(path), options));
  const define = imports.use('defineMigration', OWN_MODULE);
  const settings = Object.entries(header)
    .filter(([, value]) => value !== undefined && !(Array.isArray(value) && value.length === 0))
    .map(([key, value]) => `  ${key}: ${toSource(value, imports.use, '  ')},\n`);
  const body = steps.map((step) => stepSource(step, imports)).join('');
  const source = `${imports}\n\nexport default ${define}({\n${settings.join('')}  operations: [${body && `\n${body}  `}],\n});\n`;
  const operations = steps.map(({ operation, warnings = [], locks = [] }) => ({
    description: operation.description,
    warnings,
    ...(locks.length > 0 && { locks }),
  }));
  return { key: `${app}.${name}`, path, source, operations };
}

/** Writes files that are all rendered already, so that a failure to render one leaves none behind. */
export function saveFiles(files: readonly MigrationFile[]): void {
  const existing = files.find(({ path }) => existsSync(path));
  if (existing) throw new MigrationError(`${existing.path} exists already. Choose another name.`);
  for (const { path, source } of files) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, source, { flag: 'wx' });
  }
}
