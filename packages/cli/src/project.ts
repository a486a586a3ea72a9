// Finds and loads the application that a command is run in.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, extname, join, relative, resolve } from 'node:path';
import { PlectrumError, setup } from '@plectrum/core';
import { currentRegistry, suggest, type ModelMeta } from '@plectrum/core/backend';
import { createJiti } from 'jiti';
import { loadEnvFile } from './env-file.js';
import { CommandError, messageOf } from './terminal.js';

export const CONFIG_FILES = ['ts', 'mts', 'js', 'mjs', 'cts', 'cjs'].map(
  (extension) => `plectrum.config.${extension}`,
);

export type PackageName = '@plectrum/core' | 'plectrum';

export interface Project {
  /** The folder of the config file, which is the current one while a command runs. */
  readonly root: string;
  /** The extension of the files that are written for it. */
  readonly extension: 'ts' | 'mts' | 'js' | 'mjs';
  readonly packageName: PackageName;
  /** A path from the command line, which starts where the user was. */
  resolve(path: string): string;
  /** A path as it reads from where the user was. */
  show(path: string): string;
}

export function* upwards(folder: string): Iterable<string> {
  yield folder;
  if (dirname(folder) !== folder) yield* upwards(dirname(folder));
}

export function readManifest(folder: string): {
  type?: string;
  dependencies?: object;
  devDependencies?: object;
} {
  const path = join(folder, 'package.json');
  try {
    return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8').trim()) : {};
  } catch (cause) {
    throw new CommandError(`Could not read ${path}: ${messageOf(cause)}`, { cause });
  }
}

/** An application that installed the repository as a whole cannot import the packages inside it. */
export function packageNameIn(folder: string): PackageName {
  for (const parent of upwards(folder)) {
    const { dependencies, devDependencies } = readManifest(parent);
    const names = Object.keys({ ...dependencies, ...devDependencies });
    if (names.includes('@plectrum/core')) break;
    if (names.includes('plectrum')) return 'plectrum';
  }
  return '@plectrum/core';
}

function findConfig(given: string | undefined): string {
  if (given !== undefined) {
    if (existsSync(given)) return resolve(given);
    throw new CommandError(`The config file ${given} does not exist.`);
  }
  const found = [...upwards(process.cwd())]
    .flatMap((folder) => CONFIG_FILES.map((name) => join(folder, name)))
    .find(existsSync);
  if (found) return found;
  throw new CommandError(
    'There is no plectrum.config.ts here or in a folder above. Run `plectrum init`, or pass --config.',
  );
}

async function importConfig(path: string): Promise<unknown> {
  const load = (tsconfigPaths: boolean): Promise<unknown> =>
    createJiti(path, { tsconfigPaths }).import(path, { default: true });
  // Path aliases are a second resort, since one for Plectrum's own packages would load them twice.
  return load(false).catch((error) =>
    /MODULE_NOT_FOUND$/.test(error?.code) ? load(true) : Promise.reject(error),
  );
}

/** The first line of a stack that is in the application's own code. */
function placeOf(error: unknown, root: string): string {
  const frames = (error instanceof Error ? (error.stack ?? '') : '').split('\n');
  const frame = frames.find(
    (line) => /^\s+at /.test(line) && line.includes(root) && !line.includes('node_modules'),
  );
  return frame ? `\n${frame}` : '';
}

/** Loads the config and calls `setup()` with it. */
export async function loadProject(configPath: string | undefined): Promise<Project> {
  const start = process.cwd();
  const path = findConfig(configPath);
  const root = dirname(path);
  // Relative paths in the config then mean the same from every subfolder.
  process.chdir(root);
  // The first to set a variable wins.
  for (const name of ['.env.local', '.env']) loadEnvFile(join(root, name));
  const config = await importConfig(path).catch((cause) => {
    const detail =
      cause instanceof PlectrumError ? cause.message : messageOf(cause).split('\nRequire stack')[0].trim();
    throw new CommandError(`Could not load ${relative(start, path)}: ${detail}${placeOf(cause, root)}`, {
      cause,
    });
  });
  if (typeof config !== 'object' || config === null || !('apps' in config || 'databases' in config)) {
    throw new CommandError(
      `${relative(start, path)} needs \`export default defineConfig({ apps, databases })\`.`,
    );
  }
  setup(config as Parameters<typeof setup>[0]);
  return {
    root,
    extension: extname(path).slice(1).replace(/^c/, '') as Project['extension'],
    packageName: packageNameIn(root),
    resolve: (given) => resolve(start, given),
    show: (whole) => relative(start, whole),
  };
}

/** The declared models that the names stand for: apps, or labels such as `shop.Book`. With none, all of them. */
export function chooseModels(names: readonly string[]): ModelMeta[] {
  const registry = currentRegistry();
  const all = registry.models.filter((meta) => !meta.autoCreatedBy);
  if (names.length === 0) return all;
  const chosen = names.flatMap((name) => {
    const models = name.includes('.')
      ? [registry.get(name)]
      : all.filter(({ appLabel }) => appLabel === name);
    if (models.length > 0) return models;
    throw new CommandError(
      `There is no app '${name}'. ${suggest(
        name,
        all.map(({ appLabel }) => appLabel),
      )}`,
    );
  });
  return [...new Set(chosen)];
}
