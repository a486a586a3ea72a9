// Chooses the type of field for a column.
import * as core from '@plectrum/core';
import {
  currentConfig,
  type ColumnInfo,
  type ConstraintInfo,
  type DatabaseSchemaEditor,
  type DatabaseWrapper,
  type Field,
  type FieldGuess,
  type FieldMaker,
  type IndexGuess,
  type InspectContext,
} from '@plectrum/core/backend';
import { NamePool } from './names.js';
import type { Options } from './source.js';
import { asDbTable, type InspectedColumn, type InspectedTable } from './tables.js';

const INTEGER = /^(?:Positive)?(Small|Big|)IntegerField$/;

const withOptions = (guess: FieldGuess, options: Options): FieldGuess => ({
  ...guess,
  options: { ...guess.options, ...options },
});

/** The field that a guess stands for, if it is one of core's. */
export function fieldOf({ field, module, options }: FieldGuess): Field | undefined {
  const factory = (core as Record<string, unknown>)[field];
  return module === undefined && typeof factory === 'function' ? (factory as FieldMaker)(options) : undefined;
}

/** Asks the plugins and the backend what each column is. */
export class ColumnTypes {
  readonly #enumNames = new NamePool();
  readonly #context: InspectContext;

  constructor(
    private readonly db: DatabaseWrapper,
    private readonly editor: DatabaseSchemaEditor,
  ) {
    this.#context = { vendor: db.vendor, fieldFor: (column) => this.#exactly(column, this.#guess(column)) };
  }

  /** The field that reads a column, with the options that give its column this very type. */
  async of(table: InspectedTable, column: InspectedColumn): Promise<FieldGuess> {
    const { domain } = column;
    const plain = { ...column, type: domain?.type ?? column.type, domain: undefined };
    const first = this.#guess(plain, `${table.name}_${column.name}`);
    const refined = first?.module
      ? first
      : await this.db.introspection.refineFieldType(asDbTable(table.name), plain, first);
    const guess = refined && column.autoIncrement ? this.#numbered(table, column, refined) : refined;
    if (!domain) return this.#exactly(column, guess);
    const dbDomain = {
      type: domain.type,
      checks: domain.checks.length > 0 ? domain.checks : undefined,
      default: domain.default ?? undefined,
      null: domain.null ? undefined : false,
    };
    return withOptions(this.#exactly(plain, guess), { dbType: { [this.db.vendor]: column.type }, dbDomain });
  }

  /** The `dbType` of a key whose column has another type than the one that it would get from its target. */
  ofKey(column: InspectedColumn, target: InspectedColumn): Options | undefined {
    let end = target;
    for (const seen = new Set([end]); end.target && !seen.has(end.target.column); seen.add(end))
      end = end.target.column;
    // A key to an automatic key is a plain integer.
    const field = fieldOf({ ...end.guess, field: end.guess.field.replace(/AutoField$/, 'IntegerField') });
    const isSame = field ? this.editor.hasType(field, column.type) : end.type === column.type;
    return isSame ? undefined : { [this.db.vendor]: column.type || 'blob' };
  }

  /** The kind of index that has a method other than the usual tree. */
  ofIndex(index: ConstraintInfo): IndexGuess | undefined {
    for (const plugin of currentConfig().plugins ?? []) {
      const claimed = plugin.inspectIndex?.(index, this.#context);
      if (claimed) return claimed;
    }
    return this.db.introspection.getIndexType(index);
  }

  #guess(column: ColumnInfo, spareName = column.name): FieldGuess | undefined {
    for (const plugin of currentConfig().plugins ?? []) {
      const claimed = plugin.inspectColumn?.(column, this.#context);
      if (claimed) return claimed;
    }
    if (!column.enum?.values.length || column.type.endsWith('[]'))
      return this.db.introspection.getFieldType(column);
    const name = column.enum.name ?? this.#enumNames.take(spareName);
    return { field: 'EnumField', options: { name, choices: column.enum.values } };
  }

  #numbered(table: InspectedTable, column: InspectedColumn, guess: FieldGuess): FieldGuess {
    const size = INTEGER.exec(guess.field)?.[1];
    if (size === undefined) return guess;
    if (table.key.length > 1 || table.key[0] !== column)
      return column.null ? guess : withOptions(guess, { identity: column.identity ?? 'byDefault' });
    const isWidest = this.editor.hasType(fieldOf({ field: 'BigAutoField' })!, column.type);
    const identity = column.identity === 'always' ? column.identity : undefined;
    return withOptions({ ...guess, field: `${isWidest ? 'Big' : size}AutoField` }, { identity });
  }

  #exactly({ type, collation }: ColumnInfo, known: FieldGuess | undefined): FieldGuess {
    const advice = /\[\]$|range$/.test(type) ? ' A plugin in the config may have one.' : '';
    const note = `The type ${type || '(none)'} has no field of its own, so it is read as text.${advice}`;
    let guess = known ?? { field: 'TextField', note };
    const field = fieldOf(guess);
    if (!field) return guess;
    if (collation && field.type.options.includes('dbCollation'))
      guess = withOptions(guess, { dbCollation: collation });
    if (this.editor.hasType(field, type)) return guess;
    // Where the length can come from maxLength, an edit of that reaches the column.
    const candidates = [type.replace(/\(\d+\)$/, ''), type || 'blob'].map((each) =>
      withOptions(guess, { dbType: { [this.db.vendor]: each } }),
    );
    const takesLength =
      field.options.maxLength !== undefined && this.editor.hasType(fieldOf(candidates[0])!, type);
    return candidates[takesLength ? 0 : 1];
  }
}
