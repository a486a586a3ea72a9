import type { Field, Sql } from '@plectrum/core/backend';
import { own } from './call.js';

/** The form that a field's instants are stored in, if it is not the usual one. It is safe to write between quotes. */
export function formOf(field: Field | undefined): string | undefined {
  const form = field?.valueField.options.storedAs;
  return typeof form === 'string' && /^[\w :.+-]+$/.test(form) ? form : undefined;
}

/** A stored value as the text in which instants are compared. */
export function inUsualForm(value: Sql, field: Field): Sql {
  const form = formOf(field);
  return form === undefined ? value : own('usual_instant', value, form);
}

/** A value in the form that its field stores. */
export function inStoredForm(value: Sql, field: Field): Sql {
  const form = formOf(field);
  return form === undefined ? value : own('stored_instant', value, form);
}
