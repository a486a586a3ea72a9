import { BigAutoField } from '@plectrum/core';
import type { Field } from '@plectrum/core/backend';
import { AddThroughModel, linkFields, RemoveThroughModel } from '../operations/through.js';
import { appOf, isManyToMany, nameOf } from '../state/fields.js';
import type { ModelState, ProjectState } from '../state/project.js';
import type { ChangeList } from './changes.js';
import { creationOptions } from './lifecycle.js';
import { risksOfRemoving } from './risks.js';

// Finds the many-to-many fields that gain or lose a `through` model, whose links are to stay.

/** The through model starts with only what the automatic table has. The comparison of fields adds the rest. */
function gainThrough(list: ChangeList, owner: string, name: string, field: Field, through: ModelState): void {
  const [key, source, target] = linkFields(owner, field, through);
  if (!source || !target || through.extends.length > 0) return;
  const pair = [source, target];
  const isPair = (names: readonly string[]): boolean =>
    names.length === 2 && pair.every((each) => names.includes(each));
  const options = creationOptions({
    ...through,
    fields: {
      [key ?? 'id']: key ? through.fields[key] : (BigAutoField({ primaryKey: true }) as unknown as Field),
      [source]: through.fields[source],
      [target]: through.fields[target],
    },
    // Its options may name fields that come later, and it has to be managed to take the table over.
    settings: {},
    uniqueTogether: through.uniqueTogether.filter(isPair),
    indexes: [],
    constraints: [],
  });
  const isSameApp = appOf(owner) === appOf(through.label);
  const throughFields = field.options.throughFields as string[] | undefined;
  const operation = AddThroughModel(isSameApp ? nameOf(owner) : owner, name, nameOf(through.label), {
    ...options,
    throughFields,
  });
  list.addAcross(through.label, owner, operation);
}

function loseThrough(list: ChangeList, owner: string, name: string, field: Field, through: ModelState): void {
  const old = list.state.getField(owner, name);
  const kept = linkFields(owner, old, through);
  const lost = Object.keys(through.fields).filter((key) => !kept.includes(key) && key !== 'pk');
  const warnings = [
    ...lost.flatMap((key) => risksOfRemoving(`${through.label}.${key}`, through.fields[key])),
    `${owner}.${name} holds each link once, so the migration fails if ${through.label} has one twice.`,
  ];
  list.addAcross(owner, through.label, RemoveThroughModel(nameOf(owner), name, field), warnings);
}

/** Adds the operations for one model's fields. */
export function convertLinkTables(list: ChangeList, goal: ProjectState, { label, fields }: ModelState): void {
  const { state } = list;
  for (const [name, next] of Object.entries(fields)) {
    const old: Field | undefined = state.get(label).fields[name];
    if (!old || !isManyToMany(old) || !isManyToMany(next) || old.options.to !== next.options.to) continue;
    const [from, to] = [old, next].map(({ options }) => options.through as string | undefined);
    if (from === undefined && to !== undefined && !state.models.has(to))
      gainThrough(list, label, name, next, goal.get(to));
    const isFree = from !== undefined && !goal.models.has(from) && state.referrers(from).length === 1;
    if (isFree && to === undefined) loseThrough(list, label, name, next, state.get(from));
  }
}
