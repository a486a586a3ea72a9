// What receivers of signals are given. `Class` is the model class that a receiver was connected to.
import type { Declared } from '../fields/relation-signatures.js';
import type { Get, Unchecked } from '../signatures/utilities.js';

type PrototypeOf<Class> = Get<Class, 'prototype', Unchecked>;

interface InstanceEvent<Class> {
  /** The instance's model. */
  sender: Class;
  instance: PrototypeOf<Class>;
  /** The alias of the database. */
  using: string;
}

interface SaveEvent<Class> extends InstanceEvent<Class> {
  /** The `updateFields` that `save` was given, if any. */
  updateFields: readonly string[] | undefined;
}

interface SavedEvent<Class> extends SaveEvent<Class> {
  /** Whether the row was inserted. */
  created: boolean;
}

interface DeleteEvent<Class> extends InstanceEvent<Class> {
  /** The instance or queryset whose `delete` was called. */
  origin: unknown;
}

interface LinkEvent {
  action: `${'pre' | 'post'}${'Add' | 'Remove' | 'Clear'}`;
  /** The instance whose manager was used, which may be on either side of the relation. */
  instance: Unchecked;
  /** The many-to-many field. */
  field: { readonly name: string };
  /** Whether the manager is that of the reverse side. */
  reverse: boolean;
  /** The model of the rows that are linked or unlinked. */
  model: Declared;
  /** Their primary keys, or `null` for `clear`. */
  pkSet: ReadonlySet<Unchecked> | null;
  /** The alias of the database. */
  using: string;
}

/** The event of each signal. */
export interface SignalEvents<Class = Unchecked> {
  preSave: SaveEvent<Class>;
  postSave: SavedEvent<Class>;
  preDelete: DeleteEvent<Class>;
  postDelete: DeleteEvent<Class>;
  m2mChanged: LinkEvent;
}

/** The options of a signal's `connect`. */
export interface ConnectOptions {
  /** The receiver takes the place of an earlier one of this name and model, as it must after a hot reload. */
  dispatchUid?: string;
}

/** Calls its receivers one after another, and waits for each. One that throws stops the write. */
export interface Signal<Name extends keyof SignalEvents> {
  /** Listens to one model, and gives the function that stops listening. */
  connect<Class extends Declared>(
    sender: Class,
    receiver: (event: SignalEvents<Class>[Name]) => unknown,
    options?: ConnectOptions,
  ): () => void;
  /** Listens to every model, and gives the function that stops listening. */
  connect(receiver: (event: SignalEvents[Name]) => unknown, options?: ConnectOptions): () => void;
}
