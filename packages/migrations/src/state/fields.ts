// Questions about fields that are not linked, as those in migration files are.
import { ForeignKeyField, ManyToManyRelation, snakeCase, type Field } from '@plectrum/core/backend';

type FieldClass = new (type: Field['type'], given: Field['given']) => Field;

/** A copy of a field with some options changed. `undefined` removes one. */
export function withOptions(field: Field, changes: Readonly<Record<string, unknown>>): Field {
  const options = Object.entries({ ...field.given, ...changes }).filter(([, value]) => value !== undefined);
  return new (field.constructor as FieldClass)(field.type, Object.fromEntries(options));
}

export const isManyToMany = (field: Field): boolean => field instanceof ManyToManyRelation;

export const isRelation = (field: Field): boolean => field instanceof ForeignKeyField || isManyToMany(field);

/** The labels of the models that a field needs: its target and its `through`. */
export function targetsOf(field: Field): string[] {
  return isRelation(field) ? ([field.options.to, field.options.through].filter(Boolean) as string[]) : [];
}

/** The full label for a model's name as it is written in an app's migration. */
export function qualify(name: string, app: string): string {
  return name.includes('.') ? name : `${app}.${name}`;
}

export const appOf = (label: string): string => label.slice(0, label.indexOf('.'));

export const nameOf = (label: string): string => label.slice(label.indexOf('.') + 1);

/** The field with its models named by full labels, so that it means the same wherever it is read. */
export function withFullLabels(field: Field, owner: string): Field {
  if (!isRelation(field)) return field;
  const { to, through, symmetrical } = field.options as Record<string, string | undefined>;
  return withOptions(field, {
    to: to === 'self' ? owner : qualify(to!, appOf(owner)),
    through: through && qualify(through, appOf(owner)),
    symmetrical: symmetrical ?? (to === 'self' && isManyToMany(field) ? true : undefined),
  });
}

/** The column of a field that a model has under `name`. */
export const columnOf = (name: string, field: Field): string =>
  field.options.dbColumn ?? snakeCase(isRelation(field) ? `${name}Id` : name);
