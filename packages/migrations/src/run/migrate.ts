import { connection, postMigrate, preMigrate } from '@plectrum/core';
import { suggest, unknownOptions, type DatabaseWrapper } from '@plectrum/core/backend';
import { MigrationError } from '../errors.js';
import { MigrationGraph, replay } from '../graph/graph.js';
import { loadMigrations, type SourceOptions } from '../graph/load.js';
import type { Migration } from '../migration.js';
import type { ProjectState } from '../state/project.js';
import { alreadyHasTables } from './adopt.js';
import { lockAdvice } from './advice.js';
import { collectSql, execute } from './execute.js';
import { settleDoubt } from './journal.js';
import { Patience, type LockOptions } from './patience.js';
import { makePlan, statesBefore, type Plan, type Target } from './plan.js';
import { Recorder, type History } from './recorder.js';
import { requireOwnTables } from './schemas.js';
import { describeUpgrade, findOldLinkTables, renameLinkTable } from './upgrade.js';

/** Which migrations, and which database. */
export interface DatabaseOptions extends SourceOptions {
  /** The alias of the database. Default `'default'`. */
  database?: string;
}

/** A migration that is to be run, or has been. */
export interface PlannedMigration {
  /** `shop.0001_initial`. */
  readonly key: string;
  readonly backwards: boolean;
  /** What its operations do, in the order in which they run. */
  readonly operations: readonly string[];
  /** From `planMigrations`, if any step blocks writes or rewrites a table: for each step, how, and the safer way. */
  readonly locks?: readonly (readonly string[])[];
}

/** The options of `migrate`. */
export interface MigrateOptions extends DatabaseOptions, Target, LockOptions {
  /** Records the migrations without running them. */
  fake?: boolean;
  /** Records an app's first migration without running it, if its tables and columns all exist. */
  fakeInitial?: boolean;
  /** Going backwards can drop data, so it needs `true`, or a function that is shown the plan and agrees to it. */
  allowBackwards?: boolean | ((plan: readonly PlannedMigration[]) => boolean | Promise<boolean>);
  /** Settles a statement that an interrupted run left in doubt: it took effect, or it is to be run again. */
  inDoubt?: 'done' | 'retry';
  /** Called before and after each migration. */
  onProgress?(migration: PlannedMigration, status: 'started' | 'done' | 'faked'): void;
}

/** A migration and whether a database has it. */
export interface MigrationStatus {
  readonly app: string;
  readonly name: string;
  /** `missing` is one that the database has and the project does not. */
  readonly status: 'applied' | 'pending' | 'partial' | 'missing';
}

const OPTIONS = [
  'directory',
  'migrations',
  'database',
  'app',
  'target',
  'fake',
  'fakeInitial',
  'allowBackwards',
  'onProgress',
  'inDoubt',
  'lockTimeout',
  'lockRetries',
  'onLockTimeout',
];

const databaseOf = ({ database }: DatabaseOptions): DatabaseWrapper => connection(database);

function describePlan({ migrations, backwards }: Plan): PlannedMigration[] {
  return migrations.map(({ key, operations }) => {
    const descriptions = operations.map(({ description }) => description);
    return { key, backwards, operations: backwards ? descriptions.reverse() : descriptions };
  });
}

async function requireConsent(
  plan: readonly PlannedMigration[],
  { allowBackwards }: MigrateOptions,
): Promise<void> {
  if (typeof allowBackwards === 'function' ? await allowBackwards(plan) : allowBackwards) return;
  const keys = plan.map(({ key }) => key).join(', ');
  throw new MigrationError(
    allowBackwards === undefined
      ? `This would reverse ${keys}, which can drop data. Pass allowBackwards: true to go ahead.`
      : 'Nothing was reversed.',
  );
}

/** A squashed migration counts as applied exactly when its originals do. Its row outlives their files. */
async function recordSquashes(migrations: readonly Migration[], recorder: Recorder): Promise<void> {
  const { applied, partial } = await recorder.read();
  for (const { key, replaces } of migrations.filter(
    (each) => each.replaces.length > 0 && !partial.has(each.key),
  )) {
    const isWhole = replaces.every((original) => applied.has(original));
    if (isWhole !== applied.has(key)) await (isWhole ? recorder.save(key) : recorder.forget(key));
  }
}

const appliedState = (graph: MigrationGraph): ProjectState =>
  replay(graph.ordered.filter(({ key }) => graph.applied.has(key)));

/** Stops at a statement that may or may not have taken effect, unless the options say which. */
async function settleDoubts(
  recorder: Recorder,
  { partial }: History,
  plan: Plan,
  { fake, inDoubt }: MigrateOptions,
): Promise<void> {
  for (const { key } of fake ? [] : plan.migrations) {
    const progress = partial.get(key);
    if (progress?.running !== undefined) await recorder.save(key, settleDoubt(key, progress, inDoubt));
  }
}

