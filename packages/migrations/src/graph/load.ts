import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { currentApps, currentConfig } from '@plectrum/core/backend';
import { messageOf, MigrationError } from '../errors.js';
import { placeMigration, type Migration, type MigrationDefinition } from '../migration.js';
import { importDefault } from './import.js';

/** Where migrations come from. */
export interface SourceOptions {
  /** The folder with a subfolder for each app. By default the config's `migrationsDir`, or `migrations`. */
  directory?: string;
  /** The migrations themselves, by `app.name`, for a bundled application that ships no files. */
  migrations?: Readonly<Record<string, MigrationDefinition>>;
}

/** A name that starts with `_` or `.` is a helper, and one with a further dot a test or a declaration file. */
const MIGRATION_FILE = /^([^_.][^.]*)\.[cm]?[jt]s$/;

export function directoryOf({ directory }: SourceOptions): string {
  return resolve(directory ?? currentConfig().migrationsDir ?? 'migrations');
}

/** The path of each migration, by key. */
export function findFiles(directory: string): Map<string, string> {
  const files = new Map<string, string>();
  const apps = existsSync(directory) ? readdirSync(directory).filter((name) => !/^_|\./.test(name)) : [];
  for (const app of apps.filter((name) => statSync(join(directory, name)).isDirectory())) {
    for (const file of readdirSync(join(directory, app)).sort()) {
      const name = MIGRATION_FILE.exec(file)?.[1];
      // Of a source and its compiled copy the source sorts last, and wins.
      if (name) files.set(`${app}.${name}`, join(directory, app, file));
    }
  }
  return files;
}

/** The labels of the apps that ship their own migrations. */
export function shippingApps(): string[] {
  return [...currentApps()].filter(([, app]) => app.migrations).map(([label]) => label);
}

/** The project's migrations, and those that its apps ship. */
export async function loadMigrations(options: SourceOptions): Promise<Migration[]> {
  const migrations = await loadOwn(options);
  for (const app of shippingApps()) {
    const own = migrations.find((migration) => migration.app === app);
    if (own)
      throw new MigrationError(
        `The app '${app}' ships its migrations, so the project cannot have ${own.key}. Remove it.`,
      );
    for (const [name, definition] of Object.entries(await currentApps().get(app)!.migrations!()))
      migrations.push(placeMigration(`${app}.${name}`, definition as MigrationDefinition));
  }
  return migrations;
}

async function loadOwn(options: SourceOptions): Promise<Migration[]> {
  if (options.migrations)
    return Object.entries(options.migrations).map(([key, definition]) => placeMigration(key, definition));
  const migrations: Migration[] = [];
  for (const [key, path] of findFiles(directoryOf(options))) {
    try {
      const definition = (await importDefault(path)) as MigrationDefinition | undefined;
      if (!definition)
        throw new Error("It needs `export default defineMigration({ … })`. A helper's name starts with '_'.");
      migrations.push(placeMigration(key, definition));
    } catch (cause) {
      throw new MigrationError(`Could not load ${path}: ${messageOf(cause)}`, { cause });
    }
  }
  return migrations;
}
