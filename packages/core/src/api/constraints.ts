import * as meta from '../meta/index.js';
import type { CheckConstraintOptions, IndexOptions, UniqueConstraintOptions } from '../types/options.js';
import { typed } from './typed.js';

/** An index on fields or expressions, for a model's `indexes`. */
export const Index: (options: IndexOptions) => meta.TableIndex = typed(meta.Index);

/** Lets no two rows have the same values, for a model's `constraints`. */
export const UniqueConstraint: (options: UniqueConstraintOptions) => meta.TableConstraint = typed(
  meta.UniqueConstraint,
);

/** A condition that every row must meet, for a model's `constraints`. */
export const CheckConstraint: (options: CheckConstraintOptions) => meta.TableConstraint = typed(
  meta.CheckConstraint,
);
