import { atomic, type QuerySet } from '@plectrum/core';
import { record } from '../history/log.js';
import { isResponse } from '../http/guards.js';
import type { Listing } from '../lists/listing.js';
import { batchesOf, writeAlias, type Row } from '../site/models.js';
import { Refusal } from '../site/refusal.js';
import type { RowAction, Section } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { counted } from '../site/words.js';
import { nameOf } from '../values/display.js';
import { primaryKeysOf } from '../values/keys.js';

async function mayRun(
  visit: Visit,
  section: Section,
  { permission = 'change' }: RowAction,
  row?: Row,
): Promise<boolean> {
  if (typeof permission !== 'function') return visit.may(section, permission, row);
  return Boolean(await permission(visit.user, row));
}

/** The labels of the actions that the user may run, by name. Rows without a key cannot be chosen. */
export async function offeredActions(visit: Visit, section: Section): Promise<Map<string, string>> {
  const offered = new Map<string, string>();
  if (!(await visit.site.isKeyed(section.meta))) return offered;
  for (const [name, action] of section.actions)
    if (await mayRun(visit, section, action)) offered.set(name, action.label);
  if (await visit.may(section, 'delete')) offered.set('delete', 'Delete');
  return offered;
}

/** The rows that a list's form has chosen: those that are ticked, or all that match. */
export function chosenRows({ section, rows, problems }: Listing, body: URLSearchParams): QuerySet {
  if (problems.size > 0) throw new Refusal(400, [...problems.values()].join(' '));
  return body.has('all')
    ? rows
    : rows.filter({ pk__in: primaryKeysOf(section.meta.pkFields, body.getAll('key')) });
}

/** Runs an action on all of the rows or on none, and gives what to tell the user or to send them. */
export function runAction(
  visit: Visit,
  section: Section,
  action: RowAction,
  rows: QuerySet,
): Promise<string | Response> {
  const { meta, settings } = section;
  const { permission = 'change' } = action;
  const rule = typeof permission === 'function' ? permission : settings.permissions?.[permission];
  const isRecorded = visit.site.history !== undefined && permission !== 'view';
  const work = async (): Promise<string | Response> => {
    const count = await rows.count();
    if (isRecorded || typeof rule === 'function') {
      for await (const batch of batchesOf(rows.orderBy('pk'))) {
        for (const row of batch) {
          if (!(await mayRun(visit, section, action, row)))
            throw new Refusal(
              403,
              `You do not have permission to do this to “${nameOf(meta, row)}”, so nothing was done.`,
            );
        }
        if (isRecorded) await record(visit, meta, batch, 'action', { label: action.label });
      }
    }
    const result = await action.run(rows, { user: visit.user, request: visit.request });
    return typeof result === 'string' || isResponse(result)
      ? result
      : `${action.label}: done for ${counted(count, meta)}.`;
  };
  return atomic(work, { using: writeAlias(meta) });
}
