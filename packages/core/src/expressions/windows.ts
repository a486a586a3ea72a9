import { describe, FieldError } from '../errors/index.js';
import type { Options } from '../sql/index.js';
import { made, trailingOptions, typedNode } from './basic.js';
import { functionFactory, orderingNodes, type ExpressionFactory } from './calls.js';
import { checkOptions, Expression, operandNode, sourceNode } from './expression.js';
import { node, part } from './node.js';

/** Which rows around the current one a window function sees. A missing bound is unbounded. */
export interface Frame {
  readonly unit: 'ROWS' | 'RANGE';
  /** Negative before the current row, 0 at it, positive after it. */
  readonly start: number | undefined;
  readonly end: number | undefined;
  readonly exclusion: string | undefined;
}

const EXCLUSIONS = new Map([
  ['currentRow', 'CURRENT ROW'],
  ['group', 'GROUP'],
  ['ties', 'TIES'],
  ['noOthers', 'NO OTHERS'],
]);

/** Counts are written into the statement, because some databases cannot bind them there. */
function checkCount(what: string, count: unknown, least = -Infinity): number {
  if (Number.isSafeInteger(count) && (count as number) >= least) return count as number;
  const expected = least > 0 ? 'a positive whole number' : 'a whole number';
  throw new FieldError(`${what} must be ${expected}, not ${describe(count)}.`);
}

function frameFactory(name: string, unit: Frame['unit']): (options?: Options) => Expression {
  return (options) => {
    const given = checkOptions(`${name}()`, options, ['start', 'end', 'exclusion']);
    const [start, end] = ['start', 'end'].map((bound) =>
      (given[bound] ?? null) === null ? undefined : checkCount(`The ${bound} of ${name}()`, given[bound]),
    );
    if ((start ?? -Infinity) > (end ?? Infinity))
      throw new FieldError(`${name}() cannot start after its end.`);
    const exclusion = EXCLUSIONS.get(given.exclusion as string);
    if (given.exclusion !== undefined && !exclusion) {
      throw new FieldError(`The exclusion of ${name}() is one of: ${[...EXCLUSIONS.keys()].join(', ')}.`);
    }
    return made(name, [options], node('frame', '', [], { unit, start, end, exclusion }));
  };
}

export const RowRange = frameFactory('RowRange', 'ROWS');
export const ValueRange = frameFactory('ValueRange', 'RANGE');

export function Window(source: unknown, options?: Options): Expression {
  const where = 'Window()';
  const given = checkOptions(where, options, ['partitionBy', 'orderBy', 'frame', 'outputField']);
  const { frame } = given;
  if (frame !== undefined && !(frame instanceof Expression && frame.node.kind === 'frame')) {
    throw new FieldError(`The frame of ${where} is a RowRange() or a ValueRange(), not ${describe(frame)}.`);
  }
  const args = [
    sourceNode(source, where),
    part('partitionBy', orderingNodes(given.partitionBy, where)),
    part('orderBy', orderingNodes(given.orderBy, where)),
  ];
  const window = node('window', '', args, frame && { frame: frame.node.options });
  return made('Window', [source, options], typedNode(window, given.outputField));
}

function neighbourFactory(name: string): ExpressionFactory {
  const where = `${name}()`;
  return (...args) => {
    const [[source, offset], given] = trailingOptions(where, args, ['offset', 'default']);
    const operands = [sourceNode(source, where)];
    if ((given.default ?? null) !== null) operands.push(operandNode(given.default, where));
    const count = checkCount(`The offset of ${where}`, offset ?? given.offset ?? 1, 1);
    return made(name, args, node('call', name, operands, { count }));
  };
}

export const Lag = neighbourFactory('Lag');
export const Lead = neighbourFactory('Lead');

export function NthValue(...args: unknown[]): Expression {
  const [[source, nth], given] = trailingOptions('NthValue()', args, ['nth']);
  const count = checkCount('The nth of NthValue()', nth ?? given.nth ?? 1, 1);
  return made('NthValue', args, node('call', 'NthValue', [sourceNode(source, 'NthValue()')], { count }));
}

export function Ntile(...args: unknown[]): Expression {
  const [[buckets], given] = trailingOptions('Ntile()', args, ['numBuckets']);
  const count = checkCount('The number of buckets of Ntile()', buckets ?? given.numBuckets ?? 1, 1);
  return made('Ntile', args, node('call', 'Ntile', [], { count }));
}

export const FirstValue = functionFactory('FirstValue');
export const LastValue = functionFactory('LastValue');
export const CumeDist = functionFactory('CumeDist', { arity: 0 });
export const DenseRank = functionFactory('DenseRank', { arity: 0 });
export const PercentRank = functionFactory('PercentRank', { arity: 0 });
export const Rank = functionFactory('Rank', { arity: 0 });
export const RowNumber = functionFactory('RowNumber', { arity: 0 });
