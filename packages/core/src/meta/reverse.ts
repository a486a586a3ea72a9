import type { LinkDirection } from '../expressions/index.js';
import { lowerFirst, type Hop, type RelationField } from '../fields/index.js';
import type { ModelMeta } from './meta.js';
import { fillName } from './options.js';

/** A relation seen from the model that it leads to. */
export class ReverseRelation {
  /** Its name in paths: `book`. */
  readonly name: string;
  /** The instance property that holds the related rows: `bookSet`. */
  readonly accessor: string;
  /** Whether a `relatedName` that ends in `+` leaves instances without the property. */
  readonly hidden: boolean;
  /** The model that it starts from, which is the field's target. */
  readonly model: ModelMeta;
  /** The model that it leads to, which declares the field. */
  readonly target: ModelMeta;
  /** The joins that lead to the target. */
  hops: readonly Hop[] = [];

  constructor(
    /** The relation as it was declared. */
    readonly field: RelationField,
    hidden = false,
    isNameless = false,
  ) {
    const { model: owner, options } = field;
    const className = lowerFirst(owner.objectName);
    const fill = (name: unknown): string | undefined =>
      typeof name === 'string' ? fillName(name, lowerFirst(owner.appLabel), className) : undefined;
    const relatedName = fill(options.relatedName ?? owner.options.defaultRelatedName);
    this.model = field.target;
    this.target = owner;
    this.hidden = hidden || relatedName?.endsWith('+') === true;
    this.accessor = relatedName ?? (field.traits.relation === 'oneToOne' ? className : `${className}Set`);
    this.name =
      fill(isNameless ? undefined : options.relatedQueryName) ??
      (this.hidden ? `${owner.label}.${field.name}+` : (relatedName ?? className));
  }

  /** Whether paths can name it. */
  get queryable(): boolean {
    return !this.name.endsWith('+');
  }

  toString(): string {
    return `${this.model.label}.${this.accessor}`;
  }
}

/** Anything that leads from one model to another. */
export type Relation = RelationField | ReverseRelation;

/** Whether a relation gives several rows, and so a manager. A reverse foreign key does even when it is unique. */
export function isToMany(relation: Relation): boolean {
  if (relation instanceof ReverseRelation) return relation.field.traits.relation?.startsWith('many') === true;
  return relation.traits.relation === 'manyToMany' || relation.traits.relation === 'oneToMany';
}

/** Describes a relation to the planner, for a query on the model that it leads to. */
export function linkOptions(relation: Relation, prefetch: boolean): LinkDirection {
  const field = relation instanceof ReverseRelation ? relation.field : relation;
  return { owner: field.model.label, field: field.name, atTarget: field === relation, prefetch };
}
