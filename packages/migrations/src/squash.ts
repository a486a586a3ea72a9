import { basename } from 'node:path';
import type { Field } from '@plectrum/core/backend';
import { checkName } from './detect/arrange.js';
import { creationOptions } from './detect/lifecycle.js';
import { messageOf, MigrationError } from './errors.js';
import { MigrationGraph, replay } from './graph/graph.js';
import { directoryOf, findFiles, loadMigrations } from './graph/load.js';
import { placeMigration, type Migration } from './migration.js';
import { CreateModel } from './operations/models.js';
import { isModelOperation, type ModelOperation, type Operation } from './operations/operation.js';
import { qualify, targetsOf, withFullLabels } from './state/fields.js';
import { needsOf, ProjectState } from './state/project.js';
import { toSource } from './write/code.js';
import {
  renderFile,
  saveFiles,
  type DraftStep,
  type MigrationFile,
  type WriteOptions,
} from './write/file.js';

/** The options of `squashMigrations`. */
export interface SquashOptions extends WriteOptions {
  app: string;
  /** The first migration to replace, by name or by the start of it. By default the app's first. */
  from?: string;
  /** The last one. */
  to: string;
  /** What follows the number in the file's name. */
  name?: string;
}

/** The labels of the models that an operation makes its own model refer to. */
function referencesOf(operation: ModelOperation, app: string): string[] {
  const { name, args } = operation.origin;
  const label = `${app}.${operation.model}`;
  if (name === 'AddField' || name === 'AlterField') return targetsOf(withFullLabels(args[2] as Field, label));
  if (name === 'AlterModelBases') return (args[1] as string[]).map((parent) => qualify(parent, app));
  if (name !== 'CreateModel') return [];
  const state = new ProjectState();
  operation.changeState(state, app);
  return needsOf(state.get(label));
}

/** Whether `operation` may take effect ahead of `earlier`. */
function mayOvertake(operation: ModelOperation, earlier: Operation, app: string): boolean {
  if (
    !isModelOperation(earlier) ||
    earlier.model === operation.model ||
    earlier.origin.name === 'RenameModel'
  )
    return false;
  if (referencesOf(operation, app).includes(`${app}.${earlier.model}`)) return false;
  const isRelied = referencesOf(earlier, app).includes(`${app}.${operation.model}`);
  return !isRelied || !/^(Rename|Delete|RemoveField|AlterField|AlterModelBases)/.test(operation.origin.name);
}

/** Folds each operation into the `CreateModel` of its model, where nothing in between could tell. */
function optimize(steps: readonly DraftStep[], app: string): DraftStep[] {
  const kept: DraftStep[] = [];
  for (const step of steps) {
    const { operation } = step;
    const blocker = isModelOperation(operation)
      ? kept.findLastIndex((earlier) => !mayOvertake(operation, earlier.operation, app))
      : -1;
    const creation = kept[blocker]?.operation;
    const canFold =
      creation &&
      isModelOperation(creation) &&
      creation.origin.name === 'CreateModel' &&
      creation.model === (operation as ModelOperation).model;
    // A name that is reused, or one that other apps know, makes a rename unsafe to move past anything.
    if (!canFold || (operation.origin!.name === 'RenameModel' && blocker < kept.length - 1)) {
      kept.push(step);
      continue;
    }
    const state = new ProjectState();
    for (const each of [creation, operation]) each.changeState!(state, app);
    const folded = [...state.models.values()].map((model) => ({
      operation: CreateModel(model.label.slice(app.length + 1), creationOptions(model)),
    }));
    kept.splice(blocker, 1, ...folded);
  }
  return kept;
}

function canBeWritten(operation: Operation): boolean {
  try {
    toSource(operation, (name) => name);
    return operation.origin !== undefined;
  } catch {
    return false;
  }
}

function chooseRange(graph: MigrationGraph, { app, from, to }: SquashOptions): Migration[] {
  const upToLast = graph.withAncestors([graph.find(app, to)]).filter((migration) => migration.app === app);
  const fromFirst = from === undefined ? upToLast : graph.withDescendants([graph.find(app, from)]);
  const range = upToLast.filter((migration) => fromFirst.includes(migration));
  if (range.length < 2)
    throw new MigrationError(`Squashing needs two migrations or more, and this range has ${range.length}.`);
  const squashed = range.find(({ replaces }) => replaces.length > 0);
  if (!squashed) return range;
  throw new MigrationError(
    `${squashed.key} is itself squashed. Once every database has applied it, delete its originals and its 'replaces', then squash again.`,
  );
}

/** Writes one migration that stands for a run of an app's migrations. The originals stay, for databases part of the way through. */
export async function squashMigrations(options: SquashOptions): Promise<MigrationFile> {
  checkName(options.name);
  const { app } = options;
  const directory = directoryOf(options);
  const all = await loadMigrations({ directory });
  const range = chooseRange(new MigrationGraph(all), options);
  const paths = findFiles(directory);

  const original = range.flatMap(({ key, operations }) =>
    operations.flatMap((operation, position): DraftStep[] => {
      if (operation.elidable) return [];
      const file = basename(paths.get(key)!).replace(/ts$/, 'js');
      const warnings = [`Copy this operation here from ${key} before deleting that file.`];
      return [
        canBeWritten(operation) ? { operation } : { operation, warnings, borrowed: { file, position } },
      ];
    }),
  );
  const replaces = range.map(({ key }) => key);
  const outside = (keys: string[]): string[] => [...new Set(keys)].filter((key) => !replaces.includes(key));
  const header = {
    replaces,
    dependencies: outside(range.flatMap(({ dependencies }) => dependencies)),
    runBefore: outside(range.flatMap(({ runBefore }) => runBefore)),
    atomic: range.every(({ atomic }) => atomic) ? undefined : false,
  };
  const name = `${range[0].name.split('_')[0]}_${options.name ?? `squashed_${range.at(-1)!.name}`}`;
  const steps = optimize(original, app);
  try {
    const squashed = placeMigration(`${app}.${name}`, {
      ...header,
      operations: steps.map(({ operation }) => operation),
    });
    replay(new MigrationGraph([...all, squashed]).ordered);
  } catch (cause) {
    throw new MigrationError(
      `These migrations cannot become one. ${messageOf(cause)} Squash a shorter range.`,
      { cause },
    );
  }
  const file = renderFile({ app, name, ...header, steps }, directory, options);
  if (!options.dryRun) saveFiles([file]);
  return file;
}
