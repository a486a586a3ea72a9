import type { Result } from '@plectrum/core/backend';
import type { Connection, FieldDef } from 'pg';
import { readRow, type CellReader } from '../dialect/cells.js';
import { resultColumns } from '../dialect/wire-values.js';
import type { Wire } from './internals.js';
import type { RowStream } from './row-stream.js';

/** What goes to the server in one round trip. */
export interface Request {
  readonly sql: string;
  /** The name of the prepared statement. The empty name is the server's unnamed one. */
  readonly name: string;
  readonly needsParse: boolean;
  /** The statement runs once for each. With `undefined` it is sent as a script, which cannot follow `before`. */
  readonly paramRows: readonly (readonly unknown[])[] | undefined;
  /** Statements to run first, in the same transaction. If one fails, the server skips the rest. */
  readonly before: readonly string[];
  /** Prepared statements to free. */
  readonly stale: readonly string[];
  readonly wantsColumns: boolean;
  /** The OIDs of the parameters' types, where 0 leaves one to the server. */
  readonly types?: readonly number[];
  /** How to read each column, where that is not as text. */
  readonly readers?: readonly CellReader[];
}

/** A result with the server's word on what it did, such as `INSERT 0 1`. */
export interface TaggedResult extends Result {
  tag: string;
}

/**
 * A query for `client.query`, in the form that pg-cursor also uses. The driver's own asks for a description of
 * the columns on every run and copies each row through its parsers. This leaves the rows undecoded.
 */
export class Exchange {
  readonly #results: TaggedResult[] = [];
  #rows: unknown[][] = [];
  #columns: Result['columns'];
  #resultsToSkip: number;

  constructor(
    private readonly request: Request,
    private readonly stream: RowStream | undefined,
    private readonly onResults: (results: TaggedResult[]) => void,
    readonly handleError: (error: unknown) => void,
  ) {
    this.#resultsToSkip = request.before.length;
  }

  submit(connection: Connection): void {
    const wire = connection as unknown as Wire;
    const { sql, name, needsParse, paramRows, before, stale, wantsColumns, types } = this.request;
    if (this.stream) this.stream.taker = this;
    if (paramRows === undefined) return wire.query(sql);
    wire.stream.cork();
    for (const old of stale) wire.close({ type: 'S', name: old });
    for (const text of before) {
      wire.parse({ text });
      wire.bind({});
      wire.execute();
    }
    if (needsParse) wire.parse({ text: sql, name, types });
    for (const values of paramRows) {
      wire.bind({ statement: name, values });
      if (wantsColumns) wire.describe({ type: 'P' });
      wire.execute();
    }
    wire.sync();
    wire.stream.uncork();
  }

  handleRowDescription({ fields }: { fields: FieldDef[] }): void {
    this.#columns = resultColumns(fields);
  }

  takeRow(bytes: Buffer, at: number): void {
    this.#rows.push(readRow(bytes, at, this.request.readers));
  }

  /** Only for a driver whose socket could not be given to a `RowStream`. */
  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    // If V8 sees the driver's arrays survive, it takes them all for long-lived and keeps them for a full collection.
    this.#rows.push(fields.slice());
  }

  handleCommandComplete({ text: tag }: { text: string }): void {
    if (this.#resultsToSkip > 0) {
      this.#resultsToSkip--;
      this.#rows = [];
      return;
    }
    const rows = this.#rows;
    const rowCount = rows.length || Number(tag.slice(tag.lastIndexOf(' ') + 1)) || 0;
    this.#results.push({ rows, rowCount, columns: this.#columns, tag });
    this.#rows = [];
    this.#columns = undefined;
  }

  handleEmptyQuery(): void {
    this.handleCommandComplete({ text: '' });
  }

  handleReadyForQuery(): void {
    if (this.stream) this.stream.taker = undefined;
    this.onResults(this.#results);
  }

  handleCopyInResponse(connection: Wire): void {
    connection.sendCopyFail('COPY FROM STDIN is not supported');
    // The server ignored the first Sync, which came while it was copying.
    if (this.request.paramRows !== undefined) connection.sync();
  }

  handleCopyData(): void {}
}
