import type { Field } from '../fields/index.js';
import { holdsEveryValue } from './conversions.js';
import {
  isAltered,
  isUnique,
  type ColumnDefinition,
  type FoundTable,
  type TableChange,
  type TableObject,
  type Versions,
} from './definitions.js';
import type { ColumnInfo, ConstraintInfo } from './introspection.js';
import { withEditedRules } from './key-rules.js';
import { equivalentsOf, findColumn, matchObjects, type NameConverter } from './matching.js';
import { SqlText, words } from './sql-text.js';

// A model says only part of what its table is. This restates a change in terms of what the database has, so that
// whatever the two versions of the model agree on stays as it is.

/** What reconciling needs to know of the database. */
export interface ReconcileRules {
  readonly convert: NameConverter;
  /** The words that make the database number the rows. */
  identitySql(field: Field): string;
  /** A type in one spelling, whether a model or the catalogue wrote it. */
  canonicalType(type: string): string;
  /** The type for a column that the database has as another type than its model said. */
  adaptedType(column: Versions<ColumnDefinition>, found: ColumnInfo): string;
}

const SIZE = /\([\d, ]+\)/;

/** An edit that changes only a length or a precision keeps the type that the column has. */
export function withNewSize({ before, after }: Versions<ColumnDefinition>, found: ColumnInfo): string {
  const size = SIZE.exec(after.type)?.[0];
  const isResized = before.type.replace(SIZE, '') === after.type.replace(SIZE, '');
  return isResized && size ? found.type.replace(SIZE, size) : after.type;
}

function reconcileType(
  column: Versions<ColumnDefinition>,
  found: ColumnInfo,
  rules: ReconcileRules,
): Versions<string> {
  const { before, after } = column;
  const isAs = (type: string): boolean => rules.canonicalType(type) === rules.canonicalType(found.type);
  if (isAs(before.type)) return { before: before.type, after: after.type };
  const stays = before.type === after.type || isAs(after.type);
  return { before: found.type, after: stays ? found.type : rules.adaptedType(column, found) };
}

function reconcileColumn(
  column: Versions<ColumnDefinition>,
  found: ColumnInfo,
  rules: ReconcileRules,
): Versions<ColumnDefinition> {
  const { before, after } = column;
  const type = reconcileType(column, found, rules);
  const actual: ColumnDefinition = {
    ...before,
    type: type.before,
    null: found.null,
    identity: found.autoIncrement ? (before.identity ?? rules.identitySql(before.field)) : undefined,
    default: found.default ?? undefined,
    generated: found.generated ? (found.generation ?? before.generated) : undefined,
    collation: found.collation ?? undefined,
    comment: found.comment ?? undefined,
    onUpdate: found.onUpdate,
    extras: found.extras,
  };
  const edited = <Part extends keyof ColumnDefinition>(part: Part): ColumnDefinition[Part] =>
    before[part] === after[part] ? actual[part] : after[part];
  // A default that the model knows is written for the new type. One that draws numbers goes with the numbering.
  const takesOwnDefault =
    (type.before !== type.after && after.default !== undefined) || (!!before.identity && !after.identity);
  const wanted: ColumnDefinition = {
    ...after,
    type: type.after,
    null: edited('null'),
    identity: edited('identity'),
    default: takesOwnDefault ? after.default : edited('default'),
    generated: before.generated && !after.generated ? undefined : actual.generated,
    collation: after.field.kind === before.field.kind ? edited('collation') : after.collation,
    comment: edited('comment'),
    onUpdate: edited('onUpdate'),
    extras: found.extras,
  };
  return { before: actual, after: wanted };
}

/** What follows the target's columns in a foreign key: its rules, and when it is checked. */
function rulesIn(definition: string): SqlText {
  const text = SqlText.read(definition);
  return text.slice(text.indexOf('(', text.indexOf('REFERENCES')) + 1);
}

/** A foreign key that is made again, with the rules that the database has for the old one. */
function withFoundRules(next: TableObject, old: TableObject): TableObject {
  const { definition } = old.found!;
  if (definition === undefined) return next;
  const head = next.body.slice(0, next.body.length - String(rulesIn(next.body)).length).trim();
  return { ...next, body: words(head, withEditedRules(String(rulesIn(definition)), old, next)) };
}

