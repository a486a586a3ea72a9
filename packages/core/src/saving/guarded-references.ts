// What a guard asks of the relations that have no column: that they lead to no row outside it.
import type { DatabaseWrapper } from '../database/wrapper.js';
import { ValidationError } from '../errors/index.js';
import { node, type Node } from '../expressions/index.js';
import { carriedOver, JoinedRelation, type Field } from '../fields/index.js';
import { batchesOf, tokenOf } from '../instances/keys.js';
import type { Referring } from '../instances/related-cache.js';
import type { ModelMeta } from '../meta/index.js';
import { STEP, valuesStep } from '../query/index.js';
import { everyRow, extend } from '../statements/selection.js';
import { queryRows } from '../statements/send.js';

/** The values of a relation's `referring` fields in one row. */
export type Reference = readonly unknown[];

const KEYS_AT_ONCE = 100;

/** The references that are whole, each once, by the model that they lead to. */
async function byTarget(
  db: DatabaseWrapper,
  relation: Referring,
  references: readonly Reference[],
): Promise<Map<ModelMeta, Reference[]>> {
  const whole = references.filter((values) => values.every((value) => value !== null && value !== undefined));
  const distinct = [...new Map(whole.map((values) => [tokenOf(values), values])).values()];
  if (relation instanceof JoinedRelation) return new Map([[relation.target, distinct]]);
  const groups = new Map<ModelMeta, Reference[]>();
  for (const [selector, key] of distinct) {
    const target = await relation.definition.modelFor(selector, db.alias);
    if (target) (groups.get(target) ?? groups.set(target, []).get(target)!).push([key]);
  }
  return groups;
}

/** The first model that a reference leads to without finding a row that meets the conditions which `inside` gives. */
export async function strayTarget(
  db: DatabaseWrapper,
  relation: Referring,
  references: readonly Reference[],
  inside: (target: ModelMeta) => Node[],
): Promise<ModelMeta | undefined> {
  for (const [target, keys] of await byTarget(db, relation, references)) {
    const conditions = inside(target);
    if (conditions.length === 0) continue;
    const [from, to]: (readonly Field[])[] =
      relation instanceof JoinedRelation
        ? [relation.referring, relation.referred]
        : [relation.referring.slice(1), [target.pk]];
    const equals = (key: Reference): Node =>
      node('and', {
        args: to.map((field, i) =>
          node('lookup', { name: field.attname, value: carriedOver(key[i], from[i], field) }),
        ),
      });
    const allExist = async (batch: readonly Reference[]): Promise<boolean> => {
      const among = node('filter', { args: [...conditions, node('or', { args: batch.map(equals) })] });
      const found = await queryRows(
        db,
        [among, valuesStep('flat', ['pk']), STEP.unordered].reduce(extend, everyRow(target)),
      );
      return found.length === batch.length;
    };
    try {
      for (const batch of batchesOf(keys, KEYS_AT_ONCE)) {
        if (await allExist(batch)) continue;
        // Under a collation, two keys may be one row's.
        for (const key of batch) if (!(await allExist([key]))) return target;
      }
    } catch (error) {
      // No row of the target could have such a key.
      if (error instanceof ValidationError) return target;
      throw error;
    }
  }
  return undefined;
}
