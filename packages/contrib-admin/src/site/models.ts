// What the admin asks of models and fields.
import { Model, type QuerySet } from '@plectrum/core';
import { ForeignKeyField, ManyToManyRelation, type Field, type ModelMeta } from '@plectrum/core/backend';

/** An instance of any model. */
export type Row = Model & Record<string, unknown>;

/** A field whose value is chosen among another model's rows. */
export type Link = ForeignKeyField | ManyToManyRelation;

export const isLink = (field: unknown): field is Link =>
  field instanceof ForeignKeyField || field instanceof ManyToManyRelation;

/** The field of the target whose values a link holds. */
export const referredBy = (link: Link): Field =>
  link instanceof ForeignKeyField ? link.targetField : link.targetKey.targetField;

/** A link is as secret as the values that it holds. */
export function isHidden(field: Field): boolean {
  return field.options.hidden === true || (isLink(field) && isHidden(referredBy(field)));
}

export const isParentLink = (field: Field): boolean => field instanceof ForeignKeyField && field.parentLink;

/** The fields with a column that a person may see. */
export const shownFields = (meta: ModelMeta): Field[] =>
  meta.fields.filter((field) => !isHidden(field) && !isParentLink(field) && field.name !== '_order');

const ORDERED_KINDS = 'integer bigint float decimal boolean text date datetime time duration uuid'.split(' ');

/** Whether every database can sort and compare its values. */
export const isOrdered = ({ kind }: Field): boolean => ORDERED_KINDS.includes(kind);

export const isNumber = (field: Field): boolean =>
  ['integer', 'bigint', 'float', 'decimal'].includes(field.kind) && !isLink(field) && !field.choices;

/** Whether it holds words, which a search can look into. */
export const isText = (field: Field): boolean =>
  field.kind === 'text' &&
  !isLink(field) &&
  !field.type.toDatabase &&
  !field.traits.address &&
  !field.choices;

export const managerOf = (meta: ModelMeta): QuerySet =>
  (Reflect.get(meta.model, meta.defaultManagerName) as QuerySet).all();

/** The alias of the database that a model is written to. */
export const writeAlias = (meta: ModelMeta): string => managerOf(meta).selectForUpdate().db;

/** Whether a manager, a scope or a filter leaves out rows of the table. */
export async function isNarrowed(rows: QuerySet): Promise<boolean> {
  const { sql } = await rows.toSql();
  return !sql || /\bWHERE\b/.test(sql);
}

/** The rows of a queryset, a batch at a time. No connection is held in between. */
export async function* batchesOf(rows: QuerySet): AsyncIterable<Row[]> {
  let after: string | null = null;
  do {
    const page: { rows: Row[]; next: string | null } = await rows.paginate({ size: 1000, after });
    yield page.rows;
    after = page.next;
  } while (after !== null);
}

/** Lists that are short enough for an `in` on any database. */
export function* chunksOf<Item>(items: readonly Item[]): Iterable<Item[]> {
  for (let at = 0; at < items.length; at += 250) yield items.slice(at, at + 250);
}

const NAME_LIKE = [/^(name|title)$/, /(name|title|subject|label)$/i, /^(email|code|slug|reference)$/];

/** The field that best says which row this is. */
export function nameField(meta: ModelMeta): Field | undefined {
  const texts = shownFields(meta).filter(isText);
  const named = NAME_LIKE.flatMap((pattern) => texts.filter(({ name }) => pattern.test(name)));
  return named[0] ?? texts.find((field) => field.primaryKey);
}

export const hasOwnName = (meta: ModelMeta): boolean =>
  meta.model.prototype.toString !== Model.prototype.toString;
