import type { ByVendor, Expression, Origin } from '../expressions/index.js';
import { defineOptions, NO_OWN_OPTIONS, type OptionList } from '../signatures/options.js';
import type { AnyExpression } from '../signatures/rules.js';
import type {
  CheckConstraintOptions,
  ConstraintOptions,
  IndexOptions,
  UniqueConstraintOptions,
} from '../signatures/table-objects.js';
import type { DatabaseOperations } from '../sql/forward.js';
import { copyValue } from '../values/index.js';
import type { ModelMeta, AnyInstance } from './meta.js';
import { fillName } from './options.js';

/** The options of an index or a constraint: the common ones, and its type's own. */
export interface TableObjectOptions {
  readonly name?: string;
  /** In an index, `-title` is descending. */
  readonly fields?: readonly string[];
  readonly expressions?: readonly unknown[];
  readonly condition?: Expression;
  readonly include?: readonly string[];
  readonly opclasses?: readonly string[];
  readonly dbTablespace?: string;
  readonly deferrable?: 'deferred' | 'immediate';
  readonly nullsDistinct?: boolean;
  readonly violationErrorMessage?: string;
  readonly [option: string]: unknown;
}

/** What a plugin's index or constraint writes its DDL with. */
export interface SchemaContext {
  readonly operations: DatabaseOperations;
  readonly meta: ModelMeta;
  /** The table and the object's own name, quoted. */
  readonly table: string;
  readonly name: string;
  /** A field's name or an expression as SQL, with its values written in. */
  expression(source: unknown): string;
  condition(condition: Expression): string;
}

interface TableObjectDefinition<Given = TableObjectOptions> {
  /** The name that its factory is exported under. */
  readonly name: string;
  /** The package that exports it, which migration files import it from. */
  readonly module?: string;
  /** Its own options. */
  readonly options?: readonly string[];
  /** What is wrong with the options, a sentence each. */
  check?(options: Given): string[];
}

/** A kind of index. */
export interface IndexDefinition<Given = TableObjectOptions> extends TableObjectDefinition<Given> {
  /** The access method, for `USING`. A database with no entry throws `NotSupportedError`. */
  readonly using?: ByVendor<string>;
  /** Storage parameters, for `WITH (…)`. Those that are `undefined` are left out. */
  parameters?(options: Given): Readonly<Record<string, string | number | undefined>>;
  /** The whole `CREATE` statement, for an index that `using` cannot describe. */
  readonly sql?: ByVendor<(options: Given, context: SchemaContext) => string>;
}

/** A kind of constraint. */
export interface ConstraintDefinition<Given = TableObjectOptions> extends TableObjectDefinition<Given> {
  /** What follows `CONSTRAINT name`. The schema editor itself writes unique and check constraints. */
  readonly sql?: ByVendor<(options: Given, context: SchemaContext) => string>;
  /**
   * For `validateConstraints`: the condition that another row meets if it conflicts with the instance.
   * `ofInstance` gives a field's name or an expression as it would be for the instance.
   */
  conflicts?(
    options: Given,
    ofInstance: (source: unknown) => Expression,
    instance: AnyInstance,
  ): AnyExpression;
}

abstract class DeclaredObject<Type extends TableObjectDefinition> {
  constructor(
    readonly type: Type,
    readonly options: TableObjectOptions,
  ) {}

  /** An index of plain fields may have none, and then the schema editor makes one up. */
  get name(): string | undefined {
    return this.options.name;
  }

  /** The call that makes an equal one. */
  get origin(): Origin {
    return { name: this.type.name, module: this.type.module, args: [this.options] };
  }

  /** A copy with the model's names filled into its own. */
  namedFor({ concrete }: ModelMeta): this {
    if (!this.name?.includes('%(')) return this;
    const name = fillName(this.name, concrete.appLabel.toLowerCase(), concrete.modelName);
    return new (this.constructor as new (type: Type, options: TableObjectOptions) => this)(this.type, {
      ...this.options,
      name,
    });
  }
}

/** An entry of a model's `indexes`. */
export class TableIndex extends DeclaredObject<IndexDefinition> {}

