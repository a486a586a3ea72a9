import { suggest } from '../errors/index.js';
import {
  CASCADE,
  ForeignKey,
  ForeignKeyField,
  lowerFirst,
  upperFirst,
  type Field,
  type ManyToManyRelation,
  type RelationField,
} from '../fields/index.js';
import { labelOf, type Report } from './inheritance.js';
import type { ModelMeta } from './meta.js';
import type { ModelSettings } from './options.js';
import { ReverseRelation } from './reverse.js';

/** What linking a relation needs from the whole set of models. */
export interface Linker {
  readonly models: ReadonlyMap<string, ModelMeta>;
  readonly report: Report;
  /** Declares and links one more model. */
  add(label: string, options: ModelSettings): ModelMeta;
}

/** The model that a field names, as seen from `owner`. */
export function findModel(
  field: Field,
  reference: unknown,
  { models, report }: Linker,
  owner = field.model,
): ModelMeta | undefined {
  const label = labelOf(reference, owner);
  const found = models.get(label);
  if (found) return found;
  if (typeof reference === 'function' && !('meta' in reference)) {
    report(
      `${field} refers to a function. Give it a model's class or label, as in ForeignKey('shop.Book', { … }).`,
    );
    return undefined;
  }
  const cure = 'It must be a model that is not abstract, exported by a module in setup({ apps }).';
  report(`${field} refers to ${label}, which is not set up. ${cure} ${suggest(label, models.keys())}`);
  return undefined;
}

function attach(field: RelationField, hidden = false): ReverseRelation {
  field.reverse = new ReverseRelation(field, hidden);
  field.target.concrete.incoming.push(field.reverse);
  return field.reverse;
}

/** Finds a key's target, and makes its joins in both directions. */
export function linkForeignKey(key: ForeignKeyField, linker: Linker): void {
  const target = findModel(key, key.options.to, linker);
  if (!target) return;
  const { toField } = key.options;
  const to =
    toField === undefined
      ? target.pk
      : target.concrete.localFields.find(({ name, attname }) => toField === name || toField === attname);
  if (!to?.column) {
    const names = target.concrete.localFields.map(({ name }) => name);
    return linker.report(
      to
        ? `${key} refers to ${target}, whose key is composite. Use ForeignObject() over a field for each part, or name one unique field with toField.`
        : `The toField of ${key} must be a field in the table of ${target}. ${suggest(String(toField), names)}`,
    );
  }
  key.target = target;
  key.targetField = to;
  // Without a constraint, a key that is not null may still lead nowhere.
  const optional = key.null || key.options.dbConstraint === false;
  key.hops = [{ key, forward: true, from: key, to, target, many: false, optional }];
  attach(key).hops = [
    { key, forward: false, from: to, to: key, target: key.model, many: !key.unique, optional: true },
  ];
}

function declareThrough(field: ManyToManyRelation, linker: Linker): ModelMeta {
  const { model: owner, target, options } = field;
  const sameName = owner.modelName === target.modelName;
  const key = (meta: ModelMeta, prefix: string): [string, Field] => [
    sameName ? prefix + meta.objectName : lowerFirst(meta.objectName),
    ForeignKey(meta.label, {
      onDelete: CASCADE,
      relatedName: '+',
      dbColumn: `${sameName ? `${prefix}_` : ''}${meta.modelName}_id`,
      dbConstraint: options.dbConstraint,
      dbTablespace: options.dbTablespace,
    }),
  ];
  const keys = [key(owner, 'from'), key(target, 'to')];
  const through = linker.add(owner.label + upperFirst(field.name), {
    fields: Object.fromEntries(keys),
    uniqueTogether: [keys.map(([name]) => name)],
    dbTable: options.dbTable,
    dbTablespace: owner.dbTablespace,
  });
  through.autoCreatedBy = field;
  return through;
}

/** The keys of `through` that refer to the field's model and to its target. */
function throughKeys(
  field: ManyToManyRelation,
  through: ModelMeta,
  report: Report,
): ForeignKeyField[] | undefined {
  const ends = [field.model, field.target];
  const keys = through.fields.filter(
    (key): key is ForeignKeyField => key instanceof ForeignKeyField && key.target !== undefined,
  );
  const [sources, targets] = ends.map((end) => keys.filter((key) => key.target.concrete === end.concrete));
  const named = field.options.throughFields;
  if (named) {
    const found = [sources, targets].map((candidates, i) => candidates.find(({ name }) => name === named[i]));
    if (found[0] && found[1] && found[0] !== found[1]) return found as ForeignKeyField[];
    report(
      `The throughFields of ${field} must name the key of ${through} to ${ends[0]}, then its key to ${ends[1]}.`,
    );
    return undefined;
  }
  const expected = ends[0].concrete === ends[1].concrete ? 2 : 1;
  if (sources.length === expected && targets.length === expected) return [sources[0], targets[expected - 1]];
  report(
    sources.length < expected || targets.length < expected
      ? `${field} goes through ${through}, which needs a ForeignKey to ${ends[0]} and another to ${ends[1]}.`
      : `${field} is ambiguous: ${through} has several keys that would do. Name two with throughFields: ['from', 'to'].`,
  );
  return undefined;
}

/** Finds or makes the table in between, whose keys must be linked already, and joins through it. */
export function linkManyToMany(field: ManyToManyRelation, linker: Linker): void {
  const { options } = field;
  const target = findModel(field, options.to, linker);
  if (!target) return;
  field.target = target;
  field.symmetrical = target === field.model && (options.symmetrical ?? options.to === 'self');
  if (options.symmetrical && target !== field.model)
    linker.report(`${field} can be symmetrical only if it leads to its own model.`);
  const through =
    options.through === undefined ? declareThrough(field, linker) : findModel(field, options.through, linker);
  if (!through) return;
  const keys = throughKeys(field, through, linker.report);
  if (!keys) return;
  const [source, end] = keys;
  field.through = through;
  field.sourceKey = source;
  field.targetKey = end;
  field.hops = [...source.reverse.hops, ...end.hops];
  attach(field, field.symmetrical).hops = [...end.reverse.hops, ...source.hops];
}
