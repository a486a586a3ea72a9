// The expressions that are not calls of a function. The compiler holds each one's parameters to its public type.
import { describe, FieldError } from '../errors/index.js';
import type { Branches } from '../signatures/arithmetic.js';
import type {
  Column,
  ColumnFor,
  InputOf,
  LookupsOf,
  OrNull,
  TextLookups,
  UncheckedColumn,
  ValueOf,
} from '../signatures/columns.js';
import type {
  Argument,
  Condition,
  Constant,
  Output,
  OutputField,
  Source,
  TypedExpression,
} from '../signatures/expressions.js';
import type {
  Always,
  AnyExpression,
  ExpressionNode,
  Filtered,
  Same,
  Scalar,
  Scoped,
  SuggestionsIn,
} from '../signatures/rules.js';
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
export const Q: <const Parts extends object[]>(...conditions: Parts) => Condition<Parts> = (
  ...conditions: unknown[]
) => {
  const found: Node[] = [];
  for (const condition of conditions) collectConditions(condition, 'Q()', found);
  return made('Q', conditions, node('and', { args: found }));
};

/** The value at a path, as an expression: `F('pages').add(1)`. */
export const F: <Path extends string, Scope = never>(
  path: Path | SuggestionsIn<Scope, Path>,
) => TypedExpression<Same, [Path]> & Scoped<Scope> = (path: unknown) =>
  made('F', [path], refNode(checkPath('F()', path)));

/** In `updateValues` or `updateWhere` of `bulkCreate`, a field of the row that met the conflict. */
export const Excluded: <Name extends string, Scope = never>(
  name: Name | SuggestionsIn<Scope, Name>,
) => TypedExpression<Same, [Name]> & Scoped<Scope> = (name: unknown) =>
  made('Excluded', [name], node('incoming', { name: checkPath('Excluded()', name) }));

/** The value under a JSON key, as text: `KT('settings__theme')`. */
export const KT: <Path extends string>(
  path: Path,
) => TypedExpression<Always<Column<string | null, TextLookups>>, [Path]> = (path: string) =>
  made('KT', [path], node('text', { args: [refNode(checkPath('KT()', path))] }));

/** A value as an expression. Text needs it in the arguments of functions, where a string is a path. */
export const Value: {
  <Declaration extends OutputField, const Given extends InputOf<Output<Declaration>> | null>(
    value: Given,
    options: { outputField: Declaration },
  ): Constant<OrNull<Output<Declaration>, Extract<Given, null>>>;
  <Given extends string | number | bigint | boolean | object | null>(
    value: Given,
  ): Constant<ColumnFor<Given>>;
} = (value: unknown, options?: Options) => {
  const { outputField } = checkOptions('Value()', options, ['outputField']);
  return made('Value', [value, options], typedNode(valueNode(value, 'Value()'), outputField));
};

/** Says what type an expression has. It converts nothing: `Cast` does that. */
export const ExpressionWrapper: <Wrapped extends AnyExpression, Declaration extends OutputField>(
  expression: Wrapped,
  options: { outputField: Declaration },
) => TypedExpression<Scalar<Output<Declaration>>, [Wrapped]> = (expression: unknown, options: Options) => {
  const where = 'ExpressionWrapper()';
  const { outputField } = checkOptions(where, options, ['outputField']);
  const typed = typedNode(sourceNode(expression, where), outputField);
  return made('ExpressionWrapper', [expression, options], typed);
};

/** A path of the enclosing query, inside a subquery. Nest it to go further out. It is checked at run time. */
export const OuterRef: (path: Source) => Constant<UncheckedColumn> = (path) => {
  const inner = path instanceof Expression ? path.node : refNode(checkPath('OuterRef()', path));
  return made('OuterRef', [path], node('outer', { args: [inner] }));
};

/** A selected column. One that is a key can be compared with an instance too. */
type SelectedKey<Selected> = Selected extends { '~target': infer Target extends string }
  ? Column<
      ValueOf<Selected>,
      Omit<LookupsOf<Selected>, '~accepts'> & {
        '~accepts': InputOf<Selected> | { readonly '~is': Record<Target, true> };
      }
    >
  : Output<Selected>;

