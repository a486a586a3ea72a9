import { connection } from '@plectrum/core';
import { currentConfig, currentRegistry, suggest } from '@plectrum/core/backend';
import { arrange, checkName, numbered, onlyFor } from './detect/arrange.js';
import { detectChanges } from './detect/detector.js';
import { Questioner, type Answers } from './detect/questions.js';
import { bullets, MigrationError } from './errors.js';
import { MigrationGraph, replay } from './graph/graph.js';
import { directoryOf, loadMigrations, shippingApps } from './graph/load.js';
import { placeMigration, type Migration } from './migration.js';
import { isModelOperation } from './operations/operation.js';
import { lockAdvice } from './run/advice.js';
import type { ProjectState } from './state/project.js';
import { renderFile, saveFiles, type Draft, type MigrationFile, type WriteOptions } from './write/file.js';

/** The options of `makeMigrations`. */
export interface MakeOptions extends WriteOptions, Answers {
  /** The apps to write migrations for, together with any that those need. By default all. */
  apps?: readonly string[];
  /** What follows the number in each file's name. */
  name?: string;
  /** Writes a migration with no operations for each of `apps`, to be filled in by hand. */
  empty?: boolean;
  /** Writes the migrations that join branches, and nothing else. */
  merge?: boolean;
}

function checkApps(apps: readonly string[], graph: MigrationGraph): void {
  const known = [...graph.apps, ...currentRegistry().models.map(({ appLabel }) => appLabel)];
  const unknown = apps.find((app) => !known.includes(app));
  if (unknown !== undefined)
    throw new MigrationError(`There is no app '${unknown}'. ${suggest(unknown, known)}`);
}

function following(graph: MigrationGraph, app: string, name: string): Draft {
  return {
    app,
    name: numbered(graph, app, name),
    dependencies: graph.leaves(app).map(({ key }) => key),
    steps: [],
  };
}

/** The fields that a branch changes, and the models that it renames or deletes. */
function subjectsOf(branch: readonly Migration[]): string[] {
  return branch.flatMap(({ app, operations }) =>
    operations.filter(isModelOperation).flatMap(({ model, field, origin }) => {
      if (field !== undefined) return [`${app}.${model}.${field}`];
      return /^(Rename|Delete)Model$/.test(origin.name) ? [`${app}.${model}`] : [];
    }),
  );
}

/** Databases may have met the branches in either order, so both orders must give the same tables. */
function requireIndependent(graph: MigrationGraph, leaves: readonly Migration[]): void {
  const histories = leaves.map((leaf) => graph.withAncestors([leaf]));
  const clashes = histories.flatMap((one, position) =>
    histories.slice(position + 1).flatMap((other) => {
      const [ours, theirs] = [
        [one, other],
        [other, one],
      ].map(([a, b]) => subjectsOf(a.filter((migration) => !b.includes(migration))));
      return ours.filter((a) =>
        theirs.some((b) => a === b || a.startsWith(`${b}.`) || b.startsWith(`${a}.`)),
      );
    }),
  );
  if (clashes.length === 0) return;
  throw new MigrationError(
    `${leaves.map(({ key }) => key).join(' and ')} cannot be merged, because both branches change:${bullets([...new Set(clashes)])}\n` +
      'Reverse and delete the migrations of one branch, then run makemigrations again.',
  );
}

/** Notes on each step how it would hold up other work, on any of the configured databases. */
async function withLockAdvice(drafts: readonly Draft[], recorded: ProjectState): Promise<Draft[]> {
  const state = recorded.clone();
  const runs = drafts.map(({ app, name, steps }) => {
    const migration = placeMigration(`${app}.${name}`, {
      operations: steps.map(({ operation }) => operation),
    });
    const before = state.clone();
    replay([migration], state);
    return { migration, before, backwards: false };
  });
  const advice: string[][][][] = [];
  for (const alias of Object.keys(currentConfig().databases))
    advice.push(await lockAdvice(runs.map((run) => ({ ...run, db: connection(alias) }))));
  return drafts.map((draft, position) => ({
    ...draft,
    steps: draft.steps.map((step, at) => ({
      ...step,
      locks: [...new Set(advice.flatMap((each) => each[position][at]))],
    })),
  }));
}

async function draftsFor(graph: MigrationGraph, options: MakeOptions): Promise<Draft[]> {
  const { apps = [], name } = options;
  if (options.merge) {
    const branched = (apps.length > 0 ? apps : graph.apps).filter((app) => graph.leaves(app).length > 1);
    for (const app of branched) requireIndependent(graph, graph.leaves(app));
    replay(graph.ordered);
    return branched.map((app) => following(graph, app, name ?? 'merge'));
  }
  graph.requireNoConflicts();
  if (options.empty) {
    if (apps.length === 0)
      throw new MigrationError('An empty migration needs its app: plectrum makemigrations APP --empty');
    return apps.map((app) => following(graph, app, name ?? 'custom'));
  }
  const recorded = replay(graph.ordered);
  const changes = await detectChanges(recorded, currentRegistry(), new Questioner(options));
  const drafts = await withLockAdvice(arrange(changes, graph, name), recorded);
  return apps.length > 0 ? onlyFor(apps, drafts) : drafts;
}

/**
 * Compares the models with their migrations, writes the migrations that are missing, and resolves to their files.
 * Call `setup()` first. It needs no database.
 */
export async function makeMigrations(options: MakeOptions = {}): Promise<MigrationFile[]> {
  checkName(options.name);
  const directory = directoryOf(options);
  const graph = new MigrationGraph(await loadMigrations({ directory }));
  checkApps(options.apps ?? [], graph);
  const drafts = await draftsFor(graph, options);
  const shipped = drafts.find(({ app }) => shippingApps().includes(app));
  if (shipped) {
    throw new MigrationError(
      `The app '${shipped.app}' ships its own migrations, so ${shipped.name} cannot be written for it. Leave its models as its package has them.`,
    );
  }
  const files = drafts.map((draft) => renderFile(draft, directory, options));
  if (!options.dryRun) saveFiles(files);
  return files;
}
