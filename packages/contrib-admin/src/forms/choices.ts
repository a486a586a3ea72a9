// What a picker offers.
import { ValidationError, type QuerySet } from '@plectrum/core';
import { search, valueIn } from '../lists/conditions.js';
import { searchFieldsOf } from '../lists/listing.js';
import { isLink, nameField, referredBy, type Link, type Row } from '../site/models.js';
import { followPath } from '../site/paths.js';
import { Refusal } from '../site/refusal.js';
import type { Section } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { namedTarget } from '../values/display.js';

const MOST_OFFERED = 20;

/** The rows that a form may point a link at. They are wrapped, since awaiting a queryset would run it. */
export async function allowedTargets(visit: Visit, link: Link): Promise<{ rows: QuerySet }> {
  const { limitChoicesTo } = link.options;
  const limit = typeof limitChoicesTo === 'function' ? await limitChoicesTo() : limitChoicesTo;
  const rows = visit.rows(link.target);
  // As a subquery, a limit on a to-many path gives no row twice.
  return { rows: limit ? rows.filter({ pk__in: rows.filter(limit) }) : rows };
}

/** The link that a picker is for: a filter, or a field that the user can write in the form or in an inline. */
async function linkOf(visit: Visit, section: Section, query: URLSearchParams): Promise<Link> {
  const filter = section.filters.find(({ text }) => text === query.get('filter'));
  if (filter && visit.canFollow(filter) && isLink(filter.field)) return filter.field;
  const layout = query.has('inline') ? section.inlines[Number(query.get('inline'))] : section;
  const field = layout?.fields?.find(({ name }) => name === query.get('field'));
  if (!isLink(field) || !layout.isEditable(field, true)) throw new Refusal(404, 'There is no such picker.');
  if (!(await visit.may(layout, 'add'))) await visit.require(layout, 'change');
  return field;
}

/** The first rows that match what was typed, by the target's search fields or by its key. */
export async function findChoices(
  visit: Visit,
  section: Section,
): Promise<{ choices: { key: string; name: string }[]; more: boolean }> {
  const query = new URL(visit.request.url).searchParams;
  const link = await linkOf(visit, section, query);
  const [text, referred] = [query.get('q')?.trim() ?? '', referredBy(link)];
  const allowed = query.has('filter') ? visit.rows(link.target) : (await allowedTargets(visit, link)).rows;
  const rows = referred.null ? allowed.filter({ [`${referred.attname}__isnull`]: false }) : allowed;

  const target = visit.site.sectionOf(link.target);
  const name = nameField(link.target);
  const listed = target ? searchFieldsOf(visit, target) : [];
  const fields =
    listed.length === 0 && name
      ? [{ path: followPath(link.target, name.name), lookup: 'icontains' }]
      : listed;
  const key = text === '' ? undefined : valueIn(referred, text);
  let found: Row[] = key === undefined ? [] : await rows.filter({ [referred.attname]: key }).slice(0, 1);
  try {
    // By key, since any other order would have to see every match before it gave the first.
    const matches = search(visit, target?.meta ?? link.target, rows, fields, text).orderBy('pk');
    found = found.concat(await matches.slice(0, MOST_OFFERED + 1));
  } catch (error) {
    if (!(error instanceof ValidationError)) throw error;
  }
  const names = new Map(
    found.map((row) => namedTarget(visit, link, row)).map(({ key, name }) => [key, name]),
  );
  const choices = [...names].map(([key, name]) => ({ key, name }));
  return { choices: choices.slice(0, MOST_OFFERED), more: choices.length > MOST_OFFERED };
}
