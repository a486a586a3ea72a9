// Assigning an instance to a relation that has no column, which sets the fields that it refers by.
import { describe, ValidationError } from '../errors/index.js';
import { carriedOver, JoinedRelation, type Field } from '../fields/index.js';
import { InstanceState, isLoaded, modelOf } from '../instances/instance.js';
import { isReferring, loadedRelation, remember, type Referring } from '../instances/related-cache.js';
import { metaOf, type AnyInstance, type FieldValues, type ModelMeta } from '../meta/index.js';
import { chain, type MaybePromise } from '../support/maybe.js';
import { checkInstance, checkSameDatabase } from './to-one.js';

const assignedKey = ({ accessor }: Referring): string => `${accessor} assigned`;

const refusal = (relation: Referring, message: string): ValidationError =>
  new ValidationError({ [relation.name]: message }, { where: relation.model.label });

function checkTarget(relation: Referring, value: unknown): AnyInstance {
  if (relation instanceof JoinedRelation) return checkInstance(value, relation.target, relation);
  const meta = metaOf(value);
  if (meta && meta.pkFields.length > 1)
    throw refusal(relation, `${meta} has a composite key, which one field cannot hold.`);
  if (meta && relation.allows(relation.storedAs(meta))) return value as AnyInstance;
  const wanted = relation.branches?.map(({ target }) => target).join(' or ') ?? 'model instance';
  throw refusal(relation, `Expected a ${wanted}, not ${describe(value)}.`);
}

/** Each field that holds a part of the target's key, with that part. */
function pairsOf(relation: Referring, target: AnyInstance): [referring: Field, referred: Field][] {
  if (relation instanceof JoinedRelation)
    return relation.referring.map((field, i) => [field, relation.referred[i]]);
  return [[relation.referring[1], modelOf(target).pk]];
}

function keyValues(relation: Referring, target: AnyInstance): FieldValues {
  const pairs = pairsOf(relation, target);
  return Object.fromEntries(
    pairs.map(([own, other]) => [own.attname, carriedOver(target[other.attname], other, own)]),
  );
}

/** Assigns an instance, or `null`. */
export function assignReference(row: AnyInstance, relation: Referring, value: unknown): void {
  const target = value === null ? null : checkTarget(relation, value);
  if (target) {
    checkSameDatabase(row, target);
    Object.assign(row, keyValues(relation, target));
  } else {
    // A field that cannot be null may be shared, as a tenant's key is.
    const nullable = relation.referring.filter((field) => field.null);
    for (const { attname } of nullable.length > 0 ? nullable : relation.referring) row[attname] = null;
  }
  if (target && !(relation instanceof JoinedRelation)) {
    const { db } = InstanceState.provenance(target);
    const known = db && relation.definition.knownSelectorFor?.(relation.storedAs(modelOf(target)), db);
    row[relation.referring[0].attname] = known ?? null;
  }
  remember(row, relation, target);
  InstanceState.ensureRelated(row)[assignedKey(relation)] = target;
}

/** The values besides the key that make a row lead to `target`. */
function selectingValues(
  relation: Referring,
  target: AnyInstance,
  using: string,
): MaybePromise<FieldValues | undefined> {
  if (relation instanceof JoinedRelation) return relation.join.values?.(using);
  const { definition, referring } = relation;
  const meta = relation.storedAs(modelOf(target));
  const selector = definition.knownSelectorFor?.(meta, using) ?? definition.selectorFor(meta, using);
  return chain(selector, (value) => ({ [referring[0].attname]: value }));
}

function settle(row: AnyInstance, relation: Referring, using: string): MaybePromise<void> {
  const target = InstanceState.related(row)![assignedKey(relation)] as AnyInstance | null | undefined;
  if (!target || loadedRelation(row, relation) !== target) return undefined;
  const pairs = pairsOf(relation, target);
  if (pairs.some(([, other]) => isLoaded(target, other) && (target[other.attname] ?? null) === null))
    throw refusal(
      relation,
      `The ${modelOf(target)} has not been saved, so the link would be lost. Save it first.`,
    );
  return chain(selectingValues(relation, target, using), (values) => {
    if (loadedRelation(row, relation) !== target) return settle(row, relation, using);
    const wasUnsaved = pairs.some(([own]) => row[own.attname] === null);
    Object.assign(row, wasUnsaved && keyValues(relation, target), values);
    return remember(row, relation, target);
  });
}

/**
 * Before rows are written to the database `using`, completes the fields of the instances that were assigned to them.
 * It gives a promise only where that takes a query.
 */
export function settleReferences(
  meta: ModelMeta,
  rows: readonly AnyInstance[],
  using: string,
): MaybePromise<void> {
  if (meta.joined.length === 0) return undefined;
  const relations = meta.joined.filter(isReferring);
  const pending = rows
    .filter((row) => InstanceState.related(row))
    .flatMap((row) => relations.map((relation) => () => settle(row, relation, using)));
  const settleFrom = (start: number): MaybePromise<void> => {
    for (let i = start; i < pending.length; i++) {
      const waiting = pending[i]();
      if (waiting) return waiting.then(() => settleFrom(i + 1));
    }
    return undefined;
  };
  return settleFrom(0);
}
