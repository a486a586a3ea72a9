import type { BooleanColumn } from '../signatures/columns.js';
import type { Always, CheckedAgainst, ExpressionNode } from '../signatures/rules.js';
import type { CheckArgument } from './checks.js';

/** A condition on one model, as `Book.Q` gives it. Its paths are checked and completed as they are written. */
export interface ModelCondition<in out Label> extends ExpressionNode<
  Always<BooleanColumn>,
  [CheckedAgainst<Label>]
> {
  /** Holds where both hold. */
  and<const Other extends object>(other: CheckArgument<Label, {}, Other>): ModelCondition<Label>;
  /** Holds where either holds. */
  or<const Other extends object>(other: CheckArgument<Label, {}, Other>): ModelCondition<Label>;
  /** Holds where exactly one of the two holds. */
  xor<const Other extends object>(other: CheckArgument<Label, {}, Other>): ModelCondition<Label>;
  /** Holds where this does not, rows with NULL included. */
  not(): ModelCondition<Label>;
}
