// What a project is built and run with, as far as its files tell. `init` writes code to suit it.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { getTsconfig, type TsConfigJsonResolved } from 'get-tsconfig';
import { readManifest, upwards } from './project.js';

export interface Toolchain {
  /** The packages that the project lists, or a workspace around it. */
  readonly packages: ReadonlySet<string>;
  /** Whether a framework bundles its server code, and loads it anew at each change. */
  readonly reloads: boolean;
  /** The extension of a new source file. */
  readonly extension: 'ts' | 'mts' | 'js' | 'mjs';
  /** What ends the import of such a file, with its dot. */
  readonly importEnding: string;
  /** The command that adds a package, up to its name. */
  readonly add: string;
  /** How the plectrum command is run. */
  readonly exec: string;
}

type CompilerOptions = NonNullable<TsConfigJsonResolved['compilerOptions']>;

const PACKAGE_MANAGERS = [
  { name: 'pnpm', files: ['pnpm-lock.yaml'], add: 'pnpm add ', exec: 'pnpm plectrum' },
  { name: 'yarn', files: ['yarn.lock'], add: 'yarn add ', exec: 'yarn plectrum' },
  { name: 'bun', files: ['bun.lock', 'bun.lockb'], add: 'bun add ', exec: 'bunx --bun plectrum' },
  {
    name: 'deno',
    files: ['deno.json', 'deno.jsonc', 'deno.lock'],
    add: 'deno add --npm ',
    exec: 'deno run -A npm:@plectrum/cli',
  },
  { name: 'npm', files: ['package-lock.json'], add: 'npm install ', exec: 'npx plectrum' },
];

function packageManagerIn(folder: string): (typeof PACKAGE_MANAGERS)[number] {
  for (const parent of upwards(folder)) {
    const found = PACKAGE_MANAGERS.find(({ files }) => files.some((file) => existsSync(join(parent, file))));
    if (found) return found;
  }
  return PACKAGE_MANAGERS.find(({ name }) => name in process.versions) ?? PACKAGE_MANAGERS.at(-1)!;
}

function packagesIn(folder: string): string[] {
  const { dependencies, devDependencies } = readManifest(folder);
  return Object.keys({ ...dependencies, ...devDependencies });
}

function compilerOptionsIn(folder: string): CompilerOptions | undefined {
  try {
    const found = getTsconfig(folder);
    return found ? (found.config.compilerOptions ?? {}) : undefined;
  } catch {
    // It extends a file that is not installed yet.
    return {};
  }
}

/** Whether the runtime of this command runs TypeScript files itself. */
const stripsTypes = (): boolean =>
  Boolean((process.features as { typescript?: unknown }).typescript || process.versions.bun);

function endingUnder(options: CompilerOptions, isEsm: boolean): string {
  if (options.allowImportingTsExtensions || options.rewriteRelativeImportExtensions) return '.ts';
  // Jest and Turbopack do not look for models.ts behind './models.js', so that is only for Node's own ES modules.
  return isEsm && options.moduleResolution?.toLowerCase() !== 'bundler' ? '.js' : '';
}

/** Looks at the project in `folder`. */
export function toolchainIn(folder: string, language: 'ts' | 'js'): Toolchain {
  const { name: manager, add, exec } = packageManagerIn(folder);
  const { type } = readManifest(folder);
  const own = packagesIn(folder);
  const reloads = own.includes('next') || own.includes('vite');
  const common = { packages: new Set([...upwards(folder)].flatMap(packagesIn)), reloads, add, exec };
  if (language === 'js') {
    const extension = type === 'module' ? 'js' : 'mjs';
    return { ...common, extension, importEnding: `.${extension}` };
  }
  if (manager === 'deno') return { ...common, extension: 'ts', importEnding: '.ts' };
  if (own.includes('next')) return { ...common, extension: 'ts', importEnding: '' };
  const options = compilerOptionsIn(folder);
  if (options) return { ...common, extension: 'ts', importEnding: endingUnder(options, type === 'module') };
  if (own.includes('jest')) return { ...common, extension: 'ts', importEnding: '' };
  if (!stripsTypes() || own.includes('tsx')) return { ...common, extension: 'ts', importEnding: '.js' };
  // In a package that says it is CommonJS, Node takes `import` only from .mts.
  const extension = type === 'commonjs' ? 'mts' : 'ts';
  return { ...common, extension, importEnding: `.${extension}` };
}
