// Writes the history.
import type { ModelMeta } from '@plectrum/core/backend';
import { digest } from '../values/digest.js';
import type { RowForm } from '../forms/row-form.js';
import { isLink, managerOf, type Row } from '../site/models.js';
import type { Visit } from '../site/visit.js';
import { shorten } from '../site/words.js';
import { nameOf, storedText } from '../values/display.js';
import { keyOf } from '../values/keys.js';

export type Kind = 'add' | 'change' | 'delete' | 'action';

/** A field's values as text, with keys for links. Or else the label of a model whose inline rows were edited. */
export type Change = { field: string; from: string; to: string } | { inline: string };

export interface Details {
  changes?: Change[];
  /** The label of an action. */
  label?: string;
}

const LONGEST_VALUE = 500;

export const rowDigest = (meta: ModelMeta, key: string): string => digest(`${meta.concrete.label} ${key}`);

/** What a form that has been saved has changed. */
export function changesIn({ changed, row, isNew }: RowForm): Change[] {
  return changed.map(({ field, exact, text }) => {
    const from = isNew ? '' : exact;
    if (isLink(field)) return { field: field.name, from, to: text };
    return {
      field: field.name,
      from: shorten(from, LONGEST_VALUE),
      to: shorten(storedText(field, row), LONGEST_VALUE),
    };
  });
}

/** Notes what the user has done to rows, where the history's app is installed. */
export async function record(
  visit: Visit,
  meta: ModelMeta,
  rows: readonly Row[],
  kind: Kind,
  details: Details = {},
): Promise<void> {
  const { history } = visit.site;
  if (!history) return;
  const { id, pk } = Object(visit.user);
  const user = { userId: (id ?? pk)?.toString() ?? null, userName: visit.userName };
  const entries = rows.map((row) => {
    const rowKey = keyOf(meta.pkFields, row);
    const subject = {
      model: meta.concrete.label,
      rowKey,
      rowDigest: rowDigest(meta, rowKey),
      rowName: nameOf(meta, row),
    };
    return new history.model({ ...user, ...subject, kind, details });
  });
  await managerOf(history).bulkCreate(entries);
}
