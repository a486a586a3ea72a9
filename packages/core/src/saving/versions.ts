import type { DatabaseWrapper } from '../database/wrapper.js';
import { F, node, type Step } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { ownRow } from '../loading/refresh.js';
import type { AnyInstance, FieldValues, ModelMeta } from '../meta/index.js';
import { assignStep, matchStep, updateStep } from '../query/index.js';
import { extend, type Selection } from '../statements/selection.js';
import { queryCount } from '../statements/send.js';

// A `VersionField` rises with every update of its row, and an instance is written only over the version that it has.

/** The error for an instance whose row is gone, or has another version. */
export function notUpdated(meta: ModelMeta): Error {
  const { NotUpdated } = meta.model;
  if (!meta.versionField)
    return new NotUpdated(`This ${meta} has no row to update. It may have been deleted.`);
  return new NotUpdated(
    `This ${meta} has been changed or deleted since it was read, so nothing was written. ` +
      'Fetch it again, or call refreshFromDb(), and repeat the change.',
  );
}

/** The row of `table` that has this key, and this version if that is in the table. */
export function currentRow(table: ModelMeta, values: FieldValues, version: Field | undefined): Selection {
  const row = ownRow(table, values);
  return version?.model === table.concrete
    ? extend(row, matchStep(version.attname, values[version.attname]))
    : row;
}

/** The values for an update of `table`, with the next version if that is in the table. */
export function withNextVersion(
  table: ModelMeta,
  values: FieldValues,
  version: Field | undefined,
): FieldValues {
  if (version?.model !== table) return values;
  return { ...values, [version.attname]: (values[version.attname] as number) + 1 };
}

/** An `update` step that also raises the model's version, unless it sets that itself. */
export function raisingVersion({ versionField }: ModelMeta, step: Step<'update'>): Step<'update'> {
  if (!versionField || step.args.some(({ name }) => name === versionField.name)) return step;
  return node('update', {
    args: [...step.args, ...updateStep({ [versionField.name]: F(versionField.name).add(1) }).args],
  });
}

/** The values by which an instance's row is found, as they are now. */
export function keyAndVersion(version: Field, row: AnyInstance): FieldValues {
  const values = Object.fromEntries(version.model.pkFields.map(({ attname }) => [attname, row[attname]]));
  return { ...values, [version.attname]: version.clean(row[version.attname]) };
}

/** Locks the row that `keyAndVersion` describes until the transaction ends, or throws if it has changed. */
export async function holdVersion(db: DatabaseWrapper, meta: ModelMeta, values: FieldValues): Promise<void> {
  const version = meta.versionField!;
  const unchanged = assignStep([version], [values[version.attname]], []);
  if ((await queryCount(db, extend(currentRow(version.model, values, version), unchanged))) === 0)
    throw notUpdated(meta);
}
