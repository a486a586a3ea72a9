import { deleteRows } from '../deletion/delete.js';
import { FieldError } from '../errors/index.js';
import { checkNames, trailingOptions, type Sql } from '../expressions/index.js';
import type { AnyInstance, FieldValues } from '../meta/index.js';
import { metaOfQuery, updateStep } from '../query/index.js';
import { bulkCreate } from '../saving/bulk-create.js';
import { bulkUpdate } from '../saving/bulk-update.js';
import { saveThroughModel } from '../saving/save.js';
import { updateReturning, updateRows, type Returning } from '../saving/update.js';
import type { BulkCreateOptions, DeleteResult } from '../signatures/method-options.js';
import { instanceDatabase, SELECTION, writeDatabase } from '../statements/selection.js';
import { promiseOf, settle } from '../support/maybe.js';
import { copyValue, isPlainObject } from '../values/index.js';
import { DERIVE } from './chaining.js';
import { getOrCreate, updateOrCreate, type CreationOptions } from './get-or-create.js';
import { declareManager, type Narrow } from './managers.js';
import { refuseExtra, signpostQuerySet } from './misuse.js';
import { hasNested, insertNested, readNested } from './nested-create.js';
import { RawQuerySet } from './raw-queryset.js';
import { ReadingQuerySet } from './reading.js';
import { restoreSelection, storeSelection } from './stored-queries.js';

/** Reads what follows the values of `update`. Anything else there may be meant as a condition, and is refused. */
function returningOf([options, ...extra]: readonly unknown[]): Returning | undefined {
  const isOptions = isPlainObject(options) && Object.keys(options).every((key) => key === 'returning');
  refuseExtra('update', isOptions ? extra : [options]);
  const { returning } = options as { returning?: unknown };
  if (returning === undefined || returning === false) return undefined;
  if (returning === true) return returning;
  const names = checkNames('The option returning of update()', returning);
  if (names.length > 0) return [...new Set(names)];
  throw new FieldError('The option returning of update() is true, or a list of at least one field.');
}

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
      const meta = metaOfQuery(selection);
      const own = copyValue(given);
      const values = ownerKey ? { ...own, [ownerKey.attname]: undefined, [ownerKey.name]: owner } : own;
      const nested = hasNested(meta, values) ? readNested(meta, values) : undefined;
      const row = nested?.row ?? new meta.model(values);
      const options = { forceInsert: true, using: owner ? writeDatabase(selection).alias : using };
      if (!nested) return saveThroughModel(row, options, selection).then(() => row);
      const db = instanceDatabase(meta, row, options.using);
      return db.atomic(async () => {
        await saveThroughModel(row, { ...options, using: db.alias }, selection);
        await insertNested(db, [nested]);
        return row;
      });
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

  update(values: unknown, ...rest: unknown[]): Promise<number | unknown[]> {
    return settle<number | unknown[]>(() => {
      const returning = rest.length > 0 ? returningOf(rest) : undefined;
      const step = updateStep(values);
      return returning
        ? updateReturning(this[SELECTION], step, returning)
        : updateRows(this[SELECTION], step);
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
