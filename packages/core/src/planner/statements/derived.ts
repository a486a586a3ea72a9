// `asTable`: a new query whose first table is the rows of another.
import { FieldError } from '../../errors/index.js';
import { node, refNode, type Node } from '../../expressions/index.js';
import { Field } from '../../fields/index.js';
import { identityOf } from '../clauses/identity.js';
import { ownColumn } from '../paths/joins.js';
import { Select, type ColumnTerm, type Ordering, type Term } from '../plan.js';
import { Scope, type NamedTerm } from '../scope.js';
import { derivedColumn, hasAggregate, members } from '../terms.js';
import { finishSelect, planOrdering } from './select.js';
import { planWith, type Request } from './steps.js';
import { isShuffle } from './wrapping.js';

/** What a query's rows hold: the fields of its model's table, and other values by name. */
interface Contents {
  readonly fields: readonly { readonly field: Field; readonly term: Term }[];
  readonly named: readonly NamedTerm[];
  /** The names that a row shows, besides the fields of an instance. */
  readonly shown: readonly string[];
}

/** The field of the model's own table that a name of `values` stands for, if any. */
function fieldNamed({ meta, annotations, combined }: Scope, name: string): Field | undefined {
  const field = meta.names.get(name);
  const isOwn = field instanceof Field && field.column !== '' && field.model === meta.concrete;
  return isOwn && (combined || !annotations.has(name)) ? field : undefined;
}

function contentsOfValues(scope: Scope, values: readonly NamedTerm[]): Contents {
  const fields = values.flatMap(({ name, term }) => {
    const field = fieldNamed(scope, name);
    return field ? [{ field, term }] : [];
  });
  return { fields, named: values, shown: values.map(({ name }) => name) };
}

function contentsOfCombined(
  scope: Scope,
  { columns, projection, isOneModel }: NonNullable<Scope['combined']>,
): Contents {
  const { instance, outputs } = projection;
  const named = outputs.map(({ name }) => ({ name, term: scope.annotations.get(name)! }));
  if (!instance) return contentsOfValues(scope, named);
  if (!isOneModel)
    throw new FieldError('Instances of several models make no table. Choose their columns with values().');
  const own = instance.fields.filter(({ field }) => field.model === scope.meta.concrete);
  return {
    fields: own.map(({ field, at }) => ({ field, term: columns[at] })),
    named,
    shown: named.map(({ name }) => name),
  };
}

function contentsOf(scope: Scope): Contents {
  const { combined, values, meta, root, select, selected, grouping } = scope;
  if (combined) return contentsOfCombined(scope, combined);
  if (values) return contentsOfValues(scope, values);
  // A value that is only an alias comes along where selecting it would not change which rows there are.
  const isHarmless = (term: Term): boolean => !select.distinct && (!grouping || hasAggregate(select, term));
  const named = [...scope.annotations].map(([name, term]) => ({ name, term }));
  const held = meta.concrete.localFields.filter(
    (field) => root.table.kind === 'model' || root.columns.has(field),
  );
  return {
    fields: held.map((field) => ({ field, term: ownColumn(root, field) })),
    named: named.filter(
      ({ name, term }) => selected.has(name) || (!name.startsWith('#') && isHarmless(term)),
    ),
    shown: [...selected],
  };
}

/** Names the keys of the inner query's order, so that the outer one keeps it until it is given another. */
function keepOrder(scope: Scope, orderings: readonly Ordering[], lift: (term: Term) => Term): Node[] {
  return orderings.map((ordering, i) => {
    if (isShuffle(ordering)) return refNode('?');
    const { term, descending, nulls } = ordering;
    scope.annotations.set(`#order${i}`, lift(term));
    return node('order', { args: [refNode(`#order${i}`)], options: { descending, nulls } });
  });
}

function tableOver(inner: Scope, { context, meta, outer }: Request): Scope {
  if (inner.lock)
    throw new FieldError('selectForUpdate() cannot be used with asTable(). Use filter({ pk__in: … }).');
  const { select, combined } = inner;
  const { fields, named, shown } = contentsOf(inner);
  const scope = new Scope(context, meta, outer, { kind: 'select', select: new Select(), meta });
  const lifted = new Map<Term, ColumnTerm>();
  const lift = (term: Term, stored?: Field): Term => {
    if (term.kind === 'tuple') return { ...term, args: members(term).map((member) => lift(member)) };
    if (!lifted.has(term))
      lifted.set(term, { ...derivedColumn(scope.root, select.columns.push(term) - 1, term.field), stored });
    return lifted.get(term)!;
  };

  for (const { field, term } of fields) scope.root.columns.set(field, lift(term, field) as ColumnTerm);
  const values = named.map(({ name, term }) => ({ name, term: lift(term) }));
  const givesValues = combined ? !combined.projection.instance : inner.values !== undefined;
  // A field stays one, so that a path can go on from it.
  for (const { name, term } of values)
    if (!givesValues || !fieldNamed(inner, name)) scope.annotations.set(name, term);
  if (!givesValues) for (const name of shown) scope.selected.add(name);
  scope.mode = inner.mode;
  scope.values = givesValues ? values : undefined;
  scope.shape = combined ? combined.projection.shape : inner.shape;

  planOrdering(inner);
  inner.plannedOrdering = select.orderBy;
  scope.derived = { ordering: keepOrder(scope, select.orderBy, lift), values: scope.values };
  scope.identity = identityOf(inner)?.map((term) => lift(term)) ?? 'none';
  select.orderBy = [];
  scope.root.table = { kind: 'select', select: finishSelect(inner, { ordered: false }), meta };
  return scope;
}

/** Plans the calls before `asTable`, and gives the query that reads their rows. */
export function startFromRows(before: Request): Scope {
  return planWith(before, (inner) => tableOver(inner, before));
}
