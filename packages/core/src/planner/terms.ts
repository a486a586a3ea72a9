import { spellingName, type OptionsOf, type SpellingName, type SpellingOptions } from '../dialect/index.js';
import type { Definition, Options } from '../expressions/index.js';
import { COMPUTED, type Field } from '../fields/index.js';
import {
  derivedName,
  type AggregateTerm,
  type CallTerm,
  type ColumnTerm,
  type Select,
  type SubqueryTerm,
  type Table,
  type TableSource,
  type Term,
} from './plan.js';

/** The options of a call, which are required where its spelling reads any. */
type OptionsFor<Name> = Name extends keyof SpellingOptions
  ? [options: SpellingOptions[Name]]
  : [options?: Options];

/** A value that the dialect writes under `name`. */
export function call<Name extends SpellingName>(
  name: Name,
  args: readonly Term[],
  field: Field,
  ...[options]: OptionsFor<Name>
): CallTerm {
  return { kind: 'call', name, args, field, options: options ?? {} };
}

/** A condition that the dialect writes under `name`. */
export function lookup<Name extends SpellingName>(
  name: Name,
  args: readonly Term[],
  ...[options]: OptionsFor<Name>
): CallTerm {
  return { kind: 'lookup', name, args, field: COMPUTED.boolean, options: options ?? {} };
}

/** A use of something that a `define…` call made. */
export function definedCall(
  definition: Definition,
  args: readonly Term[],
  field: Field,
  options: Options = {},
): CallTerm {
  const kind = definition.role === 'lookup' ? 'lookup' : 'call';
  return { kind, name: spellingName(definition), args, field, options, definition };
}

/** Whether a term is a call or a lookup of this name. No plugin's is, whatever it is called. */
export function isCall<Name extends SpellingName>(
  term: Term | undefined,
  name: Name,
): term is CallTerm & { readonly name: Name; readonly options: OptionsOf<Name> } {
  return (term?.kind === 'call' || term?.kind === 'lookup') && term.name === name;
}

function connect(kind: 'and' | 'or', conditions: readonly Term[]): Term {
  const args = conditions.flatMap((term) => (term.kind === kind ? term.args : [term]));
  return args.length === 1 ? args[0] : { kind, args, field: COMPUTED.boolean };
}

export const and = (conditions: readonly Term[]): Term => connect('and', conditions);
export const or = (conditions: readonly Term[]): Term => connect('or', conditions);
export const not = (condition: Term): Term => ({ kind: 'not', args: [condition], field: COMPUTED.boolean });
export const exists = (select: Select): Term => ({
  kind: 'exists',
  select,
  args: [],
  field: COMPUTED.boolean,
});
export const FALSE = or([]);

/** A small whole number that the planner itself needs. */
export const literal = (count: number): Term => call('literal', [], COMPUTED.integer, { count });

/** An aggregate of core's own over the rows of `select`. */
export function aggregateOf(name: 'Count' | 'Min', args: readonly Term[], select: Select): Term {
  const field = COMPUTED.integer;
  return {
    kind: 'aggregate',
    name,
    args,
    field,
    options: {},
    select,
    distinct: false,
    ordering: [],
    filter: undefined,
  };
}

/** A query where one value stands, or the list after `IN`. */
export function subquery(select: Select): Term {
  return { kind: 'subquery', select, args: [], field: select.columns[0].field };
}

/** The conditions that must all hold for `condition` to. */
export const conjuncts = (condition: Term): readonly Term[] =>
  condition.kind === 'and' ? condition.args : [condition];

/** The columns of a composite key, or the term alone. */
export const members = (term: Term): readonly Term[] => (term.kind === 'tuple' ? term.args : [term]);

/** The column at `position` of a derived table. */
export function derivedColumn(source: TableSource, position: number, field: Field): ColumnTerm {
  return { kind: 'column', source, name: derivedName(position), field, args: [] };
}

/** Whether a term is true, false or NULL by its form, and so can stand in a `WHERE`. */
export function isCondition({ kind }: Term): boolean {
  return kind === 'lookup' || kind === 'and' || kind === 'or' || kind === 'not' || kind === 'exists';
}

