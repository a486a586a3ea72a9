import { deleteRows } from '../deletion/delete.js';
import { trailingOptions, type Sql } from '../expressions/index.js';
import type { AnyInstance, FieldValues } from '../meta/index.js';
import { metaOfQuery, updateStep } from '../query/index.js';
import { bulkCreate } from '../saving/bulk-create.js';
import { bulkUpdate } from '../saving/bulk-update.js';
import { saveThroughModel } from '../saving/save.js';
import { updateRows } from '../saving/update.js';
import type { BulkCreateOptions, DeleteResult } from '../signatures/method-options.js';
import { SELECTION, writeDatabase } from '../statements/selection.js';
import { promiseOf, settle } from '../support/maybe.js';
import { copyValue } from '../values/index.js';
import { DERIVE } from './chaining.js';
import { getOrCreate, updateOrCreate, type CreationOptions } from './get-or-create.js';
import { declareManager, type Narrow } from './managers.js';
import { refuseExtra, signpostQuerySet } from './misuse.js';
import { RawQuerySet } from './raw-queryset.js';
import { ReadingQuerySet } from './reading.js';
import { restoreSelection, storeSelection } from './stored-queries.js';

/** A query on one model. It never changes, and each `await` runs it. */
export class QuerySet extends ReadingQuerySet {
  static {
    signpostQuerySet(this.prototype);
  }

  static asManager(narrow?: Narrow): QuerySet {
    return declareManager(this, narrow);
  }

  create(given?: FieldValues, ...extra: unknown[]): Promise<AnyInstance> {
    return promiseOf(() => {
      refuseExtra('create', extra, 'It makes one row, on the database that using() names.');
      const selection = this[SELECTION];
      const { using, owner, ownerKey } = selection.settings;
      const { model } = metaOfQuery(selection);
      const values = copyValue(given);
      const row = new model(
        ownerKey ? { ...values, [ownerKey.attname]: undefined, [ownerKey.name]: owner } : values,
      );
      const options = { forceInsert: true, using: owner ? writeDatabase(selection).alias : using };
      return saveThroughModel(row, options).then(() => row);
    });
  }

  getOrCreate(lookup: FieldValues, options?: CreationOptions): Promise<[AnyInstance, boolean]> {
    return settle(() => getOrCreate(this, lookup, options));
  }

  updateOrCreate(lookup: FieldValues, options?: CreationOptions): Promise<[AnyInstance, boolean]> {
    return settle(() => updateOrCreate(this, lookup, options));
  }

  bulkCreate(instances: Iterable<unknown>, options?: BulkCreateOptions): Promise<AnyInstance[]> {
    return settle(() => bulkCreate(this[SELECTION], instances, options));
  }

  bulkUpdate(
    instances: Iterable<unknown>,
    fields: readonly string[],
    options?: { batchSize?: number },
  ): Promise<number> {
    return settle(() => bulkUpdate(this[SELECTION], instances, fields, options));
  }

  update(values: unknown, ...extra: unknown[]): Promise<number> {
    return settle(() => {
      refuseExtra('update', extra);
      return updateRows(this[SELECTION], updateStep(values));
    });
  }

  delete(...extra: unknown[]): Promise<DeleteResult> {
    return settle(() => {
      refuseExtra('delete', extra);
      return deleteRows(this[SELECTION], this);
    });
  }

  raw(text: string | Sql, ...rest: unknown[]): RawQuerySet {
    const [[params], { translations = {} }] = trailingOptions('raw()', rest, ['translations']);
    const query = {
      text,
      params: copyValue(params) as unknown[] | undefined,
      translations: copyValue(translations) as Record<string, string>,
    };
    return new RawQuerySet(this[SELECTION], query);
  }

  toJSON(): object {
    return storeSelection(this[SELECTION]);
  }

  restore(stored: unknown): this {
    return this[DERIVE](restoreSelection(stored, this[SELECTION]));
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `QuerySet<${this[SELECTION].source.meta?.label ?? 'no model yet'}> (await it for its rows)`;
  }
}