async function migrateAlone(
  db: DatabaseWrapper,
  all: readonly Migration[],
  options: MigrateOptions,
  patience: Patience,
): Promise<PlannedMigration[]> {
  const recorder = new Recorder(db);
  const history = await recorder.read();
  const graph = new MigrationGraph(all, history.applied);
  const plan = makePlan(graph, history, options, options.fake === true);
  const states = statesBefore(graph, plan);
  const described = describePlan(plan);
  const { backwards } = plan;
  if (backwards && described.length > 0 && !options.fake) await requireConsent(described, options);
  await preMigrate.send({ using: db.alias, plan: described });
  if (described.length > 0) await recorder.createTable();
  await settleDoubts(recorder, history, plan, options);

  const oldTables = options.fake ? [] : await findOldLinkTables(db, () => appliedState(graph));
  for (const upgrade of describeUpgrade(oldTables)) {
    options.onProgress?.(upgrade, 'started');
    for (const table of oldTables) await patience.attempt(() => renameLinkTable(db, table));
    options.onProgress?.(upgrade, 'done');
  }

  for (const [position, migration] of plan.migrations.entries()) {
    const run = { db, migration, backwards, before: states.get(migration)! };
    const resumed = history.partial.get(migration.key);
    const mayAdopt = (options.fakeInitial || migration.adopts) && migration.initial && !backwards && !resumed;
    const fake = options.fake || (mayAdopt && (await alreadyHasTables(run)));
    if (!fake) await requireOwnTables(run);
    options.onProgress?.(described[position], 'started');
    await (fake ? recorder.finish(migration, backwards) : execute(run, recorder, resumed, patience));
    options.onProgress?.(described[position], fake ? 'faked' : 'done');
  }
  await recordSquashes(all, recorder);
  await postMigrate.send({ using: db.alias, plan: described });
  return [...describeUpgrade(oldTables), ...described];
}

/**
 * Brings a database up to date, or to one migration, and resolves to the migrations that it ran. Call `setup()` first.
 * Of several processes that call it at once, one does the work and the others wait.
 */
export async function migrate(options: MigrateOptions = {}): Promise<PlannedMigration[]> {
  const problems = unknownOptions('migrate()', options, OPTIONS);
  if (![undefined, 'done', 'retry'].includes(options.inDoubt)) problems.push("inDoubt is 'done' or 'retry'.");
  if (problems.length > 0) throw new MigrationError(problems.join('\n'));
  const db = databaseOf(options);
  const all = await loadMigrations(options);
  return db.schemaEditor(
    (editor) => editor.withMigrationLock(() => migrateAlone(db, all, options, new Patience(editor, options))),
    {
      atomic: false,
    },
  );
}

/** What `migrate` would run. It changes nothing. */
export async function planMigrations(options: DatabaseOptions & Target = {}): Promise<PlannedMigration[]> {
  const db = databaseOf(options);
  const history = await new Recorder(db).read();
  const graph = new MigrationGraph(await loadMigrations(options), history.applied);
  const plan = makePlan(graph, history, options, false);
  const states = statesBefore(graph, plan);
  const { backwards } = plan;
  const advice = await lockAdvice(
    plan.migrations.map((migration) => ({ db, migration, backwards, before: states.get(migration)! })),
  );
  const described = describePlan(plan).map((planned, position) =>
    advice[position].flat().length > 0 ? { ...planned, locks: advice[position] } : planned,
  );
  return [...describeUpgrade(await findOldLinkTables(db, () => appliedState(graph))), ...described];
}

/** The migrations of one app or of all, in order, each with its standing in a database. */
export async function showMigrations(
  options: DatabaseOptions & { app?: string } = {},
): Promise<MigrationStatus[]> {
  const { applied, partial } = await new Recorder(databaseOf(options)).read();
  const graph = new MigrationGraph(await loadMigrations(options), applied);
  const known = new Set(graph.all.flatMap(({ key, replaces }) => [key, ...replaces]));
  const list = [...graph.ordered.map(({ key }) => key), ...[...applied].filter((key) => !known.has(key))].map(
    (key): MigrationStatus => {
      const [app, name] = key.split('.');
      if (!known.has(key)) return { app, name, status: 'missing' };
      return {
        app,
        name,
        status: partial.has(key) ? 'partial' : graph.applied.has(key) ? 'applied' : 'pending',
      };
    },
  );
  const chosen = list.filter(({ app }) => options.app === undefined || app === options.app);
  if (chosen.length > 0 || options.app === undefined) return chosen;
  throw new MigrationError(`The app '${options.app}' has no migrations. ${suggest(options.app, graph.apps)}`);
}

/** The SQL of one migration for a database, as a script. It changes nothing. */
export async function sqlMigrate(
  options: DatabaseOptions & Required<Target> & { backwards?: boolean },
): Promise<string> {
  const graph = new MigrationGraph(await loadMigrations(options));
  const migration = graph.find(options.app, options.target);
  const before = replay(graph.withAncestors(graph.parentsOf(migration)));
  return collectSql({ db: databaseOf(options), migration, before, backwards: options.backwards === true });
}
