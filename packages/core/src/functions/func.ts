import { describe, FieldError } from '../errors/index.js';
import { trailingOptions } from '../expressions/index.js';
import { COMPUTED, computedDecimal, shownPlaces, type Field } from '../fields/index.js';
import type { UncheckedColumn } from '../signatures/columns.js';
import type { Argument, OutputField, TypedExpression } from '../signatures/expressions.js';
import type { RuleOrOutput } from '../signatures/functions.js';
import { defineOptions } from '../signatures/options.js';
import type { Always, SameType } from '../signatures/rules.js';
import type { Exact } from '../signatures/utilities.js';
import { sql, Sql } from '../sql/index.js';
import { defineFunction } from './define.js';

/** The options of `Func`. */
export interface FuncOptions {
  /** The name of the SQL function. */
  function?: string;
  /** The SQL to write. By default it is `%(function)s(%(expressions)s)`. It must not hold a user's input. */
  template?: string;
  /** What separates the arguments. By default it is a comma. */
  argJoiner?: string;
  /** The type of the result. By default it is that of the first argument. */
  outputField?: OutputField;
}

const FUNCTION_NAME = /^[A-Za-z_][\w$]*(\.[A-Za-z_][\w$]*)*$/;
const ARGUMENT_JOINER = /^\s*(,|\|\||[-+*/%&|^]|[A-Za-z]+)\s*$/;
const PLACEHOLDER = /(%\((?:function|expressions)\)s|%%)/;

/** Text and plain numbers come back right without a type, whatever the function turns them into. */
function likelyOutput(fields: readonly Field[]): Field {
  const [first = COMPUTED.unknown] = fields;
  const needsType = !['text', 'integer', 'float'].includes(first.kind);
  if (!needsType || fields.some(({ kind }) => kind !== first.kind)) return COMPUTED.unknown;
  return first.kind === 'decimal' ? computedDecimal(shownPlaces(first), false) : first;
}

/** A call of any SQL function: `Func('title', { function: 'SOUNDEX' })`. */
export const Func: <Written extends Argument[], Given extends FuncOptions>(
  ...written: [...Written, options: Exact<Given, FuncOptions>]
) => TypedExpression<RuleOrOutput<Given, Written extends [] ? Always<UncheckedColumn> : SameType>, Written> =
  defineFunction({
    name: 'Func',
    parameters: [{ repeats: true }],
    options: defineOptions<{ function?: string; template: string; argJoiner: string }>({
      function: true,
      template: true,
      argJoiner: true,
    }),
    read(...written: unknown[]) {
      const known = ['function', 'template', 'argJoiner', 'outputField'];
      const [sources, given] = trailingOptions('Func()', written, known);
      const { template = '%(function)s(%(expressions)s)', argJoiner = ', ' } = given;
      return [...sources, { ...given, template, argJoiner }];
    },
    check({ function: name, template, argJoiner }) {
      if (typeof template !== 'string')
        throw new FieldError(`The template of Func() is text, not ${describe(template)}.`);
      if (template.includes('%(function)s') && (typeof name !== 'string' || !FUNCTION_NAME.test(name))) {
        throw new FieldError(
          `Func() needs { function } with the name of a SQL function, not ${describe(name)}.`,
        );
      }
      if (typeof argJoiner !== 'string' || !ARGUMENT_JOINER.test(argJoiner)) {
        throw new FieldError(
          `The argJoiner of Func() is a comma, an operator or a keyword, not ${describe(argJoiner)}.`,
        );
      }
    },
    plan: ({ args, wanted, call }) => call(wanted ?? likelyOutput(args.map(({ field }) => field))),
    sql({ args, options }) {
      const fill: Record<string, Sql | string> = {
        '%(function)s': options.function ?? '',
        '%(expressions)s': sql.join(args, ` ${options.argJoiner.trim()} `),
        '%%': '%',
      };
      // Splitting on a group puts the placeholders at the odd positions.
      const pieces = options.template
        .split(PLACEHOLDER)
        .map((piece, i) => (i % 2 === 1 ? fill[piece] : piece));
      return new Sql(['(', ...pieces, ')']);
    },
  });
