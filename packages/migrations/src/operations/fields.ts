import { F } from '@plectrum/core';
import {
  allowMigrate,
  Field,
  membersOf,
  unknownOptions,
  type TableConstraint,
  type TableIndex,
} from '@plectrum/core/backend';
import { MigrationError } from '../errors.js';
import { isRelation, withFullLabels, withOptions } from '../state/fields.js';
import type { ProjectState } from '../state/project.js';
import { fromWritable } from '../state/values.js';
import { historicalModels } from './historical.js';
import { alterTables, call, modelOperation, type Operation, type OperationContext } from './operation.js';
import { withObjectOptions } from './table-objects.js';

/** What the rows that exist get in a column that is new, or no longer nullable. */
export interface FillOptions {
  /** A value, an expression such as `Now()`, or a function that is called for each row. By default the field's default. */
  fill?: unknown;
}

/** The options of `AlterField`. */
export interface AlterOptions extends FillOptions {
  /** For an `EnumField`, new values by old. The rows that hold them follow. */
  renamedValues?: Readonly<Record<string, string>>;
}

const ROWS_AT_ONCE = 1000;

function checkArguments(
  where: string,
  field: object | undefined,
  options: FillOptions,
  known = ['fill'],
): void {
  const problems = unknownOptions(where, options, known);
  if (field && !(field instanceof Field)) problems.push(`${where} takes a field, such as IntegerField().`);
  if (problems.length > 0) throw new MigrationError(problems.join('\n'));
}

function setField(state: ProjectState, label: string, name: string, field: Field): void {
  state.update(label, { fields: { ...state.get(label).fields, [name]: withFullLabels(field, label) } });
}

function requireUnused(state: ProjectState, label: string, name: string): void {
  if (Object.hasOwn(state.get(label).fields, name))
    throw new MigrationError(`${label} has a field '${name}' already at this point.`);
}

/** The column is first made nullable, then filled a row at a time, and only then made as the field says. */
async function fillEachRow(
  context: OperationContext,
  label: string,
  name: string,
  fill: () => unknown,
): Promise<void> {
  const { editor, to } = context;
  const between = to.clone();
  // What the column has already stays. What it is to get must wait for its values.
  const { unique, dbIndex, dbDefault } = context.from.get(label).fields[name]?.options ?? {
    unique: false,
    dbIndex: false,
  };
  const loose = { null: true, primaryKey: false, unique, dbIndex, default: undefined, dbDefault };
  setField(between, label, name, withOptions(to.getField(label, name), loose));
  await alterTables({ ...context, to: between });

  const { objects, meta } = historicalModels(between, editor.db.alias)(label);
  if (editor.collecting) await editor.execute(`-- Code gives each row a value for ${name}.`);
  else if (meta.managed && allowMigrate(editor.db.alias, meta.appLabel, meta)) {
    const version = meta.versionField?.name;
    const sameVersion = version === undefined ? {} : { [version]: F(version) };
    const unfilled = objects
      .filter({ [`${name}__isnull`]: true })
      .orderBy()
      .valuesList('pk', { flat: true });
    for (let keys; (keys = await unfilled.slice(0, ROWS_AT_ONCE)).length > 0;) {
      for (const pk of keys) {
        const value = await fill();
        if (value === null || value === undefined)
          throw new MigrationError(`The fill of ${label}.${name} gave ${value}.`);
        await objects.filter({ pk }).update({ ...sameVersion, [name]: value });
      }
    }
    await editor.settleConstraints();
  }
  await alterTables({ ...context, from: between });
}

function filling(
  model: string,
  name: string,
  { fill, renamedValues = {} }: AlterOptions,
): Operation['forwards'] {
  return (context) => {
    const label = `${context.app}.${model}`;
    if (typeof fill === 'function' && Object.keys(renamedValues).length > 0)
      throw new MigrationError(
        `Rename the values of ${label}.${name} and fill it by a function in two operations.`,
      );
    if (typeof fill === 'function') return fillEachRow(context, label, name, fill as () => unknown);
    const value = fromWritable(context.to.getField(label, name), fill);
    return alterTables(context, {
      fills: { [`${label}.${name}`]: value },
      renamedValues: { [`${label}.${name}`]: renamedValues },
    });
  };
}

/** Adds a field, and its column or many-to-many table. */
export function AddField(model: string, name: string, field: object, options: FillOptions = {}): Operation {
  checkArguments('AddField()', field, options);
  return modelOperation({
    origin: call('AddField', [model, name, field], options),
    description: `Add field ${name} to ${model}`,
    model,
    field: name,
    change(state, label) {
      requireUnused(state, label, name);
      setField(state, label, name, field as Field);
    },
    forwards: filling(model, name, options),
  });
}

