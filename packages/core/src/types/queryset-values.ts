import type { InputOf, ValueOf } from '../signatures/columns.js';
import type { Get } from '../signatures/utilities.js';
import type { ColumnsOf } from './graph.js';
import type { FieldNameOf } from './inputs.js';
import type { ChainingMethods } from './queryset-chaining.js';
import type { RunningMethods } from './queryset-reading.js';
import type { ResultRow, SelectedValue } from './selections.js';
import type { With } from './state.js';

/**
 * A queryset after `values` or `valuesList`, whose rows are plain data. `Shape` is `'object'`, `'tuple'` or
 * `'flat'`. `Selected` is the column that it gives as a subquery.
 */
export interface ValuesQuerySet<in out Label, in out Shape, in out Values, in out Selected>
  extends ChainingMethods<Label>, RunningMethods<Label, Shape, Values> {
  readonly '~selects': SelectedValue<Shape, Values>;
  readonly '~column': Selected;

  /** The rows with these keys, or all rows, by primary key or by the unique field `fieldName`, which they need not hold. */
  inBulk<State, Name extends FieldNameOf<Label> | 'pk' = 'pk'>(
    this: With<State>,
    keys?: Iterable<InputOf<Get<ColumnsOf<Label>, NoInfer<Name>>>> | null,
    options?: { fieldName?: Name },
  ): Promise<Map<ValueOf<Get<ColumnsOf<Label>, Name>>, ResultRow<Label, Shape, Values, State>>>;
}
