// Enums, and columns whose `dbType` lacks the operators and functions of their field's usual type.
import type { DatabaseOperations, Field, Operand, Spelling, Sql } from '@plectrum/core/backend';
import { cast } from './types.js';

const TEXT = /^(text|citext|varchar|character varying)\b/;
const PADDED = /^(char|character|bpchar)\b/;
/** These have no order, and so can be neither sorted nor grouped. Most have no equality either. */
const UNORDERED = /^(json|jsonpath|xml|point|line|lseg|box|path|polygon|circle)$/;

/** The type of a field of text, if it is one that text is not assigned to without a cast. */
function foreignType(field: Field, operations: DatabaseOperations): string | undefined {
  if (field.valueField.traits.enum) return operations.columnType(field);
  const type = field.kind === 'text' ? operations.exactType(field) : undefined;
  return type === undefined || TEXT.test(type) || PADDED.test(type) ? undefined : type;
}

export function comparableColumn(column: Sql, field: Field, operations: DatabaseOperations): Sql {
  if (!UNORDERED.test(operations.exactType(field) ?? '')) return column;
  return cast(column, field.kind === 'json' ? 'jsonb' : 'text');
}

export function asUsualType(value: Operand, operations: DatabaseOperations): Sql {
  const { field } = value;
  const type = operations.exactType(field) ?? '';
  if (field.kind === 'datetime')
    return /^timestamptz|with time zone/.test(type) || !type ? value : cast(value, 'timestamptz');
  const isOther = foreignType(field, operations) !== undefined || (PADDED.test(type) && !TEXT.test(type));
  return isOther && !field.traits.address ? cast(value, 'text') : value;
}

/** The cast leaves out a length, which would cut the value. The assignment then checks that. */
export const store: Spelling = ({ args: [value], output, operations }) => {
  const type = foreignType(output, operations);
  if (type === undefined) return value;
  return cast(value, type.replace(/^bit\b(?! varying)/, 'varbit').replace(/\(\d+\)$/, ''));
};
