// Lets a test declare several versions of the same models, and move the database between them.
import { connection, model, type QuerySet } from '@plectrum/core';
import {
  linkModels,
  type ConstraintInfo,
  type ModelChanges,
  type ModelMeta,
  type SchemaFeatures,
} from '@plectrum/core/backend';
import { afterEach } from 'vitest';
import type { Gate, Kit } from '../kit.js';

/** Model classes by name. Their app is `ddl`. */
export type Version = Record<string, { objects: QuerySet; meta: ModelMeta }>;

const declared: Version[] = [];

/** Declares and links models, from the options of `model()` by name. */
export function version(models: Record<string, object>): Version {
  const declare = model as unknown as (label: string, options: object) => Version[string];
  const classes = Object.fromEntries(
    Object.entries(models).map(([name, options]) => [name, declare(`ddl.${name}`, options)]),
  );
  linkModels(Object.values(classes) as never, {});
  declared.push(classes);
  return classes;
}

export async function create(models: Record<string, object>): Promise<Version> {
  const classes = version(models);
  await connection().schemaEditor((editor) => editor.createModels(Object.values(classes)));
  return classes;
}

export async function alter(
  before: Version,
  models: Record<string, object>,
  changes?: ModelChanges,
): Promise<Version> {
  const after = version(models);
  await connection().schemaEditor((editor) =>
    editor.alterModels(Object.values(before), Object.values(after), changes),
  );
  return after;
}

/** Connects for a suite, and drops after each test whatever its versions left. */
export function useVersions(kit: Kit): void {
  kit.useModels({}, { tables: 'none' });
  afterEach(async () => {
    for (const classes of declared.splice(0).reverse()) {
      await connection().schemaEditor((editor) =>
        editor.deleteModels(Object.values(classes), { ifExists: true }),
      );
    }
  });
}

/** A gate on what the schema editor supports. */
export function supports(feature: keyof SchemaFeatures): Gate {
  return (database) => database.schemaEditor((editor) => editor.supports[feature], { collectSql: true });
}

export async function columnNames(table: string): Promise<string[]> {
  const columns = await connection().introspection.getTableDescription(table);
  return columns.map(({ name }) => name.toLowerCase()).sort();
}

/** The constraints and indexes on exactly these columns. */
export async function constraintsOn(table: string, ...columns: string[]): Promise<ConstraintInfo[]> {
  const all = await connection().introspection.getConstraints(table);
  return all.filter((constraint) => constraint.columns.join().toLowerCase() === columns.join());
}

export async function constraintNames(table: string): Promise<(string | undefined)[]> {
  return (await connection().introspection.getConstraints(table)).map(({ name }) => name?.toLowerCase());
}

/** One field's values, in the order of the keys. */
export function column(model: Version[string], name: string): PromiseLike<unknown[]> {
  return model.objects.orderBy('pk').valuesList(name, { flat: true });
}
