import type { DatabaseWrapper } from '../database/wrapper.js';
import type { Result, ResultColumn } from '../dialect/index.js';
import type { Field } from '../fields/index.js';
import { isToMany } from '../meta/index.js';
import type { InstanceLayout, Projection, SelectPlan } from '../planner/index.js';
import { Provenance, type FetchMode } from './instance.js';
import {
  compiledReader,
  interpretedReader,
  layoutsOf,
  type ColumnReader,
  type RowReader,
} from './row-reader.js';

/** How to read a column of type `field`. `stored` is the model's field, where NULL can only be its own value. */
export function columnReader(
  { operations, features }: DatabaseWrapper,
  field: Field,
  stored?: Field,
): ColumnReader {
  const mayBeEmpty = features.interpretsEmptyStringsAsNulls && stored?.null === false;
  const ifNull = !mayBeEmpty
    ? null
    : field.kind === 'text'
      ? ''
      : field.kind === 'binary'
        ? new Uint8Array()
        : null;
  return { decode: operations.decoder(field), ifNull };
}

/** How to read a column that has no field, by the type that the database reports. */
export function rawColumnReader({ operations }: DatabaseWrapper, column: ResultColumn): ColumnReader {
  return { decode: operations.rawDecoder(column), ifNull: null };
}

/** Turns the results of one statement into instances or values. */
export class ResultReader {
  readonly #layouts: { readonly partial: boolean; readonly hasToOne: boolean }[];
  readonly #reader: RowReader | undefined;

  constructor(
    readonly db: DatabaseWrapper,
    readonly projection: Projection,
    /** `undefined` for a column whose type only the result can tell. */
    readonly columns: readonly (ColumnReader | undefined)[],
    /** Whether it will be used often enough to be worth compiling. */
    reused: boolean,
  ) {
    this.#layouts = layoutsOf(projection.instance).map(({ meta, deferred }: InstanceLayout) => ({
      partial: deferred.length > 0,
      hasToOne: [...meta.accessors.values()].some((relation) => !isToMany(relation)),
    }));
    const known = columns.filter((column) => column !== undefined);
    if (known.length === columns.length)
      this.#reader = (reused ? compiledReader : interpretedReader)(projection, known);
  }

  static forPlan(db: DatabaseWrapper, { select, projection }: SelectPlan): ResultReader {
    const owners = new Map(
      layoutsOf(projection.instance).flatMap(({ fields }) => fields.map(({ field, at }) => [at, field])),
    );
    const columns = select.columns.map((term, at) => {
      const stored =
        owners.get(at) ?? (term.kind === 'column' && !term.source.outer ? term.stored : undefined);
      return term.field.kind === 'unknown' ? undefined : columnReader(db, term.field, stored);
    });
    return new ResultReader(db, projection, columns, true);
  }

  read({ rows, columns }: Pick<Result, 'rows' | 'columns'>, fetchMode: FetchMode = 'peers'): unknown[] {
    const { db } = this;
    const count = rows.length;
    if (count === 0) return [];
    const reader =
      this.#reader ??
      interpretedReader(
        this.projection,
        this.columns.map(
          (known, i) => known ?? rawColumnReader(db, columns?.[i] ?? { name: '', type: undefined }),
        ),
      );
    const provenances: Provenance[] = [];
    for (const { partial, hasToOne } of this.#layouts) {
      const provenance = new Provenance(db.alias, false, fetchMode, partial);
      if (count > 1 && hasToOne && fetchMode === 'peers') provenance.peers = [];
      provenances.push(provenance);
    }
    return rows.map((row) => reader(row, provenances));
  }

  /** The value of one column of a row. */
  cell(row: readonly unknown[], at: number): unknown {
    const { decode, ifNull } = this.columns[at]!;
    return row[at] === null ? ifNull : decode ? decode(row[at]) : row[at];
  }
}
