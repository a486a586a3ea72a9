import { describe } from '../errors/index.js';
import type { Expression, Origin } from '../expressions/index.js';
import { defineOptions } from '../signatures/options.js';
import type { ModelMeta, ReverseRelation } from '../sql/forward.js';
import { defineField } from './define.js';
import { Field, type FieldOptions } from './field.js';
import type {
  ForeignKeyOptions,
  ManyToManyFieldType,
  ManyToManyOptions,
  OneToOneOptions,
  ToOneFieldType,
} from './relation-signatures.js';
import type { CommonFieldOptions } from './signatures.js';

const DATABASE_RULES = {
  DB_CASCADE: 'CASCADE',
  DB_SET_NULL: 'SET NULL',
  DB_SET_DEFAULT: 'SET DEFAULT',
} as const;

/** What happens to a row when the row that its key refers to is deleted. */
export class OnDelete {
  constructor(
    readonly action:
      | 'CASCADE'
      | 'PROTECT'
      | 'RESTRICT'
      | 'SET_NULL'
      | 'SET_DEFAULT'
      | 'SET'
      | 'DO_NOTHING'
      | 'DB_CASCADE'
      | 'DB_SET_NULL'
      | 'DB_SET_DEFAULT',
    /** For `SET`, the new value or a function that gives it. */
    readonly value?: unknown,
  ) {}

  /** The rule as SQL, if it is the database's own. */
  get databaseRule(): 'CASCADE' | 'SET NULL' | 'SET DEFAULT' | undefined {
    return DATABASE_RULES[this.action as keyof typeof DATABASE_RULES];
  }

  /** Whether a deletion leaves the rows that point to its own wholly to the database. */
  get isLeftToDatabase(): boolean {
    return this.action === 'DO_NOTHING' || this.databaseRule !== undefined;
  }
}

/** Deletes the rows that point to a deleted row. */
export const CASCADE = new OnDelete('CASCADE');
/** Refuses the deletion with a `ProtectedError`. */
export const PROTECT = new OnDelete('PROTECT');
/** Refuses the deletion with a `RestrictedError`, unless the same deletion cascades to the row. */
export const RESTRICT = new OnDelete('RESTRICT');
/** Sets the key to `null`. */
export const SET_NULL = new OnDelete('SET_NULL');
/** Sets the key to its `default`. */
export const SET_DEFAULT = new OnDelete('SET_DEFAULT');
/** Leaves the key as it is, to the database's own constraint. */
export const DO_NOTHING = new OnDelete('DO_NOTHING');
/** Has the database delete the rows that point to a deleted row. They are not counted, and no signal is sent. */
export const DB_CASCADE = new OnDelete('DB_CASCADE');
/** Has the database set the key to `null`. */
export const DB_SET_NULL = new OnDelete('DB_SET_NULL');
/** Has the database set the key to its `dbDefault`. */
export const DB_SET_DEFAULT = new OnDelete('DB_SET_DEFAULT');

/** Sets the key to an instance or key, or to what a function gives at the time of the deletion. */
export function SET(value: unknown): OnDelete {
  return new OnDelete('SET', value);
}

/** One step from a table to another, along a key in either direction. */
export interface Hop {
  readonly key: RelationField;
  /** Whether it leaves the model that declares `key`. */
  readonly forward: boolean;
  /** For a relation that `defineRelation` made, all that it joins on. `from` and `to` are then the first pair. */
  readonly joined?: {
    readonly from: readonly Field[];
    readonly to: readonly Field[];
    /** What the referring row must meet. That is the row reached where a hop has `many`. */
    readonly condition: Expression | undefined;
  };
  /** The columns that must be equal: one on the table left, one on the table reached. */
  readonly from: Field;
  readonly to: Field;
  readonly target: ModelMeta;
  /** Whether a row may have several partners. */
  readonly many: boolean;
  /** Whether a row may have none. */
  readonly optional: boolean;
}

/** A field that leads to another model. `setup()` fills in where. */
export abstract class RelationField extends Field {
  /** The model that it leads to. */
  target!: ModelMeta;
  /** The same relation, seen from the target. */
  reverse!: ReverseRelation;
  /** The joins that lead to the target. */
  hops: readonly Hop[] = [];

  /** The instance property that holds the related rows. */
  get accessor(): string {
    return this.name;
  }

  /** The call that makes an equal field. Once it is linked, models are named by their full labels. */
  override get origin(): Origin {
    const { args, ...origin } = super.origin;
    return { ...origin, args: [this.target?.label ?? args[0], ...args.slice(1)] };
  }
}

/** A `ForeignKey` or a `OneToOneField`. */
export class ForeignKeyField extends RelationField {
  declare readonly options: FieldOptions & Readonly<Own<OneToOneOptions>>;
  /** The field of the target that this one refers to. */
  targetField!: Field;