/** The foreign key among `dropped` that `next` takes the place of. */
export function predecessorOf(
  next: TableObject,
  dropped: readonly TableObject[],
  columns: readonly Versions<ColumnDefinition>[],
): TableObject | undefined {
  const oldName = columns.find(({ after }) => after.name === next.columns[0])?.before.name;
  return next.references && dropped.find((old) => old.references && old.columns[0] === oldName);
}

function reconcileObjects(
  change: TableChange,
  { constraints }: FoundTable,
  { convert }: ReconcileRules,
): Pick<TableChange, 'droppedObjects' | 'addedObjects' | 'keptObjects'> {
  const matches = matchObjects(change.before.objects, constraints, convert);
  const unclaimed = constraints.filter((found) => ![...matches.values()].includes(found));
  const located = (object: TableObject, found: ConstraintInfo): TableObject => ({
    ...object,
    kind: found.kind,
    found,
  });

  const droppedObjects = change.droppedObjects.flatMap((object) => {
    const found = matches.get(object);
    // One that the model lists by name must be there, and the database says so if it is not.
    if (!found) return object.declared ? [object] : [];
    // Duplicates stay forbidden until every copy has gone.
    const copies = isUnique(object) ? equivalentsOf(object, unclaimed, convert) : [];
    for (const copy of copies) unclaimed.splice(unclaimed.indexOf(copy), 1);
    return [found, ...copies].map((each) => located(object, each));
  });

  const addedObjects = change.addedObjects.flatMap((next) => {
    const wasLacking = (old: TableObject): boolean => old.name === next.name && !matches.has(old);
    if (next.kind === 'index' && !next.declared && change.droppedObjects.some(wasLacking)) return [];
    const old = predecessorOf(next, droppedObjects, change.keptColumns);
    if (!old) return [next];
    const hasOurName = old.name === undefined || old.found!.name === convert(old.name);
    return [{ ...withFoundRules(next, old), name: hasOurName ? next.name : (old.found!.name ?? next.name) }];
  });

  const keptObjects = change.keptObjects.flatMap(({ before, after }) => {
    const found = matches.get(before);
    if (!found) return before.declared ? [{ before, after }] : [];
    const old = located(before, found);
    return [{ before: old, after: after.references ? withFoundRules(after, old) : after }];
  });
  return { droppedObjects, addedObjects, keptObjects };
}

/** Whether a change needs any statement, or any check of the rows. */
export function changesAnything(change: TableChange): boolean {
  const { before, after, keptColumns, keptObjects } = change;
  return (
    (['name', 'comment', 'tablespace'] as const).some((part) => before[part] !== after[part]) ||
    [change.droppedColumns, change.addedColumns, change.droppedObjects, change.addedObjects].some(
      ({ length }) => length > 0,
    ) ||
    keptObjects.some((object) => object.before.name !== object.after.name) ||
    keptColumns.some((column) => isEdited(column) || column.before.name !== column.after.name)
  );
}

function isEdited(column: Versions<ColumnDefinition>): boolean {
  const { before, after } = column;
  return (
    isAltered(column) ||
    after.renamedValues !== undefined ||
    before.comment !== after.comment ||
    !before.generated !== !after.generated ||
    !holdsEveryValue(before.field, after.field)
  );
}

/** The change that takes the table from what the database has to that with the model's edits. */
export function reconcile(change: TableChange, found: FoundTable, rules: ReconcileRules): TableChange {
  const objects = reconcileObjects(change, found, rules);
  const losesCheck = ({ name }: ColumnDefinition): boolean =>
    objects.droppedObjects.some((object) => object.found?.inColumn && object.found.name === name);
  const keptColumns = change.keptColumns.map((column) => {
    const isRestated = isEdited(column) || losesCheck(column.before);
    const actual = isRestated && findColumn(found, column.before.name, rules.convert);
    return actual ? reconcileColumn(column, actual, rules) : column;
  });
  return { ...change, ...objects, keptColumns, found };
}
