import type { DatabaseWrapper } from '../database/wrapper.js';
import type { ResultColumn } from '../dialect/index.js';
import { mayBeEmpty, type Field } from '../fields/index.js';
import { isAlwaysPresent, type Projection, type Term } from '../planner/index.js';
import { Provenance, type FetchMode } from './instance.js';
import { lossOf } from './originals.js';
import { keyColumnsOf, MOST_PEERS, Peers, type KeyColumn } from './peers.js';
import {
  compiledReader,
  interpretedReader,
  layoutsOf,
  readCell,
  type ColumnReader,
  type RawRow,
  type RowReader,
} from './row-reader.js';

/** How to read a column of type `field`. `stored` is the model's field, where NULL can only be its own value. */
export function columnReader(
  db: DatabaseWrapper,
  field: Field,
  stored?: Field,
  isPresent = stored?.null === false,
): ColumnReader {
  const { operations, features } = db;
  const isEmptyIfNull = features.interpretsEmptyStringsAsNulls && isPresent && mayBeEmpty(stored ?? field);
  const empty = field.kind === 'binary' ? new Uint8Array() : '';
  const ifNull = isEmptyIfNull ? empty : null;
  return { decode: operations.decoder(field), ifNull, loss: stored && lossOf(db, stored) };
}

const storedReaders = new WeakMap<DatabaseWrapper, WeakMap<Field, ColumnReader>>();

/** How to read a field's own column, for code that asks on every call. */
export function storedColumnReader(db: DatabaseWrapper, field: Field): ColumnReader {
  if (!storedReaders.has(db)) storedReaders.set(db, new WeakMap());
  const readers = storedReaders.get(db)!;
  if (!readers.has(field)) readers.set(field, columnReader(db, field, field));
  return readers.get(field)!;
}

/** How to read a column that has no field, by the type that the database reports. */
export function rawColumnReader({ operations }: DatabaseWrapper, column: ResultColumn): ColumnReader {
  return { decode: operations.rawDecoder(column), ifNull: null };
}

/** Rows to be read, by a statement of their own or as part of a larger one. */
export interface Fetched {
  readonly rows: readonly RawRow[];
  readonly columns?: readonly ResultColumn[];
  /** For each layout, the peers that the rows have in the larger result. */
  readonly peers?: readonly (Peers | undefined)[];
}

const NO_PROVENANCES: readonly Provenance[] = [];

/** Turns the results of one statement into instances or values. */
export class ResultReader {
  readonly #layouts: { readonly partial: boolean; readonly keys: readonly KeyColumn[] }[];
  readonly #reader: RowReader | undefined;

  constructor(
    readonly db: DatabaseWrapper,
    readonly projection: Projection,
    /** `undefined` for a column whose type only the result can tell. */
    readonly columns: readonly (ColumnReader | undefined)[],
    /** Whether it will be used often enough to be worth compiling. */
    reused: boolean,
  ) {
    this.#layouts = layoutsOf(projection.instance).map((layout) => ({
      partial: layout.deferred.length > 0,
      keys: keyColumnsOf(layout),
    }));
    const known = columns.filter((column) => column !== undefined);
    if (known.length === columns.length)
      this.#reader = (reused ? compiledReader : interpretedReader)(projection, known);
  }

  /** `nested` has the readers of the columns that hold related rows, which may lie past the terms. */
  static forColumns(
    db: DatabaseWrapper,
    terms: readonly Term[],
    projection: Projection,
    nested: ReadonlyMap<number, ColumnReader> = new Map(),
  ): ResultReader {
    const owners = new Map(
      layoutsOf(projection.instance).flatMap(({ fields }) => fields.map(({ field, at }) => [at, field])),
    );
    const columns = terms.map((term, at) => {
      const stored =
        owners.get(at) ?? (term.kind === 'column' && !term.source.outer ? term.stored : undefined);
      if (term.field.kind === 'unknown') return undefined;
      return columnReader(db, term.field, stored, stored ? !stored.null : isAlwaysPresent(term));
    });
    for (const [at, reader] of nested) columns[at] = reader;
    return new ResultReader(db, projection, columns, true);
  }

  read({ rows, columns, peers }: Fetched, fetchMode: FetchMode = 'peers'): unknown[] {
    if (rows.length === 0) return [];
    const reader = this.#reader ?? this.#readerFor(columns);
    if (this.#layouts.length === 0) return rows.map((row) => reader(row, NO_PROVENANCES));
    const results = new Array<unknown>(rows.length);
    for (let start = 0; start < rows.length; start += MOST_PEERS) {
      const together = rows.length > MOST_PEERS ? rows.slice(start, start + MOST_PEERS) : rows;
      const provenances = this.#provenances(fetchMode, together, peers);
      for (let i = 0; i < together.length; i++) results[start + i] = reader(together[i], provenances);
    }
    return results;
  }

  /** For each layout, the keys by which the instances of `rows` can read ahead for each other. */
  peersAmong(rows: readonly RawRow[]): (Peers | undefined)[] | undefined {
    if (rows.length < 2) return undefined;
    return this.#layouts.map(({ keys }) =>
      keys.length > 0 ? new Peers(keys, this.columns, rows) : undefined,
    );
  }

  /** The value of one column of a row. */
  cell(row: RawRow, at: number): unknown {
    return readCell(this.columns[at]!, row[at]);
  }

  /** The key in some columns of a row: a value, or for several columns a list. */
  key(row: RawRow, at: number | readonly number[]): unknown {
    return typeof at === 'number' ? this.cell(row, at) : at.map((each) => this.cell(row, each));
  }

  #provenances(fetchMode: FetchMode, rows: readonly RawRow[], given: Fetched['peers']): Provenance[] {
    const peers = fetchMode === 'peers' ? (given ?? this.peersAmong(rows)) : undefined;
    const { alias } = this.db;
    return this.#layouts.map(
      ({ partial }, i) => new Provenance(alias, false, fetchMode, partial, peers?.[i]),
    );
  }

  /** A reader for a result some of whose types only the database could tell. */
  #readerFor(reported: Fetched['columns']): RowReader {
    const columns = this.columns.map(
      (known, i) => known ?? rawColumnReader(this.db, reported?.[i] ?? { name: '', type: undefined }),
    );
    return interpretedReader(this.projection, columns);
  }
}
