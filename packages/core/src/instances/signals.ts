import { installedApplication } from '../database/application.js';
import { describe, ImproperlyConfigured, unknownOptions } from '../errors/index.js';
import { ModelMeta, type AnyModelClass } from '../meta/index.js';
import { warn } from '../support/runtime.js';
import { isPlainObject } from '../values/index.js';

type Receiver = (event: object) => unknown;

interface Entry {
  readonly sender: ModelMeta | undefined;
  readonly receiver: Receiver;
  readonly dispatchUid: string | undefined;
  /** The application that was installed when it was connected. */
  readonly application: object | undefined;
}

function entryOf(given: readonly unknown[]): Entry {
  const hasOptions = given.length > 1 && isPlainObject(given.at(-1));
  const args = hasOptions ? given.slice(0, -1) : given;
  const receiver = args.at(-1) as Receiver;
  const sender = args.length > 1 ? (args[0] as AnyModelClass | undefined)?.meta : undefined;
  if (
    typeof receiver !== 'function' ||
    'meta' in receiver ||
    (args.length > 1 && !(sender instanceof ModelMeta))
  ) {
    throw new ImproperlyConfigured(
      `connect() takes a model and a function, or a function alone, not ${args.map(describe).join(' and ')}.`,
    );
  }
  const options = (hasOptions ? given.at(-1) : {}) as { dispatchUid?: string };
  const { dispatchUid } = options;
  const problems = unknownOptions('connect()', options, ['dispatchUid']);
  if (dispatchUid !== undefined && typeof dispatchUid !== 'string')
    problems.push(`dispatchUid must be a string, not ${describe(dispatchUid)}.`);
  if (problems.length > 0) throw new ImproperlyConfigured(problems.join('\n'));
  return { sender, receiver, dispatchUid, application: installedApplication() };
}

/** A model is known by its label here, since a reload makes its class anew. */
const replaces = (entry: Entry, earlier: Entry): boolean =>
  entry.dispatchUid !== undefined &&
  entry.dispatchUid === earlier.dispatchUid &&
  entry.sender?.label === earlier.sender?.label;

/** The same code under another `setup()` is most likely a module that was loaded again. */
const seemsReloaded = (entry: Entry, earlier: Entry): boolean =>
  entry.dispatchUid === undefined &&
  entry.sender === earlier.sender &&
  entry.application !== earlier.application &&
  String(entry.receiver) === String(earlier.receiver);

/** Tells receivers of something that happens to rows. Each is awaited in turn, and an error stops the write. */
export class Dispatcher {
  // Replaced on every change, so that a receiver may connect or disconnect while it runs.
  #connected: readonly Entry[] = [];

  /** Calls a receiver for one model, or for every model. Returns the function that disconnects it. */
  connect(...args: unknown[]): () => void {
    const entry = entryOf(args);
    if (this.#connected.some((earlier) => seemsReloaded(entry, earlier))) {
      warn(
        'A signal receiver was connected again after another setup(), and now runs twice. If its module is ' +
          "reloaded, name it, so that it takes its own place: connect(receiver, { dispatchUid: 'audit' }).",
        'PLECTRUM_DOUBLED_RECEIVER',
      );
    }
    const at = this.#connected.findIndex((earlier) => replaces(entry, earlier));
    this.#connected = at < 0 ? [...this.#connected, entry] : this.#connected.with(at, entry);
    return () => {
      this.#connected = this.#connected.filter((other) => other !== entry);
    };
  }

  /** Whether anything listens for one of these models. */
  hears(meta: ModelMeta, alias?: ModelMeta): boolean {
    return (
      this.#connected.length > 0 &&
      this.#connected.some(({ sender }) => !sender || sender === meta || sender === alias)
    );
  }

  /** Calls the receivers of `meta`, and those of `alias`, another model that the event is known under. */
  async send(meta: ModelMeta, details: object, alias?: ModelMeta): Promise<void> {
    const event = { sender: meta.model, ...details };
    for (const { sender, receiver } of this.#connected)
      if (!sender || sender === meta || sender === alias) await receiver(event);
  }
}

export const preSave = new Dispatcher();
export const postSave = new Dispatcher();
export const preDelete = new Dispatcher();
export const postDelete = new Dispatcher();
export const m2mChanged = new Dispatcher();
