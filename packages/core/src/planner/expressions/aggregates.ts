import { FieldError } from '../../errors/index.js';
import {
  partOf,
  positionalArgs,
  type AggregateDefinition,
  type Definition,
  type Frame,
  type Node,
} from '../../expressions/index.js';
import { COMPUTED, computedDecimal, shownPlaces, type Field } from '../../fields/index.js';
import { resolveOrderings } from '../clauses/ordering.js';
import { resolveCondition } from '../conditions/conditions.js';
import type { AggregateTerm, Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { call, childTerms, hasAggregate, hasWindow, members } from '../terms.js';
import { resolve } from './expressions.js';
import { declaredType, requireNumber } from './functions.js';
import { asNumber, unify, widestNumber } from './types.js';

const RANKS = ['DenseRank', 'Ntile', 'Rank', 'RowNumber'];
const SHARES = ['CumeDist', 'PercentRank'];
const PICKS = ['FirstValue', 'Lag', 'LastValue', 'Lead', 'NthValue'];

function definitionOf(node: Node): Definition<string, AggregateDefinition> | undefined {
  return node.options?.definition as Definition<string, AggregateDefinition> | undefined;
}

/** Whether repeating some of an aggregate's rows leaves its result as it is. */
export function ignoresRepeats({ name, distinct, definition }: AggregateTerm): boolean {
  if (definition) return distinct || (definition.spec as AggregateDefinition).ignoresRepeats === true;
  return distinct || name === 'Min' || name === 'Max';
}

/** The name of an aggregate that was given none, such as `pages__sum`. */
export function defaultAlias(expression: Node): string {
  const node = expression.kind === 'typed' ? expression.args[0] : expression;
  const [source, ...others] = positionalArgs(node);
  const isSimple =
    node.kind === 'aggregate' && source?.kind === 'ref' && source.name !== '*' && others.length === 0;
  if (isSimple && definitionOf(node)?.spec.hasDefaultAlias !== false)
    return `${source.name}__${node.name.toLowerCase()}`;
  throw new FieldError(`This ${node.name || 'expression'} has no default name. Give it one: { total: … }.`);
}

function typeAggregate(node: Node, args: Term[]): { args: Term[]; field: Field } {
  const { name, options = {} } = node;
  const definition = definitionOf(node);
  if (definition) return { args, field: declaredType(definition.spec.output, args, options) };
  if (name === 'Count') {
    if (options.distinct && (args.length === 0 || args[0].kind === 'tuple')) {
      throw new FieldError(
        'Count() with distinct takes one column. Use distinct() and count() for whole rows.',
      );
    }
    return { args: args.map((arg) => members(arg)[0]), field: COMPUTED.integer };
  }
  if (RANKS.includes(name)) return { args, field: COMPUTED.integer };
  if (SHARES.includes(name)) return { args, field: COMPUTED.float };
  if (PICKS.includes(name)) return unify(`${name}()`, args);
  const arg = args[0].field.kind === 'json' ? asNumber(args[0]) : args[0];
  const { field } = arg;
  if (name === 'Min' || name === 'Max' || (field.kind === 'duration' && (name === 'Sum' || name === 'Avg'))) {
    return { args: [arg], field };
  }
  const number = requireNumber(name, arg);
  if (name === 'Sum')
    return { args: [number], field: field.kind === 'unknown' ? field : widestNumber([number.field]) };
  return {
    args: [number],
    field: field.kind === 'decimal' ? computedDecimal(shownPlaces(field), false) : COMPUTED.float,
  };
}

function planCall(node: Node, reach: Reach, over?: AggregateTerm['over']): Term {
  const sources = positionalArgs(node).filter(
    (arg) => !(node.name === 'Count' && arg.kind === 'ref' && arg.name === '*'),
  );
  const [filter] = partOf(node, 'filter');
  const term: AggregateTerm = {
    kind: over ? 'window' : 'aggregate',
    name: node.name,
    ...typeAggregate(
      node,
      sources.map((source) => resolve(source, reach)),
    ),
    options: node.options ?? {},
    definition: definitionOf(node),
    select: reach.lift ? reach.spill! : reach.scope.select,
    distinct: node.options?.distinct === true,
    filter: filter && resolveCondition(filter, reach),
    ordering: resolveOrderings(partOf(node, 'ordering'), reach, false),
    over,
  };
  const { select } = term;
  if (childTerms(term).some((child) => hasWindow(select, child) || (!over && hasAggregate(select, child)))) {
    throw new FieldError(
      `${node.name}() cannot be computed over another aggregate or a window here. Annotate that one, then call aggregate().`,
    );
  }
  const [fallback] = partOf(node, 'default');
  if (!fallback) return term;
  const { args, field } = unify(`The default of ${node.name}()`, [term, resolve(fallback, reach)]);
  return call('Coalesce', args, field);
}

/** Plans an aggregate. */
export function resolveAggregate(node: Node, reach: Reach): Term {
  return planCall(node, { ...reach, inAggregate: true });
}

/** Plans a `Window`. */
export function resolveWindow(node: Node, reach: Reach): Term {
  const source = node.args[0].kind === 'typed' ? node.args[0].args[0] : node.args[0];
  const isWindowFunction = source.kind === 'call' && [...RANKS, ...SHARES, ...PICKS].includes(source.name);
  if (source.kind !== 'aggregate' && !isWindowFunction) {
    throw new FieldError('Window() takes an aggregate, or a window function such as Rank().');
  }
  const frame = node.options?.frame as Frame | undefined;
  const { features, operations } = reach.scope.context;
  if (frame?.exclusion && !features.supportsWindowFrameExclusion)
    throw operations.notSupported('excluding rows from a frame');
  return planCall(source, reach, {
    partitionBy: partOf(node, 'partitionBy').flatMap((key) => members(resolve(key, reach))),
    orderBy: resolveOrderings(partOf(node, 'orderBy'), reach, false),
    frame,
  });
}
