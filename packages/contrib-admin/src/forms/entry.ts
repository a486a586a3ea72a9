import { connection, ValidationError, type QuerySet } from '@plectrum/core';
import { assignStoredCell, ManyToManyRelation, type Field } from '@plectrum/core/backend';
import { chunksOf, isLink, referredBy, writeAlias, type Link, type Row } from '../site/models.js';
import type { Visit } from '../site/visit.js';

import { storedText } from '../values/display.js';
import { decodeValue, encodeValue } from '../values/keys.js';
import { fromText, indentJson, itemField } from '../values/text.js';
import { wallClock } from '../values/zones.js';
import { allowedTargets } from './choices.js';

/** Past these, a value would not fit in the form that is sent back. It is then shown and left alone. */
export const MOST_LINKS = 500;
const LONGEST_TEXT = 250_000;

/** Text as it comes back from a browser, which rewrites line ends, NUL and half a surrogate pair. */
const asSent = (text: string): string => text.replace(/\r\n?/g, '\n').replace(/\0|\p{Surrogate}/gu, '\uFFFD');

export const splitKeys = (text: string): string[] => text.split(' ').filter(Boolean);

interface LinkManager {
  all(): QuerySet;
  add(...keys: unknown[]): Promise<void>;
  remove(...keys: unknown[]): Promise<void>;
}

/** One field of one row in a form. */
export class Entry {
  /** The stored value, with nothing lost. */
  exact = '';
  /** The stored value as its control shows it. */
  initial = '';
  /** What the control holds now. */
  text = '';
  isTooLarge = false;
  /** Whether someone else has changed it since the form was opened. */
  isOutdated = false;
  readonly errors: string[] = [];

  constructor(
    readonly visit: Visit,
    readonly field: Field,
    /** The name of its control. */
    readonly name: string,
    public isEditable: boolean,
  ) {}

  get isChanged(): boolean {
    return this.isEditable && this.text !== this.initial;
  }

  /** Whether the control may be left empty. */
  get isOptional(): boolean {
    const { field } = this;
    const { blank, dbDefault } = field.options;
    if (field instanceof ManyToManyRelation || itemField(field) || field.null || dbDefault !== undefined)
      return true;
    return blank === true && !isLink(field) && (field.kind === 'text' || field.kind === 'binary');
  }

  async load(row: Row, isNew: boolean): Promise<void> {
    const { field, visit } = this;
    const value = row[field.attname];
    if (field instanceof ManyToManyRelation) {
      const keys = isNew ? [] : await this.#linkedKeys(row, field);
      this.isTooLarge = keys.length > MOST_LINKS;
      this.exact = this.initial = keys.slice(0, MOST_LINKS).sort().join(' ');
    } else if (value !== undefined) {
      // A default may be written in any form that the field takes.
      if (isNew && value !== null) row[field.attname] = field.parse(value);
      this.exact = isLink(field) && value !== null ? encodeValue(field, value) : storedText(field, row);
      this.initial = asSent(this.#forControl(row[field.attname], visit.site.timeZone));
      this.isTooLarge = this.initial.length > LONGEST_TEXT;
    } else if (field.kind === 'boolean' && field.options.dbDefault === undefined) {
      this.initial = 'false';
    }
    this.text = this.initial;
    if (this.isTooLarge || (isLink(field) && !visit.canView(field.target))) this.isEditable = false;
  }

  /** Links to rows that the user may not see are left out, and so are never removed. */
  async #linkedKeys(row: Row, link: ManyToManyRelation): Promise<string[]> {
    const referred = referredBy(link);
    const linked = (row[link.name] as LinkManager).all().filter({ pk__in: this.visit.rows(link.target) });
    const values = await linked
      .orderBy('pk')
      .valuesList(referred.attname, { flat: true })
      .slice(0, MOST_LINKS + 1);
    return values.map((value: unknown) => encodeValue(referred, value));
  }

