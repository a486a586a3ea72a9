import { unknownOptions } from '@plectrum/core/backend';
import { MigrationError } from './errors.js';
import type { Operation } from './operations/operation.js';

/** What a migration file exports. Migrations are named as `app.0001_initial`. */
export interface MigrationDefinition {
  /** The migrations that must be applied before this one. */
  readonly dependencies?: readonly string[];
  /** Migrations of other apps that must wait for this one, though they do not say so. */
  readonly runBefore?: readonly string[];
  /** The migrations that this one was squashed from. */
  readonly replaces?: readonly string[];
  /** Whether `--fake-initial` may adopt existing tables for it. By default, if it is its app's first. */
  readonly initial?: boolean;
  /** Has an initial migration adopt existing tables even without `--fake-initial`, as suits one that a package ships. */
  readonly adopts?: boolean;
  /** With `false` it is not one transaction, and each operation is recorded as it completes. */
  readonly atomic?: boolean;
  readonly operations: readonly Operation[];
}

/** Declares a migration, as the default export of its file. */
export function defineMigration(definition: MigrationDefinition): MigrationDefinition {
  const known = ['dependencies', 'runBefore', 'replaces', 'initial', 'adopts', 'atomic', 'operations'];
  const problems = unknownOptions('defineMigration()', definition, known);
  const { operations, dependencies = [], runBefore = [], replaces = [] } = definition;
  if (
    ![dependencies, runBefore, replaces].flat().every((key) => typeof key === 'string' && key.includes('.'))
  ) {
    problems.push("A migration names others with their app, as in dependencies: ['shop.0001_initial'].");
  }
  if (
    !Array.isArray(operations) ||
    !operations.every((operation) => typeof operation?.forwards === 'function')
  ) {
    problems.push('A migration needs operations: a list of calls such as AddField(…).');
  } else if (definition.atomic !== false && operations.some((operation) => operation.concurrently)) {
    problems.push(
      'An index cannot be changed concurrently inside a transaction. Give the migration atomic: false.',
    );
  }
  if (problems.length > 0) throw new MigrationError(problems.join('\n'));
  return definition;
}

/** A migration with its place in the project. */
export interface Migration
  extends Required<Omit<MigrationDefinition, 'adopts'>>, Pick<MigrationDefinition, 'adopts'> {
  /** `shop.0001_initial`. */
  readonly key: string;
  readonly app: string;
  readonly name: string;
}

export function placeMigration(key: string, definition: MigrationDefinition): Migration {
  const [app, name] = [key.slice(0, key.indexOf('.')), key.slice(key.indexOf('.') + 1)];
  const {
    operations,
    dependencies = [],
    runBefore = [],
    replaces = [],
    atomic = true,
  } = defineMigration(definition);
  const initial = definition.initial ?? !dependencies.some((other) => other.startsWith(`${app}.`));
  return {
    key,
    app,
    name,
    operations,
    dependencies,
    runBefore,
    replaces,
    atomic,
    initial,
    adopts: definition.adopts,
  };
}
