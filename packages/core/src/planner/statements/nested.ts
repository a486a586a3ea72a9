// The related rows of `select`. A database that can nests them in the one statement. Any other gets a statement for
// each relation, which reads the rows of all owners at once.
import { NotSupportedError } from '../../errors/index.js';
import type { StepKind } from '../../expressions/index.js';
import { COMPUTED } from '../../fields/index.js';
import { isToMany, linkOptions } from '../../meta/index.js';
import { chooseShape, isInternal } from '../clauses/shapes.js';
import { ownerColumn } from '../conditions/filters.js';
import { amongKeys, sameKeys } from '../paths/joined-keys.js';
import type { NestedList, OutputColumn, Select, SelectPlan, ShapeKey, Term } from '../plan.js';
import type { PlanContext, Scope } from '../scope.js';
import { call, members, rangingOver, subquery } from '../terms.js';
import { planRows } from './reads.js';
import { innerRequest, planWith } from './steps.js';
import { wrapColumns } from './wrapping.js';

type RelatedRows = NonNullable<ShapeKey['rows']>;

/** These would range over the rows of every owner, and not those of each. */
const ACROSS_OWNERS: Partial<Record<StepKind, string>> = {
  combine: 'union(), intersection() or difference()',
  table: 'asTable()',
  tree: 'descendants() or ancestors()',
};

/** Makes a query read the rows of all the owners whose keys come last among its values. */
function linkToAll(scope: Scope, column: Term): void {
  const { select, conditions, annotations, context } = scope;
  if (scope.distinctOn.length > 0)
    throw context.operations.notSupported('distinct() with field names inside this select()');
  for (const { over } of rangingOver(select, 'window', [...conditions, ...annotations.values()]))
    over!.partitionBy = [...members(column), ...over!.partitionBy];
  conditions.push(amongKeys(column, (values) => values.at(-1)));
  scope.link = column;
}

/** Plans the rows of a relation: for the owner whose key is `ownerKey`, or without it for many. */
function planRelated({ relation, query }: RelatedRows, context: PlanContext, ownerKey?: Term): SelectPlan {
  const request = innerRequest(query, context, undefined);
  const refused = request.steps.map(({ kind }) => ACROSS_OWNERS[kind]).find(Boolean);
  if (refused)
    throw new NotSupportedError(
      `The rows of ${relation} in select() cannot use ${refused}. Use filter({ pk__in: … }).`,
    );
  return planWith(request, (scope) => {
    if (!scope.values) chooseShape(scope, []);
    const column = ownerColumn(scope, linkOptions(relation, true));
    if (ownerKey) scope.conditions.push(sameKeys(column, ownerKey));
    else linkToAll(scope, column);
    return planRows(scope);
  });
}

function listsIn(keys: readonly ShapeKey[] = []): ShapeKey[] {
  return keys.flatMap((key) => (key.rows ? [key] : listsIn(key.keys)));
}

const positionOf = ({ projection }: SelectPlan, name: string): OutputColumn['at'] =>
  projection.outputs.find((output) => output.name === name)!.at;

/** Makes one output of those that share a name, as the models of a polymorphic relation do. */
function merged(outputs: readonly OutputColumn[]): OutputColumn[] {
  const byName = new Map<string, OutputColumn>();
  for (const output of outputs) byName.set(output.name, { ...output, otherwise: byName.get(output.name) });
  return [...byName.values()];
}

function keyAt({ columns }: Select, at: OutputColumn['at']): Term {
  return typeof at === 'number'
    ? columns[at]
    : { kind: 'tuple', args: at.map((i) => columns[i]), field: columns[at[0]].field };
}

/** The plan with its outputs nested. `lists` are those of `listsIn`, in that order. */
function withShape(plan: SelectPlan, lists: readonly NestedList[]): SelectPlan {
  const { shape, outputs: flat } = plan.projection;
  if (!shape) return plan;
  const listed = listsIn(shape);
  const outputOf = (key: ShapeKey): OutputColumn => ({
    name: key.name,
    at: key.rows ? lists[listed.indexOf(key)].at : positionOf(plan, key.from),
    outputs: key.keys && merged(key.keys.map(outputOf)),
  });
  const annotatedSince = flat.filter(
    ({ name }) => !isInternal(name) && !shape.some((key) => key.name === name),
  );
  const outputs = [...merged(shape.map(outputOf)), ...annotatedSince];
  return { ...plan, lists, projection: { ...plan.projection, outputs, shape: undefined } };
}

function nestApart(plan: SelectPlan, context: PlanContext): SelectPlan {
  const lists = listsIn(plan.projection.shape).map(({ rows, from }, i) => ({
    plan: nestApart(planRelated(rows!, context), context),
    single: !isToMany(rows!.relation),
    at: plan.select.columns.length + i,
    keyAt: positionOf(plan, from),
  }));
  return withShape(plan, lists);
}

/** `undefined` if a related value has no known type, which only a result of its own could tell. */
function nestInline(plan: SelectPlan, context: PlanContext): SelectPlan | undefined {
  const keys = listsIn(plan.projection.shape);
  if (keys.length === 0) return withShape(plan, []);
  // Around the finished rows, so that no list is made for a row that a slice drops, or is compared by DISTINCT.
  const select = wrapColumns(plan.select);
  const lists: NestedList[] = [];
  for (const { rows, from } of keys) {
    const related = nestInline(planRelated(rows!, context, keyAt(select, positionOf(plan, from))), context);
    if (!related || related.select.columns.some(({ field }) => field.kind === 'unknown')) return undefined;
    const packed = wrapColumns(related.select);
    const nested = related.lists?.map(({ at }) => at) ?? [];
    packed.columns = [call('nestedRow', packed.columns, COMPUTED.text, { nested })];
    const at = select.columns.push(call('nestedRows', [subquery(packed)], COMPUTED.text)) - 1;
    lists.push({ plan: related, single: !isToMany(rows!.relation), at });
  }
  return withShape({ ...plan, select }, lists);
}

/** Completes the plan of a statement's own rows with what `select` nests in them. */
export function nestResults(plan: SelectPlan, context: PlanContext): SelectPlan {
  const inline = context.features.nestsRowsInOneStatement ? nestInline(plan, context) : undefined;
  return inline ?? nestApart(plan, context);
}
