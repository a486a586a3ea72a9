import { FieldError } from '../../errors/index.js';
import type { Node, Step } from '../../expressions/index.js';
import { isNumber, type Field } from '../../fields/index.js';
import type { ModelMeta } from '../../meta/index.js';
import { resolveOrderings, reversed, withoutConstants } from '../clauses/ordering.js';
import { resolve } from '../expressions/expressions.js';
import { cleanedValues, storedValue, untypedSlot } from '../expressions/parameters.js';
import { ownColumn } from '../paths/joins.js';
import { Select, type ChangePlan, type Ordering, type TableSource, type Term } from '../plan.js';
import { Scope } from '../scope.js';
import {
  call,
  columnsIn,
  findTerms,
  hasAggregate,
  hasWindow,
  isSubquery,
  literal,
  lookup,
  sourcesWithin,
} from '../terms.js';
import { finishSelect } from './select.js';
import { wrapColumns } from './wrapping.js';

/** Plans the value that a write gives to `field`. In an insert there is no row for it to read. */
export function planAssignment(scope: Scope, field: Field, value: Node, hasRow: boolean): Term {
  const { select, root } = scope;
  const term = resolve(value, scope.reach, field.valueField);
  const slot = untypedSlot(term);
  if (slot) return storedValue(slot, field);

  const refuse = (reason: string): FieldError => new FieldError(`The value for ${field} ${reason}`);
  if (hasAggregate(select, term) || hasWindow(select, term))
    throw refuse('is an aggregate or a window. Put it in a Subquery().');
  const sources = columnsIn([term])
    .map(({ source }) => source)
    .filter((source) => source.select === select);
  if (!hasRow && sources.length > 0)
    throw refuse('reads a field, and a new row has none yet. Give it a value.');
  if (sources.some((source) => source !== root))
    throw refuse('reads another table. Use a Subquery() with OuterRef().');
  const [from, to] = [term.field, field.valueField];
  const converts = from.kind === 'unknown' || (isNumber(from) && isNumber(to));
  if (from.kind !== to.kind && !converts)
    throw refuse(`is ${from.kind}, not ${to.kind}. Convert it with Cast().`);
  if (!scope.context.features.updateCanSelfSelect) readApart(term, field.model);
  return call('store', [term], to);
}

/** Has the subqueries that read the table of `model` make a table of their own first, which the write may then read. */
function readApart(term: Term, model: ModelMeta): void {
  if (!isSubquery(term)) return term.args.forEach((arg) => readApart(arg, model));
  const { select } = term;
  const readsTable = [...sourcesWithin([select])].some(
    ({ table }) => table.kind === 'model' && table.meta.concrete === model,
  );
  if (!readsTable) return;
  // A limit keeps the database from merging the derived table back.
  select.limit ??= literal(Number.MAX_SAFE_INTEGER);
  Object.assign(term, { select: wrapColumns(select) });
}

/** The order that was asked for, if it can be told from the table's own columns. */
function planUpdateOrder(scope: Scope): Ordering[] | undefined {
  const { ordering, root, select, context } = scope;
  if (!ordering || !context.features.supportsOrderedUpdate) return undefined;
  // The joins of an ordering must not reach the statement, so it starts from a stand-in.
  const standIn = new Select().from(root.table);
  for (const field of root.meta.concrete.localFields) standIn.columns.set(field, ownColumn(root, field));
  const orderings = withoutConstants(resolveOrderings(ordering, { scope, root: standIn }));
  const isOwn = ({ term }: Ordering): boolean =>
    columnsIn([term]).every(({ source }) => source === root) &&
    !hasAggregate(select, term) &&
    !hasWindow(select, term);
  if (orderings.length === 0 || !orderings.every(isOwn)) return undefined;
  return scope.reversed ? orderings.map(reversed) : orderings;
}

/** The conditions that pick a write's rows. Where they need joins or groups, those go in a subquery for the keys. */
function planRowsToChange(scope: Scope, target: TableSource): Term[] {
  const { root, meta, context } = scope;
  const key = meta.pkFields.map((field) => ownColumn(target, field));
  if (Array.isArray(scope.grouping))
    throw new FieldError(
      'Groups made by values() and annotate() cannot be changed. Use filter({ …__in: … }).',
    );
  scope.lock = undefined;
  scope.select.columns = meta.pkFields.map((field) => ownColumn(root, field));
  const select = finishSelect(scope, { ordered: false });

  const { updateCanSelfSelect } = context.features;
  const hasSubquery = findTerms(select.where, isSubquery).length > 0;
  const isPlain =
    target === root &&
    select === scope.select &&
    select.sources.length === 1 &&
    select.having.length === 0 &&
    select.distinctOn.length === 0;
  if (isPlain && (updateCanSelfSelect || !hasSubquery)) return select.where;
  const keys =
    updateCanSelfSelect && select.columns.length === key.length ? select : wrapColumns(select, key.length);
  // Without `DISTINCT`, a database may merge the derived table back into the statement, and then refuse it.
  if (!updateCanSelfSelect) select.distinct = true;
  return [lookup('inQuery', [...key, { kind: 'subquery', select: keys, args: [], field: key[0].field }])];
}

function planReturning(target: TableSource, names: true | readonly string[]): ChangePlan['returning'] {
  const { meta } = target;
  const fields = names === true ? meta.fields : names.map((name) => meta.getColumnField(name, 'returning'));
  const columns = fields.map((field) => ownColumn(target, field));
  if (names !== true) {
    const outputs = names.map((name, at) => ({ name, at }));
    return { columns, projection: { mode: 'object', instance: undefined, outputs } };
  }
  const instance = { meta, fields: fields.map((field, at) => ({ field, at })), deferred: [], related: [] };
  return { columns, projection: { mode: 'model', instance, outputs: [] } };
}

/** Plans `update`, whose fields must all be in the model's own table, or `delete`. */
export function planChange(scope: Scope, step: Step<'update' | 'delete'>): ChangePlan {
  // After `asTable` the rows are a query's, and the table itself is another source.
  const table = scope.derived ? new Scope(scope.context, scope.meta) : scope;
  const assignments = step.args.map(({ name, args }) => {
    const field = scope.meta.getColumnField(name, 'update()');
    if (field.generated)
      throw new FieldError(`${field} is generated by the database, so update() cannot set it.`);
    return { field, term: planAssignment(table, field, args[0], true) };
  });
  if (step.kind === 'update') assignments.push(...cleanedValues(step, 'stored'));
  const twice = assignments.find(
    ({ field }, i) => assignments.findIndex((other) => other.field === field) !== i,
  );
  if (twice) throw new FieldError(`update() was given ${twice.field} twice, under two names. Keep one.`);
  return {
    kind: step.kind,
    target: table.root,
    assignments,
    where: planRowsToChange(scope, table.root),
    returning: step.options?.returning && planReturning(table.root, step.options.returning),
    orderBy: step.kind === 'update' && table === scope ? planUpdateOrder(scope) : undefined,
  };
}
