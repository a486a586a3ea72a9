import { allowMigrate, unknownOptions, type DatabaseWrapper } from '@plectrum/core/backend';
import { MigrationError } from '../errors.js';
import { qualify } from '../state/fields.js';
import type { ProjectState } from '../state/project.js';
import { historicalModels, type HistoricalModel } from './historical.js';
import { call, type Operation, type OperationContext } from './operation.js';

/** One statement or several. An object gives them by the database's `vendor`, with an optional `default`. */
export type Statements = string | readonly string[] | Readonly<Record<string, string | readonly string[]>>;

/** The options of `RunSQL`. */
export interface RunSqlOptions {
  /** What undoes it; `[]` if nothing needs undoing. Without this the migration cannot be reversed. */
  reverseSql?: Statements;
  /** The operations that the SQL stands for, so that `makemigrations` knows what it did. */
  stateOperations?: readonly Operation[];
  /** Whether `squashmigrations` may leave it out. */
  elidable?: boolean;
}

/** What the function of a `RunCode` gets. */
export interface CodeContext {
  /** A model as it is at this point, by label, or by name within the migration's app. */
  getModel(label: string): HistoricalModel;
  /** The database being migrated, for raw queries. */
  db: DatabaseWrapper;
}

/** The options of `RunCode`. */
export interface RunCodeOptions {
  /** What undoes it; `() => {}` if nothing needs undoing. Without this the migration cannot be reversed. */
  reverse?: (context: CodeContext) => unknown;
  /** Whether `squashmigrations` may leave it out. */
  elidable?: boolean;
}

function checkOptions(where: string, options: object, known: readonly string[]): void {
  const problems = unknownOptions(where, options, known);
  if (typeof options === 'function')
    problems.push(`${where} takes its reverse in an options object: { ${known[0]}: … }.`);
  if (problems.length > 0) throw new MigrationError(problems.join('\n'));
}

function changeStateBy(operations: readonly Operation[]): Operation['changeState'] {
  return (state, app) => operations.forEach((operation) => operation.changeState?.(state, app));
}

function running(statements: Statements): Operation['forwards'] {
  return async ({ app, editor }) => {
    const { alias, vendor } = editor.db;
    if (!allowMigrate(alias, app)) return;
    const byVendor = (
      typeof statements === 'string' || Array.isArray(statements) ? { default: statements } : statements
    ) as Record<string, string | string[]>;
    const chosen = byVendor[vendor] ?? byVendor.default;
    if (chosen === undefined)
      throw new MigrationError(
        `RunSQL has nothing for '${vendor}'. Add '${vendor}' or 'default', if only as [].`,
      );
    if (!editor.collecting) await editor.prepareForCode();
    await editor.execute(chosen);
    if (!editor.collecting) await editor.settleConstraints();
  };
}

/** Runs SQL exactly as it is written. */
export function RunSQL(sql: Statements, options: RunSqlOptions = {}): Operation {
  checkOptions('RunSQL()', options, ['reverseSql', 'stateOperations', 'elidable']);
  return {
    origin: call('RunSQL', [sql], options),
    description: 'Run SQL',
    resumable: true,
    elidable: options.elidable,
    changeState: changeStateBy(options.stateOperations ?? []),
    forwards: running(sql),
    backwards: options.reverseSql === undefined ? undefined : running(options.reverseSql),
  };
}

function calling(fn: (context: CodeContext) => unknown): Operation['forwards'] {
  return async ({ app, editor, from, atomic, once }) => {
    const { db } = editor;
    if (!allowMigrate(db.alias, app)) return;
    if (editor.collecting) return editor.execute('-- This step runs code, which cannot be shown as SQL.');
    await editor.prepareForCode();
    const models = historicalModels(from, db.alias);
    const run = async (): Promise<unknown> =>
      await fn({ db, getModel: (label) => models(qualify(label, app)) });
    const work = (): Promise<unknown> => (once ? once('its code', run) : run());
    // Where the migration as a whole cannot be a transaction, this step still can.
    await (atomic && !db.inTransaction() ? db.atomic(work) : work());
    await editor.settleConstraints();
  };
}

/** Runs a function with the models as they are at this point. Use it to move or fill in data. */
export function RunCode(fn: (context: CodeContext) => unknown, options: RunCodeOptions = {}): Operation {
  checkOptions('RunCode()', options, ['reverse', 'elidable']);
  return {
    description: fn.name ? `Run ${fn.name}` : 'Run code',
    resumable: true,
    elidable: options.elidable,
    forwards: calling(fn),
    backwards: options.reverse && calling(options.reverse),
  };
}

/** Whether an operation calls a function of the application's, as `RunCode` does. */
export function runsCode({ origin }: Operation): boolean {
  if (origin?.name !== 'SeparateDatabaseAndState') return origin === undefined;
  const [{ databaseOperations = [] }] = origin.args as [{ databaseOperations?: readonly Operation[] }];
  return databaseOperations.some(runsCode);
}

/** An operation with the states on either side of it. */
export interface Step {
  readonly operation: Operation;
  readonly before: ProjectState;
  readonly after: ProjectState;
}

export function stepsOf(operations: readonly Operation[], app: string, start: ProjectState): Step[] {
  let before = start;
  return operations.map((operation) => {
    const step = { operation, before, after: before.clone() };
    operation.changeState?.(step.after, app);
    before = step.after;
    return step;
  });
}

export function runStep(
  { operation, before, after }: Step,
  context: Omit<OperationContext, 'from' | 'to'>,
  backwards: boolean,
): Promise<void> {
  return backwards
    ? operation.backwards!({ ...context, from: after, to: before })
    : operation.forwards({ ...context, from: before, to: after });
}

/** Changes the database by some operations and the recorded models by others. */
export function SeparateDatabaseAndState(options: {
  databaseOperations?: readonly Operation[];
  stateOperations?: readonly Operation[];
}): Operation {
  checkOptions('SeparateDatabaseAndState()', options, ['databaseOperations', 'stateOperations']);
  const { databaseOperations = [], stateOperations = [] } = options;
  const run =
    (backwards: boolean): Operation['forwards'] =>
    async (context) => {
      const steps = stepsOf(databaseOperations, context.app, backwards ? context.to : context.from);
      for (const step of backwards ? steps.reverse() : steps) await runStep(step, context, backwards);
    };
  return {
    origin: call('SeparateDatabaseAndState', [options]),
    description: 'Change the database and the models separately',
    resumable: databaseOperations.every((operation) => operation.resumable),
    concurrently: databaseOperations.some((operation) => operation.concurrently),
    changeState: changeStateBy(stateOperations),
    forwards: run(false),
    backwards: databaseOperations.every((operation) => operation.backwards) ? run(true) : undefined,
  };
}
