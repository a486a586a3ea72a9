import {
  allowMigrate,
  currentApps,
  unknownOptions,
  type Field,
  type TableConstraint,
  type TableIndex,
} from '@plectrum/core/backend';
import { MigrationError } from '../errors.js';
import { appOf, qualify, targetsOf, withFullLabels, withOptions } from '../state/fields.js';
import { linkTables } from '../state/link.js';
import { MODEL_SETTINGS, type ModelSettings, type ProjectState } from '../state/project.js';
import { alterTables, call, modelOperation, type Operation, type OperationContext } from './operation.js';

/** The options of `model()`, with parents named by label. */
export interface CreateModelOptions extends ModelSettings {
  fields?: Readonly<Record<string, object>>;
  extends?: readonly string[];
  proxy?: boolean;
  dbTable?: string;
  uniqueTogether?: readonly (readonly string[])[];
  indexes?: readonly object[];
  constraints?: readonly object[];
}

function checkSettings(where: string, settings: object, others: readonly string[] = []): void {
  const problems = unknownOptions(where, settings, [...MODEL_SETTINGS, ...others]);
  if (problems.length > 0) throw new MigrationError(problems.join('\n'));
}

function requireUnused(state: ProjectState, label: string): void {
  if (state.models.has(label)) throw new MigrationError(`The model ${label} exists already at this point.`);
}

/** Adds a model, and creates its table and those of its many-to-many fields. */
export function CreateModel(name: string, options: CreateModelOptions): Operation {
  checkSettings('CreateModel()', options, [
    'fields',
    'extends',
    'proxy',
    'dbTable',
    'uniqueTogether',
    'indexes',
    'constraints',
  ]);
  const {
    fields = {},
    extends: parents = [],
    proxy = false,
    dbTable,
    uniqueTogether = [],
    indexes = [],
    constraints = [],
    ...settings
  } = options;
  return modelOperation({
    origin: call('CreateModel', [name, options]),
    description: `Create ${proxy ? 'proxy ' : ''}model ${name}`,
    model: name,
    change(state, label, app) {
      requireUnused(state, label);
      state.models.set(label, {
        label,
        fields: Object.fromEntries(
          Object.entries(fields).map(([key, field]) => [key, withFullLabels(field as Field, label)]),
        ),
        extends: parents.map((parent) => qualify(parent, app)),
        proxy,
        dbTable,
        settings,
        uniqueTogether,
        indexes: indexes as TableIndex[],
        constraints: constraints as TableConstraint[],
      });
    },
  });
}

/** Removes a model, and drops its table with every row in it. Nothing may still refer to it. */
export function DeleteModel(name: string): Operation {
  return modelOperation({
    origin: call('DeleteModel', [name]),
    description: `Delete model ${name}`,
    model: name,
    change(state, label) {
      const [referrer] = state.referrers(state.get(label).label);
      if (referrer)
        throw new MigrationError(`${label} cannot be deleted while ${referrer.label} refers to it.`);
      state.models.delete(label);
    },
  });
}

/** Gives a model another label, everywhere. */
function relabel(state: ProjectState, old: string, label: string): void {
  const follow = <T>(reference: T): T | string => (reference === old ? label : reference);
  requireUnused(state, label);
  state.models.set(label, { ...state.get(old), label });
  state.models.delete(old);
  for (const model of state.referrers(old)) state.update(model.label, { extends: model.extends.map(follow) });
  state.updateFields((field) => {
    if (!targetsOf(field).includes(old)) return field;
    return withOptions(field, { to: follow(field.options.to), through: follow(field.options.through) });
  });
}

/** Renames a model, its table unless `dbTable` names that, and its many-to-many tables and their columns. */
export function RenameModel(oldName: string, newName: string): Operation {
  const rename =
    (from: string, to: string): Operation['forwards'] =>
    (context) =>
      renameInDatabase(context, `${context.app}.${from}`, `${context.app}.${to}`);
  return modelOperation({
    origin: call('RenameModel', [oldName, newName]),
    description: `Rename model ${oldName} to ${newName}`,
    model: oldName,
    change: (state, old, app) => relabel(state, old, `${app}.${newName}`),
    forwards: rename(oldName, newName),
    backwards: rename(newName, oldName),
  });
}

