// The methods that `orderWithRespectTo` gives a model, and the model that its key leads to.
import { ValidationError } from '../errors/index.js';
import { settle } from '../support/maybe.js';
import { ForeignKeyField, type Field } from '../fields/index.js';
import { modelOf } from '../instances/instance.js';
import { hasPrimaryKey, primaryKeyOf } from '../instances/keys.js';
import { doesNotExist, fetchRows } from '../loading/fetch.js';
import { ownRow } from '../loading/refresh.js';
import { ORDER_FIELD, type AnyInstance, type ModelMeta } from '../meta/index.js';
import { matchStep, orderStep, sliceStep, subqueryStep, updateStep, valuesStep } from '../query/index.js';
import { sequenceOf } from '../saving/sequence.js';
import { updateRows } from '../saving/update.js';
import {
  allRows,
  configure,
  defaultRows,
  extend,
  writeDatabase,
  type Selection,
} from '../statements/selection.js';
import { listOf, savedKey } from './related-manager.js';

type Methods = Record<string, (this: AnyInstance, ...args: never[]) => Promise<unknown>>;

async function neighbour(row: AnyInstance, direction: 'gt' | 'lt'): Promise<unknown> {
  const meta = modelOf(row);
  if (!hasPrimaryKey(meta, row)) throw new ValidationError(`This ${meta} has no place yet. Save it first.`);
  // The stored place, since the sequence may have been reordered since the instance was read.
  const place = extend(ownRow(meta, row), valuesStep('flat', [ORDER_FIELD]));
  const steps = [
    sequenceOf(meta, row).step!,
    subqueryStep(`${ORDER_FIELD}__${direction}`, place),
    orderStep([direction === 'gt' ? ORDER_FIELD : `-${ORDER_FIELD}`]),
    sliceStep(0, 1),
  ];
  const [found] = await fetchRows(steps.reduce(extend, configure(defaultRows(meta), { owner: row })));
  if (found === undefined) throw doesNotExist(meta);
  return found;
}

const NEIGHBOURS: Methods = {
  getNextInOrder() {
    return settle(() => neighbour(this, 'gt'));
  },
  getPreviousInOrder() {
    return settle(() => neighbour(this, 'lt'));
  },
};

function ownerMethods(key: ForeignKeyField): Methods {
  const meta = key.model;
  const sequence = (owner: AnyInstance): Selection =>
    extend(configure(allRows({ meta }), { owner }), matchStep(key.attname, savedKey(owner, key)));
  const keysIn = (rows: Selection): Promise<unknown[]> =>
    Promise.resolve(
      fetchRows([orderStep([ORDER_FIELD, 'pk']), valuesStep('flat', ['pk'])].reduce(extend, rows)),
    );
  return {
    [`get${meta.objectName}Order`]() {
      return settle(() => keysIn(sequence(this)));
    },
    [`set${meta.objectName}Order`](given: unknown) {
      return settle(async () => {
        const [keys, rows] = [listOf(given), sequence(this)];
        await writeDatabase(rows).atomic(async () => {
          for (const [place, pk] of keys.entries()) {
            if (await updateRows(extend(rows, matchStep('pk', pk)), updateStep({ [ORDER_FIELD]: place })))
              continue;
            throw new meta.model.DoesNotExist(
              `This ${key.target} (${primaryKeyOf(key.target, this)}) has no ${meta} ${pk}, so nothing was reordered.`,
            );
          }
        });
      });
    },
  };
}

/** The methods of a model's instances that come from `orderWithRespectTo`, its own or that of a model that refers to it. */
export function sequenceMethods(meta: ModelMeta): Methods {
  const ordersItsModel = (field: Field): field is ForeignKeyField =>
    field instanceof ForeignKeyField && field.model.orderedWithin[0] === field;
  const keys = meta.lineage
    .flatMap(({ incoming }) => incoming.map(({ field }) => field))
    .filter(ordersItsModel);
  return Object.assign({}, meta.orderedWithin.length > 0 ? NEIGHBOURS : {}, ...keys.map(ownerMethods));
}
