import { Field } from '@plectrum/core/backend';
import { isHidden, type Row } from '../site/models.js';
import type { FormLayout } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { labelOf } from '../site/words.js';
import { keyOf } from '../values/keys.js';
import { digest } from '../values/digest.js';
import { Entry } from './entry.js';
import { problemsIn, WHOLE_ROW } from './problems.js';

/** The controls of one row: that of the page, or one of an inline's. */
export class RowForm {
  readonly entries: readonly Entry[];
  /** What is wrong with the row as a whole. */
  readonly errors: string[] = [];
  /** Its key when the form was made, which a save that is rolled back does not alter. */
  readonly key: string | undefined;
  /** Whether the row has changed since the user opened it. */
  isOutdated = false;
  isTouched = false;
  canDelete = false;
  isDeleted = false;
  #seen = '';

  private constructor(
    visit: Visit,
    readonly layout: FormLayout,
    readonly row: Row,
    readonly isNew: boolean,
    readonly isWritable: boolean,
    /** What the names of its controls start with. */
    readonly prefix: string,
  ) {
    const fields = layout.fields.filter((field) => !isNew || layout.isEditable(field, true));
    this.entries = fields.map(
      (field) => new Entry(visit, field, prefix + field.name, isWritable && layout.isEditable(field, isNew)),
    );
    this.key = isNew ? undefined : keyOf(layout.meta.pkFields, row);
  }

  /** The form of a stored row, or without one of a new row. */
  static async open(
    visit: Visit,
    layout: FormLayout,
    stored: Row | undefined,
    prefix = '',
    mayWrite = true,
  ): Promise<RowForm> {
    const isNew = stored === undefined;
    const row = stored ?? (new layout.meta.model() as Row);
    const isWritable = mayWrite && (await visit.may(layout, isNew ? 'add' : 'change', stored));
    const form = new RowForm(visit, layout, row, isNew, isWritable, prefix);
    for (const entry of form.entries) await entry.load(row, isNew);
    const { versionField } = layout.meta;
    const whole = JSON.stringify([
      versionField && row[versionField.attname],
      form.entries.map(({ exact }) => exact),
    ]);
    form.#seen = [whole, ...form.entries.map(({ initial }) => initial)].map(digest).join('.');
    return form;
  }

  /** Digests of the row and of each control as they were read. They tell the user's changes from someone else's. */
  get seen(): string {
    return this.#seen;
  }

  get changed(): Entry[] {
    return this.entries.filter(({ isChanged }) => isChanged);
  }

  get isValid(): boolean {
    return this.errors.length === 0 && this.entries.every(({ errors }) => errors.length === 0);
  }

  /** Takes in what the user changed. A control that they left alone keeps what is stored now. */
  read(body: URLSearchParams): void {
    const [whole, ...seen] = (body.get(`${this.prefix}$seen`) ?? '').split('.');
    this.isOutdated = !this.isNew && whole !== this.#seen.split('.')[0];
    this.isDeleted = !this.isNew && body.has(`${this.prefix}$delete`);
    for (const [at, entry] of this.entries.entries()) {
      entry.isOutdated = this.isOutdated && seen[at] !== digest(entry.initial);
      const sent = entry.isEditable ? entry.sentIn(body) : undefined;
      if (sent === undefined) continue;
      const isTouched = digest(sent) !== seen[at];
      if (isTouched || this.isNew) entry.text = sent;
      this.isTouched ||= isTouched;
    }
    // A default such as the time is new at each request, and must not make an empty inline row look filled in.
    if (this.prefix && !this.isTouched) for (const entry of this.entries) entry.text = entry.initial;
  }

  /** Puts an error beside the fields that it is about. */
  report(error: unknown, entry?: Entry): void {
    const { meta } = this.layout;
    for (const [name, messages] of Object.entries(problemsIn(error, meta))) {
      const field = meta.names.get(name);
      const shown = entry ?? this.entries.find((each) => each.field === field && each.isEditable);
      if (shown) shown.errors.push(...messages);
      else if (name === WHOLE_ROW || !(field instanceof Field)) this.errors.push(...messages);
      // The message may quote the value.
      else if (isHidden(field))
        this.errors.push('A hidden field is missing or not valid, and cannot be set here.');
      else this.errors.push(...messages.map((message) => `${labelOf(field)}: ${message}`));
    }
  }

  /** Runs a step of saving, and says whether the form is still without errors. */
  async attempt(step: () => unknown, entry?: Entry): Promise<boolean> {
    try {
      await step();
    } catch (error) {
      this.report(error, entry);
    }
    return this.isValid;
  }

  #failedFields(): Field[] {
    return this.entries.filter(({ errors }) => errors.length > 0).map(({ field }) => field);
  }

  /** Gives the row what was typed, and checks it. A stored value that was left alone is not judged again. */
  async clean(): Promise<void> {
    const { row, isNew } = this;
    const typed = this.entries.filter((entry) => entry.isChanged || (isNew && entry.isEditable));
    for (const entry of typed) await this.attempt(() => entry.assign(row, isNew), entry);
    const failed = this.#failedFields();
    const checked = typed.map(({ field }) => field).filter((field) => !failed.includes(field));
    const exclude = this.layout.meta.fields
      .filter((field) => !checked.includes(field))
      .map(({ name }) => name);
    // A model's own `clean` may rely on having a value in every field.
    const isWhole = failed.every(({ attname }) => row[attname] !== undefined);
    await this.attempt(() =>
      isWhole
        ? row.fullClean({ exclude, validateUnique: false, validateConstraints: false })
        : row.cleanFields({ exclude }),
    );
  }

  /** Checks the row against the others in its table. */
  async compare(): Promise<boolean> {
    const { row } = this;
    const failed = this.#failedFields();
    const unknown = this.layout.meta.fields.filter(
      (field) => failed.includes(field) || row[field.attname] === undefined,
    );
    const exclude = unknown.map(({ name }) => name);
    await this.attempt(() => row.validateUnique({ exclude }));
    return this.attempt(() => row.validateConstraints({ exclude }));
  }

  /** Writes the row and its links. One whose columns are as they were is not written. */
  async save(): Promise<boolean> {
    const { row, isNew } = this;
    return this.attempt(async () => {
      if (isNew) await row.save({ forceInsert: true });
      else if (this.changed.some(({ field }) => field.column)) await row.save();
      for (const entry of this.entries) await entry.saveLinks(row);
    });
  }
}
