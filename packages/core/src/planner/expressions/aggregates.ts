import { spellingName } from '../../dialect/index.js';
import { FieldError } from '../../errors/index.js';
import { partOf, positionalArgs, withoutType, type Node } from '../../expressions/index.js';
import { parameterAt } from '../../functions/index.js';
import { resolveOrderings, withoutConstants } from '../clauses/ordering.js';
import { resolveCondition } from '../conditions/conditions.js';
import type { AggregateTerm, Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { call, childTerms, hasAggregate, hasWindow, members } from '../terms.js';
import { resolve } from './expressions.js';
import { convertArguments, declaredType } from './functions.js';
import { unify } from './types.js';

/** Whether repeating some of an aggregate's rows leaves its result as it is. */
export function ignoresRepeats({ distinct, definition }: AggregateTerm): boolean {
  return distinct || (definition?.role === 'aggregate' && definition.spec.ignoresRepeats === true);
}

const isStar = (source: Node): boolean => source.kind === 'ref' && source.name === '*';

/** The name of an aggregate that was given none, such as `pages__sum`. */
export function defaultAlias(expression: Node): string {
  const node = withoutType(expression);
  if (node.kind === 'aggregate') {
    const { name, hasDefaultAlias = true } = node.options.definition.spec;
    const [source, ...others] = positionalArgs(node);
    if (hasDefaultAlias && source?.kind === 'ref' && !isStar(source) && others.length === 0)
      return `${source.name}__${name.toLowerCase()}`;
  }
  const what =
    node.kind === 'aggregate' || node.kind === 'call' ? node.options.definition.spec.name : node.name;
  throw new FieldError(`This ${what || 'expression'} has no default name. Give it one: { total: … }.`);
}

function planArguments(node: Node<'aggregate' | 'call'>, reach: Reach): Term[] {
  const { definition, settings } = node.options;
  const { spec } = definition;
  const sources = positionalArgs(node);
  if (parameterAt(spec, 0).takes !== 'row') return sources.map((source) => resolve(source, reach));
  const terms = sources.filter((source) => !isStar(source)).map((source) => resolve(source, reach));
  if (settings.distinct && (terms.length === 0 || terms[0].kind === 'tuple')) {
    throw new FieldError(
      `${spec.name}() with distinct takes one column. Use distinct() and count() for whole rows.`,
    );
  }
  return terms;
}

function planCall(node: Node<'aggregate' | 'call'>, reach: Reach, over?: AggregateTerm['over']): Term {
  const { definition, settings } = node.options;
  const { name, output } = definition.spec;
  const { args, fields } = convertArguments(definition.spec, planArguments(node, reach), settings);
  const [filter] = partOf(node, 'filter');
  const term: AggregateTerm = {
    kind: over ? 'window' : 'aggregate',
    name: spellingName(definition),
    args,
    field: declaredType(output, fields, settings),
    options: settings,
    definition,
    select: reach.lift ? reach.spill! : reach.scope.select,
    distinct: settings.distinct === true,
    filter: filter && resolveCondition(filter, reach),
    ordering: withoutConstants(resolveOrderings(partOf(node, 'ordering'), reach, false)),
    over,
  };
  const { select } = term;
  if (childTerms(term).some((child) => hasWindow(select, child) || (!over && hasAggregate(select, child)))) {
    throw new FieldError(
      `${name}() cannot be computed over another aggregate or a window here. Annotate that one, then call aggregate().`,
    );
  }
  const [fallback] = partOf(node, 'default');
  if (!fallback) return term;
  const common = unify(`The default of ${name}()`, [term, resolve(fallback, reach)]);
  return call('Coalesce', common.args, common.field);
}

/** Plans an aggregate. */
export function resolveAggregate(node: Node<'aggregate'>, reach: Reach): Term {
  return planCall(node, { ...reach, inAggregate: true });
}

/** Plans a `Window`. */
export function resolveWindow(node: Node<'window'>, reach: Reach): Term {
  const source = withoutType(node.args[0]);
  if (source.kind !== 'aggregate' && !(source.kind === 'call' && source.options.definition.spec.window)) {
    throw new FieldError('Window() takes an aggregate, or a window function such as Rank().');
  }
  const { frame } = node.options;
  const { features, operations } = reach.scope.context;
  if (frame?.exclusion && !features.supportsWindowFrameExclusion)
    throw operations.notSupported('excluding rows from a frame');
  return planCall(source, reach, {
    partitionBy: partOf(node, 'partitionBy').flatMap((key) => members(resolve(key, reach))),
    orderBy: resolveOrderings(partOf(node, 'orderBy'), reach, false),
    frame,
  });
}
