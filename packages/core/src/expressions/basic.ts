import { describe, FieldError } from '../errors/index.js';
import { Sql, type Options } from '../sql/index.js';
import { isPlainObject } from '../values/index.js';
import {
  checkOptions,
  collectConditions,
  conditionNode,
  Expression,
  operandNode,
  sourceNode,
  valueNode,
} from './expression.js';
import { NO_ARGS, node, part, queryOf, type Node } from './node.js';
import { splitRawSql, type SplitSql } from './placeholders.js';

/** An expression that remembers the call that made it. */
export function made(name: string, args: readonly unknown[], result: Node, module?: string): Expression {
  return new Expression(result, { name, module, args: args.filter((arg) => arg !== undefined) });
}

/** Splits off the options object that may end a list of arguments. */
export function trailingOptions(
  where: string,
  args: readonly unknown[],
  known: readonly string[],
): [unknown[], Options] {
  const last = args.at(-1);
  return isPlainObject(last) ? [args.slice(0, -1), checkOptions(where, last, known)] : [[...args], {}];
}

/** Returns `path`, after refusing anything but a string. */
export function checkPath(where: string, path: unknown): string {
  if (typeof path === 'string') return path;
  throw new FieldError(`${where} takes the name of a field, not ${describe(path)}.`);
}

/** Gives a node the type of `outputField`, if there is one. */
export function typedNode(inner: Node, outputField: unknown): Node {
  return outputField === undefined ? inner : node('typed', '', [inner], { outputField });
}

/** Raw SQL as a node. */
export function rawNode(where: string, { strings, values }: SplitSql): Node {
  return node(
    'raw',
    '',
    values.map((value) => operandNode(value, where)),
    { strings },
  );
}

function queryNode(kind: string, where: string, queryset: unknown): Node {
  const query = queryOf(queryset);
  if (query) return node(kind, '', NO_ARGS, undefined, undefined, query);
  throw new FieldError(`${where} takes a queryset that has not been awaited, not ${describe(queryset)}.`);
}

export function Q(...conditions: unknown[]): Expression {
  const found: Node[] = [];
  for (const condition of conditions) collectConditions(condition, 'Q()', found);
  return made('Q', conditions, node('and', '', found));
}

export function F(path: string): Expression {
  return made('F', [path], node('ref', checkPath('F()', path)));
}

export function Value(value: unknown, options?: Options): Expression {
  const { outputField } = checkOptions('Value()', options, ['outputField']);
  return made('Value', [value, options], typedNode(valueNode(value, 'Value()'), outputField));
}

export function ExpressionWrapper(expression: unknown, options: Options): Expression {
  const where = 'ExpressionWrapper()';
  const { outputField } = checkOptions(where, options, ['outputField']);
  return made(
    'ExpressionWrapper',
    [expression, options],
    typedNode(sourceNode(expression, where), outputField),
  );
}

export function OuterRef(path: string | Expression): Expression {
  const inner = path instanceof Expression ? path.node : node('ref', checkPath('OuterRef()', path));
  return made('OuterRef', [path], node('outer', '', [inner]));
}

export function Subquery(queryset: unknown, options?: Options): Expression {
  const { outputField } = checkOptions('Subquery()', options, ['outputField']);
  return made(
    'Subquery',
    [queryset, options],
    typedNode(queryNode('subquery', 'Subquery()', queryset), outputField),
  );
}

export function Exists(queryset: unknown): Expression {
  return made('Exists', [queryset], queryNode('exists', 'Exists()', queryset));
}

export function When(condition: unknown, then: unknown): Expression {
  const args = [conditionNode(condition, 'When()'), sourceNode(then, 'the result of When()')];
  return made('When', [condition, then], node('when', '', args));
}

export function Case(...args: unknown[]): Expression {
  const [cases, options] = trailingOptions('Case()', args, ['default', 'outputField']);
  const branches = cases.map((branch) => {
    if (branch instanceof Expression && branch.node.kind === 'when') return branch.node;
    throw new FieldError(`Case() takes When(…) branches and then { default }, not ${describe(branch)}.`);
  });
  if (options.default !== undefined) branches.push(part('default', [sourceNode(options.default, 'Case()')]));
  return made('Case', args, typedNode(node('case', '', branches), options.outputField));
}

export function RawSQL(text: string | Sql, ...rest: unknown[]): Expression {
  const [[params], { outputField }] = trailingOptions('RawSQL()', rest, ['outputField']);
  const raw = rawNode('RawSQL()', splitRawSql('RawSQL()', text, params));
  return made('RawSQL', [text, ...rest], typedNode(raw, outputField));
}

export function FilteredRelation(path: string, options?: Options): Expression {
  const where = 'FilteredRelation()';
  const { condition = {} } = checkOptions(where, options, ['condition']);
  const relation = node('filteredRelation', checkPath(where, path), [conditionNode(condition, where)]);
  return made('FilteredRelation', [path, options], relation);
}

export function KT(path: string): Expression {
  return made('KT', [path], node('call', 'jsonText', [node('ref', checkPath('KT()', path))]));
}

const FUNCTION_NAME = /^[A-Za-z_][\w$]*(\.[A-Za-z_][\w$]*)*$/;
const ARGUMENT_JOINER = /^\s*(,|\|\||[-+*/%&|^]|[A-Za-z]+)\s*$/;

export function Func(...args: unknown[]): Expression {
  const [sources, options] = trailingOptions('Func()', args, [
    'function',
    'template',
    'argJoiner',
    'outputField',
  ]);
  const { function: name, template = '%(function)s(%(expressions)s)', argJoiner = ', ' } = options;
  const needsName = typeof template !== 'string' || template.includes('%(function)s');
  if (needsName && (typeof name !== 'string' || !FUNCTION_NAME.test(name))) {
    throw new FieldError(`Func() needs { function } with the name of a SQL function, not ${describe(name)}.`);
  }
  if (typeof argJoiner !== 'string' || !ARGUMENT_JOINER.test(argJoiner)) {
    throw new FieldError(
      `The argJoiner of Func() is a comma, an operator or a keyword, not ${describe(argJoiner)}.`,
    );
  }
  const operands = sources.map((source) => sourceNode(source, 'Func()'));
  const call = node('call', 'Func', operands, { function: name, template, argJoiner });
  return made('Func', args, typedNode(call, options.outputField));
}
