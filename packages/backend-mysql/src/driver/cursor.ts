import type { EventEmitter } from 'node:events';
import type { Chunk, Cursor } from '@plectrum/core/backend';
import type { Connection, FieldPacket } from 'mysql2';
import { columnsOf } from '../dialect/codecs.js';

/** The rows of a running statement. The socket is paused between reads, so the server waits for the reader. */
export class MysqlCursor implements Cursor {
  readonly #rows: unknown[][] = [];
  #columns: Chunk['columns'];
  #wanted = 1;
  #ended = false;
  #failure: unknown;
  #wake: (() => void) | undefined;
  readonly #fail = (error: unknown): void => {
    this.#failure ??= error;
    this.#finish();
  };

  constructor(
    private readonly client: Connection,
    command: EventEmitter,
    /** Told whether the statement ran to its end. If not, the connection is still sending rows. */
    private readonly onClose: (complete: boolean) => void,
  ) {
    client.on('error', this.#fail);
    command.on('error', this.#fail).on('end', () => this.#finish());
    command.on('fields', (fields: FieldPacket[] | undefined) => (this.#columns = columnsOf(fields)));
    command.on('result', (row: unknown[]) => {
      if (this.#rows.push(row) < this.#wanted) return;
      client.pause();
      this.#wake?.();
    });
  }

  async read(count: number): Promise<Chunk> {
    this.#wanted = count;
    if (this.#rows.length < count && !this.#ended) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        this.client.resume();
      });
    }
    if (this.#failure !== undefined) throw this.#failure;
    return { rows: this.#rows.splice(0, count), columns: this.#columns };
  }

  close(): void {
    this.client.off('error', this.#fail);
    this.onClose(this.#ended && this.#failure === undefined);
  }

  #finish(): void {
    this.#ended = true;
    this.#wake?.();
  }
}
