import { describe } from '../errors/index.js';
import {
  CASCADE,
  CompositeKeyField,
  Field,
  ForeignKeyField,
  IntegerField,
  JoinedRelation,
  lowerFirst,
  ManyToManyRelation,
  OneToOneField,
  PolymorphicRelation,
  typeOfFactory,
  type FieldFactory,
  type FieldMaker,
  type FieldOptions,
} from '../fields/index.js';
import type { AnyModelClass, ModelMeta } from './meta.js';
import { ORDER_FIELD } from './options.js';

/** Takes note of a problem with a model. `setup()` reports them all at once. */
export type Report = (problem: string) => void;

/** The full label that a relation's `to` or `through` stands for, seen from `owner`. */
export function labelOf(reference: unknown, owner: ModelMeta): string {
  if (typeof reference !== 'string')
    return (reference as AnyModelClass | undefined)?.meta?.label ?? describe(reference);
  if (reference === 'self') return owner.label;
  return reference.includes('.') ? reference : `${owner.appLabel}.${reference}`;
}

/** A model's own fields after those of its abstract parents, which it may replace or remove. */
function writtenFields(meta: ModelMeta, report: Report): Map<string, Field> {
  const fields = new Map<string, Field>();
  for (const base of meta.bases.filter(({ abstract }) => abstract)) {
    for (const [name, field] of writtenFields(base, report)) if (!fields.has(name)) fields.set(name, field);
  }
  for (const [name, field] of Object.entries(meta.declared.fields ?? {})) {
    const inherited = fields.delete(name);
    if (field instanceof Field) fields.set(name, field);
    else if (field !== null) {
      const hint =
        typeof field === 'function'
          ? 'Call the field type: IntegerField(), not IntegerField.'
          : 'Use a field such as IntegerField().';
      report(`${meta}.${name} is ${describe(field)}, not a field. ${hint}`);
    } else if (!inherited) {
      report(
        `${meta}.${name} is null, but only a field of an abstract parent can be removed, and none has that name.`,
      );
    }
  }
  return fields;
}

/** The concrete models that `meta` extends directly, or through abstract ones. */
export function concreteBases(meta: ModelMeta): ModelMeta[] {
  return [...new Set(meta.bases.flatMap((base) => (base.abstract ? concreteBases(base) : [base.concrete])))];
}

function added<F extends Field>(field: F, meta: ModelMeta, name: string): F {
  const bound = field.bind(meta, name);
  bound.autoCreated = true;
  return bound;
}

function oneToOne(options: FieldOptions): ForeignKeyField {
  return new ForeignKeyField(typeOfFactory(OneToOneField), options);
}

function parentLink(
  meta: ModelMeta,
  parent: ModelMeta,
  own: readonly Field[],
  primaryKey: boolean,
): ForeignKeyField {
  const leadsToParent = (field: Field): field is ForeignKeyField =>
    field instanceof ForeignKeyField &&
    field.parentLink &&
    [parent, ...meta.bases.filter((base) => base.concrete === parent)].some(
      ({ label }) => label === labelOf(field.options.to, meta),
    );
  const declared = own.find(leadsToParent);
  if (declared) return declared;
  const options = {
    onDelete: CASCADE,
    parentLink: true,
    dbColumn: `${parent.modelName}_ptr_id`,
    ...(primaryKey && { primaryKey }),
  };
  return added(oneToOne({ ...options, to: parent.label }), meta, `${lowerFirst(parent.objectName)}Ptr`);
}

function choosePrimaryKey(meta: ModelMeta, own: readonly Field[], report: Report): void {
  const keys = own.filter((field) => field.primaryKey);
  if (keys.length > 1) {
    report(
      `${meta} has several primary keys: ${keys.map(({ name }) => name).join(', ')}. Keep one, or use pk: CompositePrimaryKey(…).`,
    );
  }
  const [pk] = keys;
  meta.pk = pk;
  meta.pkFields = pk instanceof CompositeKeyField ? membersOfKey(meta, pk, report) : [pk];
}

function membersOfKey(meta: ModelMeta, pk: CompositeKeyField, report: Report): Field[] {
  return pk.fieldNames.flatMap((name) => {
    const field = meta.localFields.find((local) => local.name === name || local.attname === name);
    if (field && !field.null && !field.generated) return [field];
    report(
      `The CompositePrimaryKey of ${meta} names '${name}', which must be one of its own fields, and not nullable or generated.`,
    );
    return [];
  });
}

