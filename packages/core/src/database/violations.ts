// A backend says which constraint an error is about, in the database's words. This puts it in the models'.
import { IntegrityError } from '../errors/index.js';
import { ForeignKeyField, type Field } from '../fields/index.js';
import type { ModelMeta, TableConstraint } from '../meta/index.js';
import { bareName, impliedName } from '../schema/names.js';
import type { DatabaseWrapper } from './wrapper.js';

const isSameName = (a: string | undefined, b: string | undefined): boolean =>
  a !== undefined && a.toLowerCase() === b?.toLowerCase();

/** Whether a name from a model is one that the database has said, which may have cut it. */
const isKnownAs = (
  { introspection }: DatabaseWrapper,
  own: string | undefined,
  said: string | undefined,
): boolean =>
  isSameName(own, said) || (own !== undefined && isSameName(introspection.identifierConverter(own), said));

const fieldsNamed = (meta: ModelMeta, names: readonly string[]): Field[] =>
  names.map((name) => meta.getField(name) as Field);

/** The fields of a constraint that the model implies, by the name that we or the database would give it. */
function impliedFields(
  { features, operations }: DatabaseWrapper,
  meta: ModelMeta,
  name: string,
): readonly Field[] | undefined {
  const table = bareName(operations.tableName(meta));
  const hasName = (fields: readonly Field[], suffix: string): boolean =>
    isSameName(
      name,
      impliedName(
        table,
        fields.map(({ column }) => column),
        suffix,
        features.maxNameLength,
      ),
    );
  if (isSameName(name, 'PRIMARY') || isSameName(name, `${table}_pkey`)) return meta.pkFields;
  const together = meta.uniqueTogether
    .map((names) => fieldsNamed(meta, names))
    .find((fields) => hasName(fields, '_uniq'));
  const own = meta.localFields.find((field) => {
    const { column } = field;
    const usual = [column, `${table}.${column}`, `${table}_${column}_key`, `${table}_${column}_check`];
    if (usual.some((each) => isSameName(name, each)) || hasName([field], '_uniq')) return true;
    if (!(field instanceof ForeignKeyField)) return false;
    const { model, column: referred } = field.targetField;
    return hasName([field], `_fk_${bareName(operations.tableName(model))}_${referred}`);
  });
  return together ?? (own && [own]);
}

function modelOf(
  { table, constraint }: IntegrityError,
  db: DatabaseWrapper,
  written?: ModelMeta,
): ModelMeta | undefined {
  const tables = db.application?.registry.models.filter(({ proxy }) => !proxy) ?? [];
  const candidates = written ? [written.concrete, ...tables] : tables;
  if (table !== undefined)
    return candidates.find((meta) => isKnownAs(db, bareName(db.operations.tableName(meta)), table));
  return (
    written?.concrete ??
    tables.find((meta) => meta.constraints.some(({ name }) => isKnownAs(db, name, constraint)))
  );
}

/** The unique constraint that has these fields, for a database that names only the columns. */
function constraintOn(meta: ModelMeta, fields: readonly Field[]): TableConstraint | undefined {
  const matching = meta.constraints.filter(({ type, options }) => {
    const own = type.name === 'UniqueConstraint' ? fieldsNamed(meta, options.fields ?? []) : [];
    return own.length === fields.length && own.every((field) => fields.includes(field));
  });
  return matching.length === 1 ? matching[0] : undefined;
}

/** Gives an `IntegrityError` its `model` and `fields`, where they can be known. `written` is the statement's model. */
export function explainViolation<Thrown>(error: Thrown, db: DatabaseWrapper, written?: ModelMeta): Thrown {
  if (!(error instanceof IntegrityError) || error.model) return error;
  const { kind, constraint, columns, table } = error;
  // A foreign key that is broken may be another table's, to the row that was written.
  const isOwn = kind !== 'foreignKey' || table !== undefined;
  const meta = modelOf(error, db, isOwn ? written : undefined);
  if (!meta) return error;
  error.model = meta.model as IntegrityError['model'];

  const declared = meta.constraints.find(({ name }) => isKnownAs(db, name, constraint));
  const byColumn = columns?.map((name) => meta.localFields.find(({ column }) => isKnownAs(db, column, name)));
  let fields = declared?.options.fields && fieldsNamed(meta, declared.options.fields);
  if (byColumn?.every((field) => field !== undefined)) fields ??= byColumn;
  if (!declared && constraint !== undefined) fields ??= impliedFields(db, meta, constraint)?.slice();
  error.fields = fields?.map(({ name }) => name);
  error.constraint =
    declared?.name ??
    constraint ??
    (kind === 'unique' && fields ? constraintOn(meta, fields)?.name : undefined);
  return error;
}
