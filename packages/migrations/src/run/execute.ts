// Runs one migration, in either direction.
import type { DatabaseSchemaEditor, DatabaseWrapper } from '@plectrum/core/backend';
import { bullets, messageOf, MigrationError } from '../errors.js';
import type { Migration } from '../migration.js';
import type { OperationContext } from '../operations/operation.js';
import { runsCode, runStep, stepsOf, type Step } from '../operations/special.js';
import type { ProjectState } from '../state/project.js';
import { Journal } from './journal.js';
import type { Patience } from './patience.js';
import type { Progress, Recorder } from './recorder.js';

/** One migration to run on one database. */
export interface Run {
  readonly db: DatabaseWrapper;
  readonly migration: Migration;
  /** The models without this migration. */
  readonly before: ProjectState;
  readonly backwards: boolean;
}

export function orderedSteps({ migration, before, backwards }: Run): Step[] {
  const steps = stepsOf(migration.operations, migration.app, before);
  return backwards ? steps.reverse() : steps;
}

export function perform(
  { migration: { app, atomic }, backwards }: Run,
  step: Step,
  editor: DatabaseSchemaEditor,
  once?: OperationContext['once'],
): Promise<void> {
  return runStep(step, { app, atomic, editor, once }, backwards);
}

function failure(
  run: Run,
  steps: readonly Step[],
  position: number,
  cause: unknown,
  outcome: string,
): MigrationError {
  const step = steps[position];
  const where = step
    ? `step ${position + 1} of ${steps.length}, '${step.operation.description}'`
    : 'its commit';
  const what = `${run.backwards ? 'Reversing' : 'Applying'} ${run.migration.key}`;
  return new MigrationError(`${what} failed at ${where}: ${messageOf(cause)}\n${outcome}`, { cause });
}

async function runWhole(run: Run, recorder: Recorder, patience: Patience): Promise<void> {
  const steps = orderedSteps(run);
  let position = 0;
  try {
    // The whole of it is tried again, because waiting with the locks of its earlier steps would block others too.
    await patience.attempt(() =>
      run.db.schemaEditor(async (editor) => {
        for (position = 0; position < steps.length; position++) await perform(run, steps[position], editor);
        await recorder.finish(run.migration, run.backwards);
      }),
    );
  } catch (cause) {
    throw failure(
      run,
      steps,
      position,
      cause,
      `${patience.explain(cause)}It was rolled back, so none of it took effect.`,
    );
  }
}

function whatTookEffect({ operations = [], statements = [], running }: Partial<Progress> = {}): string {
  if (running)
    return 'It is not known whether that took effect. Run the same command again to see how to go on.';
  const done = [
    ...operations.map((description, position) => `step ${position + 1}, ${description}`),
    ...statements.map((sql) => `of step ${operations.length + 1}: ${sql}`),
  ];
  if (done.length === 0) return 'None of its steps was completed.';
  const cure = 'Remove the cause and run the same command again: it goes on from there.';
  return `It is not one transaction, and these took effect:${bullets(done)}\n${cure}`;
}

/** Records every statement that cannot be rolled back, so that the next run can pass over those that ran. */
async function runInSteps(
  run: Run,
  recorder: Recorder,
  resumed: Progress | undefined,
  patience: Patience,
): Promise<void> {
  const { db, migration, backwards } = run;
  const steps = orderedSteps(run);
  const descriptions = steps.map(({ operation }) => operation.description);
  if (resumed?.operations.some((description, position) => description !== descriptions[position])) {
    throw new MigrationError(
      `${migration.key} is unfinished, and no longer starts with the steps that took effect:${bullets(resumed.operations)}\n` +
        'Put them back. Or undo them by hand, and migrate to the one before with --fake.',
    );
  }
  // The table knows better than a journal does, since a transaction may have taken statements back.
  const recorded = async (): Promise<Progress> =>
    (await recorder.read()).partial.get(migration.key) ?? { backwards, operations: [], statements: [] };

  for (let position = resumed?.operations.length ?? 0; position < steps.length; position++) {
    const step = steps[position];
    const { concurrently, resumable, description } = step.operation;
    const attempt = async (): Promise<void> => {
      const journal = new Journal(recorder, migration.key, await recorded());
      const options = {
        atomic: false,
        concurrently,
        aroundStatement: journal.once,
        aroundSurvey: journal.survey,
      };
      const work = (): Promise<void> =>
        db.schemaEditor((editor) => perform(run, step, editor, journal.once), options);
      await (resumable ? work() : journal.once(description, work));
      await journal.finishStep(description);
    };
    // A concurrent build waits without blocking anyone. Code that is no transaction cannot be tried again.
    const mayRetry = resumable && !concurrently && (migration.atomic || !runsCode(step.operation));
    try {
      await (mayRetry ? patience.attempt(attempt) : attempt());
    } catch (cause) {
      const progress = await recorded().catch(() => ({ running: description }));
      throw failure(run, steps, position, cause, patience.explain(cause) + whatTookEffect(progress));
    }
  }
  await recorder.finish(migration, backwards);
}

/** Runs a migration and records it. `resumed` is how far an earlier attempt got. */
export async function execute(
  run: Run,
  recorder: Recorder,
  resumed: Progress | undefined,
  patience: Patience,
): Promise<void> {
  const canRollBack = await run.db.schemaEditor((editor) => editor.supports.rollback, { collectSql: true });
  await (canRollBack && run.migration.atomic && !resumed
    ? runWhole(run, recorder, patience)
    : runInSteps(run, recorder, resumed, patience));
}

/** The statements of a migration as a script, with a comment before each step. */
export async function collectSql(run: Run): Promise<string> {
  const lines: string[] = [];
  let isTransaction = false;
  for (const step of orderedSteps(run)) {
    const { description, concurrently, backwards } = step.operation;
    if (run.backwards && !backwards)
      throw new MigrationError(`'${description}' in ${run.migration.key} has no reverse.`);
    await run.db.schemaEditor(
      async (editor) => {
        await perform(run, step, editor);
        isTransaction = editor.supports.rollback && run.migration.atomic;
        const statements = editor.collectedSql.map((sql) => (/^--.*$|;\s*$/.test(sql) ? sql : `${sql};`));
        lines.push(`-- ${run.backwards ? 'Undo: ' : ''}${description}`, ...statements);
      },
      { collectSql: true, concurrently },
    );
  }
  const frame = await run.db.schemaEditor((editor) => editor.transactionScript, { collectSql: true });
  return (isTransaction ? [...frame.before, ...lines, ...frame.after] : lines)
    .map((line) => `${line}\n`)
    .join('');
}
