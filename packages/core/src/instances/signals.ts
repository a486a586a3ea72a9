import { describe, ImproperlyConfigured } from '../errors/index.js';
import { ModelMeta, type AnyModelClass } from '../meta/index.js';

type Receiver = (event: object) => unknown;

/** Tells receivers of something that happens to rows. Each is awaited in turn, and an error stops the write. */
export class Dispatcher {
  // Replaced on every change, so that a receiver may connect or disconnect while it runs.
  #connected: readonly { readonly sender: ModelMeta | undefined; readonly receiver: Receiver }[] = [];

  /** Calls `receiver` for one model, or for every model. Returns the function that disconnects it. */
  connect(...args: [AnyModelClass, Receiver] | [Receiver]): () => void {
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
    const entry = { sender, receiver };
    this.#connected = [...this.#connected, entry];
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
