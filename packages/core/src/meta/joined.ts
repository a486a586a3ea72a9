// Links the relations that have no column.
import { suggest } from '../errors/index.js';
import {
  Branch,
  CASCADE,
  DO_NOTHING,
  JoinedRelation,
  PROTECT,
  RESTRICT,
  SET_NULL,
  type Field,
  type Hop,
  type PolymorphicRelation,
} from '../fields/index.js';
import { hasUniqueRule } from './checks.js';
import type { ModelMeta } from './meta.js';
import { findModel, type Linker } from './relations.js';
import { ReverseRelation } from './reverse.js';

/** The fields of these names, or `undefined` once it has been reported that they are not all in one of `tables`. */
function fieldsNamed(
  relation: Field,
  tables: readonly ModelMeta[],
  names: readonly string[],
  { report }: Linker,
): Field[] | undefined {
  const last = tables.at(-1)!;
  const all = tables.flatMap(({ localFields }) => localFields);
  const fields = names.map((name) =>
    name === 'pk' && last.pk.column
      ? last.pk
      : all.find((field) => field.name === name || field.attname === name),
  );
  const missing = names.find((_, i) => !fields[i]);
  if (missing === undefined) return fields as Field[];
  const known = all.map(({ name }) => name);
  report(
    `${relation} needs the field '${missing}' in the table of ${last}. ${suggest(String(missing), known)}`,
  );
  return undefined;
}

function areUnique(fields: readonly Field[]): boolean {
  const [{ model }] = fields;
  const lists = [
    ...model.uniqueTogether,
    ...model.constraints.flatMap(({ type, options }) =>
      type.name === 'UniqueConstraint' && !options.condition && options.fields ? [options.fields] : [],
    ),
  ];
  const isAmong = (name: string): boolean =>
    fields.some((field) => field.name === name || field.attname === name);
  return (
    fields.some(hasUniqueRule) ||
    [model.pkFields.map(({ name }) => name), ...lists].some((names) => names.every(isAmong))
  );
}

/** Makes a relation's joins in both directions. It says whether it could. */
function linkJoin(field: JoinedRelation, linker: Linker, referringTables: readonly ModelMeta[]): boolean {
  const { report } = linker;
  const { fields, condition, onDelete } = (field.join = field.type.joined!.join(field));
  const [referrer, other] = field.isOwner ? [field.target, field.model] : [field.model, field.target];
  if (fields.length === 0) {
    report(`${field} needs one field of ${referrer} for each part of the key of ${other}.`);
    return false;
  }
  const referring = fieldsNamed(
    field,
    referringTables,
    fields.map(([name]) => name),
    linker,
  );
  const referred = fieldsNamed(
    field,
    [other.concrete],
    fields.map(([, name]) => name),
    linker,
  );
  if (!referring || !referred) return false;
  if (!areUnique(referred)) report(`${field} refers to ${referred.join(' and ')}, which must be unique.`);
  if (![CASCADE, PROTECT, RESTRICT, SET_NULL, DO_NOTHING].includes(onDelete))
    report(`The onDelete of ${field} is CASCADE, PROTECT, RESTRICT, SET_NULL or DO_NOTHING.`);
  if (onDelete === SET_NULL && !referring.some((own) => own.null))
    report(`The onDelete of ${field} is SET_NULL, so one of its fields needs null: true.`);
  Object.assign(field, { referring, referred });

  const hop = (from: Field[], to: Field[], target: ModelMeta, many: boolean): Hop => {
    const forward = many === field.isOwner;
    return {
      key: field,
      forward,
      from: from[0],
      to: to[0],
      target,
      many,
      optional: true,
      joined: { from, to, condition },
    };
  };
  const [toReferrer, toReferred] = [
    hop(referred, referring, referrer, true),
    hop(referring, referred, other, false),
  ];
  field.hops = [field.isOwner ? toReferrer : toReferred];
  field.reverse = new ReverseRelation(
    field,
    field.isOwner || field.copiedFrom !== undefined,
    field.copiedFrom !== undefined,
  );
  field.reverse.hops = [field.isOwner ? toReferred : toReferrer];
  return true;
}

function linkPolymorphic(field: PolymorphicRelation, linker: Linker): void {
  const { definition, model, options } = field;
  field.referring = fieldsNamed(field, model.lineage, definition.fields(field), linker) ?? [];
  if (options.models === undefined || field.referring.length === 0) return;
  if (!Array.isArray(options.models))
    return linker.report(`The models of ${field} are a list of labels or classes.`);
  field.branches = options.models.flatMap((reference) => {
    const target = findModel(field, reference, linker);
    if (!target) return [];
    const join = {
      fields: [[field.referring[1].name, 'pk'] as const],
      condition: definition.condition(field, field.storedAs(target)),
      onDelete: DO_NOTHING,
    };
    const branch = Object.assign(Branch(target.label, { join }).bind(model, `${field.name}:${target}`), {
      target,
    });
    return linkJoin(branch, linker, model.lineage) ? [branch] : [];
  });
}

/** Links those of a model's relations without a column that are its own.  */
export function linkJoined(meta: ModelMeta, linker: Linker): void {
  for (const field of meta.joined.filter(({ model }) => model === meta)) {
    if (!(field instanceof JoinedRelation)) {
      linkPolymorphic(field, linker);
      continue;
    }
    const target = findModel(field, field.options.to, linker, field.copiedFrom);
    if (!target) continue;
    field.target = target;
    // A join that reaches the referring rows has only their own table.
    if (!linkJoin(field, linker, [field.referrer.concrete])) continue;
    target.concrete.incoming.push(field.reverse);
    field.referred[0].model.referrers.push(field);
  }
}
