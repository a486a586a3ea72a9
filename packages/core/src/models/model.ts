import { deleteInstance } from '../deletion/delete.js';
import { describe, FieldError, ObjectDoesNotExist, ValidationError } from '../errors/index.js';
import { checkNames, checkOptions, Q, SNAPSHOT } from '../expressions/index.js';
import { ForeignKeyField } from '../fields/index.js';
import { initialize } from '../instances/construct.js';
import { inspectInstance, instanceToJson } from '../instances/display.js';
import { InstanceState, isLoaded, leavePeers, markStored, modelOf } from '../instances/instance.js';
import { snapshotKeys } from '../instances/key-snapshot.js';
import { hasPrimaryKey, primaryKeyOf, primaryToken, setKey } from '../instances/keys.js';
import { forget } from '../instances/related-cache.js';
import { noteStored } from '../instances/tracking.js';
import { databaseFor } from '../loading/fetch.js';
import { loadPolymorphic } from '../loading/polymorphic.js';
import { noSuchRelation } from '../loading/prefetch.js';
import { reloadFields, reloadThrough } from '../loading/refresh.js';
import { loadToOne } from '../loading/to-one.js';
import {
  isToMany,
  metaOf,
  type AnyInstance,
  type AnyModelClass,
  type FieldValues,
  type ModelMeta,
} from '../meta/index.js';
import { signpostModel } from '../querysets/misuse.js';
import { mixesIn } from '../querysets/mixins.js';
import { saveInstance } from '../saving/save.js';
import type { DeleteResult, SaveOptions } from '../signatures/method-options.js';
import { allRows, configure, selectionOf } from '../statements/selection.js';
import { settle } from '../support/maybe.js';
import { modelSchema, type StandardSchema } from './schema.js';
import { validateConstraints, validateUnique } from './validate-constraints.js';
import { cleanFields, fullClean, type CleanOptions } from './validate.js';

const asInstance = (instance: Model): AnyInstance => instance as unknown as AnyInstance;

function noneIfMissing(error: unknown): null {
  if (error instanceof ObjectDoesNotExist) return null;
  throw error;
}

/** The base of every model class. */
export class Model extends InstanceState {
  declare static readonly meta: ModelMeta;
  static readonly Q = Q;

  static {
    signpostModel(this);
  }

  constructor(values?: unknown) {
    super(values, initialize);
  }

  static schema(names: readonly string[], options?: { partial?: boolean }): StandardSchema {
    return modelSchema((this as unknown as AnyModelClass).meta, names, options);
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    const meta = metaOf(value);
    return (
      Object.prototype.isPrototypeOf.call(this.prototype, value as object) ||
      (meta !== undefined && mixesIn(meta, this))
    );
  }

  get pk(): unknown {
    return primaryKeyOf(modelOf(this), asInstance(this));
  }

  set pk(value: unknown) {
    const meta = modelOf(this);
    const { pkFields } = meta;
    if (
      pkFields.length > 1 &&
      value !== null &&
      !(Array.isArray(value) && value.length === pkFields.length)
    ) {
      throw new ValidationError(
        { pk: `Expected a list of ${pkFields.length} values, not ${describe(value)}.` },
        { where: meta.label },
      );
    }
    pkFields.forEach((key, i) =>
      setKey(asInstance(this), key, pkFields.length > 1 && value ? (value as unknown[])[i] : value),
    );
    // A copy needs new rows in all of its parents' tables, not only the first's.
    if (value !== null) return;
    // What refers to the original does not refer to the copy.
    for (const relation of meta.accessors.values())
      if (!(relation instanceof ForeignKeyField)) forget(asInstance(this), relation);
    for (const table of meta.lineage) {
      for (const key of [...table.pkFields, ...table.parents.values()]) asInstance(this)[key.attname] = null;
    }
  }

  save(options?: SaveOptions): Promise<void> {
    return settle(() => saveInstance(asInstance(this), options));
  }

  delete(options?: { keepParents?: boolean; using?: string }): Promise<DeleteResult> {
    return settle(() => deleteInstance(asInstance(this), options));
  }

