import { ImproperlyConfigured, suggest } from '../errors/index.js';
import {
  DEFAULT_AUTO_FIELD,
  ForeignKeyField,
  JoinedRelation,
  RelationField,
  type Field,
  type FieldMaker,
} from '../fields/index.js';
import { checkModels } from './checks.js';
import { buildFields, concreteBases, type Report } from './inheritance.js';
import { linkJoined } from './joined.js';
import type { AnyModelClass, ModelMeta } from './meta.js';
import type { ModelSettings } from './options.js';
import { linkForeignKey, linkManyToMany, type Linker } from './relations.js';
import type { ReverseRelation } from './reverse.js';
import { linkScopes } from './scopes.js';

/** A set of models that have been linked to one another. */
export class Registry {
  /** The names of the scopes that any of its models has. */
  readonly scopeNames: readonly string[];
  readonly #byLabel: ReadonlyMap<string, ModelMeta>;

  constructor(byLabel: ReadonlyMap<string, ModelMeta>) {
    this.#byLabel = byLabel;
    this.scopeNames = [...new Set(this.models.flatMap(({ scopes }) => scopes.map(({ name }) => name)))];
  }

  /** Every model that is not abstract, parents before children, and then the automatic many-to-many tables. */
  get models(): ModelMeta[] {
    return [...this.#byLabel.values()];
  }

  /** The model with this label, in any case. */
  get(label: string): ModelMeta {
    const found =
      this.#byLabel.get(label) ??
      this.models.find((meta) => meta.label.toLowerCase() === label.toLowerCase());
    if (found) return found;
    throw new ImproperlyConfigured(`There is no model ${label}. ${suggest(label, this.#byLabel.keys())}`);
  }
}

/** What `linkMetas` needs from the layer that makes classes. */
export interface LinkOptions {
  readonly defaultAutoField?: FieldMaker;
  /** The key of the automatic many-to-many tables, if it is not `defaultAutoField`. */
  readonly linkAutoField?: FieldMaker;
  /** `model()`, for the automatic many-to-many tables. */
  declare(label: string, options: ModelSettings): AnyModelClass;
  /** Whether instances already have a member of this name. */
  isReserved(name: string): boolean;
  readonly report: Report;
}

function indexNames(meta: ModelMeta): void {
  const names = new Map<string, Field | ReverseRelation>();
  const reverse = meta.lineage.flatMap((table) => table.incoming).filter((relation) => relation.queryable);
  const joined = meta.joined.filter(
    (field): field is JoinedRelation => field instanceof JoinedRelation && field.hops.length > 0,
  );
  for (const field of [...meta.fields, ...meta.manyToMany, ...joined])
    names.set(field.name, field).set(field.attname, field);
  names.set('pk', meta.pk);
  for (const relation of reverse) if (!names.has(relation.name)) names.set(relation.name, relation);
  meta.names = names;
  meta.versionField = meta.fields.find(({ traits }) => traits.version);

  const forward = [...meta.fields, ...meta.manyToMany, ...joined].filter(
    (field) => field instanceof RelationField,
  );
  const backward = meta.lineage.flatMap((table) => table.incoming).filter(({ hidden }) => !hidden);
  meta.accessors = new Map([...backward, ...forward].map((relation) => [relation.accessor, relation]));
}

/** Builds the fields of `metas`, joins up their relations and checks the result. It can be done again. */
export function linkMetas(metas: readonly ModelMeta[], options: LinkOptions): Registry {
  const { report, defaultAutoField = DEFAULT_AUTO_FIELD } = options;
  const models = new Map<string, ModelMeta>();
  const wanted = new Set(metas);
  const built = new Set<ModelMeta>();

  const build = (meta: ModelMeta, autoField = defaultAutoField): void => {
    if (built.has(meta)) return;
    built.add(meta);
    for (const parent of concreteBases(meta)) {
      if (!wanted.has(parent))
        report(`${meta} extends ${parent}, which no module in setup({ apps }) exports.`);
      build(parent);
    }
    // A proxy that it extends may have relations of its own to pass on.
    for (const base of meta.bases) if (base.proxy && wanted.has(base)) build(base);
    if (models.has(meta.label))
      report(`Two models are labelled ${meta.label}. Give each a label of its own.`);
    models.set(meta.label, meta);
    buildFields(meta, autoField, report);
  };
  const linkKeys = (meta: ModelMeta): void => {
    for (const field of meta.localFields) if (field instanceof ForeignKeyField) linkForeignKey(field, linker);
  };
  const linker: Linker = {
    models,
    report,
    add(label, declared) {
      const { meta } = options.declare(label, declared);
      build(meta, options.linkAutoField);
      linkKeys(meta);
      return meta;
    },
  };

  for (const meta of metas) if (!meta.abstract) build(meta);
  const declared = [...built];
  declared.forEach(linkKeys);
  for (const meta of declared) for (const field of meta.localManyToMany) linkManyToMany(field, linker);
  for (const meta of declared) linkJoined(meta, linker);
  built.forEach(indexNames);
  linkScopes([...built], report);
  checkModels([...models.values()], options.isReserved, report);
  return new Registry(models);
}