/** An entry of a model's `constraints`. */
export class TableConstraint extends DeclaredObject<ConstraintDefinition> {}

const KEYS = ['fields', 'expressions', 'condition', 'include', 'opclasses'];

function checkKeys({ fields = [], expressions = [], opclasses }: TableObjectOptions): string[] {
  if (fields.length > 0 === expressions.length > 0) return ['It needs either fields or expressions.'];
  const count = fields.length + expressions.length;
  return opclasses && opclasses.length !== count ? ['It needs as many opclasses as it has keys.'] : [];
}

/** A definition whose `options` come from `defineOptions`, so that its callbacks and its callers know them. */
interface Declaring<Own> {
  readonly options: OptionList<Own>;
}

/** Defines a kind of index, and returns what applications call to declare one. */
export function defineIndex<Own>(
  definition: Declaring<Own> & IndexDefinition<NoInfer<TableObjectOptions & Own>>,
): (options: IndexOptions & Own) => TableIndex;
/** Defines a kind of index whose options the compiler does not know. */
export function defineIndex(definition: IndexDefinition): (options: TableObjectOptions) => TableIndex;
export function defineIndex(definition: IndexDefinition): (options: TableObjectOptions) => TableIndex {
  const type: IndexDefinition = {
    ...definition,
    options: ['name', 'dbTablespace', ...KEYS, ...(definition.options ?? [])],
    check: (options) => [
      ...checkKeys(options),
      ...(!options.name && (options.expressions ?? options.condition ?? options.include ?? options.opclasses)
        ? ['Only an index of plain fields may go without a name.']
        : []),
      ...(definition.check?.(options) ?? []),
    ],
  };
  return (options) => new TableIndex(type, copyValue({ ...options }));
}

/** Defines a kind of constraint, and returns what applications call to declare one. */
export function defineConstraint<Own>(
  definition: Declaring<Own> & ConstraintDefinition<NoInfer<TableObjectOptions & Own>>,
): (options: ConstraintOptions & Own) => TableConstraint;
/** Defines a kind of constraint whose options the compiler does not know. */
export function defineConstraint(
  definition: ConstraintDefinition,
): (options: TableObjectOptions) => TableConstraint;
export function defineConstraint(
  definition: ConstraintDefinition,
): (options: TableObjectOptions) => TableConstraint {
  const type: ConstraintDefinition = {
    ...definition,
    options: ['name', 'violationErrorMessage', ...(definition.options ?? [])],
    check: (options) => [
      ...(options.name ? [] : ['It needs a name.']),
      ...(definition.check?.(options) ?? []),
    ],
  };
  return (options) => new TableConstraint(type, copyValue({ ...options }));
}

/** An index on fields or expressions, for a model's `indexes`. */
export const Index: (options: IndexOptions) => TableIndex = defineIndex({
  name: 'Index',
  options: NO_OWN_OPTIONS,
});

/** Lets no two rows have the same values, for a model's `constraints`. */
export const UniqueConstraint: (options: UniqueConstraintOptions) => TableConstraint = defineConstraint({
  name: 'UniqueConstraint',
  options: defineOptions<Omit<UniqueConstraintOptions, keyof ConstraintOptions>>({
    fields: true,
    expressions: true,
    condition: true,
    include: true,
    opclasses: true,
    deferrable: true,
    nullsDistinct: true,
  }),
  check(options) {
    const { deferrable, condition, expressions, opclasses } = options;
    if (deferrable === undefined) return checkKeys(options);
    if (deferrable !== 'deferred' && deferrable !== 'immediate')
      return ["deferrable is 'deferred' or 'immediate'."];
    return (condition ?? expressions ?? opclasses)
      ? ['Only a constraint on plain fields can be deferrable.']
      : checkKeys(options);
  },
});

/** A condition that every row must meet, for a model's `constraints`. */
export const CheckConstraint: (options: CheckConstraintOptions) => TableConstraint = defineConstraint({
  name: 'CheckConstraint',
  options: defineOptions<Pick<CheckConstraintOptions, 'condition'>>({ condition: true }),
  check: ({ condition }) => (condition ? [] : ['It needs a condition, such as Q({ pages__gt: 0 }).']),
});
