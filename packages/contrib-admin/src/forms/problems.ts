import {
  DatabaseError,
  IntegrityError,
  ObjectNotUpdated,
  OperationalError,
  ValidationError,
} from '@plectrum/core';
import type { ModelMeta } from '@plectrum/core/backend';

export const WHOLE_ROW = '__all__';

/** The database's own words are left out, since they may quote a hidden field or another's row. */
function describeViolation({ kind, constraint, fields }: IntegrityError, meta: ModelMeta): string {
  const rule = constraint ? `the rule ${constraint}` : 'a rule of the database';
  switch (kind) {
    case 'unique':
      return `Another ${meta.verboseName} already has ${fields?.length === 1 ? 'this value' : 'these values'}.`;
    case 'notNull':
      return 'The database needs a value here.';
    case 'foreignKey':
      return 'This would leave a key that leads to no row.';
    default:
      return `This breaks ${rule}.`;
  }
}

/** What an error says is wrong, by the names of fields. One that is not the fault of the input is thrown on. */
export function problemsIn(error: unknown, meta: ModelMeta): Record<string, string[]> {
  if (error instanceof ValidationError) return error.errors;
  if (error instanceof ObjectNotUpdated)
    return { [WHOLE_ROW]: [`Someone else has just changed this ${meta.verboseName}.`] };
  if (error instanceof IntegrityError) {
    const isOwn = meta.lineage.some(({ model }) => model === error.model);
    const names = isOwn && error.fields?.length ? error.fields : [WHOLE_ROW];
    return Object.fromEntries(names.map((name) => [name, [describeViolation(error, meta)]]));
  }
  if (error instanceof OperationalError) {
    console.error(error);
    return { [WHOLE_ROW]: ['The database could not do this just now. Try again.'] };
  }
  if (error instanceof DatabaseError)
    return { [WHOLE_ROW]: [`The database refused this: ${error.message.split('\n')[0]}`] };
  throw error;
}

export const messageOf = (error: unknown, meta: ModelMeta): string =>
  [...new Set(Object.values(problemsIn(error, meta)).flat())].join(' ');
