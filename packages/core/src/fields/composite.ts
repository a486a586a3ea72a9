import type { Origin } from '../expressions/index.js';
import { defineOptions } from '../signatures/options.js';
import { defineField } from './define.js';
import { Field, type FieldOptions } from './field.js';
import type { CompositeKey } from './signatures.js';

type KeyOptions = { readonly fieldNames: readonly string[] };

/** A primary key made of several fields. It is declared as `pk`, and has no column of its own. */
export class CompositeKeyField extends Field {
  declare readonly options: FieldOptions & KeyOptions;

  get fieldNames(): readonly string[] {
    return this.options.fieldNames;
  }

  override get origin(): Origin {
    return { name: this.type.name, args: this.fieldNames };
  }

  protected override hasColumn(): boolean {
    return false;
  }
}

const compositeKey = defineField<(options: KeyOptions) => CompositeKey<never>>({
  name: 'CompositePrimaryKey',
  kind: 'composite',
  fieldClass: CompositeKeyField,
  options: defineOptions<KeyOptions>({ fieldNames: true }),
  defaults: { primaryKey: true },
  check: (field) => [
    ...(field.name === 'pk' ? [] : ["A CompositePrimaryKey must be named 'pk'."]),
    ...(new Set(field.options.fieldNames).size > 1
      ? []
      : ['A CompositePrimaryKey needs two fields or more.']),
  ],
});

/** A primary key of several fields, declared as `pk: CompositePrimaryKey('orderId', 'line')`. */
export function CompositePrimaryKey<const Names extends [string, string, ...string[]]>(
  ...fieldNames: Names
): CompositeKey<Names> {
  return compositeKey({ fieldNames });
}
