import {
  CASCADE,
  Prefetch,
  Q,
  type Declared,
  type ExactOptions,
  type Get,
  type PrefetchOf,
  type Relation,
  type TargetLabel,
} from '@plectrum/core';
import {
  defineOptions,
  definePolymorphicRelation,
  defineRelation,
  ForeignKeyField,
  type Expression,
  type Field,
  type ModelMeta,
} from '@plectrum/core/backend';
import { ContentType, knownContentType } from './content-type.js';

const MODULE = '@plectrum/contrib-contenttypes';

const storedAs = ({ options }: Field, meta: ModelMeta): ModelMeta =>
  options.forConcreteModel === false ? meta : meta.concrete;

/** By name and not by id, so that no query has to come first, and one plan suits every database. */
function isOfType(ctField: unknown, { appLabel, modelName }: ModelMeta): Expression {
  const condition: Record<string, unknown> = {
    [String(ctField)]: ContentType.objects.filter({ appLabel, model: modelName }),
  };
  return Q(condition) as unknown as Expression;
}

async function idOf(meta: ModelMeta, using: string): Promise<number> {
  return (
    await ContentType.objects
      .using(using)
      .getForModel(meta.model as unknown as Declared, { forConcreteModel: false })
  ).id;
}

function checkTypeField(holder: ModelMeta | undefined, name: unknown): string[] {
  const field = holder?.fields.find((own) => own.name === name);
  const isKey = field instanceof ForeignKeyField && field.target?.concrete === ContentType.meta;
  return !holder || isKey ? [] : [`${holder}.${String(name)} must be a ForeignKey to ContentType.`];
}

/** The options of `GenericForeignKey`. */
export interface GenericForeignKeyOptions {
  /** The models that it may lead to. They give it its type, and any other is refused. */
  models?: readonly (string | Declared)[];
  /** The key to `ContentType`. The default is `'contentType'`. */
  ctField?: string;
  /** The field that holds the target's primary key. The default is `'objectId'`. */
  fkField?: string;
  /** `false` stores the content type of a proxy itself, and not that of its concrete model. */
  forConcreteModel?: boolean;
}

/** The function that declares a generic foreign key. */
export type GenericForeignKeyType = <const Options extends GenericForeignKeyOptions = {}>(
  options?: ExactOptions<Options, GenericForeignKeyOptions>,
) => Relation<
  Options extends { models: readonly (infer Target)[] } ? TargetLabel<Target> : string,
  'polymorphic',
  {
    blank: true;
    relatedName: '+';
    fills: Get<Options, 'ctField', 'contentType'> | Get<Options, 'fkField', 'objectId'>;
  }
>;

/**
 * A relation to a row of any model, through a key to `ContentType` and a field for the row's primary key.
 *
 * @example
 * subject: GenericForeignKey({ models: ['desk.Ticket', 'desk.Project'] })
 */
export const GenericForeignKey: GenericForeignKeyType = definePolymorphicRelation<GenericForeignKeyType>({
  name: 'GenericForeignKey',
  module: MODULE,
  options: defineOptions<Omit<GenericForeignKeyOptions, 'models'>>({
    ctField: true,
    fkField: true,
    forConcreteModel: true,
  }),
  defaults: { ctField: 'contentType', fkField: 'objectId' },
  check: ({ model, options }) => checkTypeField(model, options.ctField),
  fields: ({ options }) => [String(options.ctField), String(options.fkField)],
  storedAs,
  selectorFor: idOf,
  knownSelectorFor: (meta, using) => knownContentType(meta, using)?.id,
  modelFor: async (id, using) =>
    (await ContentType.objects.using(using).getForId(Number(id))).modelClass()?.meta,
  condition: ({ options }, meta) => isOfType(options.ctField, meta),
});

/** The options of `GenericRelation`. */
export interface GenericRelationOptions {
  /** The name by which paths lead back from the related model. Without one they cannot. */
  relatedQueryName?: string;
  /** The related model's key to `ContentType`. The default is `'contentType'`. */
  contentTypeField?: string;
  /** The related model's field that holds this one's primary key. The default is `'objectId'`. */
  objectIdField?: string;
  /** `false` gives a proxy the rows that name it, and not those that name its concrete model. */
  forConcreteModel?: boolean;
}

/** The function that declares the other side of a generic foreign key. */
export type GenericRelationType = <
  Target extends string | Declared,
  const Options extends GenericRelationOptions = {},
>(
  to: Target,
  options?: ExactOptions<Options, GenericRelationOptions>,
) => Relation<
  TargetLabel<Target>,
  'oneToMany',
  Options & {
    blank: true;
    relatedName: '+';
    fills: Get<Options, 'contentTypeField', 'contentType'> | Get<Options, 'objectIdField', 'objectId'>;
  }
>;

/**
 * The rows of another model whose generic foreign key leads to this one. They are deleted with it.
 *
 * @example
 * notes: GenericRelation('desk.Note', { relatedQueryName: 'ticket' })
 */
export const GenericRelation: GenericRelationType = defineRelation<GenericRelationType>({
  name: 'GenericRelation',
  module: MODULE,
  cardinality: 'oneToMany',
  options: defineOptions<Omit<GenericRelationOptions, 'relatedQueryName'>>({
    contentTypeField: true,
    objectIdField: true,
    forConcreteModel: true,
  }),
  defaults: { contentTypeField: 'contentType', objectIdField: 'objectId' },
  check: (field) =>
    checkTypeField((field as Field & { target?: ModelMeta }).target, field.options.contentTypeField),
  // A child has a content type of its own.
  copiesTo: ({ options }, child) => !child.proxy || options.forConcreteModel === false,
  join(field) {
    const { contentTypeField, objectIdField } = field.options;
    const meta = storedAs(field, field.model);
    return {
      fields: [[String(objectIdField), 'pk']],
      condition: isOfType(contentTypeField, meta),
      values: async (using) => ({ [`${String(contentTypeField)}Id`]: await idOf(meta, using) }),
      onDelete: CASCADE,
    };
  },
});

type Rows = PromiseLike<unknown[]> & { readonly '~selects': unknown };

/**
 * A generic foreign key for `prefetchRelated`, with querysets for some of its models.
 *
 * @example
 * GenericPrefetch('subject', [Ticket.objects.selectRelated('project'), Project.objects.only('name')])
 */
export function GenericPrefetch<Path extends string, ToAttr extends string = never>(
  path: Path,
  querysets: readonly Rows[],
  options: { toAttr?: ToAttr } = {},
): PrefetchOf<Path, unknown, NoInfer<ToAttr>> {
  return Prefetch(path, { ...options, querysets });
}
