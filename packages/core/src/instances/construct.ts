import { describe, FieldError, ImproperlyConfigured, suggestValueName } from '../errors/index.js';
import type { Field } from '../fields/index.js';
import { isToMany, type AnyInstance, type FieldValues, type ModelMeta } from '../meta/index.js';
import { isPlainObject } from '../values/index.js';
import { defaultOf } from './cleaning.js';
import { modelOf } from './instance.js';

function hasSetter(meta: ModelMeta, name: string): boolean {
  for (
    let at: object | null = meta.model.prototype;
    at && at !== Object.prototype;
    at = Object.getPrototypeOf(at)
  ) {
    const descriptor = Object.getOwnPropertyDescriptor(at, name);
    if (descriptor) return descriptor.set !== undefined;
  }
  return false;
}

/** Whether `name` is a plain column. Throws if it is neither that nor a property that can be assigned. */
function isColumn(meta: ModelMeta, name: string): boolean {
  const field = meta.names.get(name) as Field | undefined;
  if (field?.attname === name && field.column) return true;
  const relation = meta.accessors.get(name);
  if (relation && isToMany(relation)) {
    throw new FieldError(
      `${relation} cannot be given to a new instance. Save it, then call ${name}.set([…]).`,
    );
  }
  if (hasSetter(meta, name)) return false;
  const names = meta.fields.flatMap((own) => [own.name, own.attname]);
  throw new FieldError(`${meta} has no field '${name}'. ${suggestValueName(name, names)}`);
}

/** Throws unless a new instance could be given these values. */
export function checkValueNames(meta: ModelMeta, values: FieldValues): void {
  for (const name of Object.keys(values)) isColumn(meta, name);
}

const NO_VALUES: FieldValues = {};

/** Fills a new instance from the argument of its constructor. */
export function initialize(row: AnyInstance, given: unknown = NO_VALUES): void {
  const meta = modelOf(row);
  if (meta === undefined)
    throw new ImproperlyConfigured(
      "A model extends a call of model(), not Model: class Book extends model('shop.Book', { fields }) {}.",
    );
  if (meta.abstract)
    throw new FieldError(`${meta} is abstract, so it has no instances. Use a model that extends it.`);
  meta.requireLinked();
  if (!isPlainObject(given)) {
    const hint = Array.isArray(given) ? ' To insert several rows, use bulkCreate().' : '';
    throw new FieldError(
      `new ${meta.objectName}() takes values by field name, not ${describe(given)}.${hint}`,
    );
  }
  for (const field of meta.fields) {
    const value = given[field.attname];
    row[field.attname] = value === undefined ? defaultOf(field) : value;
  }
  for (const name in given) {
    if (!isColumn(meta, name) && given[name] !== undefined) row[name] = given[name];
  }
}
