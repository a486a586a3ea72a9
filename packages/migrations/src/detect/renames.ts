// Finds out which of the models and fields that are gone live on under another name.
import type { Field } from '@plectrum/core/backend';
import { appOf, isManyToMany, isRelation, nameOf } from '../state/fields.js';
import { tableOf, type ModelState, type ProjectState } from '../state/project.js';
import type { Questioner } from './questions.js';

/** The likeness of two models that have one table, or two fields that have one column. */
const SAME_PLACE = 3;

/** The keys of `these` that `those` lacks. */
export function missingFrom(those: object, these: object): string[] {
  return Object.keys(these).filter((key) => !Object.hasOwn(those, key));
}

/** Fields of one family can hold each other's values, more or less. */
function familyOf(field: Field): string {
  if (isRelation(field)) return `${isManyToMany(field) ? 'many' : 'one'} ${String(field.options.to)}`;
  if (field.generated) return 'generated';
  return ['bigint', 'decimal', 'float'].includes(field.kind)
    ? 'integer'
    : field.kind === 'datetime'
      ? 'date'
      : field.kind;
}

/** How alike two models are, from 0. The threshold is low, because a question costs less than a lost table. */
function modelLikeness(old: ModelState, next: ModelState): number {
  if (old.proxy !== next.proxy) return 0;
  if (tableOf(old) === tableOf(next)) return SAME_PLACE;
  const [before, after] = [old, next].map(({ fields }) =>
    Object.entries(fields).filter(([, field]) => !field.auto),
  );
  const types = (fields: typeof before): string =>
    fields
      .map(([, { type }]) => type.name)
      .sort()
      .join();
  const shared =
    before.filter(([name]) => Object.hasOwn(next.fields, name)).length /
    Math.max(1, Math.min(before.length, after.length));
  return (shared >= 0.5 ? shared : 0) + Number(types(before) === types(after));
}

function fieldLikeness(oldName: string, old: Field, next: Field): number {
  if (next.options.dbColumn !== undefined && next.options.dbColumn === (old.options.dbColumn ?? oldName))
    return SAME_PLACE;
  return familyOf(old) === familyOf(next) ? 1 + Number(old.type === next.type) : 0;
}

interface Candidates {
  gone: readonly string[];
  added: readonly string[];
  /** The ways to write an old name in an answer. The first is used in questions. */
  pathsOf(name: string): string[];
  /** `Infinity` needs no question, and 0 gets none. */
  likeness(oldName: string, newName: string): number;
}

/** New names by old. The likeliest pairs are asked about first. */
async function pairUp(
  { gone, added, pathsOf, likeness }: Candidates,
  questioner: Questioner,
): Promise<Map<string, string>> {
  const renames = new Map<string, string>();
  const isFree = (name: string): boolean => ![...renames.values()].includes(name);
  for (const name of gone) {
    const given = questioner.givenRename(pathsOf(name), added.filter(isFree));
    if (given) renames.set(name, given);
  }
  const pairs = gone.flatMap((old) => added.map((next) => ({ old, next, score: likeness(old, next) })));
  for (const { old, next, score } of pairs
    .filter((pair) => pair.score > 0)
    .sort((a, b) => b.score - a.score || 0)) {
    if (renames.has(old) || !isFree(next)) continue;
    if (score === Infinity || (await questioner.isRename(pathsOf(old)[0], next))) renames.set(old, next);
  }
  return renames;
}

/** New labels by old. */
export async function findRenamedModels(
  from: ProjectState,
  to: ProjectState,
  questioner: Questioner,
): Promise<Map<string, string>> {
  const onlyIn = (these: ProjectState, those: ProjectState): string[] =>
    [...these.models.keys()].filter((label) => !those.models.has(label));
  const [gone, added] = [onlyIn(from, to), onlyIn(to, from)];
  // A move is asked about only if the model keeps its name or its table. That is a surer sign than any likeness.
  const moves: Candidates = {
    gone,
    added,
    pathsOf: (label) => [label],
    likeness(old, next) {
      const score =
        appOf(old) === appOf(next) || questioner.hasRename([old])
          ? 0
          : modelLikeness(from.get(old), to.get(next));
      return nameOf(old) === nameOf(next) || score === SAME_PLACE ? score : 0;
    },
  };
  const renames = await pairUp(moves, questioner);
  const isTaken = (label: string): boolean => renames.has(label) || [...renames.values()].includes(label);
  for (const app of new Set(gone.map(appOf))) {
    const namesIn = (labels: string[]): string[] =>
      labels.filter((label) => appOf(label) === app && !isTaken(label)).map(nameOf);
    const candidates: Candidates = {
      gone: namesIn(gone),
      added: namesIn(added),
      pathsOf: (name) => [`${app}.${name}`],
      likeness: (old, next) => modelLikeness(from.get(`${app}.${old}`), to.get(`${app}.${next}`)),
    };
    for (const [old, next] of await pairUp(candidates, questioner))
      renames.set(`${app}.${old}`, `${app}.${next}`);
  }
  return renames;
}

/** New names by old, for one model. `formerLabel` is its label before any rename. */
export function findRenamedFields(
  old: ModelState,
  next: ModelState,
  formerLabel: string,
  questioner: Questioner,
): Promise<Map<string, string>> {
  const pathsOf = (name: string): string[] => [`${next.label}.${name}`, `${formerLabel}.${name}`];
  // An answer may hand a name on to another field, as when two swap theirs.
  const handedOn = Object.keys(old.fields).filter(
    (name) => next.fields[name] && questioner.hasRename(pathsOf(name)),
  );
  const candidates: Candidates = {
    gone: [...missingFrom(next.fields, old.fields), ...handedOn],
    added: [...missingFrom(old.fields, next.fields), ...handedOn],
    pathsOf,
    likeness(oldName, newName) {
      const [before, after] = [old.fields[oldName], next.fields[newName]];
      // The link to a parent is named after the parent, and follows it.
      const isSameLink =
        before.options.parentLink && after.options.parentLink && before.options.to === after.options.to;
      return isSameLink ? Infinity : before.generated ? 0 : fieldLikeness(oldName, before, after);
    },
  };
  return pairUp(candidates, questioner);
}
