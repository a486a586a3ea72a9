import type { Field } from '@plectrum/core/backend';
import { MigrationError } from '../errors.js';
import { appOf, isManyToMany, nameOf, qualify, withFullLabels, withOptions } from '../state/fields.js';
import type { ModelState, ProjectState } from '../state/project.js';
import { CreateModel, DeleteModel, type CreateModelOptions } from './models.js';
import { alterTables, call, type Operation } from './operation.js';

// A many-to-many field keeps its links when it gets a `through` model, or loses it.

/** The names of a through model's own key and of its keys to the two ends, in the order of an automatic table. */
export function linkFields(owner: string, field: Field, through: ModelState): (string | undefined)[] {
  const names = Object.keys(through.fields);
  const keysTo = (label: unknown): string[] =>
    names.filter((name) => !isManyToMany(through.fields[name]) && through.fields[name].options.to === label);
  const { to, throughFields } = field.options;
  const ends = (throughFields as string[] | undefined) ?? [
    keysTo(owner)[0],
    keysTo(to)[to === owner ? 1 : 0],
  ];
  return [names.find((name) => through.fields[name].auto), ...ends];
}

/** Turns the automatic table into that of the through model, or back, by which of the two states has the model. */
function convert(model: string, name: string): Operation['forwards'] {
  return (context) => {
    const owner = qualify(model, context.app);
    const gainsModel = context.to.getField(owner, name).options.through !== undefined;
    const state = gainsModel ? context.to : context.from;
    const field = state.getField(owner, name);
    const through = state.get(field.options.through as string);
    const automatic = `${owner}.${name}`;
    const renamedFields: Record<string, string> = {};
    for (const [position, key] of linkFields(owner, field, through).entries()) {
      // A model that declares no key gets `id`.
      if (gainsModel) renamedFields[`${automatic}.${position}`] = key ?? 'id';
      else renamedFields[`${through.label}.${key ?? 'id'}`] = String(position);
    }
    const renamedModels = gainsModel ? { [automatic]: through.label } : { [through.label]: automatic };
    return alterTables(context, { renamedModels, renamedFields });
  };
}

function setField(state: ProjectState, owner: string, name: string, field: Field): void {
  state.update(owner, { fields: { ...state.get(owner).fields, [name]: field } });
}

/**
 * Creates the model `through` from the automatic table of a many-to-many field, and makes the field go through it.
 * `options` are those of `CreateModel`, and `throughFields`. `model` may be another app's, by its label.
 */
export function AddThroughModel(
  model: string,
  name: string,
  through: string,
  options: CreateModelOptions & { throughFields?: readonly string[] },
): Operation {
  const { throughFields, ...own } = options;
  const creation = CreateModel(through, own);
  return {
    origin: call('AddThroughModel', [model, name, through, options]),
    description: `Make ${through} the through model of ${model}.${name}, keeping its links`,
    resumable: true,
    changeState(state, app) {
      const owner = qualify(model, app);
      const field = state.getField(owner, name);
      if (!isManyToMany(field) || field.options.through !== undefined)
        throw new MigrationError(`${owner}.${name} has no automatic table at this point.`);
      creation.changeState!(state, app);
      const changes = {
        through: `${app}.${through}`,
        throughFields,
        dbTable: undefined,
        dbConstraint: undefined,
      };
      setField(state, owner, name, withOptions(field, changes));
    },
    forwards: convert(model, name),
    backwards: convert(model, name),
  };
}

/** Deletes a field's through model, and keeps its links in the automatic table of `field`. Its other columns are dropped. */
export function RemoveThroughModel(model: string, name: string, field: object): Operation {
  return {
    origin: call('RemoveThroughModel', [model, name, field]),
    description: `Remove the through model of ${model}.${name}, keeping its links`,
    resumable: true,
    changeState(state, app) {
      const owner = qualify(model, app);
      const through = state.getField(owner, name).options.through as string | undefined;
      if (through === undefined)
        throw new MigrationError(`${owner}.${name} has no through model at this point.`);
      setField(state, owner, name, withFullLabels(field as Field, owner));
      DeleteModel(nameOf(through)).changeState!(state, appOf(through));
    },
    forwards: convert(model, name),
    backwards: convert(model, name),
  };
}
