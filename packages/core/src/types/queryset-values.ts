import type { ChainingMethods } from './queryset-chaining.js';
import type { RunningMethods } from './queryset-reading.js';
import type { SelectedValue } from './selections.js';

/**
 * A queryset after `values` or `valuesList`, whose rows are plain data. `Shape` is `'object'`, `'tuple'` or
 * `'flat'`. `Selected` is the column that it gives as a subquery.
 */
export interface ValuesQuerySet<in out Label, in out Shape, in out Values, in out Selected>
  extends ChainingMethods<Label>, RunningMethods<Label, Shape, Values> {
  readonly '~selects': SelectedValue<Shape, Values>;
  readonly '~column': Selected;
}
