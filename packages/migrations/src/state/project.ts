import { suggest, type Field, type TableConstraint, type TableIndex } from '@plectrum/core/backend';
import { MigrationError } from '../errors.js';
import { targetsOf } from './fields.js';

/** The options of a model that `AlterModelOptions` sets. */
export interface ModelSettings {
  managed?: boolean;
  dbTableComment?: string;
  dbTablespace?: string;
  ordering?: readonly unknown[];
  getLatestBy?: string | readonly string[];
  verboseName?: string;
  verboseNamePlural?: string;
  defaultRelatedName?: string;
}

export const MODEL_SETTINGS = [
  'managed',
  'dbTableComment',
  'dbTablespace',
  'ordering',
  'getLatestBy',
  'verboseName',
  'verboseNamePlural',
  'defaultRelatedName',
] as const;

/** A model at one point in history. What it had from abstract parents is its own. It never changes. */
export interface ModelState {
  readonly label: string;
  readonly fields: Readonly<Record<string, Field>>;
  /** The labels of its parents. */
  readonly extends: readonly string[];
  readonly proxy: boolean;
  readonly dbTable: string | undefined;
  readonly settings: Readonly<ModelSettings>;
  readonly uniqueTogether: readonly (readonly string[])[];
  readonly indexes: readonly TableIndex[];
  readonly constraints: readonly TableConstraint[];
}

/** The labels of the models that a model cannot exist without. */
export function needsOf(model: ModelState): string[] {
  return [...model.extends, ...Object.values(model.fields).flatMap(targetsOf)];
}

/** A model's table, before any database cuts its name. */
export const tableOf = ({ dbTable, label }: ModelState): string =>
  dbTable ?? label.replace('.', '_').toLowerCase();

/** Every model at one point in history. */
export class ProjectState {
  constructor(
    /** The models by label. */
    readonly models = new Map<string, ModelState>(),
  ) {}

  /** A state that can change without changing this one. */
  clone(): ProjectState {
    return new ProjectState(new Map(this.models));
  }

  /** The model with this label, which must exist. */
  get(label: string): ModelState {
    const model = this.models.get(label);
    if (model) return model;
    throw new MigrationError(
      `There is no model ${label} at this point. ${suggest(label, this.models.keys())}`,
    );
  }

  /** A field of a model, both of which must exist. */
  getField(label: string, name: string): Field {
    const { fields } = this.get(label);
    if (Object.hasOwn(fields, name)) return fields[name];
    throw new MigrationError(
      `${label} has no field '${name}' at this point. ${suggest(name, Object.keys(fields))}`,
    );
  }

  /** Replaces a model by a copy with some parts changed. */
  update(label: string, changes: Partial<ModelState>): void {
    this.models.set(label, { ...this.get(label), ...changes });
  }

  /** Replaces the fields for which `change` gives another, in every model. */
  updateFields(change: (field: Field, model: ModelState) => Field): void {
    for (const model of this.models.values()) {
      const fields = Object.entries(model.fields).map(
        ([name, field]) => [name, change(field, model)] as const,
      );
      if (fields.some(([name, field]) => field !== model.fields[name])) {
        this.update(model.label, { fields: Object.fromEntries(fields) });
      }
    }
  }

  /** Whether a key names this field as its `toField`. */
  isToField(label: string, name: string): boolean {
    const refers = ({ options }: Field): boolean => options.to === label && options.toField === name;
    return [...this.models.values()].some(({ fields }) => Object.values(fields).some(refers));
  }

  /** The other models that need this one. */
  referrers(label: string): ModelState[] {
    return [...this.models.values()].filter(
      (model) => model.label !== label && needsOf(model).includes(label),
    );
  }
}
