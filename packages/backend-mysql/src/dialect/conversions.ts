import type { ColumnDefinition, Versions } from '@plectrum/core/backend';

/** `MODIFY` converts as a cast does, except for these. They need an `UPDATE` before it or after it. */
export function extraStep(
  { before, after }: Versions<ColumnDefinition>,
  timeZone: string,
): 'before' | 'after' | undefined {
  const [from, to] = [before.field.kind, after.field.kind];
  if (to === 'text' || to === 'json')
    return ['boolean', 'uuid', 'datetime', 'time'].includes(from) ? 'after' : undefined;
  if (from === 'date') return timeZone === 'UTC' ? undefined : 'after';
  if (from === 'datetime') return timeZone === 'UTC' ? undefined : 'before';
  // A float's halves would be rounded to even.
  return from === 'float' || ['boolean', 'datetime', 'uuid'].includes(to) ? 'before' : undefined;
}
