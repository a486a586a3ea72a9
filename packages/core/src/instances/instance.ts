import { FieldError } from '../errors/index.js';
import type { Field } from '../fields/index.js';
import { META, type ModelMeta, type Relation, type Row } from '../meta/index.js';

/** How a to-one relation that is not loaded is fetched: for one instance, for all of its peers, or not at all. */
export type FetchMode = 'one' | 'peers' | 'raise';

/** Where instances came from. All the rows of one result share one, so an instance costs a pointer. */
export class Provenance {
  /** The instances that were fetched together, if there are several and they have relations to load. */
  peers: Row[] | undefined;
  /** The loads for those peers that are under way. */
  loading: Map<Relation, { readonly scope: unknown; readonly done: Promise<void> }> | undefined;

  constructor(
    /** The alias of the database. */
    readonly db: string | undefined,
    /** Whether the instances have yet to be saved. */
    readonly adding = false,
    readonly fetchMode: FetchMode = 'peers',
    /** Whether they may have deferred fields. */
    readonly partial = false,
  ) {}
}

const UNSAVED = new Provenance(undefined, true);

/** Set for the moment in which a fetched row's class is constructed, whatever arguments that passes on. */
let arriving: Provenance | undefined;

/** Makes the next instance that is constructed a blank one, to be filled from a row. */
export function expectRow(provenance: Provenance): void {
  arriving = provenance;
}

/** The loaded relations of an instance by property. A key's entry is valid only while `cache[attname]` is current. */
export type RelatedCache = Record<string, unknown>;

/** What an instance has besides its fields. It is private, so that it shows nowhere. */
export class Instance {
  #provenance: Provenance;
  #related: RelatedCache | undefined;

  constructor(values: unknown, initialize: (row: Row, values: unknown) => void) {
    const fetched = arriving;
    arriving = undefined;
    this.#provenance = fetched ?? UNSAVED;
    if (fetched === undefined) initialize(this as unknown as Row, values);
  }

  static provenance(row: object): Provenance {
    return (row as Instance).#provenance;
  }

  static setProvenance(row: object, provenance: Provenance): void {
    (row as Instance).#provenance = provenance;
  }

  static related(row: object): RelatedCache | undefined {
    return (row as Instance).#related;
  }

  static ensureRelated(row: object): RelatedCache {
    return ((row as Instance).#related ??= {});
  }
}

/** The meta of an instance's class. */
export function modelOf(row: object): ModelMeta {
  return (row as { [META]: ModelMeta })[META];
}

/** An instance with no fields yet. */
export function blankInstance(meta: ModelMeta, provenance: Provenance): Row {
  expectRow(provenance);
  return new meta.model();
}

const deferredDescriptors = new WeakMap<Field, PropertyDescriptor>();

/** Makes a field throw when read, until it is assigned or refreshed. */
export function deferField(row: Row, field: Field): void {
  const { attname, name } = field;
  const descriptor = deferredDescriptors.get(field) ?? {
    configurable: true,
    enumerable: false,
    get(): never {
      throw new FieldError(
        `${field} was not loaded. Load it with await instance.refreshFromDb({ fields: ['${name}'] }).`,
      );
    },
    set(this: Row, value: unknown): void {
      Object.defineProperty(this, attname, { value, configurable: true, enumerable: true, writable: true });
    },
  };
  deferredDescriptors.set(field, descriptor);
  Object.defineProperty(row, attname, descriptor);
}

/** Whether a field was loaded or assigned, and so can be read. */
export function isLoaded(row: Row, { attname }: Field): boolean {
  return !Instance.provenance(row).partial || Object.prototype.propertyIsEnumerable.call(row, attname);
}

/** Notes that an instance now has a row in `db`. */
export function markStored(row: Row, db: string, shared?: Provenance): void {
  const was = Instance.provenance(row);
  if (was.db === db && !was.adding) return;
  const isPlain = was.fetchMode === 'peers' && !was.partial;
  Instance.setProvenance(
    row,
    isPlain && shared ? shared : new Provenance(db, false, was.fetchMode, was.partial),
  );
}
