// Counts the moments at which a read may have got another answer, as far as this process can know.

// One count for every database, since two may lead to the same rows, and a trigger or a view may link any tables.
let changes = 0;

/** A row that was read ahead is still good while this stays the same. */
export function changeCount(): number {
  return changes;
}

/** Call it when a write or a lock begins or ends, and at each edge of a block. */
export function noteChange(): void {
  changes++;
}

/** Notes a change now, and again when `outcome` arrives, before whoever awaits it goes on. */
export function changing<T>(outcome: T): T {
  noteChange();
  if (outcome instanceof Promise) outcome.then(noteChange, noteChange);
  return outcome;
}
