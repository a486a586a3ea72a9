// The application's models as a state, for comparison with the one that the migrations build.
import { DO_NOTHING } from '@plectrum/core';
import type { Field, ManyToManyRelation, ModelMeta, OnDelete, Registry } from '@plectrum/core/backend';
import { isRelation, withOptions } from './fields.js';
import { MODEL_SETTINGS, ProjectState, type ModelState } from './project.js';
import { writableValues } from './values.js';

const FLAGS = ['null', 'blank', 'unique', 'primaryKey', 'dbIndex'];

/** A file cannot hold the application's functions, so a field is recorded without them. */
function recordable(field: Field): Field {
  const { default: initial, validators, ...options } = field.given;
  const known = validators?.filter((validator) => 'origin' in validator);
  const changes: Record<string, unknown> = {
    ...writableValues(field),
    ...(typeof initial === 'function' && { default: undefined }),
    validators: known?.length ? known : undefined,
    // Only validation reads it, and it may hold the application's functions or instances.
    limitChoicesTo: undefined,
  };
  // `null: false` says no more than its absence does.
  for (const flag of FLAGS)
    if (options[flag] === (field.type.defaults?.[flag] ?? false)) changes[flag] = undefined;
  for (const [key, value] of Object.entries(options)) {
    if (typeof value === 'object' && value !== null && 'given' in value)
      changes[key] = recordable(value as Field);
  }
  if (isRelation(field)) {
    const { target, through, symmetrical } = field as ManyToManyRelation;
    const { action, value } = (options.onDelete ?? {}) as Partial<OnDelete>;
    if (typeof (action === 'SET_DEFAULT' ? initial : value) === 'function') changes.onDelete = DO_NOTHING;
    Object.assign(changes, {
      to: target.label,
      through: options.through && through.label,
      symmetrical: symmetrical || undefined,
    });
  }
  return withOptions(field, changes);
}

function parentsOf(meta: ModelMeta): string[] {
  return [...new Set(meta.bases.flatMap((base) => (base.abstract ? parentsOf(base) : [base.label])))];
}

function modelState(meta: ModelMeta): ModelState {
  // A proxy inherits every option, and only those that it sets itself are its history.
  const options = meta.proxy ? meta.declared : meta.options;
  const fields = meta.proxy
    ? []
    : [...(meta.pk.column ? [] : [meta.pk]), ...meta.localFields, ...meta.localManyToMany];
  return {
    label: meta.label,
    fields: Object.fromEntries(fields.map((field) => [field.name, recordable(field)])),
    extends: parentsOf(meta),
    proxy: meta.proxy,
    dbTable: options.dbTable,
    settings: Object.fromEntries(
      MODEL_SETTINGS.flatMap((key) => (options[key] === undefined ? [] : [[key, options[key]]])),
    ),
    uniqueTogether: meta.proxy ? [] : meta.uniqueTogether,
    indexes: meta.proxy ? [] : meta.indexes,
    constraints: meta.proxy ? [] : meta.constraints,
  };
}

export function stateOf(registry: Registry): ProjectState {
  const declared = registry.models.filter((meta) => !meta.autoCreatedBy);
  return new ProjectState(new Map(declared.map((meta) => [meta.label, modelState(meta)])));
}
