// The keys of relations that join on any fields, as instances hold them.
import { carriedOver, meetAsText, type Hop, type JoinedRelation } from '../fields/index.js';
import type { AnyInstance, FieldValues } from '../meta/index.js';
import { ValidationError } from '../errors/index.js';

/** What a joined hop compares of an instance, a value for each field. One that is missing is `null`. */
export function comparedValuesOf({ joined }: Hop, row: AnyInstance): unknown[] {
  return joined!.from.map((field, i) => {
    const value = row[field.attname] ?? null;
    if (value === null) return null;
    return meetAsText(field, joined!.to[i]) ? String(field.parse(value)) : joined!.to[i].parse(value);
  });
}

/** The same as one key: a value, or a list of several. It is `null` if any is missing. */
export function comparedKeyOf(hop: Hop, row: AnyInstance): unknown {
  const values = comparedValuesOf(hop, row);
  if (values.includes(null)) return null;
  return values.length > 1 ? values : values[0];
}

/** The values, by attribute, with which a row of the database `using` refers to `target`. That must have been saved. */
export async function referenceTo(
  relation: JoinedRelation,
  target: AnyInstance,
  using: string,
): Promise<FieldValues> {
  const { referring, referred, join } = relation;
  const values: FieldValues = {};
  referred.forEach((field, i) => {
    values[referring[i].attname] = carriedOver(target[field.attname], field, referring[i]);
    if (values[referring[i].attname] === null)
      throw new ValidationError(`This ${field.model} has no ${field.name} yet. Save it first.`);
  });
  return { ...values, ...(await join.values?.(using)) };
}
