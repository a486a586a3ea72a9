import { FieldError } from '../errors/index.js';
import type { Field } from '../fields/index.js';
import { META, type AnyInstance, type FieldValues, type ModelMeta } from '../meta/index.js';
import { copyValue } from '../values/index.js';
import type { Original } from './originals.js';
import { construct, needsValues, TRIAL } from './own-constructor.js';
import type { Peers } from './peers.js';

/** How a to-one relation that is not loaded is fetched: for one instance, for all of its peers, or not at all. */
export type FetchMode = 'one' | 'peers' | 'raise';

/** Where instances came from. The rows of one result share one, so an instance costs a pointer. */
export class Provenance {
  constructor(
    /** The alias of the database. */
    readonly db: string | undefined,
    /** Whether the instances have yet to be saved. */
    readonly adding = false,
    readonly fetchMode: FetchMode = 'peers',
    /** Whether they may have deferred fields. */
    readonly partial = false,
    /** The keys of them all, if there are several and they have relations to load. */
    readonly peers?: Peers,
  ) {}
}

const UNSAVED = new Provenance(undefined, true);

/** The loaded relations of an instance by property. A key's entry is valid only while `cache[attname]` is current. */
export type RelatedCache = Record<string, unknown>;

/** What an instance has besides its fields. It is private, so that it shows nowhere. */
export class InstanceState {
  #provenance: Provenance;
  #related: RelatedCache | undefined;
  #originals: Original | undefined;

  /** Given a provenance in place of values, it makes a blank instance, to be filled from a row. */
  constructor(values: unknown, initialize: (row: AnyInstance, values: unknown) => void) {
    const isFetched = values instanceof Provenance;
    this.#provenance = isFetched ? values : UNSAVED;
    if (!isFetched && !(TRIAL in this)) initialize(this as unknown as AnyInstance, values);
  }

  static provenance(row: object): Provenance {
    return (row as InstanceState).#provenance;
  }

  static setProvenance(row: object, provenance: Provenance): void {
    (row as InstanceState).#provenance = provenance;
  }

  static related(row: object): RelatedCache | undefined {
    return (row as InstanceState).#related;
  }

  static ensureRelated(row: object): RelatedCache {
    return ((row as InstanceState).#related ??= {});
  }

  static originals(row: object): Original | undefined {
    return (row as InstanceState).#originals;
  }

  static setOriginals(row: object, originals: Original | undefined): void {
    (row as InstanceState).#originals = originals;
  }
}

/** The meta of an instance's class. */
export function modelOf(row: object): ModelMeta {
  return (row as { [META]: ModelMeta })[META];
}

/**
 * The instance of a stored row. A constructor of the application's is given the values, with `null` for those that
 * are deferred, and the row then has the last word.
 */
export function storedInstance(meta: ModelMeta, provenance: Provenance, values: FieldValues): AnyInstance {
  if (!needsValues(meta)) return Object.assign(new meta.model(provenance), values);
  const blanks = Object.fromEntries(meta.fields.map(({ attname }) => [attname, null]));
  const row = construct(meta.model, { ...blanks, ...copyValue(values) });
  InstanceState.setProvenance(row, provenance);
  return Object.assign(row, values);
}

const deferredDescriptors = new WeakMap<Field, PropertyDescriptor>();

/** Makes a field throw when read, until it is assigned or refreshed. */
export function deferField(row: AnyInstance, field: Field): void {
  const { attname, name } = field;
  const descriptor = deferredDescriptors.get(field) ?? {
    configurable: true,
    enumerable: false,
    get(): never {
      throw new FieldError(
        `${field} was not loaded. Load it with await instance.refreshFromDb({ fields: ['${name}'] }).`,
      );
    },
    set(this: AnyInstance, value: unknown): void {
      Object.defineProperty(this, attname, { value, configurable: true, enumerable: true, writable: true });
    },
  };
  deferredDescriptors.set(field, descriptor);
  Object.defineProperty(row, attname, descriptor);
}

/** Whether a field was loaded or assigned, and so can be read. */
export function isLoaded(row: AnyInstance, { attname }: Field): boolean {
  return !InstanceState.provenance(row).partial || Object.prototype.propertyIsEnumerable.call(row, attname);
}

/** Notes that an instance now has a row in `db`. */
export function markStored(row: AnyInstance, db: string, shared?: Provenance): void {
  const was = InstanceState.provenance(row);
  if (was.db === db && !was.adding) return;
  const isPlain = was.fetchMode === 'peers' && !was.partial;
  InstanceState.setProvenance(
    row,
    isPlain && shared ? shared : new Provenance(db, false, was.fetchMode, was.partial),
  );
}

/** Makes an instance load its relations by itself from now on. */
export function leavePeers(row: AnyInstance): void {
  const { db, adding, fetchMode, partial, peers } = InstanceState.provenance(row);
  if (peers) InstanceState.setProvenance(row, new Provenance(db, adding, fetchMode, partial));
}