  /** A browser's controls for time stop at the second. The fraction stays for as long as they are left alone. */
  #forControl(value: unknown, timeZone: string): string {
    const { field, exact } = this;
    if (value === null && field.null) return '';
    if (isLink(field) || field.choices) return exact;
    if (value instanceof Date) return wallClock(value, timeZone).replace(' ', 'T');
    if (field.kind === 'time') return exact.slice(0, 8);
    return field.kind === 'json' ? indentJson(exact || 'null') : exact;
  }

  /** What a form has sent for it, written as `initial` is. `undefined` if it has sent nothing. */
  sentIn(body: URLSearchParams): string | undefined {
    const { field } = this;
    const sent = body.getAll(this.name);
    if (sent.length === 0) return undefined;
    if (field instanceof ManyToManyRelation) return [...new Set(sent.flatMap(splitKeys))].sort().join(' ');
    // A checkbox or a picker comes after a hidden control, which speaks for it when it is empty.
    const text = asSent(sent.at(-1)!);
    const isClock = !isLink(field) && (field.kind === 'time' || field.kind === 'datetime');
    return isClock && /(^|T)\d\d:\d\d$/.test(text) ? `${text}:00` : text;
  }

  /** The values of the keys, or a `ValidationError` if the user may not choose one of them. */
  async #chosen(link: Link, keys: readonly string[]): Promise<unknown[]> {
    const referred = referredBy(link);
    const values = keys.map((key) => decodeValue(referred, key));
    const { rows } = await allowedTargets(this.visit, link);
    for (const chunk of chunksOf(values)) {
      const found = chunk.includes(undefined)
        ? []
        : await rows
            .filter({ [`${referred.attname}__in`]: chunk })
            .valuesList(referred.attname, { flat: true });
      if (new Set(found.map((value: unknown) => encodeValue(referred, value))).size < chunk.length)
        throw new ValidationError(
          `There is no such ${link.target.verboseName} to choose. It may have been deleted.`,
        );
    }
    return values;
  }

  #keysOnlyIn(text: string, other: string): string[] {
    const others = new Set(splitKeys(other));
    return splitKeys(text).filter((key) => !others.has(key));
  }

  /** Gives the row what was typed, or throws `ValidationError`. Links wait for `saveLinks`. */
  async assign(row: Row, isNew: boolean): Promise<void> {
    const { field, text } = this;
    if (field instanceof ManyToManyRelation) {
      await this.#chosen(field, this.#keysOnlyIn(text, this.initial));
    } else if ((field.kind === 'text' ? text : text.trim()) === '') {
      if (isNew && field.options.dbDefault !== undefined) row[field.attname] = undefined;
      else if (field.null) row[field.attname] = null;
      else if (
        itemField(field) ||
        (this.isOptional && ['text', 'binary'].includes(field.kind) && !isLink(field))
      )
        row[field.attname] = fromText(field, '');
      else throw new ValidationError('This field is required.');
    } else if (isLink(field)) {
      [row[field.attname]] = await this.#chosen(field, [text]);
    } else if (this.isChanged || row[field.attname] === undefined) {
      row[field.attname] = fromText(field, text, this.visit.site.timeZone);
      // The text itself is stored, so that numbers which JavaScript would round stay whole.
      if (field.is('JSONField'))
        assignStoredCell(connection(writeAlias(field.model)), row, field.attname, text);
    }
  }

  async saveLinks(row: Row): Promise<void> {
    const { field, text, initial } = this;
    if (!(field instanceof ManyToManyRelation) || !this.isChanged) return;
    const manager = row[field.name] as LinkManager;
    const valuesOf = (keys: string[]): unknown[] => keys.map((key) => decodeValue(referredBy(field), key));
    for (const chunk of chunksOf(valuesOf(this.#keysOnlyIn(initial, text)))) await manager.remove(...chunk);
    for (const chunk of chunksOf(valuesOf(this.#keysOnlyIn(text, initial)))) await manager.add(...chunk);
  }
}
