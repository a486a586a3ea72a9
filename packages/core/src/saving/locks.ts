import type { DatabaseWrapper } from '../database/wrapper.js';
import { lockStep } from '../query/index.js';
import { extend, type Selection } from '../statements/selection.js';

/** A selection that locks its rows, and where the database can tell them apart, not those of the tables it joins. */
export function lockOwnRows({ features }: DatabaseWrapper, selection: Selection): Selection {
  // The weaker lock is the one that an update takes, and lets other rows go on referring to these.
  const options = {
    of: features.hasSelectForUpdateOf ? ['self'] : [],
    noKey: features.hasSelectForNoKeyUpdate,
  };
  return extend(selection, lockStep(options));
}
