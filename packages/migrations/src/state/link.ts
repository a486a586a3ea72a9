// Turns a state into model classes, apart from the application's own.
import { DB_CASCADE, model } from '@plectrum/core';
import { currentConfig, linkModels, type Field, type ModelMeta, type Registry } from '@plectrum/core/backend';
import { needsOf, ProjectState, type ModelState } from './project.js';
import { withOwnValues } from './values.js';

type AnyClass = new () => object;

const declare = model as unknown as (label: string, options: object) => AnyClass;

/** Links every model of a state. `adapt` may return a subclass to stand for each. */
export function linkState(state: ProjectState, adapt = (base: AnyClass): AnyClass => base): Registry {
  const classes = new Map<string, AnyClass>();
  const classOf = (wanted: string): AnyClass => {
    if (classes.has(wanted)) return classes.get(wanted)!;
    const { label, settings, extends: parents, proxy, ...table } = state.get(wanted);
    const fields = Object.fromEntries(
      Object.entries(table.fields).map(([name, field]) => [name, withOwnValues(field)]),
    );
    const options = {
      ...settings,
      ...(proxy ? { proxy } : { ...table, fields }),
      extends: parents.map(classOf),
    };
    return classes.set(label, adapt(declare(label, options))).get(label)!;
  };
  for (const model of state.models.values()) [model.label, ...needsOf(model)].forEach(classOf);
  // Between two operations models may break a rule for a moment, as when a field moves to a parent.
  return linkModels([...classes.values()] as never, {
    check: false,
    linkAutoField: currentConfig().defaultAutoField,
  });
}

/** The names that keys refer to through `toField`, anywhere in the project. */
function referredNames(state: ProjectState): Set<unknown> {
  const fields = [...state.models.values()].flatMap((model) => Object.values(model.fields));
  return new Set(fields.map(({ options }) => options.toField));
}

/** Whether other tables may hold copies of a field's values, and so share its type. */
function isKey(name: string, field: Field, referred: ReadonlySet<unknown>): boolean {
  // The link tables of a model that the database deletes from get that rule too.
  if (field.options.onDelete === DB_CASCADE) return true;
  return (
    field.primaryKey || field.options.parentLink === true || referred.has(name) || referred.has(`${name}Id`)
  );
}

function withFields(model: ModelState, keep: (name: string, field: Field) => boolean): ModelState {
  return {
    ...model,
    fields: Object.fromEntries(Object.entries(model.fields).filter(([name, field]) => keep(name, field))),
  };
}

/** The labels of the models whose tables may differ between two states. */
export function affectedModels(before: ProjectState, after: ProjectState): Set<string> {
  const labels = [...before.models.keys(), ...after.models.keys()];
  const affected = new Set(labels.filter((label) => before.models.get(label) !== after.models.get(label)));
  const referred = referredNames(after);
  const spreading = new Set(affected);
  for (const label of spreading) {
    for (const model of after.referrers(label)) {
      affected.add(model.label);
      // A change of type travels on only through a model whose own key refers to the one that changed.
      const keys = withFields(model, (name, field) => isKey(name, field, referred));
      if (needsOf(keys).includes(label)) spreading.add(model.label);
    }
  }
  return affected;
}

/**
 * Those of the labelled models that the state has, linked well enough to describe their tables.
 * Of the models that they refer to only the keys are linked, so that the cost does not grow with the project.
 */
export function linkTables(state: ProjectState, labels: ReadonlySet<string>): ModelMeta[] {
  const present = [...labels].filter((label) => state.models.has(label));
  const referred = referredNames(state);
  const part = new ProjectState();
  const needed = new Set(present);
  for (const label of needed) {
    const whole = state.get(label);
    const model = labels.has(label)
      ? withFields(whole, (_, field) => field.options.through === undefined)
      : {
          ...withFields(whole, (name, field) => isKey(name, field, referred)),
          uniqueTogether: [],
          indexes: [],
          constraints: [],
        };
    part.models.set(label, model);
    for (const other of needsOf(model)) needed.add(other);
  }
  const registry = linkState(part);
  return present.map((label) => registry.get(label));
}
