// What an app that is shipped as a package brings besides its models.
import { describe, ImproperlyConfigured } from '../errors/index.js';
import type { AnyModelClass } from '../meta/index.js';
import { currentConfig } from './current.js';

/** What the receivers of `preMigrate` and `postMigrate` are given. */
export interface MigrateEvent {
  /** The alias of the database. */
  readonly using: string;
  /** The migrations of this run, in order. It is empty where there is nothing to do. */
  readonly plan: readonly { readonly key: string; readonly backwards: boolean }[];
}

type MigrateReceiver = (event: MigrateEvent) => unknown;

/** What `defineApp` takes. */
export interface AppDefinition {
  /** Loads its migrations, by names such as `0001_initial`. They take the place of a folder in the project. */
  migrations?(): Promise<Readonly<Record<string, object>>>;
  /** Called before the receivers of `preMigrate`. */
  readonly preMigrate?: MigrateReceiver;
  /** Called before the receivers of `postMigrate`. */
  readonly postMigrate?: MigrateReceiver;
  /** Called in the migration that renames or moves any model, forwards or backwards. It may be called again on a retry. */
  modelRenamed?(event: { readonly using: string; readonly from: string; readonly to: string }): unknown;
  /** The models whose rows it makes by itself. Such a row gives way to a fixture's, if nothing refers to it. */
  readonly madeRows?: readonly { readonly meta: AnyModelClass['meta'] }[];
}

const defined = new WeakSet<object>();

/** Describes an app. Export the result from the module that goes in `setup({ apps })`, under any name. */
export function defineApp(definition: AppDefinition): AppDefinition {
  const copy = Object.freeze({ ...definition });
  defined.add(copy);
  return copy;
}

/** The definitions of the apps of the latest `setup()`, by label. */
export function currentApps(): Map<string, AppDefinition> {
  const found = Object.entries(currentConfig().apps).map(
    ([label, app]) => [label, Object.values(app).find((item) => defined.has(item))] as const,
  );
  return new Map(found.filter(([, definition]) => definition));
}

/** Tells its receivers of each run of `migrate`, one after another. One that throws ends the run. */
export interface MigrateSignal {
  /** Listens, and gives the function that stops listening. */
  connect(receiver: MigrateReceiver): () => void;
  /** Calls the apps' own receivers, and then the connected ones. */
  send(event: MigrateEvent): Promise<void>;
}

function migrateSignal(name: 'preMigrate' | 'postMigrate'): MigrateSignal {
  const connected = new Set<{ receiver: MigrateReceiver }>();
  return {
    connect(receiver) {
      if (typeof receiver !== 'function')
        throw new ImproperlyConfigured(`${name}.connect() takes a function, not ${describe(receiver)}.`);
      const entry = { receiver };
      connected.add(entry);
      return () => void connected.delete(entry);
    },
    async send(event) {
      for (const app of currentApps().values()) await app[name]?.(event);
      for (const { receiver } of [...connected]) await receiver(event);
    },
  };
}

/** Sent before `migrate` changes a database, also when it has nothing to do. */
export const preMigrate: MigrateSignal = migrateSignal('preMigrate');
/** Sent after `migrate` has finished, also when it had nothing to do, and after the command `flush`. */
export const postMigrate: MigrateSignal = migrateSignal('postMigrate');
