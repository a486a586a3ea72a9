import type { Converter } from '../dialect/index.js';
import { ForeignKeyField, type Field } from '../fields/index.js';
import type { AnyInstance, FieldValues } from '../meta/index.js';
import type { InstanceLayout, OutputColumn, Projection, RelatedLayout } from '../planner/index.js';
import { deferField, InstanceState, storedInstance, type Provenance } from './instance.js';
import { keepOriginal, mayHideInNull, noteOriginal, type Loss } from './originals.js';
import { needsValues } from './own-constructor.js';
import { rememberBoth, wayBack } from './related-cache.js';
import { noteFetched } from './tracking.js';

/** How to read one column. */
export interface ColumnReader {
  readonly decode: Converter | undefined;
  /** What NULL stands for: `null`, or `''` where the database cannot tell the two apart. */
  readonly ifNull: unknown;
  /** What an instance's field may lose by it. */
  readonly loss?: Loss;
}

/** A row as the driver gave it. */
export type RawRow = readonly unknown[];

/** The value of one cell. */
export function readCell({ decode, ifNull }: ColumnReader, cell: unknown): unknown {
  if (cell === null) return ifNull;
  return decode ? decode(cell) : cell;
}

/** Sets a field of an instance from a cell. */
export function receiveCell(row: AnyInstance, field: Field, reader: ColumnReader, cell: unknown): void {
  row[field.attname] = readCell(reader, cell);
  noteOriginal(row, field, reader.loss, cell);
}

/** Turns a driver's row into a result. There is a provenance for each layout, in the order of `layoutsOf`. */
export type RowReader = (row: RawRow, provenances: readonly Provenance[]) => unknown;

/** An instance's layout and those joined to it, parents first. */
export function layoutsOf(layout: InstanceLayout | undefined): InstanceLayout[] {
  return layout ? [layout, ...layout.related.flatMap(layoutsOf)] : [];
}

const fieldsOf = ({ fields }: InstanceLayout): Field[] => fields.map(({ field }) => field);

function attach(owner: AnyInstance, { relation, alias }: RelatedLayout, related: AnyInstance | null): void {
  if (alias === undefined) rememberBoth(owner, relation, related);
  else owner[alias] = related;
}

/** A reader that walks the projection for every row. It needs no `new Function`, and nothing to be compiled. */
export function interpretedReader(
  { mode, instance, outputs }: Projection,
  columns: readonly ColumnReader[],
): RowReader {
  const layouts = layoutsOf(instance);
  return (row, provenances) => {
    const cell = (at: number): unknown => readCell(columns[at], row[at]);
    const value = ({ at, outputs: own, otherwise }: OutputColumn): unknown => {
      if (typeof at !== 'number') return at.map(cell);
      if (!own) return cell(at);
      if (row[at] === null) return otherwise ? value(otherwise) : null;
      return Object.fromEntries(own.map((output) => [output.name, value(output)]));
    };
    const build = (layout: InstanceLayout): AnyInstance => {
      const values: FieldValues = {};
      for (const { field, at } of layout.fields) values[field.attname] = cell(at);
      const built = storedInstance(layout.meta, provenances[layouts.indexOf(layout)], values);
      for (const { field, at } of layout.fields) noteOriginal(built, field, columns[at].loss, row[at]);
      for (const field of layout.deferred) deferField(built, field);
      if (layout.meta.tracksChanges) noteFetched(built, fieldsOf(layout));
      for (const related of layout.related)
        attach(built, related, row[related.presence] === null ? null : build(related));
      return built;
    };
    if (mode === 'flat') return value(outputs[0]);
    if (mode === 'tuple') return outputs.map(value);
    const result = instance ? build(instance) : {};
    for (const output of outputs) result[output.name] = value(output);
    return result;
  };
}

/** Writes the source of a reader. Only positions and JSON-quoted names go into it; all else is passed in. */
class ReaderSource {
  readonly passed: unknown[] = [];
  readonly #layouts: InstanceLayout[];

  constructor(
    readonly projection: Projection,
    readonly columns: readonly ColumnReader[],
  ) {
    this.#layouts = layoutsOf(projection.instance);
  }

  body(): string {
    const { mode, instance, outputs } = this.projection;
    if (mode === 'flat') return `return ${this.#value(outputs[0])};`;
    if (mode === 'tuple') return `return [${outputs.map((output) => this.#value(output)).join(', ')}];`;
    if (!instance) return `return ${this.#object(outputs)};`;
    const annotations = outputs.map(
      (output) => `o0[${JSON.stringify(output.name)}] = ${this.#value(output)};`,
    );
    return [this.#instance(instance), ...annotations, 'return o0;'].join('\n');
  }

  #pass(value: unknown): string {
    return `p${this.passed.push(value) - 1}`;
  }

