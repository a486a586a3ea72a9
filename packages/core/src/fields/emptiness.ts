import type { Field } from './field.js';

/** Whether a field can hold empty text or no bytes, which some databases keep as NULL. No key or address can. */
export function mayBeEmpty(field: Field): boolean {
  if (field.kind !== 'text' && field.kind !== 'binary') return false;
  const isKey = field.name !== '' && field.model.pkFields.includes(field);
  return !isKey && !field.traits.relation && !field.traits.address;
}
