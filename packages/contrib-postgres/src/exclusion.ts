import { FieldError, Q, type ConstraintOptions, type ExpressionNode, type Source } from '@plectrum/core';
import {
  COMPUTED,
  defineConstraint,
  defineFunction,
  defineOptions,
  sqlOperator,
  type SchemaContext,
  type TableConstraint,
  type TableObjectOptions,
} from '@plectrum/core/backend';
import { MODULE, onPostgres } from './shared.js';

/** The options of `ExclusionConstraint`. */
export interface ExclusionOptions extends ConstraintOptions {
  /** Each field or expression, with the operator that compares it between two rows. */
  expressions: readonly (readonly [source: Source, operator: string])[];
  indexType?: 'gist' | 'spgist';
  condition?: ExpressionNode;
  deferrable?: 'deferred' | 'immediate';
  include?: readonly string[];
}

/** The characters of an operator's name, without the pairs that would start a comment. */
const OPERATOR = /^(?!.*(--|\/\*))[-+*/<>=~!@#%^&|?]{1,63}$/;

type OwnOptions = Omit<ExclusionOptions, keyof ConstraintOptions>;
type Given = OwnOptions & Pick<TableObjectOptions, 'condition'>;

function check({ expressions, indexType = 'gist', deferrable = 'immediate' }: Given): string[] {
  const isPair = (pair: unknown): boolean =>
    Array.isArray(pair) && pair.length === 2 && OPERATOR.test(pair[1]);
  return [
    ...(Array.isArray(expressions) && expressions.length > 0 && expressions.every(isPair)
      ? []
      : ["It needs expressions, as pairs such as ['during', RangeOperators.OVERLAPS]."]),
    ...(['gist', 'spgist'].includes(indexType) ? [] : ["indexType is 'gist' or 'spgist'."]),
    ...(['deferred', 'immediate'].includes(deferrable) ? [] : ["deferrable is 'deferred' or 'immediate'."]),
  ];
}

function write(given: Given, context: SchemaContext): string {
  const [problem] = check(given);
  if (problem) throw context.operations.notSupported(`this ExclusionConstraint. ${problem}`);
  const { expressions, indexType = 'gist', deferrable, include = [] } = given;
  const keys = expressions.map(([source, operator]) => `(${context.expression(source)}) WITH ${operator}`);
  return [
    `EXCLUDE USING ${indexType} (${keys.join(', ')})`,
    include.length > 0 && `INCLUDE (${include.map((name) => context.expression(name)).join(', ')})`,
    given.condition && `WHERE (${context.condition(given.condition)})`,
    deferrable && `DEFERRABLE INITIALLY ${deferrable.toUpperCase()}`,
  ]
    .filter(Boolean)
    .join(' ');
}

const Compare = defineFunction({
  name: 'Compare',
  module: MODULE,
  parameters: ['any', 'any'],
  options: defineOptions<{ operator: string }>({ operator: true }),
  check({ operator }) {
    if (typeof operator !== 'string' || !OPERATOR.test(operator))
      throw new FieldError(`${JSON.stringify(operator)} is not an operator.`);
  },
  output: COMPUTED.boolean,
  sql: { postgresql: (call) => sqlOperator(call.options.operator)(call) },
});

/**
 * Forbids two rows for which every comparison holds. Comparing plain values needs the extension btree_gist.
 *
 * @example
 * ExclusionConstraint({ name: 'no_double_booking', expressions: [['room', '='], ['during', '&&']] })
 */
export const ExclusionConstraint: (options: ExclusionOptions) => TableConstraint = defineConstraint({
  name: 'ExclusionConstraint',
  module: MODULE,
  options: defineOptions<OwnOptions>({
    expressions: true,
    indexType: true,
    condition: true,
    deferrable: true,
    include: true,
  }),
  check,
  sql: onPostgres(write),
  conflicts: ({ expressions }: Given, ofInstance) =>
    Q(...expressions.map(([source, operator]) => Compare(source, ofInstance(source), { operator }))),
});