/** Removes a field, and drops its values. `fill` is for going backwards, when the column returns. */
export function RemoveField(model: string, name: string, options: FillOptions = {}): Operation {
  checkArguments('RemoveField()', undefined, options);
  return modelOperation({
    origin: call('RemoveField', [model, name], options),
    description: `Remove field ${name} from ${model}`,
    model,
    field: name,
    change(state, label) {
      state.getField(label, name);
      if (state.isToField(label, name))
        throw new MigrationError(`${label}.${name} cannot be removed while a key has it as its toField.`);
      const { [name]: _removed, ...fields } = state.get(label).fields;
      state.update(label, { fields });
    },
    backwards: filling(model, name, options),
  });
}

/** Replaces a field's definition and keeps its values. `fill` replaces NULLs, in whichever direction forbids them. */
export function AlterField(
  model: string,
  name: string,
  field: object,
  options: AlterOptions = {},
): Operation {
  checkArguments('AlterField()', field, options, ['fill', 'renamedValues']);
  const renames = Object.entries(options.renamedValues ?? {});
  const alter =
    (pairs: readonly string[][]): Operation['forwards'] =>
    (context) => {
      const [from, to] = [context.from, context.to].map((state) =>
        state.getField(`${context.app}.${model}`, name),
      );
      const stranger = pairs.find(
        ([old, next]) => !membersOf(from)?.includes(old) || !membersOf(to)?.includes(next),
      );
      if (stranger)
        throw new MigrationError(
          `${model}.${name} cannot have '${stranger[0]}' renamed to '${stranger[1]}': its old enum needs the one, and its new enum the other.`,
        );
      const fill = from.null && !to.null ? options.fill : undefined;
      return filling(model, name, { fill, renamedValues: Object.fromEntries(pairs) })(context);
    };
  return modelOperation({
    origin: call('AlterField', [model, name, field], options),
    description: `Alter field ${name} of ${model}`,
    model,
    field: name,
    change(state, label) {
      state.getField(label, name);
      setField(state, label, name, field as Field);
    },
    forwards: alter(renames),
    backwards: alter(renames.map((pair) => pair.toReversed())),
  });
}

/** Renames a field in every list of names that has it. Expressions are not rewritten. */
function renameEverywhere(state: ProjectState, label: string, oldName: string, newName: string): void {
  const hasIdName = isRelation(state.getField(label, oldName));
  const follow = <T>(written: T): T | string => {
    const [, sign, name] = (typeof written === 'string' && /^(-?)(.*)$/.exec(written)) || [];
    return name === oldName
      ? sign + newName
      : hasIdName && name === `${oldName}Id`
        ? `${sign}${newName}Id`
        : written;
  };
  const followAll = (options: Readonly<Record<string, unknown>>, keys: readonly string[]): object =>
    Object.fromEntries(
      keys
        .filter((key) => options[key] !== undefined)
        .map((key) => [key, Array.isArray(options[key]) ? options[key].map(follow) : follow(options[key])]),
    );
  const inObject = <T extends TableIndex | TableConstraint>(object: T): T =>
    withObjectOptions(object, followAll(object.options, ['fields', 'include']));

  const model = state.get(label);
  state.update(label, {
    fields: Object.fromEntries(
      Object.entries(model.fields).map(([name, field]) => [name === oldName ? newName : name, field]),
    ),
    settings: { ...model.settings, ...followAll(model.settings, ['ordering', 'getLatestBy']) },
    uniqueTogether: model.uniqueTogether.map((names) => names.map(follow)),
    indexes: model.indexes.map(inObject),
    constraints: model.constraints.map(inObject),
  });
  state.updateFields((field, owner) => {
    const { to, through } = field.options;
    const keys = [
      to === label && 'toField',
      through === label && 'throughFields',
      owner.label === label && 'fieldNames',
    ];
    const changes = followAll(
      field.options,
      keys.filter((key) => key !== false),
    );
    return Object.keys(changes).length > 0 ? withOptions(field, { ...changes }) : field;
  });
}

/** Renames a field, and its column unless `dbColumn` names that. */
export function RenameField(model: string, oldName: string, newName: string): Operation {
  const rename =
    (from: string, to: string): Operation['forwards'] =>
    (context) =>
      alterTables(context, { renamedFields: { [`${context.app}.${model}.${from}`]: to } });
  return modelOperation({
    origin: call('RenameField', [model, oldName, newName]),
    description: `Rename field ${oldName} of ${model} to ${newName}`,
    model,
    field: oldName,
    change(state, label) {
      requireUnused(state, label, newName);
      renameEverywhere(state, label, oldName, newName);
    },
    forwards: rename(oldName, newName),
    backwards: rename(newName, oldName),
  });
}