/** The value of a queryset that selects one column and at most one row. It is `null` where there is none. */
export const Subquery: {
  <Declaration extends OutputField>(
    queryset: { readonly '~selects': unknown },
    options: { outputField: Declaration },
  ): Constant<OrNull<Output<Declaration>, null>>;
  <Selected>(queryset: { readonly '~column': Selected }): Constant<OrNull<SelectedKey<Selected>, null>>;
} = (queryset: unknown, options?: Options) => {
  const { outputField } = checkOptions('Subquery()', options, ['outputField']);
  const subquery = node('subquery', { query: checkQuery('Subquery()', queryset) });
  return made('Subquery', [queryset, options], typedNode(subquery, outputField));
};

/** Holds where the queryset has a row. */
export const Exists: (queryset: { readonly '~selects': unknown }) => Condition<[]> = (queryset) =>
  made('Exists', [queryset], node('exists', { query: checkQuery('Exists()', queryset) }));

/** A condition and its result, for `Case`. */
export const When: <const Test extends object, Result extends Argument>(
  condition: Test,
  then: Result,
) => ExpressionNode<Same, [Result, Test]> = (condition, then) => {
  const args = [conditionNode(condition, 'When()'), sourceNode(then, 'the result of When()')] as const;
  return made('When', [condition, then], node('when', { args }));
};

/**
 * The result of the first `When` that holds, or else `default`.
 *
 * @example
 * Case(When({ pages__lt: 150 }, Value('short')), { default: Value('long') })
 */
export const Case: {
  <const Whens extends AnyExpression[], Declaration extends OutputField, Default extends Argument = null>(
    ...whens: [...Whens, { default?: Default; outputField: Declaration }]
  ): TypedExpression<Scalar<Output<Declaration>>, [...Whens, Default]>;
  <const Whens extends AnyExpression[], Default extends Argument>(
    ...whens: [...Whens, { default: Default }]
  ): TypedExpression<Branches<never>, [...Whens, Default]>;
  <const Whens extends AnyExpression[]>(...whens: Whens): TypedExpression<Branches<null>, Whens>;
} = (...args: unknown[]) => {
  const [cases, options] = trailingOptions('Case()', args, ['default', 'outputField']);
  const branches = cases.map((branch): Node<'when' | 'part'> => {
    if (branch instanceof Expression && branch.node.kind === 'when') return branch.node;
    throw new FieldError(`Case() takes When(…) branches and then { default }, not ${describe(branch)}.`);
  });
  if (options.default !== undefined) branches.push(part('default', [sourceNode(options.default, 'Case()')]));
  return made('Case', args, typedNode(node('case', { args: branches }), options.outputField));
};

/** SQL as an expression, with `%s` placeholders or from the `sql` tag. The text must not hold a user's input. */
export const RawSQL: {
  <Declaration extends OutputField = UncheckedColumn>(
    sql: Sql,
    options?: { outputField?: Declaration },
  ): Constant<Output<Declaration>>;
  <Declaration extends OutputField = UncheckedColumn>(
    sql: string,
    params?: readonly unknown[],
    options?: { outputField?: Declaration },
  ): Constant<Output<Declaration>>;
} = (text: string | Sql, ...rest: unknown[]) => {
  const [[params], { outputField }] = trailingOptions('RawSQL()', rest, ['outputField']);
  const raw = rawNode('RawSQL()', splitRawSql('RawSQL()', text, params));
  return made('RawSQL', [text, ...rest], typedNode(raw, outputField));
};

/** A relation with a condition on its join, which `annotate` gives a name that paths can cross. */
export const FilteredRelation: <Path extends string, Restriction extends AnyExpression = Condition<[]>>(
  path: Path,
  options?: { condition?: Restriction },
) => ExpressionNode<Filtered, [Path, Restriction]> = (path: string, options?: Options) => {
  const where = 'FilteredRelation()';
  const { condition = {} } = checkOptions(where, options, ['condition']);
  const relation = node('filteredRelation', {
    name: checkPath(where, path),
    args: [conditionNode(condition, where)],
  });
  return made('FilteredRelation', [path, options], relation);
};
