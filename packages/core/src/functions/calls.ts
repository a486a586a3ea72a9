// Turns the arguments that a function was called with into a node, by its definition.
import { FieldError } from '../errors/index.js';
import {
  conditionNode,
  made,
  node,
  operandNode,
  orderingNodes,
  part,
  sourceNode,
  trailingOptions,
  typedNode,
  Value,
  type AggregateClause,
  type AggregateDefinition,
  type DefinedAggregate,
  type DefinedFunction,
  type Expression,
  type FunctionDefinition,
  type Node,
  type ParameterDefinition,
} from '../expressions/index.js';
import type { Options } from '../sql/index.js';
import { copyValue } from '../values/index.js';

/** Builds an expression from positional arguments and a trailing options object. */
export type ExpressionFactory = (...args: unknown[]) => Expression;

const DEFAULT_CLAUSES: readonly AggregateClause[] = ['default'];

/** The parameter that the argument at `position` is for. */
export function parameterAt({ parameters = [] }: FunctionDefinition, position: number): ParameterDefinition {
  const last = parameters.at(-1);
  const parameter = parameters[position] ?? (typeof last === 'object' && last.repeats ? last : 'any');
  return typeof parameter === 'string' ? { takes: parameter } : parameter;
}

/** The least and the most positional arguments that a function takes. */
export function arityOf(spec: FunctionDefinition): readonly [number, number] {
  const { parameters, arity = 1 } = spec;
  if (!parameters) return typeof arity === 'number' ? [arity, arity] : arity;
  const all = parameters.map((_, position) => parameterAt(spec, position));
  const required = all.filter((each) => !each.optional && !each.repeats && each.default === undefined);
  return [required.length, all.at(-1)?.repeats ? Infinity : all.length];
}

/** What an aggregate accepts besides `filter`. */
export function clausesOf({ clauses = DEFAULT_CLAUSES }: AggregateDefinition): readonly AggregateClause[] {
  return clauses;
}

interface ParsedCall {
  readonly args: Node[];
  readonly settings: Record<string, unknown>;
  /** All of the options, as they were given. */
  readonly given: Options;
}

/** The error for a call with too few arguments or too many. */
export function wrongCount(where: string, least: number, most: number, count: number): FieldError {
  let range = `${least} to ${most}`;
  if (most === least) range = String(least);
  if (most === Infinity) range = `at least ${least}`;
  return new FieldError(`${where} takes ${range} argument(s) before its options, and got ${count}.`);
}

/** Makes the function that reads the arguments of a call. `common` names the options that it leaves to its caller. */
function callParser(spec: FunctionDefinition, common: readonly string[]): (written: unknown[]) => ParsedCall {
  const { name, parameters, options = [], operands = [] } = spec;
  const where = `${name}()`;
  const known = [...options, ...operands, ...common];
  const [least, most] = arityOf(spec);
  const takesValue = (position: number): boolean => parameterAt(spec, position).field !== undefined;

  return (written) => {
    const plain = spec.read?.(...(written as never[])) ?? written;
    // Where a value is due, an object is that value and not the options.
    const endsInValue = plain.length <= least && takesValue(plain.length - 1);
    const [sources, given]: [readonly unknown[], Options] = endsInValue
      ? [plain, {}]
      : trailingOptions(where, plain, known);
    if (sources.length < least || sources.length > most) throw wrongCount(where, least, most, sources.length);

    const args = sources.map((source, i) => (takesValue(i) ? operandNode : sourceNode)(source, where));
    const settings: Record<string, unknown> = {};
    for (const key of options) if (given[key] !== undefined) settings[key] = copyValue(given[key]);
    for (const key of operands) {
      if (given[key] === undefined) continue;
      if (parameters && most > least && args.length === most) {
        throw new FieldError(
          `${where} was given its ${key} twice, as an argument and as an option. Keep one.`,
        );
      }
      settings[key] = true;
      args.push(operandNode(given[key], `the ${key} of ${where}`));
    }
    spec.check?.(settings);
    return { args, settings, given };
  };
}

/** A migration file says which strings are values, so that a call reads the same however it was written. */
function withValuesMarked(spec: FunctionDefinition, written: readonly unknown[]): unknown[] {
  return written.map((arg, position) =>
    typeof arg === 'string' && parameterAt(spec, position).field ? Value(arg) : arg,
  );
}

/** What applications call to use a function. */
export function functionFactory(definition: DefinedFunction): ExpressionFactory {
  const { name, module, read, options } = definition.spec;
  const parse = callParser(definition.spec, ['outputField']);
  // For a function that converts, `outputField` picks the SQL. For any other it only describes the result.
  const converts = read !== undefined && options?.includes('outputField');
  return (...written) => {
    const { args, settings, given } = parse(written);
    const call = node('call', { args, options: { definition, settings } });
    const result = converts ? call : typedNode(call, given.outputField);
    return made(name, withValuesMarked(definition.spec, written), result, module);
  };
}

/** What applications call to use an aggregate. */
export function aggregateFactory(definition: DefinedAggregate): ExpressionFactory {
  const { name, module } = definition.spec;
  const where = `${name}()`;
  const clauses = clausesOf(definition.spec);
  const synonyms = clauses.includes('ordering') ? ['orderBy'] : [];
  const parse = callParser(definition.spec, ['filter', 'outputField', ...clauses, ...synonyms]);
  return (...written) => {
    const { args, settings, given } = parse(written);
    const ordering = given.ordering ?? given.orderBy;
    const parts: Node<'part'>[] = [];
    if (given.filter !== undefined) parts.push(part('filter', [conditionNode(given.filter, where)]));
    if (given.default !== undefined) parts.push(part('default', [operandNode(given.default, where)]));
    if (ordering !== undefined) parts.push(part('ordering', orderingNodes(ordering, where)));
    if (given.distinct) settings.distinct = true;
    const aggregate = node('aggregate', { args: [...args, ...parts], options: { definition, settings } });
    return made(name, written, typedNode(aggregate, given.outputField), module);
  };
}
