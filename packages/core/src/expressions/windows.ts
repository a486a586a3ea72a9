import { describe, FieldError } from '../errors/index.js';
import type { TypedExpression } from '../signatures/expressions.js';
import type { FrameOptions, RuleOrOutput, WindowFrame, WindowOptions } from '../signatures/functions.js';
import type { ExpressionNode, OrderedBy, Same } from '../signatures/rules.js';
import type { Exact, Get, Items } from '../signatures/utilities.js';
import { checkCount, checkOptions } from './checks.js';
import { Expression, made, orderingNodes, sourceNode, typedNode } from './expression.js';
import type { Frame } from './forms.js';
import { node, part } from './node.js';

const EXCLUSIONS = new Map<unknown, Frame['exclusion']>([
  ['currentRow', 'CURRENT ROW'],
  ['group', 'GROUP'],
  ['ties', 'TIES'],
  ['noOthers', 'NO OTHERS'],
]);

function frameOf(name: string, unit: Frame['unit'], options: FrameOptions | undefined): Expression {
  const where = `${name}()`;
  const given = checkOptions(where, options, ['start', 'end', 'exclusion']);
  const bound = (edge: 'start' | 'end'): number | undefined =>
    (given[edge] ?? null) === null ? undefined : checkCount(`The ${edge} of ${where}`, given[edge]);
  const [start, end] = [bound('start'), bound('end')];
  if ((start ?? -Infinity) > (end ?? Infinity)) throw new FieldError(`${where} cannot start after its end.`);
  const exclusion = EXCLUSIONS.get(given.exclusion);
  if (given.exclusion !== undefined && !exclusion) {
    throw new FieldError(`The exclusion of ${where} is one of: ${[...EXCLUSIONS.keys()].join(', ')}.`);
  }
  return made(name, [options], node('frame', { options: { unit, start, end, exclusion } }));
}

/** A frame that is counted in rows from the current one. */
export const RowRange = (options?: FrameOptions): WindowFrame => frameOf('RowRange', 'ROWS', options);

/** A frame that is measured in the value of the ordering. */
export const ValueRange = (options?: FrameOptions): WindowFrame => frameOf('ValueRange', 'RANGE', options);

function checkFrame(frame: unknown): Frame | undefined {
  if (frame === undefined) return undefined;
  if (frame instanceof Expression && frame.node.kind === 'frame') return frame.node.options;
  throw new FieldError(`The frame of Window() is a RowRange() or a ValueRange(), not ${describe(frame)}.`);
}

/**
 * Computes an aggregate or a window function over related rows, without grouping them.
 *
 * @example
 * Window(Rank(), { partitionBy: 'publisher', orderBy: '-pages' })
 */
export const Window: <ResultRule, Arguments, const Options extends WindowOptions = {}>(
  expression: ExpressionNode<ResultRule, Arguments>,
  options?: Exact<Options, WindowOptions>,
) => TypedExpression<
  RuleOrOutput<Options, Same>,
  [
    ExpressionNode<ResultRule, Arguments>,
    Items<Get<Options, 'partitionBy', null>>,
    OrderedBy<Items<Get<Options, 'orderBy', '?'>>>,
  ]
> = (source: unknown, options?: WindowOptions) => {
  const where = 'Window()';
  const given = checkOptions(where, options, ['partitionBy', 'orderBy', 'frame', 'outputField']);
  const window = node('window', {
    args: [
      sourceNode(source, where),
      part('partitionBy', orderingNodes(given.partitionBy, where)),
      part('orderBy', orderingNodes(given.orderBy, where)),
    ],
    options: { frame: checkFrame(given.frame) },
  });
  return made('Window', [source, options], typedNode(window, given.outputField));
};
