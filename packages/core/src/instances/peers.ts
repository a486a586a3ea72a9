import type { Field } from '../fields/index.js';
import { isToMany } from '../meta/index.js';
import type { InstanceLayout } from '../planner/index.js';
import { readCell, type ColumnReader, type RawRow } from './row-reader.js';

/** The most rows that read ahead for each other. It bounds a statement, and the keys that one instance keeps. */
export const MOST_PEERS = 1000;

/** A column that a to-one relation starts from. */
export interface KeyColumn {
  readonly field: Field;
  readonly at: number;
}

/** The columns that a layout's to-one relations start from, unless they are joined already. */
export function keyColumnsOf({ meta, fields, deferred, related }: InstanceLayout): KeyColumn[] {
  const joined = related.filter(({ alias }) => alias === undefined).map(({ relation }) => relation);
  const starts = [...meta.accessors.values()]
    .filter((relation) => !isToMany(relation) && !joined.includes(relation) && !relation.hops[0].joined)
    .map(({ hops }) => hops[0].from);
  starts.push(...meta.polymorphic.flatMap(({ referring }) => referring));
  // A key that is deferred is found by the primary key of its table.
  const wanted = starts.flatMap((field) => (deferred.includes(field) ? field.model.pkFields : field));
  return fields.filter(({ field }) => wanted.includes(field));
}

function readable(reader: ColumnReader, cells: readonly unknown[]): unknown[] {
  const values: unknown[] = [];
  for (const cell of cells) {
    try {
      values.push(readCell(reader, cell));
    } catch {
      // The error is for whoever makes an instance of that row.
    }
  }
  return values;
}

/** The keys of instances that were read together. It holds no instance, so one that is kept keeps no other. */
export class Peers {
  readonly #columns: readonly KeyColumn[];
  readonly #readers: readonly (ColumnReader | undefined)[];
  readonly #cells: unknown[][];
  readonly #values: (unknown[] | undefined)[] = [];

  constructor(
    columns: readonly KeyColumn[],
    readers: readonly (ColumnReader | undefined)[],
    rows: readonly RawRow[],
  ) {
    this.#columns = columns;
    this.#readers = readers;
    this.#cells = columns.map(({ at }) => rows.map((row) => row[at]));
  }

  /** What the instances held in a field when they were read, as the same list every time. */
  valuesOf(field: Field): readonly unknown[] | undefined {
    const index = this.#columns.findIndex((column) => column.field === field);
    if (index < 0) return undefined;
    return (this.#values[index] ??= readable(this.#readers[this.#columns[index].at]!, this.#cells[index]));
  }
}
