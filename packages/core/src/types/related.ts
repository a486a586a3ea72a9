// The managers that instances have for their to-many relations.
import type { InputOf } from '../signatures/columns.js';
import type { Get, KeysWhere, Unchecked } from '../signatures/utilities.js';
import type { CheckArgument } from './checks.js';
import type { Option } from './declarations.js';
import type { TargetKey } from './graph.js';
import type { DefaultsOf } from './inputs.js';
import type { NestedValues } from './nested-values.js';
import type { ClassOf, Instance, InstanceRef, IsKnown } from './registry.js';
import type { Gaining, ManagerOf, With } from './state.js';

/** The queryset of a model's default manager, custom methods included. */
export type DefaultRows<Label> = Get<
  Get<ClassOf<Label>, Option<ClassOf<Label>, 'defaultManagerName', 'objects'>>,
  '~queryset'
>;

/** The manager of a relation, less the methods that `Own` declares anew. */
type ManagerOfRelated<Label, Own, Supplied> =
  IsKnown<Label> extends true
    ? Omit<DefaultRows<Label>, 'delete' | keyof Own> & Own & With<{ supplied: Supplied }>
    : Unchecked;

type Changing = 'add' | 'remove' | 'set' | 'clear' | 'create' | 'getOrCreate' | 'updateOrCreate' | '~state';

/** A related manager that queries as `Rows` does. */
type Through<Rows, Related> = Omit<Rows, 'delete' | Changing> &
  Pick<Related, Changing & keyof Related> &
  ManagerOf<Rows>;

type ManagerName<Label> = KeysWhere<ClassOf<Label>, ManagerOf<unknown>>;

/** What the managers of all to-many relations have. */
interface RelatedRows<Label> {
  readonly '~queryset': DefaultRows<Label>;
  readonly '~prefetched': unknown;
  /** The related rows. If they were prefetched, it runs no query. */
  all(): Gaining<DefaultRows<Label>, this['~prefetched']>;
  /** The same relation through another manager of the related model: `publisher.bookSet.manager('published')`. */
  manager<Name extends ManagerName<Label>>(
    name: Name,
  ): Through<Get<Get<ClassOf<Label>, Name>, '~queryset'>, this>;
  /** The prefetched rows. It throws if the relation was not prefetched. */
  [Symbol.iterator](): Iterator<Instance<Label> & this['~prefetched']>;
}

interface BulkOption {
  /** `false` saves each row on its own, which runs `save` and its signals. */
  bulk?: boolean;
}

/** The methods of the reverse side of a foreign key, such as `publisher.bookSet`. */
export interface ReverseMethods<in out Label> extends RelatedRows<Label> {
  /** Points the rows at this instance. */
  add(...rows: InstanceRef<Label>[] | [...rows: InstanceRef<Label>[], options: BulkOption]): Promise<void>;
  /** Sets the key of these rows to `null`, which the key must allow. */
  remove(...rows: InstanceRef<Label>[] | [...rows: InstanceRef<Label>[], options: BulkOption]): Promise<void>;
  /** Makes these the related rows. If the key cannot be null, it only adds. */
  set(rows: Iterable<InstanceRef<Label>>, options?: BulkOption & { clear?: boolean }): Promise<void>;
  /** Sets the key of every related row to `null`, which the key must allow. */
  clear(options?: BulkOption): Promise<void>;
}

/** The reverse side of a foreign key. `create` need not be given `Key`. */
export type ReverseManager<Label, Key> = ManagerOfRelated<Label, ReverseMethods<Label>, Key>;

/** The methods of a relation that owns its rows, such as `ticket.notes`. */
export interface OwnedMethods<in out Label> extends ReverseMethods<Label> {
  /** Deletes these rows, if they are among the related ones. */
  remove(...rows: InstanceRef<Label>[] | [...rows: InstanceRef<Label>[], options: BulkOption]): Promise<void>;
  /** Makes these the related rows, and deletes the others. */
  set(rows: Iterable<InstanceRef<Label>>, options?: BulkOption & { clear?: boolean }): Promise<void>;
  /** Deletes every related row. */
  clear(options?: BulkOption): Promise<void>;
}

/** A relation that owns its rows. `create` need not be given `Filled`. */
export type OwnedManager<Label, Filled> = ManagerOfRelated<Label, OwnedMethods<Label>, Filled>;

/** An instance, or its primary key. */
export type MemberOrKey<Label> = InstanceRef<Label> | InputOf<TargetKey<Label>>;

interface ThroughOption {
  /** The values of the other fields of a `through` model, for new links. */
  throughDefaults?: Record<string, unknown>;
}

/** The methods of either side of a many-to-many relation, such as `book.authors`. */
export interface ManyToManyMethods<in out Label> extends RelatedRows<Label> {
  /** Links the rows, given as instances or keys. A link that exists stays as it is. */
  add(...rows: MemberOrKey<Label>[] | [...rows: MemberOrKey<Label>[], options: ThroughOption]): Promise<void>;
  /** Removes the links to these rows. The rows stay. */
  remove(...rows: MemberOrKey<Label>[]): Promise<void>;
  /** Makes these the linked rows. With `clear`, links that exist are removed and made anew. */
  set(rows: Iterable<MemberOrKey<Label>>, options?: ThroughOption & { clear?: boolean }): Promise<void>;
  /** Removes every link. The rows stay. */
  clear(): Promise<void>;
  /** Inserts a row and links it. */
  create(values: NestedValues<Label>, options?: ThroughOption): Promise<Instance<Label>>;
  /** Finds a linked row, or else inserts one and links it. */
  getOrCreate<const Lookup extends object>(
    lookup: CheckArgument<Label, {}, Lookup>,
    options?: ThroughOption & { defaults?: DefaultsOf<Label> },
  ): Promise<[row: Instance<Label>, created: boolean]>;
  /** Updates a linked row, or else inserts one and links it. */
  updateOrCreate<const Lookup extends object>(
    lookup: CheckArgument<Label, {}, Lookup>,
    options?: ThroughOption & { defaults?: DefaultsOf<Label>; createDefaults?: DefaultsOf<Label> },
  ): Promise<[row: Instance<Label>, created: boolean]>;
}

/** Either side of a many-to-many relation. */
export type ManyToManyManager<Label> = ManagerOfRelated<Label, ManyToManyMethods<Label>, never>;
