import type { Column, ColumnFor, UncheckedColumn } from '../signatures/columns.js';
import type { Apply } from '../signatures/rules.js';
import type { Resolve } from './paths.js';

type EvaluateEach<Label, Annotations, Arguments> = {
  -readonly [Index in keyof Arguments]: Evaluate<Label, Annotations, Arguments[Index]>;
};

/** A path that was built at run time, or a wrong one that is reported elsewhere, has no known type. */
type ColumnAt<End> = End extends Column ? End : UncheckedColumn;

/** The column that a path, an expression or a value gives: `Sum('pages')` on a book is `number | null`. */
export type Evaluate<Label, Annotations, Argument> = Argument extends string
  ? ColumnAt<Resolve<Label, Annotations, Argument>>
  : Argument extends { readonly '~rule': infer ResultRule; readonly '~arguments': infer Arguments }
    ? Apply<ResultRule, EvaluateEach<Label, Annotations, Arguments>>
    : Argument extends number | bigint | boolean | Date | null
      ? ColumnFor<Argument>
      : // Conditions and orderings are among the arguments only to be checked.
        Column<never>;
