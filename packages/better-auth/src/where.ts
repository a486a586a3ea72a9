// Better Auth's conditions as those of a queryset. They mean what they do in SQL.
import { NotSupportedError, Q, type QuerySet } from '@plectrum/core';
import type { Field } from '@plectrum/core/backend';
import type { CleanedWhere } from 'better-auth/adapters';
import type { Table } from './table.js';

type Lookups = Record<string, unknown>;

const UUID = /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}$/i;
const PATTERNS = { contains: 'contains', starts_with: 'startswith', ends_with: 'endswith' };

const when = (lookups: Lookups): Q => Q(lookups);
const NOTHING = when({ pk__in: [] });
const anyOf = (conditions: Q[]): Q => conditions.reduce((a, b) => a.or(b), NOTHING);

/** An id from a request may be any text. One that the column cannot hold is in no row, which is no error. */
function canHold({ kind }: Field, value: unknown): boolean {
  if (value === null) return false;
  if (kind === 'uuid') return UUID.test(String(value));
  return (kind !== 'integer' && kind !== 'bigint') || Number.isSafeInteger(Number(value));
}

function isAmong(table: Table, field: Field, given: readonly unknown[], ignoresCase: boolean): Q {
  const { attname: name, kind } = field;
  const values = given.filter((value) => canHold(field, value));
  if (kind === 'text' && ignoresCase)
    return anyOf(values.map((value) => when({ [`${name}__iexact`]: value })));
  if (kind === 'text' && table.mayIgnoreCase) {
    // The first lookup uses the index. The others mind case, accents and trailing spaces, as a token needs.
    const isExactly = (value: unknown): Q =>
      when({ [name]: value, [`${name}__startswith`]: value, [`${name}__endswith`]: value });
    return anyOf(values.map(isExactly));
  }
  return when(values.length === 1 ? { [name]: values[0] } : { [`${name}__in`]: values });
}

function conditionOf(table: Table, { field: column, operator, value, mode }: CleanedWhere): Q {
  const field = table.field(column);
  const name = field.attname;
  const ignoresCase = mode === 'insensitive';
  const among = (values: unknown): Q => isAmong(table, field, values as unknown[], ignoresCase);
  // In SQL, NULL differs from nothing.
  const isSet = when({ [`${name}__isnull`]: false });
  switch (operator) {
    case 'eq':
      return value === null ? isSet.not() : among([value]);
    case 'ne':
      return isSet.and(among([value]).not());
    case 'in':
      return among(value);
    case 'not_in':
      return isSet.and(among([value].flat()).not());
    case 'lt':
    case 'lte':
    case 'gt':
    case 'gte':
      return value === null ? NOTHING : when({ [`${name}__${operator}`]: value });
    case 'contains':
    case 'starts_with':
    case 'ends_with':
      return when({ [`${name}__${ignoresCase ? 'i' : ''}${PATTERNS[operator]}`]: value });
    default:
      throw new NotSupportedError(`Plectrum's adapter does not know Better Auth's operator '${operator}'.`);
  }
}

/** The rows that meet every `AND` condition, and one of the `OR` conditions if there are any. */
export function matching(table: Table, where: readonly CleanedWhere[] = []): QuerySet {
  const joinedBy = (connector: string): Q[] =>
    where.filter((one) => one.connector === connector).map((one) => conditionOf(table, one));
  const [all, any] = [joinedBy('AND'), joinedBy('OR')];
  if (all.length + any.length < where.length)
    throw new NotSupportedError("The connector of a condition must be 'AND' or 'OR'.");
  return table.rows.filter(...all, ...(any.length > 0 ? [anyOf(any)] : []));
}
