// What `bulkCreate` does with a row that would break a unique key.
import type { DatabaseWrapper } from '../database/wrapper.js';
import type { ConflictClause } from '../dialect/index.js';
import { FieldError } from '../errors/index.js';
import { Expression, node, sql, type Node, type Step } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import type { ModelMeta } from '../meta/index.js';
import { columnsIn, planAssignment, resolveCondition, Scope } from '../planner/index.js';
import { filterStep, templateNode, updateStep } from '../query/index.js';
import type { BulkCreateOptions } from '../signatures/method-options.js';
import { withValues } from '../sql/index.js';
import { ScopeAnswers } from '../statements/scope-answers.js';
import { planContext, writeConflictUpdate, writeSchemaExpression } from '../writer/index.js';
import { insideNode, type Guard } from './guard.js';
import { writableFields } from './save.js';
import { raisingVersion } from './versions.js';

/** A set of fields that no two rows share, among those that meet `condition`. */
export interface UniqueKey {
  readonly fields: readonly Field[];
  readonly condition?: Expression;
}

/** The unique keys that a model declares by the names of fields, those without a condition first. */
function uniqueKeysOf({ concrete: meta }: ModelMeta): UniqueKey[] {
  const fieldsNamed = (names: readonly string[]): Field[] =>
    names.map((name) => meta.getField(name) as Field);
  const constraints = meta.constraints
    .filter(({ type, options }) => type.name === 'UniqueConstraint' && options.fields)
    .map(({ options }) => ({ fields: fieldsNamed(options.fields!), condition: options.condition }));
  return [
    { fields: meta.pkFields },
    ...meta.localFields
      .filter(({ unique, primaryKey }) => unique && !primaryKey)
      .map((field) => ({ fields: [field] })),
    ...meta.uniqueTogether.map((names) => ({ fields: fieldsNamed(names) })),
    ...constraints.filter(({ condition }) => !condition),
    ...constraints.filter(({ condition }) => condition),
  ];
}

/** The keys on which rows conflict: the one that has `uniqueFields`, or without them every one. */
export function conflictKeys(meta: ModelMeta, uniqueFields: readonly Field[]): UniqueKey[] {
  const keys = uniqueKeysOf(meta);
  if (uniqueFields.length === 0) return keys;
  const matching = keys.filter(
    ({ fields }) =>
      fields.length === uniqueFields.length && fields.every((field) => uniqueFields.includes(field)),
  );
  if (matching.length > 1 && matching[0].condition) {
    throw new FieldError(
      `${meta} has several unique constraints on these uniqueFields, each with a condition, and an upsert can use one. Use updateOrCreate().`,
    );
  }
  return [matching[0] ?? { fields: uniqueFields }];
}

/** The arguments of `bulkCreate` that are expressions, as they were at the call. */
export interface ConflictUpdate {
  readonly values: Step<'update'>;
  readonly where: readonly Node[];
}

export function conflictUpdateOf({ updateValues = {}, updateWhere }: BulkCreateOptions): ConflictUpdate {
  const where = updateWhere === undefined ? [] : filterStep('filter', [updateWhere], 'updateWhere').args;
  return { values: updateStep(updateValues, 'updateValues'), where };
}

function writeExpressions(
  db: DatabaseWrapper,
  meta: ModelMeta,
  update: ConflictUpdate,
): Pick<ConflictClause, 'assignments' | 'where'> {
  const values: unknown[] = [];
  const changes = update.values.args.map((change) => templateNode(change, values));
  const condition = templateNode(node('and', { args: update.where }), values);
  const scope = new Scope(planContext(db, new ScopeAnswers().forPlanner(values)), meta);
  scope.isConflict = true;
  // There are no joins here, so a relation's name stands for its key.
  scope.ignored = 'all';
  const assignments = changes.map(({ name, args }) => {
    const [field] = writableFields(meta, [name], 'updateValues');
    return { field, term: planAssignment(scope, field, args[0], true) };
  });
  const where = update.where.length > 0 ? [resolveCondition(condition, scope.reach)] : [];
  if (columnsIn(where).some(({ source }) => source.select === scope.select && source !== scope.root))
    throw new FieldError('updateWhere reads another table. Use Exists() with OuterRef().');
  const written = writeConflictUpdate(db.operations, {
    kind: 'update',
    target: scope.root,
    assignments,
    where,
  });
  return {
    assignments: written.assignments!.map((change) => ({
      ...change,
      value: withValues(change.value, values),
    })),
    where: written.where && { ...written.where, condition: withValues(written.where.condition, values) },
  };
}

