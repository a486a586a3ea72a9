// An instance of a plugin's class can be copied or stored only through a field that converts it both ways.
import { node, type Node, type Step } from '../expressions/index.js';
import { Field } from '../fields/index.js';
import type { ModelMeta, ReverseRelation } from '../meta/index.js';
import { isDeepStrictEqual } from '../support/runtime.js';
import { copyValue } from '../values/index.js';

/** The field at the end of a path, before its transforms and its lookup. */
export function fieldAt(meta: ModelMeta, path: string): Field | undefined {
  let field: Field | undefined;
  let at: ModelMeta | undefined = meta;
  for (const name of path.split('__')) {
    const named: Field | ReverseRelation | undefined = at?.names.get(name);
    if (!named) break;
    field = named instanceof Field ? named : undefined;
    at = 'target' in named ? (named.target as ModelMeta) : undefined;
  }
  return field;
}

/** A field, and those that it is made of, such as the items of an array. */
export function withInnerFields(field: Field): Field[] {
  const inner = Object.values(field.valueField.options).filter((option) => option instanceof Field);
  return [field, ...inner.flatMap(withInnerFields)];
}

/** What `field` stores for a value, if that is read back as the same value. */
export function heldBy(field: Field, value: object): unknown {
  const { valueField } = field;
  const { type } = valueField;
  if (!type.toDatabase || !type.fromDatabase) return undefined;
  try {
    const held = type.toDatabase(type.parse(value, valueField) as never, valueField);
    return isDeepStrictEqual(type.fromDatabase(held as never, valueField), value) ? held : undefined;
  } catch {
    // The field is only a guess, and a plugin may refuse another's value in any way.
    return undefined;
  }
}

function copyThrough(field: Field, instance: object): unknown {
  for (const candidate of withInnerFields(field)) {
    const held = heldBy(candidate, instance);
    const { valueField } = candidate;
    if (held !== undefined) return valueField.type.fromDatabase!(copyValue(held) as never, valueField);
  }
  return instance;
}

const holdsObject = ({ value }: Node): boolean => typeof value === 'object' && value !== null;
const converts = (field: Field): boolean => field.valueField.type.fromDatabase !== undefined;

/** A filter in which each lookup has its own copy of the plugins' values that it was given. */
export function withOwnValues(step: Step<'filter' | 'exclude'>, meta: ModelMeta | undefined): Step {
  if (!meta || !step.args.some(holdsObject)) return step;
  const args = step.args.map((condition) => {
    if (condition.kind !== 'lookup' || !holdsObject(condition)) return condition;
    const field = fieldAt(meta, condition.name);
    if (!field || !withInnerFields(field).some(converts)) return condition;
    const value = copyValue(condition.value, (instance) => copyThrough(field, instance));
    return node('lookup', { name: condition.name, value });
  });
  return node(step.kind, { args });
}
