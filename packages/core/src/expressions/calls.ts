import { FieldError } from '../errors/index.js';
import type { Options } from '../sql/index.js';
import { made, trailingOptions, typedNode } from './basic.js';
import { conditionNode, operandNode, sourceNode, type Expression } from './expression.js';
import { node, part, type Node } from './node.js';

/** Builds an expression from positional arguments and a trailing options object. */
export type ExpressionFactory = (...args: unknown[]) => Expression;

/** What a function or an aggregate takes. */
export interface Signature {
  /** How many positional arguments: a number, or the least and the most. The default is 1. */
  readonly arity?: number | readonly [number, number];
  /** The options that decide the SQL. Each different setting is planned and cached apart. */
  readonly options?: readonly string[];
  /** The options that hold a value or an expression. Those given follow the positional arguments, in order. */
  readonly operands?: readonly string[];
}

/** What the factory of a plugin's function adds to each of its nodes. */
interface Extension {
  readonly module: string | undefined;
  readonly definition: object;
}

interface ParsedCall {
  args: Node[];
  /** The options that are part of the shape. */
  settings: Options | undefined;
  given: Options;
}

function parseCall(
  name: string,
  signature: Signature,
  extra: readonly string[],
  args: unknown[],
  extension?: Extension,
): ParsedCall {
  const where = `${name}()`;
  const { arity = 1, options = [], operands = [] } = signature;
  const [sources, given] = trailingOptions(where, args, [...options, ...operands, ...extra]);
  const [least, most] = typeof arity === 'number' ? [arity, arity] : arity;
  if (sources.length < least || sources.length > most) {
    const range = least === most ? least : most === Infinity ? `at least ${least}` : `${least} to ${most}`;
    throw new FieldError(
      `${where} takes ${range} argument(s) before its options, and got ${sources.length}.`,
    );
  }
  const nodes = sources.map((source) => sourceNode(source, where));
  const settings: Record<string, unknown> = extension ? { definition: extension.definition } : {};
  for (const key of options) if (given[key] !== undefined) settings[key] = given[key];
  for (const key of operands) {
    if (given[key] === undefined) continue;
    settings[key] = true;
    nodes.push(operandNode(given[key], `the ${key} of ${where}`));
  }
  return { args: nodes, settings: Object.keys(settings).length > 0 ? settings : undefined, given };
}

/** The factory of a function. */
export function functionFactory(
  name: string,
  signature: Signature = {},
  extension?: Extension,
): ExpressionFactory {
  return (...args) => {
    const call = parseCall(name, signature, ['outputField'], args, extension);
    const result = typedNode(node('call', name, call.args, call.settings), call.given.outputField);
    return made(name, args, result, extension?.module);
  };
}

/** The optional clauses that an aggregate accepts, besides `filter`. */
export type AggregateClause = 'distinct' | 'default' | 'ordering';

/** One ordering or a list of them, as nodes. */
export function orderingNodes(ordering: unknown, where: string): Node[] {
  return ordering === undefined ? [] : [ordering].flat().map((item) => sourceNode(item, where));
}

/** The factory of an aggregate. */
export function aggregateFactory(
  name: string,
  signature: Signature & { readonly clauses: readonly AggregateClause[] },
  extension?: Extension,
): ExpressionFactory {
  const where = `${name}()`;
  const { clauses } = signature;
  const extra = ['filter', 'outputField', ...clauses, ...(clauses.includes('ordering') ? ['orderBy'] : [])];
  return (...args) => {
    const { args: parts, settings, given } = parseCall(name, signature, extra, args, extension);
    const ordering = given.ordering ?? given.orderBy;
    if (given.filter !== undefined) parts.push(part('filter', [conditionNode(given.filter, where)]));
    if (given.default !== undefined) parts.push(part('default', [operandNode(given.default, where)]));
    if (ordering !== undefined) parts.push(part('ordering', orderingNodes(ordering, where)));
    const aggregate = node(
      'aggregate',
      name,
      parts,
      given.distinct ? { ...settings, distinct: true } : settings,
    );
    return made(name, args, typedNode(aggregate, given.outputField), extension?.module);
  };
}