const isJoined = (field: Field): field is JoinedRelation | PolymorphicRelation =>
  field instanceof JoinedRelation || field instanceof PolymorphicRelation;

/** Gives a model its relations without a column: its own, and its parents' or copies of them. */
function buildJoined(meta: ModelMeta, own: readonly Field[]): void {
  const parents = (child: ModelMeta): ModelMeta[] =>
    child.bases.flatMap((base) => (base.abstract ? parents(base) : [base]));
  const byName = new Map<string, JoinedRelation | PolymorphicRelation>();
  for (const field of parents(meta)
    .toReversed()
    .flatMap(({ joined }) => joined)) {
    const isCopied = field instanceof JoinedRelation && field.type.joined!.copiesTo?.(field, meta);
    byName.set(
      field.name,
      isCopied
        ? Object.assign(field.bind(meta, field.name), { copiedFrom: field.copiedFrom ?? field.model })
        : field,
    );
  }
  for (const field of own.filter(isJoined)) byName.set(field.name, field);
  meta.joined = [...byName.values()];
  meta.polymorphic = meta.joined.filter((field) => field instanceof PolymorphicRelation);
}

function buildProxy(meta: ModelMeta, written: ReadonlyMap<string, Field>, report: Report): void {
  buildJoined(
    meta,
    [...written].map(([name, field]) => field.bind(meta, name)),
  );
  if (![...written.values()].every(isJoined))
    report(`${meta} is a proxy, so it cannot have fields. Remove them, or remove proxy: true.`);
  if (concreteBases(meta).length > 1)
    report(`${meta} is a proxy, so it must extend exactly one concrete model.`);
  const { concrete } = meta;
  meta.fields = concrete.fields;
  meta.manyToMany = concrete.manyToMany;
  meta.pk = concrete.pk;
  meta.pkFields = concrete.pkFields;
  meta.parents = concrete.parents;
  meta.lineage = concrete.lineage;
}

/** Gives a model its fields, its key and its links to its parents, whose own fields must be built already. */
export function buildFields(meta: ModelMeta, autoField: FieldFactory, report: Report): void {
  const written = writtenFields(meta, report);
  meta.incoming = [];
  meta.referrers = [];
  if (meta.concrete !== meta) return buildProxy(meta, written, report);
  if (meta.proxy) report(`${meta} is a proxy, so it must extend exactly one concrete model.`);

  const parents = concreteBases(meta);
  const own = [...written].map(([name, field]) => field.bind(meta, name));
  const needsKey = !own.some((field) => field.primaryKey);
  const links = parents.map((parent, i) => parentLink(meta, parent, own, needsKey && i === 0));
  if (needsKey && links.length > 0 && !links[0].primaryKey) {
    // A declared link is the key too, unless the model has another.
    const key = oneToOne({ ...links[0].given, primaryKey: true }).bind(meta, links[0].name);
    own[own.indexOf(links[0])] = key;
    links[0] = key;
  }
  own.unshift(...links.filter((link) => link.autoCreated));
  if (needsKey && links.length === 0)
    own.unshift(added((autoField as FieldMaker)({ primaryKey: true }), meta, 'id'));

  const hasOrder =
    written.has(ORDER_FIELD) || parents.some(({ fields }) => fields.some(({ name }) => name === ORDER_FIELD));
  if (meta.options.orderWithRespectTo !== undefined && !hasOrder)
    own.push(added(IntegerField({ default: 0, editable: false }), meta, ORDER_FIELD));

  meta.parents = new Map(parents.map((parent, i) => [parent, links[i]]));
  // The two sides of a diamond share their common ancestor, and with it its fields.
  meta.lineage = [...new Set([...parents.flatMap((parent) => parent.lineage), meta])];
  meta.localFields = own.filter((field) => field.column !== '');
  meta.localManyToMany = own.filter((field) => field instanceof ManyToManyRelation);
  meta.fields = meta.lineage.flatMap((table) => table.localFields);
  meta.manyToMany = meta.lineage.flatMap((table) => table.localManyToMany);
  buildJoined(meta, own);
  choosePrimaryKey(meta, own, report);
}
