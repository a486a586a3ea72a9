// Plans the call of any function, core's or a plugin's, from its definition.
import { FieldError } from '../../errors/index.js';
import type {
  ArgumentKind,
  DefinedFunction,
  FunctionDefinition,
  Invocation,
} from '../../expressions/index.js';
import { COMPUTED, fieldForValue, isNumber, POSITION, type Field } from '../../fields/index.js';
import { builtInName, definitionOf, parameterAt } from '../../functions/index.js';
import type { Options, ResultType } from '../../sql/index.js';
import { offsetOf } from '../../values/index.js';
import type { Term } from '../plan.js';
import type { PlanContext } from '../scope.js';
import { call, definedCall, members } from '../terms.js';
import { coerce, fixedValue, untypedSlot } from './parameters.js';
import { asNumber, asText, unify } from './types.js';

function asPosition(term: Term): Term {
  if (untypedSlot(term)) return coerce(term, POSITION);
  return term.field.type === POSITION.type ? term : call('Cast', [term], POSITION);
}

function requireNumber(name: string, term: Term, beside: readonly Term[]): Term {
  const number = asNumber(term, beside);
  if (isNumber(number.field) || number.field.kind === 'unknown') return number;
  throw new FieldError(
    `${name}() takes numbers, not ${term.field.kind} (${term.field}). Convert it with Cast().`,
  );
}

/** Brings one argument to the kind that its parameter takes. */
function convertArgument(name: string, kind: ArgumentKind, term: Term, all: readonly Term[]): Term {
  switch (kind) {
    case 'any':
    case 'alike':
    case 'rows':
      return term;
    case 'text':
      return asText(term);
    case 'integer':
      return asPosition(term);
    case 'number':
      return requireNumber(name, term, all);
    case 'quantity':
      return term.field.kind === 'duration' ? term : requireNumber(name, term, all);
    case 'sortable':
      return term.field.kind === 'json' ? asNumber(term) : term;
    case 'row':
      return members(term)[0];
  }
}

/** The field that an `output`, an `operand` or a parameter's `field` gives. The default is that of the first. */
export function declaredType(
  output: ResultType | undefined,
  fields: readonly Field[],
  options: Options,
): Field {
  const field = typeof output === 'function' ? output(fields, options) : (output ?? fields[0]);
  return (field ?? COMPUTED.unknown).valueField;
}

/** The arguments of a call as its definition wants them, and the fields that its `output` is to see. */
export function convertArguments(
  spec: FunctionDefinition,
  given: readonly Term[],
  options: Options,
  wanted?: Field,
): { args: Term[]; fields: Field[] } {
  const { name, parameters = [] } = spec;
  const givenFields = given.map(({ field }) => field);
  const args = given.map((term, position) => {
    const { takes = 'any', field } = parameterAt(spec, position);
    const typed = field ? coerce(term, declaredType(field, givenFields, options)) : term;
    return convertArgument(name, takes, typed, given);
  });
  for (let position = args.length; position < parameters.length; position++) {
    const { default: value, field } = parameterAt(spec, position);
    if (value === undefined) break;
    const type = field ? declaredType(field, givenFields, options) : fieldForValue(value);
    args.push(fixedValue(type.parse(value), type));
  }

  const fields = args.map(({ field }) => field);
  const alike = [...args.keys()].filter((position) => parameterAt(spec, position).takes === 'alike');
  const common = unify(
    `${name}()`,
    alike.map((position) => args[position]),
    wanted,
  );
  for (const [i, position] of alike.entries()) {
    args[position] = common.args[i];
    fields[position] = common.field;
  }
  return { args, fields };
}

/** Plans a date function for a fixed offset, whose sign databases disagree about: the instant is moved, and read in UTC. */
function atOffset(
  { definition, settings }: Invocation<DefinedFunction>,
  source: Term,
  offset: number,
  context: PlanContext,
): Term {
  const move = (name: 'temporalAdd' | 'temporalSub', term: Term): Term =>
    term.field.kind === 'datetime'
      ? call(name, [term, fixedValue(offset, COMPUTED.duration)], COMPUTED.datetime)
      : term;
  const inUtc = { definition, settings: { ...settings, timeZone: 'UTC' } };
  return move('temporalSub', functionCall(inUtc, [move('temporalAdd', source)], context));
}

/** Plans a call. `wanted` is the type that an `outputField` or an assignment asks of it. */
export function functionCall(
  { definition, settings }: Invocation<DefinedFunction>,
  given: readonly Term[],
  context: PlanContext,
  wanted?: Field,
): Term {
  const { spec } = definition;
  if (spec.window)
    throw new FieldError(
      `${spec.name}() is a window function. Use it as Window(${spec.name}(…), { orderBy }).`,
    );
  const offset = builtInName(definition) && offsetOf(settings.timeZone);
  if (offset !== undefined) return atOffset({ definition, settings }, given[0], offset, context);
  const { args, fields } = convertArguments(spec, given, settings, wanted);
  if (!spec.plan) return definedCall(definition, args, declaredType(spec.output, fields, settings), settings);
  return spec.plan<Term>({
    args,
    options: settings,
    wanted,
    timeZone: context.timeZone,
    call: (output, changes) =>
      definedCall(definition, changes?.args ?? args, output, changes?.options ?? settings),
    apply: (other, otherArgs, options) => applyFunction(other, otherArgs, context, options),
    value: fixedValue,
    isNull: (argument) => untypedSlot(argument)?.valueClass === 'null',
  });
}

/** Plans a call of what `defineFunction` returned. */
export function applyFunction(
  factory: CallableFunction,
  args: readonly Term[],
  context: PlanContext,
  settings: Options = {},
): Term {
  const definition = definitionOf(factory);
  if (definition.role === 'function') return functionCall({ definition, settings }, args, context);
  throw new FieldError(`${definition.spec.name}() is an aggregate, which a function cannot be planned as.`);
}
