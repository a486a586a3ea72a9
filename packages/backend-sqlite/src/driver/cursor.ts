import { OperationalError } from '@plectrum/core';
import type { Chunk, Cursor } from '@plectrum/core/backend';

/** A statement that has been started. */
export interface Running {
  readonly rows: Iterator<unknown[]>;
  readonly columns: Chunk['columns'];
}

/** Steps through a statement. It can be told to read ahead to the end, which frees its handle for a write. */
export class SqliteCursor implements Cursor {
  readonly independent = true;
  readonly #columns: Chunk['columns'];
  #rows: Iterator<unknown[]>;
  #first: unknown[] | undefined;

  constructor(
    { rows, columns }: Running,
    /** Called whenever the cursor is found to be done with its handle. */
    private readonly onFree: (cursor: SqliteCursor) => void,
  ) {
    this.#columns = columns;
    this.#rows = rows;
    // The first step takes the lock and the snapshot, so a failure to get them belongs to opening.
    this.#first = rows.next().value;
  }

  read(count: number): Chunk {
    const rows: unknown[][] = this.#first ? [this.#first] : [];
    this.#first = undefined;
    while (rows.length < count) {
      const step = this.#rows.next();
      if (step.done) break;
      rows.push(step.value);
    }
    return { rows, columns: this.#columns };
  }

  buffer(): void {
    try {
      this.#replace(this.read(Infinity).rows.values());
    } catch (error) {
      // The error belongs to the reader of these rows, not to the write that needs the handle.
      this.#fail(error);
    }
  }

  /** Makes the next read fail, where ending quietly would look like the last row. */
  interrupt(): void {
    this.#fail(
      new OperationalError('teardown() closed the connection of an iterator that had not finished.'),
    );
  }

  close(): void {
    this.#replace([].values());
  }

  #fail(error: unknown): void {
    this.#replace({
      next() {
        throw error;
      },
    });
  }

  #replace(rows: Iterator<unknown[]>): void {
    this.#rows.return?.();
    this.#rows = rows;
    this.onFree(this);
  }
}
