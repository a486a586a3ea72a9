import type { Field } from '../fields/index.js';
import { hasUniqueRule, type AnyInstance, type ModelMeta } from '../meta/index.js';
import { deferField, modelOf } from './instance.js';

// By the list of fields, which each `setup()` makes anew.
const keysByFields = new WeakMap<readonly Field[], Field[]>();

function keyFields({ fields, pkFields }: ModelMeta): Field[] {
  let keys = keysByFields.get(fields);
  if (!keys) {
    keys = fields.filter((field) => hasUniqueRule(field) || pkFields.includes(field));
    keysByFields.set(fields, keys);
  }
  return keys;
}

/** What a query keeps of an instance: the keys that it has now, since it may be copied or deleted later. */
export function snapshotKeys(row: AnyInstance): AnyInstance {
  const copy = Object.create(Object.getPrototypeOf(row)) as AnyInstance;
  for (const field of keyFields(modelOf(row))) {
    const { attname } = field;
    if (Object.prototype.propertyIsEnumerable.call(row, attname)) copy[attname] = row[attname];
    else deferField(copy, field);
  }
  return copy;
}
