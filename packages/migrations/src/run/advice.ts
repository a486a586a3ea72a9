import {
  truncateName,
  type DatabaseSchemaEditor,
  type DatabaseWrapper,
  type SchemaEditorOptions,
} from '@plectrum/core/backend';
import { isModelOperation } from '../operations/operation.js';
import type { Step } from '../operations/special.js';
import { tableOf } from '../state/project.js';
import { orderedSteps, perform, type Run } from './execute.js';

// Says which steps hold up other work on a database. It asks the database nothing.

type EditorClass = new (db: DatabaseWrapper, options: SchemaEditorOptions) => DatabaseSchemaEditor;

async function adviceOn(run: Run, step: Step, newTables: ReadonlySet<string>): Promise<string[]> {
  // `schemaEditor()` would connect, to learn the server's version.
  const { schemaEditorClass } = run.db.constructor as unknown as { schemaEditorClass: EditorClass };
  let editor: DatabaseSchemaEditor | undefined;
  try {
    editor = new schemaEditorClass(run.db, { collectSql: true, concurrently: step.operation.concurrently });
    await perform(run, step, editor);
  } catch {
    // A backend may need to know its server, and what it cannot do at all is for `migrate` to report.
  }
  const locks = (editor?.collectedLocks ?? []).filter(({ table }) => !newTables.has(table));
  return locks.map(({ table, advice }) => `${table}: ${advice}`);
}

/** For each of runs that follow one another, the advice on each of its steps. A table that they create has no rows yet. */
export async function lockAdvice(runs: readonly Run[]): Promise<string[][][]> {
  const newTables = new Set<string>();
  const all: string[][][] = [];
  for (const run of runs) {
    const advice: string[][] = [];
    for (const step of orderedSteps(run)) {
      const { operation, after } = step;
      const isCreation = isModelOperation(operation) && operation.origin.name === 'CreateModel';
      if (isCreation && !run.backwards)
        newTables.add(
          truncateName(
            tableOf(after.get(`${run.migration.app}.${operation.model}`)),
            run.db.features.maxNameLength,
          ),
        );
      const canBeCollected = operation.resumable && !isCreation && (operation.backwards || !run.backwards);
      advice.push(canBeCollected ? await adviceOn(run, step, newTables) : []);
    }
    all.push(advice);
  }
  return all;
}
