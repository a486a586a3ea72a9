// A file cannot hold an instance of an application's class, so it holds what the field stores for it.

import { isDeepStrictEqual } from 'node:util';
import { Expression, Field, type Origin } from '@plectrum/core/backend';
import { OWN_MODULE } from '../module.js';
import { isDeclarable } from './compare.js';
import { withOptions } from './fields.js';

class Stored {
  constructor(readonly value: unknown) {}

  get origin(): Origin {
    return { name: 'StoredValue', module: OWN_MODULE, args: [this.value] };
  }
}

/** A value of a plugin's field, given as its `toDatabase` gives it. It serves as a default, a choice or a `fill`. */
export function StoredValue(value: unknown): never {
  // `never` suits a default of any type.
  return new Stored(value) as never;
}

const OPTIONS_WITH_VALUES = ['default', 'dbDefault', 'choices'];

/** The field of an array's items, or the field itself. */
function itemField({ valueField }: Field): Field {
  const { baseField } = valueField.options;
  return baseField instanceof Field ? itemField(baseField) : valueField;
}

function isParsedAs(field: Field, written: unknown, value: unknown): boolean {
  try {
    return isDeepStrictEqual(field.parse(written), field.parse(value));
  } catch {
    return false;
  }
}

/** A field's value, or a list of them at any depth, in a form that a file can hold, if there is one. */
export function toWritable(field: Field, value: unknown): unknown {
  if (isDeclarable(value) || typeof value === 'function' || value instanceof Expression) return value;
  if (Array.isArray(value) && field.valueField.options.baseField)
    return value.map((item) => toWritable(itemField(field), item));
  const own = itemField(field);
  if (own.type.toDatabase) return new Stored(own.type.toDatabase(own.parse(value) as never, own));
  // A type with a kind of its own stores a value differently on each database, but may parse a plain form of it.
  const forms = [(value as { toJSON?(): unknown }).toJSON?.(), String(value), { ...(value as object) }];
  return (
    forms.find((form) => form !== undefined && isDeclarable(form) && isParsedAs(own, form, value)) ?? value
  );
}

/** What `toWritable` was given. */
export function fromWritable(field: Field, value: unknown): unknown {
  if (Array.isArray(value))
    return value.some(holdsStored) ? value.map((item) => fromWritable(field, item)) : value;
  if (!(value instanceof Stored)) return value;
  const own = itemField(field);
  return own.type.fromDatabase ? own.type.fromDatabase(value.value as never, own) : value.value;
}

const holdsStored = (value: unknown): boolean =>
  value instanceof Stored || (Array.isArray(value) && value.some(holdsStored));

/** The options of one of the application's fields that hold values, as a file can hold them. */
export function writableValues(field: Field): Record<string, unknown> {
  const inChoices = (choice: unknown): unknown =>
    Array.isArray(choice) ? choice.map(inChoices) : toWritable(field, choice);
  const { default: initial, dbDefault, choices } = field.given;
  return {
    default: toWritable(field, initial),
    dbDefault: toWritable(field, dbDefault),
    choices: inChoices(choices),
  };
}

/** A field from a file, with the application's own values again. */
export function withOwnValues(field: Field): Field {
  const stored = OPTIONS_WITH_VALUES.filter((option) => holdsStored(field.given[option]));
  if (stored.length === 0) return field;
  return withOptions(
    field,
    Object.fromEntries(stored.map((option) => [option, fromWritable(field, field.given[option])])),
  );
}
