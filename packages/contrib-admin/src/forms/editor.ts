import { atomic } from '@plectrum/core';
import { Deletion } from '../changes/deletion.js';
import { changesIn, record } from '../history/log.js';
import { writeAlias, type Row } from '../site/models.js';
import type { Section } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { keyConditions } from '../values/keys.js';
import { InlineSet } from './inline-set.js';
import { lockRows } from './locks.js';
import { RowForm } from './row-form.js';

/** Rolls the transaction back. The forms hold the reasons. */
class NotSaved extends Error {}

/** The page of one row, with its inlines. */
export class Editor {
  readonly inlines: InlineSet[] = [];
  /** What became of the form that was sent, if one was. */
  outcome: 'saved' | 'unchanged' | 'invalid' | 'outdated' | undefined;

  private constructor(
    readonly visit: Visit,
    readonly section: Section,
    readonly main: RowForm,
  ) {}

  static async #begin(visit: Visit, section: Section, row: Row | undefined): Promise<Editor> {
    const editor = new Editor(visit, section, await RowForm.open(visit, section, row));
    for (const [index, layout] of section.inlines.entries())
      if (await visit.may(layout, 'view'))
        editor.inlines.push(new InlineSet(visit, layout, index, editor.main));
    return editor;
  }

  static async open(visit: Visit, section: Section, row: Row | undefined): Promise<Editor> {
    const editor = await Editor.#begin(visit, section, row);
    for (const inline of editor.inlines) await inline.open();
    return editor;
  }

  /** Saves a form, all of it or nothing. Without `key` it is that of a new row. */
  static async submit(
    visit: Visit,
    section: Section,
    key: string | undefined,
    body: URLSearchParams,
  ): Promise<Editor> {
    const { meta } = section;
    await visit.require(section, key === undefined ? 'add' : 'change');
    let editor: Editor | undefined;
    const work = async (): Promise<void> => {
      const conditions = key === undefined ? undefined : keyConditions(meta.pkFields, key);
      const [row] = conditions ? await lockRows(meta, visit.rows(meta).filter(conditions)) : [];
      const isGone = key !== undefined && !row;
      if (isGone && !(await visit.may(section, 'add'))) await visit.find(meta, undefined);
      if (row) await visit.require(section, 'change', row);
      editor = await Editor.#begin(visit, section, row);
      editor.main.read(body);
      if (isGone)
        editor.main.errors.push(
          `This ${meta.verboseName} has been deleted meanwhile. Save again to add it anew.`,
        );
      for (const inline of editor.inlines) await inline.read(body);
      editor.outcome = await editor.#save();
      if (editor.outcome === 'invalid' || editor.outcome === 'outdated') throw new NotSaved();
    };
    try {
      await atomic(work, { using: writeAlias(meta) });
    } catch (error) {
      if (!editor) throw error;
      if (error instanceof NotSaved) return editor;
      // Such as a deferred constraint, which speaks only at the commit.
      editor.main.report(error);
      editor.outcome = 'invalid';
    }
    return editor!;
  }

  get forms(): RowForm[] {
    return [this.main, ...this.inlines.flatMap(({ forms }) => forms)];
  }

  get #isValid(): boolean {
    return (
      this.forms.every(({ isValid }) => isValid) && this.inlines.every(({ errors }) => errors.length === 0)
    );
  }

  async #save(): Promise<Editor['outcome']> {
    const { main, inlines } = this;
    if (!this.#isValid) return 'invalid';
    if (main.isOutdated || this.forms.some((form) => form.isOutdated && (form.isTouched || form.isDeleted)))
      return 'outdated';
    const busy = inlines.filter(({ edited, deleted }) => edited.length + deleted.length > 0);
    const isEdited = main.isNew || main.changed.length > 0;
    if (!isEdited && busy.length === 0) return 'unchanged';

    if (isEdited) {
      await main.clean();
      await main.compare();
    }
    for (const inline of busy) {
      await inline.checkSize();
      for (const form of inline.edited) {
        if (form.isNew) form.row[inline.layout.key.name] = main.row;
        await form.clean();
      }
    }
    if (!this.#isValid || !(await main.save())) return 'invalid';
    for (const inline of busy) if (!(await this.#saveChildren(inline))) return 'invalid';
    const changes = [...changesIn(main), ...busy.map(({ layout }) => ({ inline: layout.meta.label }))];
    await record(this.visit, this.section.meta, [main.row], main.isNew ? 'add' : 'change', { changes });
    return 'saved';
  }

  /** Deletions go first, so that a new child may take a unique value from one. */
  async #saveChildren({ layout, deleted, edited }: InlineSet): Promise<boolean> {
    const { visit, main } = this;
    for (const form of deleted) {
      const deletion = await Deletion.plan(
        visit,
        layout.meta,
        visit.rows(layout.meta).filter({ pk: form.row.pk }),
      );
      if (deletion.obstacle) form.errors.push(deletion.obstacle);
      if (deletion.obstacle || !(await form.attempt(() => deletion.carryOut()))) return false;
    }
    for (const form of edited) {
      if (form.isNew) form.row[layout.key.attname] = main.row[layout.key.targetField.attname];
      if (!(await form.compare()) || !(await form.save())) return false;
      await record(visit, layout.meta, [form.row], form.isNew ? 'add' : 'change', {
        changes: changesIn(form),
      });
    }
    return true;
  }
}