function uniqueFieldsOf(
  { features, operations }: DatabaseWrapper,
  meta: ModelMeta,
  names: readonly string[],
): Field[] {
  if (!features.supportsUpdateConflictsWithTarget && names.length > 0)
    throw operations.notSupported('uniqueFields. Without them, a conflict on any unique key counts');
  if (features.supportsUpdateConflictsWithTarget && names.length === 0)
    throw new FieldError('updateConflicts needs uniqueFields, the fields that a conflict is found by.');
  return names.flatMap((name) => (name === 'pk' ? meta.pkFields : meta.getColumnField(name, 'uniqueFields')));
}

function updateClause(
  db: DatabaseWrapper,
  meta: ModelMeta,
  options: BulkCreateOptions,
  given: ConflictUpdate,
  guard: Guard | undefined,
): ConflictClause {
  const { features, operations } = db;
  if (!features.supportsUpdateConflicts) throw operations.notSupported('updateConflicts');
  const computed = writableFields(
    meta,
    given.values.args.map(({ name }) => name),
    'updateValues',
  );
  if (computed.length + (options.updateFields?.length ?? 0) === 0)
    throw new FieldError('updateConflicts needs updateFields, the fields to overwrite, or updateValues.');
  const uniqueFields = uniqueFieldsOf(db, meta, options.uniqueFields ?? []);
  const updateFields = writableFields(meta, options.updateFields ?? [], 'updateFields');
  const twice = computed.find((field) => updateFields.includes(field));
  if (twice) throw new FieldError(`${twice} is in both updateFields and updateValues. Keep one.`);
  const clause: ConflictClause = { action: 'update', uniqueFields, updateFields };

  // A stale instance must not pass for current after an upsert either.
  const values = updateFields.includes(meta.versionField!)
    ? given.values
    : raisingVersion(meta, given.values);
  // A row of another's that is inserted after the guard has looked must not be moved inside.
  const mayMove = guard
    ?.decidingFields()
    .some((field) => updateFields.includes(field) || computed.includes(field));
  const where = mayMove ? [...given.where, ...guard!.scopes.map(insideNode)] : given.where;
  const condition = uniqueFields.length > 0 ? conflictKeys(meta, uniqueFields)[0].condition : undefined;
  if (values.args.length + where.length === 0 && !condition) return clause;
  if (!features.supportsConflictExpressions)
    throw operations.notSupported(
      'an upsert with updateValues, updateWhere, a version or a conditional constraint',
    );
  const targetCondition = condition && sql.raw(writeSchemaExpression(db, meta, condition, 'condition'));
  return { ...clause, ...writeExpressions(db, meta, { values, where }), targetCondition };
}

/** The clause that the options of `bulkCreate` ask for, if any. */
export function conflictClause(
  db: DatabaseWrapper,
  meta: ModelMeta,
  options: BulkCreateOptions,
  update: ConflictUpdate,
  guard: Guard | undefined,
): ConflictClause | undefined {
  const { ignoreConflicts, updateConflicts, updateFields = [], uniqueFields = [] } = options;
  if (ignoreConflicts && updateConflicts)
    throw new FieldError('bulkCreate() takes ignoreConflicts or updateConflicts, not both.');
  if (updateConflicts) return updateClause(db, meta, options, update, guard);
  if (updateFields.length + uniqueFields.length > 0)
    throw new FieldError('updateFields and uniqueFields need updateConflicts: true.');
  if (update.values.args.length + update.where.length > 0)
    throw new FieldError('updateValues and updateWhere need updateConflicts: true.');
  if (ignoreConflicts && !db.features.supportsIgnoreConflicts)
    throw db.operations.notSupported('ignoreConflicts');
  return ignoreConflicts ? { action: 'ignore', uniqueFields: [], updateFields: [] } : undefined;
}
