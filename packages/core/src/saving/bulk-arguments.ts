import { describe, FieldError, ValidationError } from '../errors/index.js';
import { metaOf, type AnyInstance, type ModelMeta } from '../meta/index.js';

/** Returns a batch or chunk size, after refusing anything but a positive whole number. */
export function checkSize(name: string, size: unknown): number {
  if (size === Infinity || (Number.isSafeInteger(size) && (size as number) > 0)) return size as number;
  throw new FieldError(`${name} must be a positive whole number, not ${describe(size)}.`);
}

/** The instances that a bulk write was given, after refusing anything else. */
export function instancesOf(meta: ModelMeta, given: Iterable<unknown>, where: string): AnyInstance[] {
  if (typeof given?.[Symbol.iterator] !== 'function')
    throw new FieldError(`${where} takes a list of instances, not ${describe(given)}.`);
  const rows = [...given];
  for (const row of rows) {
    if (
      metaOf(row)?.concrete === meta.concrete ||
      (where === 'bulkUpdate()' && metaOf(row)?.lineage.includes(meta.concrete))
    )
      continue;
    throw new ValidationError(
      `${where} takes instances of ${meta}, such as new ${meta.objectName}({ … }), not ${describe(row)}.`,
    );
  }
  return rows as AnyInstance[];
}
