import { describe, FieldError } from '../errors/index.js';
import type { Options } from '../sql/index.js';
import { isPlainObject } from '../values/index.js';
import { made, trailingOptions, typedNode } from './basic.js';
import { functionFactory } from './calls.js';
import { sourceNode, type Expression } from './expression.js';
import { node } from './node.js';

const SEVERAL = { arity: [2, Infinity] } as const;

export function Cast(source: unknown, type: unknown): Expression {
  const outputField = isPlainObject(type) ? type.outputField : type;
  return made('Cast', [source, type], node('call', 'Cast', [sourceNode(source, 'Cast()')], { outputField }));
}

export function Collate(source: unknown, collation: string): Expression {
  if (typeof collation !== 'string' || !/^[\w.@-]+$/.test(collation)) {
    throw new FieldError(`Collate() takes the name of a collation, not ${describe(collation)}.`);
  }
  const call = node('call', 'Collate', [sourceNode(source, 'Collate()')], { collation });
  return made('Collate', [source, collation], call);
}

export function JSONObject(members: Options = {}): Expression {
  const values = Object.values(members).map((member) => sourceNode(member, 'JSONObject()'));
  return made('JSONObject', [members], node('call', 'JSONObject', values, { keys: Object.keys(members) }));
}

const substr = functionFactory('Substr', { arity: [2, 3], operands: ['length'] });

export function Substr(...args: unknown[]): Expression {
  // Databases disagree about what a position before the first means.
  if (typeof args[1] === 'number' && args[1] < 1)
    throw new FieldError(`Substr() counts positions from 1, so it cannot start at ${args[1]}.`);
  return substr(...args);
}

export const JSONArray = functionFactory('JSONArray', { arity: [0, Infinity] });
export const Coalesce = functionFactory('Coalesce', SEVERAL);
export const Greatest = functionFactory('Greatest', SEVERAL);
export const Least = functionFactory('Least', SEVERAL);
export const NullIf = functionFactory('NullIf', { arity: 2 });

export const Concat = functionFactory('Concat', SEVERAL);
export const Left = functionFactory('Left', { arity: 2 });
export const Right = functionFactory('Right', { arity: 2 });
export const LPad = functionFactory('LPad', { arity: [2, 3], operands: ['fillText'] });
export const RPad = functionFactory('RPad', { arity: [2, 3], operands: ['fillText'] });
export const Repeat = functionFactory('Repeat', { arity: 2 });
export const Replace = functionFactory('Replace', { arity: [2, 3], operands: ['replacement'] });
export const StrIndex = functionFactory('StrIndex', { arity: 2 });
export const Chr = functionFactory('Chr');
export const Length = functionFactory('Length');
export const Lower = functionFactory('Lower');
export const LTrim = functionFactory('LTrim');
export const MD5 = functionFactory('MD5');
export const Ord = functionFactory('Ord');
export const Reverse = functionFactory('Reverse');
export const RTrim = functionFactory('RTrim');
export const SHA1 = functionFactory('SHA1');
export const SHA224 = functionFactory('SHA224');
export const SHA256 = functionFactory('SHA256');
export const SHA384 = functionFactory('SHA384');
export const SHA512 = functionFactory('SHA512');
export const Trim = functionFactory('Trim');
export const Upper = functionFactory('Upper');

export function Round(...args: unknown[]): Expression {
  const [[source, second], options] = trailingOptions('Round()', args, ['precision', 'outputField']);
  const precision = second ?? options.precision ?? 0;
  const operands = [sourceNode(source, 'Round()')];
  // A fixed precision decides the places of a decimal result, so it belongs to the shape.
  const call = Number.isSafeInteger(precision)
    ? node('call', 'Round', operands, { precision })
    : node('call', 'Round', [...operands, sourceNode(precision, 'the precision of Round()')]);
  return made('Round', args, typedNode(call, options.outputField));
}

export const ATan2 = functionFactory('ATan2', { arity: 2 });
export const Log = functionFactory('Log', { arity: 2 });
export const Mod = functionFactory('Mod', { arity: 2 });
export const Power = functionFactory('Power', { arity: 2 });
export const Pi = functionFactory('Pi', { arity: 0 });
export const Random = functionFactory('Random', { arity: 0 });
export const Abs = functionFactory('Abs');
export const ACos = functionFactory('ACos');
export const ASin = functionFactory('ASin');
export const ATan = functionFactory('ATan');
export const Ceil = functionFactory('Ceil');
export const Cos = functionFactory('Cos');
export const Cot = functionFactory('Cot');
export const Degrees = functionFactory('Degrees');
export const Exp = functionFactory('Exp');
export const Floor = functionFactory('Floor');
export const Ln = functionFactory('Ln');
export const Radians = functionFactory('Radians');
export const Sign = functionFactory('Sign');
export const Sin = functionFactory('Sin');
export const Sqrt = functionFactory('Sqrt');
export const Tan = functionFactory('Tan');
