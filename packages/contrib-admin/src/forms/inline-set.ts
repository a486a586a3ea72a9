import type { QuerySet } from '@plectrum/core';
import { chunksOf, type Row } from '../site/models.js';
import { Refusal } from '../site/refusal.js';
import type { InlineLayout } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { counted } from '../site/words.js';
import { keyOf, primaryKeysOf } from '../values/keys.js';
import { lockRows } from './locks.js';
import { RowForm } from './row-form.js';

/** The most children that a page shows, and the most rows that it may send back. */
export const MOST_SHOWN = 100;
const MOST_SENT = 1000;

/** The children of one inline. */
export class InlineSet {
  readonly forms: RowForm[] = [];
  readonly errors: string[] = [];
  /** The form that a script copies for each new child, if the user may add any. */
  template: RowForm | undefined;
  hasMore = false;

  constructor(
    readonly visit: Visit,
    readonly layout: InlineLayout,
    /** Its place among the section's inlines. */
    readonly index: number,
    readonly parent: RowForm,
  ) {}

  get prefix(): string {
    return `$${this.index}`;
  }

  get rows(): QuerySet {
    const { visit, layout, parent } = this;
    const value = parent.isNew ? null : parent.row[layout.key.targetField.attname];
    const rows = visit.narrow(layout, visit.rows(layout.meta));
    return value === null ? rows.none() : rows.filter({ [layout.key.attname]: value });
  }

  async #form(row: Row | undefined, place: number | string): Promise<RowForm> {
    const { visit, layout, parent } = this;
    const form = await RowForm.open(visit, layout, row, `${this.prefix}.${place}.`, parent.isWritable);
    form.canDelete = row !== undefined && parent.isWritable && (await visit.may(layout, 'delete', row));
    return form;
  }

  async #prepareTemplate(): Promise<void> {
    const template = await this.#form(undefined, '#');
    if (template.isWritable) this.template = template;
  }

  /** Fills it with the stored children. */
  async open(): Promise<void> {
    await this.#prepareTemplate();
    const { rows, layout } = this;
    const children: Row[] = await (rows.ordered ? rows : rows.orderBy('pk')).slice(0, MOST_SHOWN + 1);
    this.hasMore = children.length > MOST_SHOWN;
    for (const row of children.slice(0, MOST_SHOWN))
      this.forms.push(await this.#form(row, this.forms.length));
    const extra = this.template ? Math.min(layout.settings.extra ?? 0, layout.maxNum - children.length) : 0;
    for (let added = 0; added < extra; added++)
      this.forms.push(await this.#form(undefined, this.forms.length));
  }

  async #lockedChildren(keys: readonly string[]): Promise<Map<string, Row>> {
    const { meta } = this.layout;
    const found = new Map<string, Row>();
    for (const chunk of chunksOf(primaryKeysOf(meta.pkFields, keys))) {
      const rows = await lockRows(meta, this.rows.filter({ pk__in: chunk }));
      for (const row of rows) found.set(keyOf(meta.pkFields, row), row);
    }
    return found;
  }

  /** Fills it with the rows that a form has sent. Only this parent's children can be among them. */
  async read(body: URLSearchParams): Promise<void> {
    await this.#prepareTemplate();
    const { meta } = this.layout;
    const places = [...new Set(body.getAll(this.prefix))].filter((place) => /^\d{1,6}$/.test(place));
    if (places.length > MOST_SENT)
      throw new Refusal(413, `Send at most ${counted(MOST_SENT, meta)} at a time.`);
    const keys = places.map((place) => body.get(`${this.prefix}.${place}.$key`));
    const children = await this.#lockedChildren(keys.filter((key) => key !== null));
    for (const [at, key] of keys.entries()) {
      const child = key === null ? undefined : children.get(key);
      if (key !== null) children.delete(key);
      const form = await this.#form(child, places[at]);
      form.read(body);
      if (key === null && !form.isWritable)
        throw new Refusal(403, `You do not have permission to add ${meta.verboseNamePlural}.`);
      if (form.isDeleted && !form.canDelete)
        throw new Refusal(403, `You do not have permission to delete this ${meta.verboseName}.`);
      const isGone = key !== null && !child;
      if (isGone && form.isTouched && !body.has(`${form.prefix}$delete`)) {
        form.errors.push(
          `Someone else has deleted this ${meta.verboseName}. Save again to add it anew, or remove it.`,
        );
      } else if (isGone) continue;
      this.forms.push(form);
    }
  }

  /** The forms that have something to write. */
  get edited(): RowForm[] {
    return this.forms.filter(
      (form) => !form.isDeleted && (form.isNew ? form.isTouched : form.changed.length > 0),
    );
  }

  get deleted(): RowForm[] {
    return this.forms.filter(({ isDeleted }) => isDeleted);
  }

  async checkSize(): Promise<void> {
    const { maxNum, meta } = this.layout;
    const added = this.edited.filter(({ isNew }) => isNew).length;
    if (added === 0 || maxNum === Infinity) return;
    if ((await this.rows.count()) + added - this.deleted.length > maxNum)
      this.errors.push(`There can be at most ${counted(maxNum, meta)}.`);
  }
}
