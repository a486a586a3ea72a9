import type { DatabaseWrapper } from '../database/wrapper.js';
import { FieldError } from '../errors/index.js';
import { Expression } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { isFilledLater } from '../instances/cleaning.js';
import { InstanceState, isLoaded, modelOf } from '../instances/instance.js';
import { baselineOf, keepValues, noteKept, noteStored, setBaseline } from '../instances/tracking.js';
import type { AnyInstance, FieldValues, ModelMeta } from '../meta/index.js';
import { onRollback } from '../session/transaction.js';

// What an instance knows of its row: the version, and for `trackChanges` the values.

/** Whether a model's instances keep a record of their rows, which each write must bring up to date. */
export function keepsRecord({ versionField, tracksChanges }: ModelMeta): boolean {
  return tracksChanges || versionField !== undefined;
}

/** Call it before a write changes an instance's record, so that a rollback gives it back and the write can be repeated. */
function restoreOnRollback(db: DatabaseWrapper, row: AnyInstance): void {
  const { versionField } = modelOf(row);
  const [baseline, provenance] = [baselineOf(row), InstanceState.provenance(row)];
  const version =
    versionField && isLoaded(row, versionField) ? { [versionField.attname]: row[versionField.attname] } : {};
  onRollback(db, row, () => {
    setBaseline(row, baseline);
    InstanceState.setProvenance(row, provenance);
    Object.assign(row, version);
  });
}

/** Brings an instance up to date with an `update` that has set `field` in its row to the value that it now has. */
export function noteUpdated(db: DatabaseWrapper, row: AnyInstance, field: Field): void {
  restoreOnRollback(db, row);
  const { versionField } = field.model;
  const raised = versionField && isLoaded(row, versionField) ? [versionField] : [];
  for (const { attname } of raised) row[attname] = (row[attname] as number) + 1;
  noteStored(db.alias, row, [field, ...raised]);
}

/** What one write does to an instance's record, once it has succeeded. */
export class RecordUpdate {
  /** The version that the write has given the row, if it raised it. */
  nextVersion: number | undefined;
  /** False where the row may hold other values than the instance, as after a conflict. */
  isCertain = true;
  /** The values as they were when the write was called. */
  readonly #values: FieldValues | undefined;
  /** The fields whose values the write itself settles. */
  readonly #settled: readonly Field[] = [];

  constructor(
    readonly db: DatabaseWrapper,
    readonly row: AnyInstance,
    fields: readonly Field[],
  ) {
    const { tracksChanges, versionField } = modelOf(row);
    if (versionField && fields.includes(versionField) && row[versionField.attname] instanceof Expression)
      throw new FieldError(`${versionField} rises by itself with each save, so it takes no expression.`);
    if (!tracksChanges) return;
    this.#values = keepValues(db.alias, row, fields);
    this.#settled = fields.filter((field) => {
      const value = row[field.attname];
      return field.options.autoNowAdd || isFilledLater(field, value) || value instanceof Expression;
    });
  }

  confirm(): void {
    const { db, row, nextVersion } = this;
    restoreOnRollback(db, row);
    const raised = nextVersion === undefined ? [] : [modelOf(row).versionField!];
    for (const { attname } of raised) row[attname] = nextVersion;
    if (!this.isCertain) setBaseline(row, undefined);
    else if (this.#values)
      noteKept(db.alias, row, {
        ...this.#values,
        ...keepValues(db.alias, row, [...this.#settled, ...raised]),
      });
  }
}
