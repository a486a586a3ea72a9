// Reads the history, as far as a user may see it.
import { ValidationError } from '@plectrum/core';
import type { Field } from '@plectrum/core/backend';
import { splitKeys } from '../forms/entry.js';
import { isLink, isNarrowed, managerOf, referredBy, type Row } from '../site/models.js';
import { Refusal } from '../site/refusal.js';
import type { Section } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { labelOf, titleOf } from '../site/words.js';
import { display, nameTargets } from '../values/display.js';
import { decodeValue, keyOf, primaryKeysOf } from '../values/keys.js';
import { fromText } from '../values/text.js';
import { rowDigest, type Change, type Details, type Kind } from './log.js';

interface Stored {
  at: Date;
  userName: string;
  model: string;
  rowKey: string;
  rowName: string;
  kind: Kind;
  details: Details;
}

export interface HistoryEvent extends Stored {
  readonly section: Section;
  /** The row's page, if it still exists. */
  readonly href?: string;
  readonly changes: { label: string; from?: string; to?: string }[];
}

export interface Events {
  readonly events: readonly HistoryEvent[];
  readonly next: string | null;
}

async function readable(visit: Visit, field: Field, text: string): Promise<string> {
  if (isLink(field)) {
    const names = await nameTargets(
      visit,
      field,
      splitKeys(text).map((key) => decodeValue(referredBy(field), key)),
    );
    return [...names.values()].map(({ name }) => name).join(', ');
  }
  if (text === '' || !(field.choices || field.kind === 'boolean' || field.kind === 'datetime')) return text;
  try {
    return display(field, fromText(field, text), visit.site.timeZone);
  } catch {
    // The field has had another type since.
    return text;
  }
}

/** A change shows only for as long as its field, or its inline, is on the user's form. */
async function describe(visit: Visit, section: Section, change: Change): Promise<HistoryEvent['changes']> {
  if ('inline' in change) {
    const inline = section.inlines.find(({ meta }) => meta.label === change.inline);
    return inline && (await visit.may(inline, 'view')) ? [{ label: titleOf(inline.meta) }] : [];
  }
  const field = section.fields.find(({ name }) => name === change.field);
  if (!field) return [];
  return [
    {
      label: labelOf(field),
      from: await readable(visit, field, change.from),
      to: await readable(visit, field, change.to),
    },
  ];
}

async function pageOf(
  visit: Visit,
  conditions: object,
  size: number,
  after?: string,
): Promise<{ rows: Stored[]; next: string | null }> {
  const { history } = visit.site;
  if (!history) throw new Refusal(404, 'No history is kept here.');
  try {
    return await managerOf(history).filter(conditions).orderBy('-id').paginate({ size, after });
  } catch (error) {
    throw error instanceof ValidationError ? new Refusal(400, error.message) : error;
  }
}

/** What was done to one row, with the values. */
export async function eventsOfRow(visit: Visit, section: Section, row: Row, after?: string): Promise<Events> {
  const { meta } = section;
  const { rows, next } = await pageOf(
    visit,
    { rowDigest: rowDigest(meta, keyOf(meta.pkFields, row)) },
    25,
    after,
  );
  const events: HistoryEvent[] = [];
  for (const stored of rows) {
    // What came before was another row, which had the same key.
    if (stored.kind === 'delete') return { events, next: null };
    const changes = await Promise.all(
      (stored.details.changes ?? []).map((change) => describe(visit, section, change)),
    );
    events.push({ ...stored, section, changes: changes.flat() });
  }
  return { events, next };
}

/** What was done lately. Where a user sees only some of a model's rows, they hear only of those that they see now. */
export async function recentEvents(visit: Visit, size: number, after?: string): Promise<Events> {
  const labels = [...new Set(visit.sections.map(({ meta }) => meta.concrete.label))];
  const { rows, next } = await pageOf(visit, { model__in: labels }, size, after);
  const events = new Map<Stored, HistoryEvent>();
  for (const section of visit.sections.toReversed()) {
    const { meta } = section;
    const own = rows.filter(({ model }) => model === meta.concrete.label);
    if (own.length === 0) continue;
    const keys = primaryKeysOf(
      meta.pkFields,
      own.map(({ rowKey }) => rowKey),
    );
    const existing: Row[] = await visit.rows(meta).filter({ pk__in: keys });
    const pages = new Map(existing.map((row) => [keyOf(meta.pkFields, row), visit.rowUrl(meta, row)]));
    const seesAll = !(await isNarrowed(visit.rows(meta)));
    const deleted = new Set<string>();
    for (const stored of own) {
      if (stored.kind === 'delete') deleted.add(stored.rowKey);
      const href = deleted.has(stored.rowKey) ? undefined : pages.get(stored.rowKey);
      if (href || seesAll) events.set(stored, { ...stored, section, href, changes: [] });
    }
  }
  return { events: rows.flatMap((stored) => events.get(stored) ?? []), next };
}