  #cell(at: number): string {
    const { decode, ifNull } = this.columns[at];
    if (!decode && ifNull === null) return `row[${at}]`;
    const present = decode ? `${this.#pass(decode)}(cell)` : 'cell';
    return `((cell = row[${at}]) === null ? ${ifNull === null ? 'null' : this.#pass(ifNull)} : ${present})`;
  }

  #object(outputs: readonly OutputColumn[]): string {
    return `{ ${outputs.map((output) => `${JSON.stringify(output.name)}: ${this.#value(output)}`).join(', ')} }`;
  }

  #value({ at, outputs, otherwise }: OutputColumn): string {
    const missing = otherwise ? this.#value(otherwise) : 'null';
    if (outputs) return `(row[${at as number}] === null ? ${missing} : ${this.#object(outputs)})`;
    return typeof at === 'number' ? this.#cell(at) : `[${at.map((index) => this.#cell(index)).join(', ')}]`;
  }

  #instance(layout: InstanceLayout): string {
    const index = this.#layouts.indexOf(layout);
    const self = `o${index}`;
    return [
      ...this.#construction(layout, self, `provenances[${index}]`),
      ...layout.fields.flatMap(({ field, at }) => this.#original(self, field, at)),
      ...layout.deferred.map((field) => `${this.#pass(deferField)}(${self}, ${this.#pass(field)});`),
      ...(layout.meta.tracksChanges
        ? [`${this.#pass(noteFetched)}(${self}, ${this.#pass(fieldsOf(layout))});`]
        : []),
      ...layout.related.map(
        (related) =>
          `if (row[${related.presence}] === null) { ${this.#attach(self, related, 'null')} } else {\n` +
          `${this.#instance(related)}\n${this.#attach(self, related, `o${this.#layouts.indexOf(related)}`)} }`,
      ),
    ].join('\n');
  }

  #construction({ meta, fields }: InstanceLayout, self: string, provenance: string): string[] {
    const cells = fields.map(({ field, at }) => [JSON.stringify(field.attname), this.#cell(at)]);
    if (needsValues(meta)) {
      const values = cells.map(([name, cell]) => `${name}: ${cell}`).join(', ');
      return [
        `const ${self} = ${this.#pass(storedInstance)}(${this.#pass(meta)}, ${provenance}, { ${values} });`,
      ];
    }
    return [
      `const ${self} = new ${this.#pass(meta.model)}(${provenance});`,
      ...cells.map(([name, cell]) => `${self}[${name}] = ${cell};`),
    ];
  }

  /** What `noteOriginal` does for a new instance. */
  #original(self: string, field: Field, at: number): string[] {
    const { loss } = this.columns[at];
    if (!loss) return [];
    const isInexact = loss.isExact ? ` && !${this.#pass(loss.isExact)}(cell)` : '';
    const keep = `${this.#pass(keepOriginal)}(${self}, ${this.#pass(field)}, ${this.#pass(loss)}, cell);`;
    const orNull = mayHideInNull(field, loss) ? ' || cell === null' : '';
    return [`if ((cell = row[${at}]) !== null${isInexact}${orNull}) ${keep}`];
  }

  #attach(owner: string, layout: RelatedLayout, related: string): string {
    const { relation, alias } = layout;
    if (alias !== undefined || !(relation instanceof ForeignKeyField) || wayBack(relation)) {
      return `${this.#pass(attach)}(${owner}, ${this.#pass(layout)}, ${related});`;
    }
    // What `remember` does for the commonest case, with names that the engine can see.
    const [name, attname] = [relation.name, relation.attname].map((text) => JSON.stringify(text));
    return `cell = ${this.#pass(InstanceState.ensureRelated)}(${owner}); cell[${name}] = ${related}; cell[${attname}] = ${owner}[${attname}];`;
  }
}

/** A reader made for one list of columns. Where code cannot be generated, as under a strict CSP, it is interpreted. */
export function compiledReader(projection: Projection, columns: readonly ColumnReader[]): RowReader {
  const source = new ReaderSource(projection, columns);
  const body = `'use strict'; return (row, provenances) => { let cell;\n${source.body()} };`;
  try {
    return new Function(...source.passed.map((_, i) => `p${i}`), body)(...source.passed) as RowReader;
  } catch (error) {
    if (error instanceof EvalError) return interpretedReader(projection, columns);
    throw error;
  }
}
