// Relations that have no column of their own, and lead somewhere by the values of other fields.
import type { Expression } from '../expressions/index.js';
import type { ModelMeta } from '../sql/forward.js';
import type { MaybePromise } from '../support/maybe.js';
import { defineOptions } from '../signatures/options.js';
import { defineField } from './define.js';
import type { FieldDefinition } from './definition.js';
import { Field, type FieldFactory } from './field.js';
import { isWhole } from './kinds.js';
import type { ForeignObjectOptions, ForeignObjectType } from './relation-signatures.js';
import { RelationField, type OnDelete } from './relations.js';

/** How the rows of one model refer to those of another. */
export interface Join {
  /** Each field of the referring model, with the field of the other that it holds. Together those must be unique. */
  readonly fields: readonly (readonly [referring: string, referred: string])[];
  /** What a referring row must meet besides. It is planned once, and no scope applies inside it. */
  readonly condition?: Expression;
  /** The values, by attribute, that make a new row of the database `using` meet the condition. */
  values?(using: string): MaybePromise<Record<string, unknown>>;
  /** What happens to the referring rows: `CASCADE`, `PROTECT`, `RESTRICT`, `SET_NULL` or `DO_NOTHING`. */
  readonly onDelete: OnDelete;
}

type Described = Pick<FieldDefinition, 'name' | 'module' | 'options' | 'defaults' | 'check'>;

/** A kind of relation to one model, which its function takes as its first argument. */
export interface RelationDefinition extends Described {
  /** `manyToOne` is declared on the referring model. `oneToMany` is declared on the other, and owns its rows. */
  readonly cardinality: 'manyToOne' | 'oneToMany';
  /** Called by `setup()`, once the field has its `model` and its `target`. */
  join(field: JoinedRelation): Join;
  /** Whether a child or a proxy of the field's model gets a field of its own, and so a join of its own. */
  copiesTo?(field: JoinedRelation, child: ModelMeta): boolean;
}

/** A kind of relation that leads to a row of any model: one field says which model, and another holds the key. */
export interface PolymorphicDefinition extends Described {
  /** The names of those two fields. */
  fields(field: PolymorphicRelation): readonly [selector: string, key: string];
  /** The model that a value of the selector stands for, or `undefined` if the application has none such. */
  modelFor(selector: unknown, using: string): MaybePromise<ModelMeta | undefined>;
  /** The model that the selector names for an instance of `meta`. By default it is `meta` itself. */
  storedAs?(field: PolymorphicRelation, meta: ModelMeta): ModelMeta;
  /** The selector's value for a model. */
  selectorFor(meta: ModelMeta, using: string): Promise<unknown>;
  /** The same, or `undefined` where that would take a query. */
  knownSelectorFor?(meta: ModelMeta, using: string): unknown;
  /** The condition that the rows meet whose selector names a model. */
  condition(field: PolymorphicRelation, meta: ModelMeta): Expression;
}

/** A field of a kind that `defineRelation` made. `setup()` fills in what it joins. */
export class JoinedRelation extends RelationField {
  join!: Join;
  /** The fields that refer, and the fields that they refer to, in the same order. */
  referring: readonly Field[] = [];
  referred: readonly Field[] = [];
  /** For a child's or a proxy's copy, which has no reverse name, the model that declares it. */
  copiedFrom: ModelMeta | undefined;

  /** The model whose rows refer. */
  get referrer(): ModelMeta {
    return this.isOwner ? this.target : this.model;
  }

  /** Whether it is declared on the model that is referred to. */
  get isOwner(): boolean {
    return this.traits.relation === 'oneToMany';
  }

  get onDelete(): OnDelete {
    return this.join.onDelete;
  }

  protected override hasColumn(): boolean {
    return false;
  }
}

/** A field of a kind that `definePolymorphicRelation` made. */
export class PolymorphicRelation extends Field {
  /** The field that says which model, and the one that holds the key. */
  referring: readonly Field[] = [];
  /** With the option `models`, a relation to each of those. Without it, any model will do. */
  branches: readonly JoinedRelation[] | undefined;

  get accessor(): string {
    return this.name;
  }

  get definition(): PolymorphicDefinition {
    return this.type.polymorphic!;
  }

  /** The model that the selector names for an instance of `meta`. */
  storedAs(meta: ModelMeta): ModelMeta {
    return this.definition.storedAs?.(this, meta) ?? meta;
  }

  /** Whether it may lead to a row that is stored as this model. */
  allows(meta: ModelMeta): boolean {
    return this.branches?.some(({ target }) => this.storedAs(target) === meta) ?? true;
  }

  protected override hasColumn(): boolean {
    return false;
  }
}

/** Defines a kind of relation that joins on any fields, and returns what applications call to declare one. */
export function defineRelation<Signature extends FieldFactory>(definition: RelationDefinition): Signature {
  const { name, module, options = [], defaults, check, cardinality } = definition;
  const type: FieldDefinition = {
    name,
    module,
    defaults,
    check,
    options: [...options, 'relatedName', 'relatedQueryName'],
    positional: ['to'],
    fieldClass: JoinedRelation,
    traits: { relation: cardinality },
    joined: definition,
  };
  return defineField(type) as FieldFactory as Signature;
}

/** Defines a kind of relation to several models. Its fields take the option `models`, which limits them. */
export function definePolymorphicRelation<Signature extends FieldFactory>(
  definition: PolymorphicDefinition,
): Signature {
  const { name, module, options = [], defaults, check } = definition;
  const type: FieldDefinition = {
    name,
    module,
    defaults,
    check,
    options: [...options, 'models'],
    fieldClass: PolymorphicRelation,
    polymorphic: definition,
  };
  return defineField(type) as FieldFactory as Signature;
}

const namesIn = (option: unknown): string[] => (Array.isArray(option) ? option : []);

/**
 * A many-to-one relation through fields that the model has already, as a key to a composite key is.
 * The database gets no constraint for it.
 *
 * @example
 * line: ForeignObject('shop.OrderLine', { onDelete: CASCADE, fromFields: ['orderId', 'lineNumber'] })
 */
export const ForeignObject: ForeignObjectType = defineRelation<ForeignObjectType>({
  name: 'ForeignObject',
  cardinality: 'manyToOne',
  options: defineOptions<Pick<ForeignObjectOptions, 'onDelete' | 'fromFields' | 'toFields'>>({
    onDelete: true,
    fromFields: true,
    toFields: true,
  }),
  join({ options, target }) {
    const referred = options.toFields
      ? namesIn(options.toFields)
      : target.pkFields.map(({ attname }) => attname);
    const referring = namesIn(options.fromFields);
    const fields =
      referring.length === referred.length ? referring.map((name, i) => [name, referred[i]] as const) : [];
    return { fields, onDelete: options.onDelete as OnDelete };
  },
});

/** One model of a polymorphic relation. Its join is given as an option. */
export const Branch = defineRelation<(to: string, options: { join: Join }) => JoinedRelation>({
  name: 'Branch',
  cardinality: 'manyToOne',
  options: ['join'],
  join: ({ options }) => options.join as Join,
});

/** Whether two fields that are joined hold their values in different types, and so are compared as text. */
export function meetAsText(a: Field, b: Field): boolean {
  return a.kind !== b.kind && !(isWhole(a) && isWhole(b));
}

/** A value of `from` as `to` takes it. */
export function carriedOver(value: unknown, from: Field, to: Field): unknown {
  return value === null || value === undefined
    ? null
    : to.parse(meetAsText(from, to) ? String(from.parse(value)) : value);
}
