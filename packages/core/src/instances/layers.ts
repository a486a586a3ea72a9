import type { ForeignKeyField } from '../fields/index.js';
import type { AnyInstance } from '../meta/index.js';
import { tokenOf } from './keys.js';

/**
 * Sorts rows that refer to one another through `keys`, so that none is referred to from its own layer or a
 * later one. Rows in a ring, and those that a ring refers to, have no such place and are `left`.
 */
export function leavesFirst(
  rows: readonly AnyInstance[],
  keys: readonly ForeignKeyField[],
): { layers: AnyInstance[][]; left: AnyInstance[] } {
  const byTarget = keys.map(
    ({ targetField }) => new Map(rows.map((row) => [tokenOf(row[targetField.attname]), row])),
  );
  const targetsOf = (row: AnyInstance): AnyInstance[] =>
    keys.flatMap(({ attname }, i) => {
      const target = row[attname] === null ? undefined : byTarget[i].get(tokenOf(row[attname]));
      return target ? [target] : [];
    });
  const referrers = new Map(rows.map((row) => [row, 0]));
  const count = (row: AnyInstance, change: number): number =>
    referrers.set(row, referrers.get(row)! + change).get(row)!;
  for (const target of rows.flatMap(targetsOf)) count(target, 1);

  const layers: AnyInstance[][] = [];
  let layer = rows.filter((row) => referrers.get(row) === 0);
  while (layer.length > 0) {
    layers.push(layer);
    layer = layer.flatMap(targetsOf).filter((target) => count(target, -1) === 0);
  }
  return { layers, left: rows.filter((row) => referrers.get(row)! > 0) };
}
