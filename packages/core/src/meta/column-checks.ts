// Checks of the options that leave work to the database.
import { DB_CASCADE, DO_NOTHING, Field, ForeignKeyField, membersOf, OnDelete } from '../fields/index.js';
import { isPlainObject } from '../values/index.js';
import type { ModelMeta } from './meta.js';

/** Rows that the database deletes by itself never meet a rule that Plectrum applies. */
function skippedRules(key: ForeignKeyField): string[] {
  const { model } = key;
  const start = `${key} has DB_CASCADE, so the database deletes rows of ${model} by itself`;
  const parents = [...model.parents].filter(([, link]) => link !== key);
  const skipped = model.incoming.flatMap(({ field }) => {
    if (!(field instanceof ForeignKeyField) || !(field.onDelete instanceof OnDelete)) return [];
    // An automatic link table gets the database's rule by itself.
    if (field.onDelete.isLeftToDatabase || field.model.autoCreatedBy) return [];
    return `${start}, and would skip the ${field.onDelete.action} of ${field}. Use CASCADE, or give that key a DB_ rule too.`;
  });
  return [
    ...parents.map(([parent]) => `${start}, and would leave their rows in ${parent}. Use CASCADE.`),
    ...skipped,
    ...model.referrers
      .filter(({ onDelete }) => onDelete !== DO_NOTHING)
      .map((field) => `${start}, and would skip the ${field.onDelete.action} of ${field}. Use CASCADE.`),
  ];
}

/** What is wrong with a field's `dbType` and with the database's rule for it. */
export function checkColumnOptions(field: Field): string[] {
  const { dbType, dbDomain } = field.options;
  const types = isPlainObject(dbType) ? Object.values(dbType) : [dbType];
  if (dbType !== undefined && !types.every((type) => typeof type === 'string' && type.trim() !== ''))
    return [`The dbType of ${field} is SQL as text, or an object of such texts by vendor.`];
  if (dbDomain !== undefined && (dbType === undefined || typeof dbDomain?.type !== 'string'))
    return [`The dbDomain of ${field} needs a type, and a dbType beside it that gives the domain's name.`];
  return field instanceof ForeignKeyField && field.onDelete === DB_CASCADE ? skippedRules(field) : [];
}

/** Enums of one name are one type, so they must agree on its values. */
export function checkEnumNames(metas: readonly ModelMeta[]): string[] {
  const firstUses = new Map<unknown, { field: Field; members: string }>();
  return metas
    .filter(({ managed, proxy }) => managed && !proxy)
    .flatMap(({ localFields }) => localFields)
    .flatMap((field) => {
      let item = field;
      while (item.options.baseField instanceof Field) item = item.options.baseField;
      if (!item.traits.enum) return [];
      const { name } = item.options;
      const members = JSON.stringify(membersOf(item));
      const first = firstUses.get(name) ?? { field, members };
      firstUses.set(name, first);
      if (first.members === members) return [];
      return `${first.field} and ${field} are both the enum '${String(name)}', with different values. Give them the same choices, or different names.`;
    });
}
