// The expressions that are not calls of a function. The compiler holds each one's parameters to its public type.
import { describe, FieldError } from '../errors/index.js';
import type {
  CaseType,
  Condition,
  ExistsType,
  ExpressionWrapperType,
  FilteredRelationType,
  FType,
  KeyTextType,
  OuterRefType,
  QType,
  SubqueryType,
  ValueType,
  WhenType,
} from '../signatures/expressions.js';
import type { RawSqlType } from '../signatures/functions.js';
import type { Options, Sql } from '../sql/index.js';
import { checkOptions, checkPath, trailingOptions } from './checks.js';
import {
  collectConditions,
  conditionNode,
  Expression,
  made,
  operandNode,
  sourceNode,
  typedNode,
  valueNode,
} from './expression.js';
import { node, part, queryOf, refNode, type Node, type Query } from './node.js';
import { splitRawSql, type SplitSql } from './placeholders.js';

/** Raw SQL as a node. */
export function rawNode(where: string, { strings, values }: SplitSql): Node<'raw'> {
  return node('raw', { args: values.map((value) => operandNode(value, where)), options: { strings } });
}

/** The query of a queryset, after refusing anything else. */
export function checkQuery(where: string, queryset: unknown): Query {
  const query = queryOf(queryset);
  if (query) return query;
  throw new FieldError(`${where} takes a queryset that has not been awaited, not ${describe(queryset)}.`);
}

/** A condition. Plain `Q` is unchecked, and is the type for one that is built up in a loop. */
export type Q = Condition;

/**
 * A condition that can be combined with `and`, `or`, `xor` and `not`. An empty one changes nothing.
 *
 * @example
 * Book.objects.filter(Q({ pages__lt: 100 }).or({ rating: null }))
 */
export const Q: QType = (...conditions: unknown[]) => {
  const found: Node[] = [];
  for (const condition of conditions) collectConditions(condition, 'Q()', found);
  return made('Q', conditions, node('and', { args: found }));
};

/** The value at a path, as an expression: `F('pages').add(1)`. */
export const F: FType = (path: unknown) => made('F', [path], refNode(checkPath('F()', path)));

/** The value under a JSON key, as text: `KT('settings__theme')`. */
export const KT: KeyTextType = (path: string) =>
  made('KT', [path], node('text', { args: [refNode(checkPath('KT()', path))] }));

/** A value as an expression. Text needs it in the arguments of functions, where a string is a path. */
export const Value: ValueType = (value: unknown, options?: Options) => {
  const { outputField } = checkOptions('Value()', options, ['outputField']);
  return made('Value', [value, options], typedNode(valueNode(value, 'Value()'), outputField));
};

/** Says what type an expression has. It converts nothing: `Cast` does that. */
export const ExpressionWrapper: ExpressionWrapperType = (expression: unknown, options: Options) => {
  const where = 'ExpressionWrapper()';
  const { outputField } = checkOptions(where, options, ['outputField']);
  const typed = typedNode(sourceNode(expression, where), outputField);
  return made('ExpressionWrapper', [expression, options], typed);
};

/** A path of the enclosing query, inside a subquery. Nest it to go further out. It is checked at run time. */
export const OuterRef: OuterRefType = (path) => {
  const inner = path instanceof Expression ? path.node : refNode(checkPath('OuterRef()', path));
  return made('OuterRef', [path], node('outer', { args: [inner] }));
};

/** The value of a queryset that selects one column and at most one row. It is `null` where there is none. */
export const Subquery: SubqueryType = (queryset: unknown, options?: Options) => {
  const { outputField } = checkOptions('Subquery()', options, ['outputField']);
  const subquery = node('subquery', { query: checkQuery('Subquery()', queryset) });
  return made('Subquery', [queryset, options], typedNode(subquery, outputField));
};

/** Holds where the queryset has a row. */
export const Exists: ExistsType = (queryset) =>
  made('Exists', [queryset], node('exists', { query: checkQuery('Exists()', queryset) }));

/** A condition and its result, for `Case`. */
export const When: WhenType = (condition, then) => {
  const args = [conditionNode(condition, 'When()'), sourceNode(then, 'the result of When()')] as const;
  return made('When', [condition, then], node('when', { args }));
};

/**
 * The result of the first `When` that holds, or else `default`.
 *
 * @example
 * Case(When({ pages__lt: 150 }, Value('short')), { default: Value('long') })
 */
export const Case: CaseType = (...args: unknown[]) => {
  const [cases, options] = trailingOptions('Case()', args, ['default', 'outputField']);
  const branches = cases.map((branch): Node<'when' | 'part'> => {
    if (branch instanceof Expression && branch.node.kind === 'when') return branch.node;
    throw new FieldError(`Case() takes When(…) branches and then { default }, not ${describe(branch)}.`);
  });
  if (options.default !== undefined) branches.push(part('default', [sourceNode(options.default, 'Case()')]));
  return made('Case', args, typedNode(node('case', { args: branches }), options.outputField));
};

/** SQL as an expression, with `%s` placeholders or from the `sql` tag. The text must not hold a user's input. */
export const RawSQL: RawSqlType = (text: string | Sql, ...rest: unknown[]) => {
  const [[params], { outputField }] = trailingOptions('RawSQL()', rest, ['outputField']);
  const raw = rawNode('RawSQL()', splitRawSql('RawSQL()', text, params));
  return made('RawSQL', [text, ...rest], typedNode(raw, outputField));
};

/** A relation with a condition on its join, which `annotate` gives a name that paths can cross. */
export const FilteredRelation: FilteredRelationType = (path: string, options?: Options) => {
  const where = 'FilteredRelation()';
  const { condition = {} } = checkOptions(where, options, ['condition']);
  const relation = node('filteredRelation', {
    name: checkPath(where, path),
    args: [conditionNode(condition, where)],
  });
  return made('FilteredRelation', [path, options], relation);
};