/** Every term in the clauses of a query. The conditions of its joins are left out unless asked for. */
export function termsOf(select: Select, withJoins = true): Term[] {
  const ordered = select.orderBy.map(({ term }) => term);
  const common = select.commonTables.flatMap(({ parts }) => parts);
  const joins = withJoins
    ? [...select.sources.flatMap(termsOfSource), ...common.flatMap((part) => termsOf(part))]
    : [];
  return [
    select.columns,
    select.where,
    select.groupBy,
    select.having,
    select.distinctOn,
    ordered,
    joins,
  ].flat();
}

function selectsOf(table: Table): readonly Select[] {
  return table.kind === 'select' ? [table.select] : table.kind === 'compound' ? table.compound.parts : [];
}

function termsOfSource({ on, table }: TableSource): Term[] {
  return [...(on ? [on] : []), ...selectsOf(table).flatMap((select) => termsOf(select))];
}

/** The terms directly inside a term, those of a subquery included. */
export function childTerms(term: Term): readonly Term[] {
  if (term.kind === 'subquery' || term.kind === 'exists') return termsOf(term.select);
  if (term.kind !== 'aggregate' && term.kind !== 'window') return term.args;
  const ordered = [...term.ordering, ...(term.over?.orderBy ?? [])].map((ordering) => ordering.term);
  return [...term.args, ...(term.filter ? [term.filter] : []), ...ordered, ...(term.over?.partitionBy ?? [])];
}

/** The terms at any depth in `terms` that pass `test`, each once. */
export function findTerms<T extends Term>(terms: readonly Term[], test: (term: Term) => term is T): T[] {
  const seen = new Set(terms);
  for (const term of seen) for (const child of childTerms(term)) seen.add(child);
  return [...seen].filter(test);
}

/** The columns that `terms` read, at any depth. */
export function columnsIn(terms: readonly Term[]): ColumnTerm[] {
  return findTerms(terms, (term) => term.kind === 'column');
}

/** The aggregates, or the window functions, in `terms` that range over the rows of `select`. */
export function rangingOver(
  select: Select,
  kind: 'aggregate' | 'window',
  terms: readonly Term[],
): AggregateTerm[] {
  return findTerms(terms, (term): term is AggregateTerm => term.kind === kind && term.select === select);
}

export function hasAggregate(select: Select, term: Term): boolean {
  return rangingOver(select, 'aggregate', [term]).length > 0;
}

export function hasWindow(select: Select, term: Term): boolean {
  return rangingOver(select, 'window', [term]).length > 0;
}

/** A source, and those that it is joined through. */
export function ancestry(source: TableSource): TableSource[] {
  return source.parent ? [source, ...ancestry(source.parent)] : [source];
}

/** The sources of some queries, and of all the queries inside them. */
export function sourcesWithin(selects: readonly Select[]): Set<TableSource> {
  const terms = selects.flatMap((select) => termsOf(select));
  const subqueries = findTerms(terms, isSubquery).map(({ select }) => select);
  const all = new Set([...selects, ...subqueries]);
  for (const { sources, commonTables } of all) {
    const inner = [
      ...sources.map(({ table }) => selectsOf(table)),
      ...commonTables.map(({ parts }) => parts),
    ];
    for (const select of inner.flat()) all.add(select);
  }
  return new Set([...all].flatMap(({ sources }) => sources));
}

export function isSubquery(term: Term): term is SubqueryTerm {
  return term.kind === 'subquery' || term.kind === 'exists';
}

/** Whether a derived table reads the row of an enclosing query. */
export function isCorrelated(table: Table): boolean {
  const selects = selectsOf(table);
  const own = sourcesWithin(selects);
  return columnsIn(selects.flatMap((select) => termsOf(select))).some(({ source }) => !own.has(source));
}

/** Whether a term is a bare value, which is the same for every row. */
export function isBareValue(term: Term): boolean {
  return term.kind === 'parameter' || (term.kind === 'retyped' && isBareValue(term.args[0]));
}
