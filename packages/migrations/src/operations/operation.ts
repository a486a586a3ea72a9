import {
  allowMigrate,
  type DatabaseSchemaEditor,
  type ModelChanges,
  type ModelMeta,
  type Origin,
} from '@plectrum/core/backend';
import { OWN_MODULE } from '../module.js';
import { affectedModels, linkTables } from '../state/link.js';
import type { ProjectState } from '../state/project.js';

/** What an operation runs with. */
export interface OperationContext {
  /** The app whose migration it is in. */
  readonly app: string;
  /** Its `db` is the database being migrated. While it is `collecting`, nothing may touch that. */
  readonly editor: DatabaseSchemaEditor;
  /** The models that the database matches now. Going backwards, these are the later ones. */
  readonly from: ProjectState;
  /** The models that it must match afterwards. */
  readonly to: ProjectState;
  /** Whether the migration asked to be one transaction. */
  readonly atomic: boolean;
  /**
   * Where the migration is not one transaction, runs work that does not go through `editor.execute`, and records it so
   * that it is never repeated. Call it inside the work's transaction, if there is one.
   */
  readonly once?: (description: string, work: () => Promise<unknown>) => Promise<void>;
}

/** One step of a migration. Any object of this shape is one. */
export interface Operation {
  /** What it does, as a command lists it: `Add field pages to Book`. */
  readonly description: string;
  /** The call that makes it, so that `squashmigrations` can write it again. */
  readonly origin?: Origin;
  /** Whether `squashmigrations` may leave it out. */
  readonly elidable?: boolean;
  /** Whether it changes indexes without blocking writes, which needs a migration with `atomic: false`. */
  readonly concurrently?: boolean;
  /** Whether it changes the database only through `editor` and `once`. If not, an interrupted run leaves all of it in doubt. */
  readonly resumable?: boolean;
  /** Records its effect on the models. */
  changeState?(state: ProjectState, app: string): void;
  /** Changes the database. */
  forwards(context: OperationContext): Promise<void>;
  /** Undoes that. Without it the migration cannot be reversed. */
  backwards?(context: OperationContext): Promise<void>;
}

/** An operation on one model, whose effect on the database follows from its effect on the state. */
export interface ModelOperation extends Operation {
  readonly origin: Origin;
  /** The model's name before the operation. */
  readonly model: string;
  /** The field that it is about, if there is one. */
  readonly field?: string;
  changeState(state: ProjectState, app: string): void;
  backwards(context: OperationContext): Promise<void>;
}

/** The call of one of this package's functions. Options that say nothing are left out. */
export function call(name: string, args: readonly unknown[], options: object = {}): Origin {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return { name, module: OWN_MODULE, args: given.length > 0 ? [...args, Object.fromEntries(given)] : args };
}

/** Makes the tables follow the change from one state to the other. */
export async function alterTables(
  { editor, from, to, once }: OperationContext,
  changes?: ModelChanges,
): Promise<void> {
  const labels = affectedModels(from, to);
  const allowed = (state: ProjectState): ModelMeta[] =>
    linkTables(state, labels).filter((meta) => allowMigrate(editor.db.alias, meta.appLabel, meta));
  const alter = (by: DatabaseSchemaEditor): Promise<void> =>
    by.alterModels(allowed(from), allowed(to), changes);
  if (!once || !editor.supports.rollback || editor.concurrent) return alter(editor);
  // The change is a transaction of its own, which holds its record too.
  await editor.db.schemaEditor((inner) => once('its change to the tables', () => alter(inner)));
}

type Definition = Omit<ModelOperation, 'changeState' | 'forwards' | 'backwards'> &
  Partial<Pick<ModelOperation, 'forwards' | 'backwards'>> & {
    change(state: ProjectState, label: string, app: string): void;
  };

/** An operation whose database steps, unless it gives its own, are the difference between the two states. */
export function modelOperation({ change, ...parts }: Definition): ModelOperation {
  return {
    resumable: true,
    changeState: (state, app) => change(state, `${app}.${parts.model}`, app),
    forwards: (context) => alterTables(context),
    backwards: (context) => alterTables(context),
    ...parts,
  };
}

export function isModelOperation(operation: Operation): operation is ModelOperation {
  return 'model' in operation && operation.origin?.module === OWN_MODULE;
}
