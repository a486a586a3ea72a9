// The conditions of a search and of filters.
import { Q, ValidationError, type QuerySet } from '@plectrum/core';
import type { ModelMeta } from '@plectrum/core/backend';
import { isLink, isOrdered, isText, managerOf, referredBy } from '../site/models.js';
import { valuePath, type Path } from '../site/paths.js';
import type { SearchField } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { decodeValue } from '../values/keys.js';
import { fromText } from '../values/text.js';
import { startOfDay } from '../values/zones.js';

export type FilterKind = 'link' | 'choice' | 'contains' | 'exact' | 'range' | 'none';

/** The parts of a filter in the URL: `f.price.from=10`. */
export type FilterPart = '' | '.from' | '.to' | '.empty';

const MOST_WORDS = 12;

export function filterKind({ field }: Path): FilterKind {
  if (isLink(field)) return 'link';
  if (field.choices || field.kind === 'boolean') return 'choice';
  if (isText(field)) return 'contains';
  if (field.kind === 'text' || field.kind === 'uuid') return 'exact';
  return isOrdered(field) ? 'range' : 'none';
}

export function filterParts(path: Path): FilterPart[] {
  const kind = filterKind(path);
  const parts: FilterPart[] = kind === 'range' ? ['.from', '.to'] : kind === 'none' ? [] : [''];
  return path.field.null ? [...parts, '.empty'] : parts;
}

/** A condition that looks only at related rows which the user may see, and that gives no row twice. */
function along(visit: Visit, meta: ModelMeta, path: Path, lookup: string, value: unknown): Q {
  const conditions: Record<string, unknown> = { [`${valuePath(path)}__${lookup}`]: value };
  for (const { prefix, target } of visit.limitedHops(path))
    conditions[`${prefix}__pk__in`] ??= visit.rows(target);
  return Q(path.isMany ? { pk__in: managerOf(meta).filter(conditions) } : conditions);
}

/** The condition for one part of a filter, or a `ValidationError`. */
export function filterCondition(
  visit: Visit,
  meta: ModelMeta,
  path: Path,
  part: FilterPart,
  text: string,
): Q {
  const { field } = path;
  const { timeZone } = visit.site;
  const where = (lookup: string, value: unknown): Q => along(visit, meta, path, lookup, value);
  if (text.includes('\0')) throw new ValidationError('It cannot hold a NUL character.');
  if (part === '.empty') {
    if (text !== 'true' && text !== 'false') throw new ValidationError('Choose one of the options.');
    return where('isnull', text === 'true');
  }
  if (isLink(field)) {
    const value = decodeValue(referredBy(field), text);
    if (value === undefined) throw new ValidationError(`There is no such ${field.target.verboseName}.`);
    return where('exact', value);
  }
  if (part === '')
    return isText(field) ? where('icontains', field.parse(text)) : where('exact', fromText(field, text));
  if (field.kind !== 'datetime') return where(part === '.from' ? 'gte' : 'lte', fromText(field, text));
  if (!/^\d{4}-\d\d-\d\d$/.test(text)) throw new ValidationError('Enter a day, such as 2024-03-01.');
  fromText(field, text);
  const edge = field.parse(startOfDay(text, timeZone, part === '.to' ? 1 : 0));
  return where(part === '.from' ? 'gte' : 'lt', edge);
}

/** The value of a field that a word stands for, if there is one. */
export function valueIn({ valueField }: Path['field'], word: string): unknown {
  return decodeValue(valueField, encodeURIComponent(word));
}

/** The rows that have each word, or "quoted phrase", in one of the fields. A field that is not text must equal it. */
export function search(
  visit: Visit,
  meta: ModelMeta,
  rows: QuerySet,
  fields: readonly SearchField[],
  text: string,
): QuerySet {
  const words = [...text.matchAll(/"([^"]+)"|\S+/g)].map(([word, phrase]) => phrase ?? word);
  if (words.length > MOST_WORDS) throw new ValidationError(`Search for ${MOST_WORDS} words or fewer.`);
  if (text.includes('\0')) return rows.none();
  return words.reduce((found, word) => {
    const options = fields.flatMap(({ path, lookup }) => {
      const isWords = path.isTransformed || lookup === 'search' || isText(path.field);
      const value = isWords ? word : valueIn(path.field, word);
      return value === undefined ? [] : [along(visit, meta, path, isWords ? lookup : 'exact', value)];
    });
    return options.length === 0 ? found.none() : found.filter(options.reduce((all, one) => all.or(one)));
  }, rows);
}