/** Takes over another app's model with its rows, as `RenameModel` would. `dbTable` replaces the one that it had. */
export function MoveModel(oldLabel: string, name: string, options: { dbTable?: string } = {}): Operation {
  const problems = unknownOptions('MoveModel()', options, ['dbTable']);
  if (problems.length > 0) throw new MigrationError(problems.join('\n'));
  return {
    origin: call('MoveModel', [oldLabel, name], options),
    description: `Move model ${oldLabel} here as ${name}`,
    resumable: true,
    changeState(state, app) {
      relabel(state, oldLabel, `${app}.${name}`);
      state.update(`${app}.${name}`, { dbTable: options.dbTable });
    },
    forwards: (context) => handOver(context, oldLabel, `${context.app}.${name}`),
    backwards: (context) => handOver(context, `${context.app}.${name}`, oldLabel),
  };
}

async function handOver(context: OperationContext, from: string, to: string): Promise<void> {
  const { alias } = context.editor.db;
  const isHere = (state: ProjectState, label: string): boolean =>
    allowMigrate(alias, appOf(label), linkTables(state, new Set([label]))[0]);
  if (isHere(context.from, from) !== isHere(context.to, to)) {
    throw new MigrationError(
      `The routers allow only one of ${from} and ${to} on '${alias}', and rows cannot move between databases. ` +
        'Create the new model, copy the rows, and delete the old one.',
    );
  }
  await renameInDatabase(context, from, to);
}

/** Renames a model's tables, and tells the apps, whose rows may hold its name. */
async function renameInDatabase(context: OperationContext, from: string, to: string): Promise<void> {
  await alterTables(context, { renamedModels: { [from]: to } });
  if (context.editor.collecting) return;
  const using = context.editor.db.alias;
  for (const app of currentApps().values()) await app.modelRenamed?.({ using, from, to });
}

/** Sets a model's `dbTable`, and renames the table. `null` goes back to the usual name. */
export function AlterModelTable(name: string, table: string | null): Operation {
  return modelOperation({
    origin: call('AlterModelTable', [name, table]),
    description: `Rename the table of ${name} to ${table ?? 'its usual name'}`,
    model: name,
    change: (state, label) => state.update(label, { dbTable: table ?? undefined }),
  });
}

/** Replaces a model's ordering, names, comment, tablespace and `managed`. One that is left out is unset. */
export function AlterModelOptions(name: string, options: ModelSettings): Operation {
  checkSettings('AlterModelOptions()', options);
  return modelOperation({
    origin: call('AlterModelOptions', [name, options]),
    description: `Change the options of ${name}`,
    model: name,
    change: (state, label) => state.update(label, { settings: options }),
  });
}

/** Replaces a model's concrete parents, and says whether it is a proxy. No row is moved between tables. */
export function AlterModelBases(
  name: string,
  parents: readonly string[],
  { proxy }: { proxy?: boolean } = {},
): Operation {
  return modelOperation({
    origin: call('AlterModelBases', [name, parents], { proxy }),
    description: `Change the parents of ${name}`,
    model: name,
    change: (state, label, app) =>
      state.update(label, { extends: parents.map((parent) => qualify(parent, app)), proxy: proxy === true }),
  });
}

/** Replaces a model's lists of fields that are unique together. */
export function AlterUniqueTogether(name: string, lists: readonly (readonly string[])[]): Operation {
  return modelOperation({
    origin: call('AlterUniqueTogether', [name, lists]),
    description: `Change uniqueTogether of ${name}`,
    model: name,
    change: (state, label) => state.update(label, { uniqueTogether: lists }),
  });
}