  async refreshFromDb(options?: {
    fields?: readonly string[];
    using?: string;
    fromQueryset?: unknown;
  }): Promise<void> {
    const given = checkOptions('refreshFromDb()', options, ['fields', 'using', 'fromQueryset']);
    const { fields: names, using, fromQueryset } = given;
    const source = selectionOf(fromQueryset);
    if (fromQueryset !== undefined && !source)
      throw new FieldError(
        `fromQueryset takes a queryset that has not been awaited, not ${describe(fromQueryset)}.`,
      );
    const [meta, row] = [modelOf(this), asInstance(this)];
    if (!hasPrimaryKey(meta, row))
      throw new ValidationError(`This ${meta} has no primary key yet. Save it first.`);
    const named =
      names &&
      checkNames('The option fields of refreshFromDb()', names).map(
        (name) => meta.accessors.get(name) ?? meta.getField(name),
      );
    const fields = meta.fields.filter((field) => (named ? named.includes(field) : isLoaded(row, field)));
    const rows = configure(source ?? allRows({ meta }), {
      owner: row,
      using: using ?? source?.settings.using,
    });
    const db = databaseFor(rows);
    const takeRelations = source && (await settle(() => reloadThrough(db, rows, row, fields)));
    if (!source && fields.length > 0)
      await settle(() => reloadFields(db, meta, row, fields, row, allRows({ meta })));
    noteStored(db.alias, row, fields);
    for (const relation of meta.accessors.values())
      if (!named || named.includes(relation)) forget(row, relation);
    if (!named) for (const relation of meta.polymorphic) forget(row, relation);
    takeRelations?.();
    markStored(row, db.alias);
    leavePeers(row);
  }

  async hasRelated(name: string): Promise<boolean> {
    const meta = modelOf(this);
    const relation = meta.accessors.get(name);
    const polymorphic = meta.polymorphic.find((field) => field.name === name);
    if (polymorphic)
      return (
        (await settle(() => loadPolymorphic(asInstance(this), polymorphic)).catch(noneIfMissing)) !== null
      );
    if (!relation) throw noSuchRelation(meta, name, 'hasRelated()');
    if (isToMany(relation)) return (asInstance(this)[name] as { exists(): Promise<boolean> }).exists();
    return (await settle(() => loadToOne(asInstance(this), relation))) !== null;
  }

  getDisplay(name: string): string | null {
    const field = modelOf(this).getColumnField(name, 'getDisplay()');
    const value = asInstance(this)[field.attname] ?? null;
    const choice = field.choices?.find(
      ([allowed]) =>
        allowed === value || (allowed !== null && value !== null && field.parse(allowed) === value),
    );
    return choice?.[1] ?? (value === null ? null : String(value));
  }

  getDeferredFields(): Set<string> {
    return new Set(
      modelOf(this)
        .fields.filter((field) => !isLoaded(asInstance(this), field))
        .map(({ attname }) => attname),
    );
  }

  equals(other: unknown): boolean {
    const meta = modelOf(this);
    if (other === this) return true;
    if (metaOf(other)?.concrete !== meta.concrete || !hasPrimaryKey(meta, asInstance(this))) return false;
    return primaryToken(meta, asInstance(this)) === primaryToken(meta, other as AnyInstance);
  }

  fullClean(options?: CleanOptions): Promise<void> {
    return settle(() => fullClean(this, options));
  }

  cleanFields(options?: CleanOptions): Promise<void> {
    return settle(() => cleanFields(asInstance(this), options));
  }

  /** A model overrides this for rules that span fields. */
  clean(): void | Promise<void> {
    return Promise.resolve();
  }

  validateUnique(options?: CleanOptions): Promise<void> {
    return settle(() => validateUnique(asInstance(this), options));
  }

  validateConstraints(options?: CleanOptions): Promise<void> {
    return settle(() => validateConstraints(asInstance(this), options));
  }

  [SNAPSHOT](): AnyInstance {
    return snapshotKeys(asInstance(this));
  }

  toJSON(): FieldValues {
    return instanceToJson(asInstance(this));
  }

  override toString(): string {
    return `${modelOf(this).objectName} (${String(this.pk)})`;
  }

  [Symbol.for('nodejs.util.inspect.custom')](
    depth: number,
    options: object,
    inspect: (value: unknown, options: object) => string,
  ): string {
    return inspectInstance(asInstance(this), depth, options, inspect);
  }
}

/** Whether a field of this name would hide something that every instance needs. */
export function isReservedName(name: string): boolean {
  return name === 'then' || name in Model.prototype;
}