  override get valueField(): Field {
    return this.targetField.valueField;
  }

  get onDelete(): OnDelete {
    return this.options.onDelete;
  }

  /** Whether it links a multi-table child to its parent. */
  get parentLink(): boolean {
    return this.options.parentLink === true;
  }

  protected override attributeFor(name: string): string {
    return `${name}Id`;
  }
}

/** A `ManyToManyField`. */
export class ManyToManyRelation extends RelationField {
  declare readonly options: FieldOptions & Readonly<Own<ManyToManyOptions>>;
  /** The model of the table in between, whether declared or automatic. */
  through!: ModelMeta;
  /** The keys of `through` that refer to this field's model and to its target. */
  sourceKey!: ForeignKeyField;
  targetKey!: ForeignKeyField;
  symmetrical = false;

  protected override hasColumn(): boolean {
    return false;
  }
}

const RELATION_OPTIONS = {
  relatedName: true,
  relatedQueryName: true,
  dbConstraint: true,
  limitChoicesTo: true,
} as const;
const KEY_OPTIONS = {
  ...RELATION_OPTIONS,
  onDelete: true,
  onUpdate: true,
  deferrable: true,
  toField: true,
} as const;

type Own<Options> = Omit<Options, keyof CommonFieldOptions<never>>;

/** What is wrong with the rules that a key gives the database. */
function checkDatabaseRules({ options, null: nullable }: Field): string[] {
  const { onUpdate, deferrable } = options;
  if (onUpdate !== undefined && !(onUpdate instanceof OnDelete && onUpdate.databaseRule))
    return ['onUpdate is DB_CASCADE, DB_SET_NULL or DB_SET_DEFAULT.'];
  if (![undefined, false, 'immediate', 'deferred'].includes(deferrable as never))
    return ["deferrable is 'deferred', 'immediate' or false."];
  return ['onDelete', 'onUpdate'].flatMap((option) => {
    const rule = options[option] as OnDelete | undefined;
    if (!rule?.databaseRule) return [];
    const need =
      (options.dbConstraint === false && 'its constraint. Remove dbConstraint: false') ||
      (rule === DB_SET_NULL && !nullable && 'null: true') ||
      (rule === DB_SET_DEFAULT && options.dbDefault === undefined && 'a dbDefault');
    return need ? [`${option} is ${rule.action}, so the field needs ${need}.`] : [];
  });
}

/** A many-to-one relation. The target is a model class, a label, or `'self'`. */
export const ForeignKey = defineField<ToOneFieldType<'foreignKey', ForeignKeyOptions>>({
  name: 'ForeignKey',
  fieldClass: ForeignKeyField,
  traits: { relation: 'manyToOne' },
  positional: ['to'],
  options: defineOptions<Own<ForeignKeyOptions>>(KEY_OPTIONS),
  defaults: { dbIndex: true },
  check(field) {
    const { options, null: nullable } = field;
    const { onDelete } = options;
    if (!(onDelete instanceof OnDelete)) {
      return [`It needs onDelete, such as { onDelete: CASCADE }, not ${describe(onDelete)}.`];
    }
    if (onDelete === SET_NULL && !nullable) return ['onDelete is SET_NULL, so the field needs null: true.'];
    const hasDefault = options.default !== undefined || options.dbDefault !== undefined;
    return onDelete === SET_DEFAULT && !hasDefault
      ? ['onDelete is SET_DEFAULT, so the field needs a default.']
      : checkDatabaseRules(field);
  },
});

/** A foreign key that is unique, so that its reverse is one row. */
export const OneToOneField = defineField<ToOneFieldType<'oneToOne', OneToOneOptions>>({
  name: 'OneToOneField',
  extends: ForeignKey,
  traits: { relation: 'oneToOne' },
  positional: ['to'],
  options: defineOptions<Own<OneToOneOptions>>({ ...KEY_OPTIONS, parentLink: true }),
  defaults: { unique: true },
});

/** A many-to-many relation, held in an automatic table or in the model `through`. */
export const ManyToManyField = defineField<ManyToManyFieldType>({
  name: 'ManyToManyField',
  fieldClass: ManyToManyRelation,
  traits: { relation: 'manyToMany' },
  positional: ['to'],
  options: defineOptions<Own<ManyToManyOptions>>({
    ...RELATION_OPTIONS,
    through: true,
    throughFields: true,
    symmetrical: true,
    dbTable: true,
  }),
  check: ({ options }) =>
    ['primaryKey', 'unique', 'default', 'dbDefault', 'dbColumn']
      .filter((option) => options[option] !== undefined)
      .map((option) => `A ManyToManyField has no column, so it cannot take ${option}.`),
});
