import { FieldError } from '../../errors/index.js';
import type { FunctionDefinition } from '../../expressions/index.js';
import {
  checkOutputField,
  COMPUTED,
  computedDecimal,
  IntegerField,
  shownPlaces,
  type Field,
  type ResultType,
} from '../../fields/index.js';
import type { Definition, Options } from '../../sql/index.js';
import type { Term } from '../plan.js';
import type { PlanContext } from '../scope.js';
import { call } from '../terms.js';
import { arithmetic } from './arithmetic.js';
import { dateCall } from './dates.js';
import { coerce, fixedValue, untypedSlot } from './parameters.js';
import { asNumber, asText, isNumber, unify } from './types.js';

/** Works out a function's arguments and type. `wanted` is the `outputField` around it, if there is one. */
type Rule = (
  name: string,
  args: readonly Term[],
  options: Options,
  wanted: Field | undefined,
  context: PlanContext,
) => Term;

const POSITION = IntegerField();

/** Lengths and positions are 32 bits, the only width that every database's text functions take. */
function asPosition(term: Term): Term {
  if (untypedSlot(term)) return coerce(term, POSITION);
  return term.field.type === POSITION.type ? term : call('Cast', [term], POSITION);
}

/** Returns the term as a number, or throws if it is not one. */
export function requireNumber(name: string, term: Term, beside: readonly Term[] = []): Term {
  const number = asNumber(term, beside);
  if (isNumber(number.field) || number.field.kind === 'unknown') return number;
  throw new FieldError(
    `${name}() takes numbers, not ${term.field.kind} (${term.field}). Convert it with Cast().`,
  );
}

/** A text function. Its parameters are `t` for text and `n` for a position, the last repeating. */
function text(parameters: string, field: Field = COMPUTED.text, lastDefault?: string): Rule {
  return (name, args) => {
    const typed = args.map((arg, i) =>
      (parameters[i] ?? parameters.at(-1)) === 'n' ? asPosition(arg) : asText(arg),
    );
    if (lastDefault !== undefined && typed.length < parameters.length)
      typed.push(fixedValue(lastDefault, COMPUTED.text));
    return call(name, typed, field);
  };
}

const realValued: Rule = (name, args) => {
  const numbers = args.map((arg) => requireNumber(name, arg, args));
  const kinds = numbers.map(({ field }) => field.kind);
  return call(
    name,
    numbers,
    kinds.includes('decimal') && !kinds.includes('float') ? COMPUTED.decimal : COMPUTED.float,
  );
};

const wholeValued: Rule = (name, [arg]) => {
  const number = requireNumber(name, arg);
  return call(name, [number], number.field.kind === 'decimal' ? computedDecimal(0, true) : number.field);
};

const common: Rule = (name, terms, _options, wanted) => {
  const { args, field } = unify(`${name}()`, terms, wanted);
  return call(name, args, field);
};

const fixed =
  (field: Field): Rule =>
  (name, args, options) =>
    call(name, args, field, options);
const dated: Rule = (name, [arg], options, _wanted, context) => dateCall(name, arg, options, context);
const each = (names: string, rule: Rule): [string, Rule][] => names.split(' ').map((name) => [name, rule]);

const RULES = new Map<string, Rule>([
  ...each('Coalesce Greatest Least NullIf', common),
  ...each('Concat Lower LTrim MD5 Reverse RTrim SHA1 SHA224 SHA256 SHA384 SHA512 Trim Upper', text('t')),
  ...each('Length Ord StrIndex', text('t', COMPUTED.integer)),
  ...each('Left Repeat Right Substr', text('tn')),
  ...each('LPad RPad', text('tnt', COMPUTED.text, ' ')),
  ['Replace', text('ttt', COMPUTED.text, '')],
  ['Chr', text('n')],
  ['jsonText', (_name, [arg]) => asText(arg)],
  ['Collate', (name, [arg], options) => call(name, [asText(arg)], COMPUTED.text, options)],
  ...each('ACos ASin ATan ATan2 Cos Cot Degrees Exp Ln Log Pi Radians Random Sin Sqrt Tan', realValued),
  ...each('Ceil Floor Sign', wholeValued),
  ['Mod', (_name, [a, b]) => arithmetic('mod', a, b)],
  ['Power', (_name, [a, b]) => arithmetic('pow', a, b)],
  [
    'Abs',
    (name, [arg]) => {
      const number = requireNumber(name, arg);
      return call(name, [number], number.field);
    },
  ],
  [
    'Round',
    (name, [arg, places], options) => {
      const number = requireNumber(name, arg);
      const precision = options.precision as number;
      const decimal = places ? COMPUTED.decimal : computedDecimal(Math.max(precision, 0), true);
      return call(
        name,
        [number, places ? asPosition(places) : fixedValue(precision, POSITION)],
        number.field.kind === 'decimal' ? decimal : number.field,
      );
    },
  ],
  ...each('Extract Trunc TruncDate TruncTime', dated),
  ['Now', fixed(COMPUTED.datetime)],
  ...each('JSONArray JSONObject', fixed(COMPUTED.json)),
  [
    'Cast',
    (name, [arg], options) => {
      const field = checkOutputField(options.outputField);
      return call(name, [untypedSlot(arg)?.valueClass === 'null' ? coerce(arg, field) : arg], field);
    },
  ],
  [
    'Func',
    (name, args, options, wanted) => {
      // Text and plain numbers come back right without a type, whatever the function turns them into.
      const first = args[0]?.field ?? COMPUTED.unknown;
      const keepsType =
        !['text', 'integer', 'float'].includes(first.kind) &&
        args.every(({ field }) => field.kind === first.kind);
      const kept = first.kind === 'decimal' ? computedDecimal(shownPlaces(first), false) : first;
      return call(name, args, wanted ?? (keepsType ? kept : COMPUTED.unknown), options);
    },
  ],
]);

/** The type that a plugin's `output` or `operand` gives for these arguments. The default is that of the first. */
export function declaredType(output: ResultType | undefined, args: readonly Term[], options: Options): Field {
  const fields = args.map(({ field }) => field);
  return (typeof output === 'function' ? output(fields, options) : (output ?? fields[0] ?? COMPUTED.unknown))
    .valueField;
}

/** Plans a call of a function that is not an aggregate or a window function. */
export function functionCall(
  name: string,
  args: readonly Term[],
  options: Options,
  wanted: Field | undefined,
  context: PlanContext,
): Term {
  const definition = options.definition as Definition<string, FunctionDefinition> | undefined;
  if (definition)
    return call(name, args, declaredType(definition.spec.output, args, options), options, definition);
  const rule = RULES.get(name);
  if (!rule)
    throw new FieldError(`${name}() is a window function. Use it as Window(${name}(…), { orderBy }).`);
  return rule(name, args, options, wanted, context);
}
