import { randomUUID } from 'node:crypto';
import { Now } from '@plectrum/core';
import { Field } from '@plectrum/core/backend';
import { bullets, messageOf, MigrationError } from '../errors.js';
import { areAlike } from '../state/compare.js';
import { toWritable } from '../state/values.js';

/** Puts to a person what `makeMigrations` must not guess. */
export interface Prompt {
  /** Resolves to the answer to a yes-or-no question. */
  confirm(question: string): Promise<boolean>;
  /** Resolves to text for which `problemWith` gives `undefined`. */
  ask(question: string, problemWith: (answer: string) => string | undefined): Promise<string>;
}

/** Answers given ahead of the questions. */
export interface Answers {
  /** New names by old: `{ 'zoo.Cage': 'Pen', 'zoo.Pen.name': 'title' }`. */
  renames?: Readonly<Record<string, string>>;
  /** Says that nothing else was renamed: what is gone is dropped, and what is new is added. */
  noRenames?: boolean;
  /** As text, what existing rows get in a field that is new and required: `{ 'zoo.Pen.size': '0' }`. */
  defaults?: Readonly<Record<string, string>>;
  /** Asks whatever these leave open. Without it, an open question is an error that lists them all. */
  prompt?: Prompt;
  /** Leaves open questions unanswered, for a caller that only wants to know whether anything changed. */
  skipQuestions?: boolean;
}

/** How far from now a default's result may be and still be taken for the current time. */
const NOW_TOLERANCE = 5000;

/** Reads what a person typed as a value of the field. */
function parseAnswer(field: Field, text: string): unknown {
  const own = field.valueField;
  const { fromDatabase, base } = own.type;
  try {
    return toWritable(field, parseText(field, text));
  } catch (error) {
    if (!fromDatabase || !base) throw error;
    // A plugin's field may take only its own objects. Then the text is what it stores.
    return toWritable(
      field,
      field.clean(fromDatabase(parseText(new Field(base, own.given), text) as never, own)),
    );
  }
}

function parseText(field: Field, text: string): unknown {
  if (field.kind === 'datetime' && text === 'now') return Now();
  if (field.kind === 'uuid' && text === 'random') return randomUUID;
  if (field.kind === 'binary') return new TextEncoder().encode(text);
  if (['text', 'decimal', 'integer', 'bigint', 'date', 'time', 'datetime', 'uuid'].includes(field.kind))
    return field.clean(text);
  let value: unknown = text;
  try {
    value = JSON.parse(text);
  } catch {
    // The field then says what it expects instead of this text.
  }
  return field.clean(value);
}

/** What stands for a default function in a file, which cannot hold the function, if anything does. */
function standInFor(field: Field, makeDefault: () => unknown): unknown {
  const [first, second] = [makeDefault(), makeDefault()];
  if (first instanceof Date && Math.abs(Date.now() - first.getTime()) < NOW_TOLERANCE) return Now();
  if (field.kind === 'uuid' && first !== second) return randomUUID;
  const [one, other] = [first, second].map((value) => toWritable(field, field.clean(value)));
  return areAlike(one, other) ? one : undefined;
}

/** Settles questions from the answers given, or by asking, and gathers those that stay open. */
export class Questioner {
  readonly #open: string[] = [];
  readonly #unused: Set<string>;

  constructor(private readonly answers: Answers) {
    this.#unused = new Set(Object.keys({ ...answers.renames, ...answers.defaults }));
  }

  /** The one of `choices` that an answer gives as the new name. `names` are the ways to write the old one. */
  givenRename(names: readonly string[], choices: readonly string[]): string | undefined {
    const { renames = {} } = this.answers;
    const name = names.find((each) => Object.hasOwn(renames, each));
    const answer = name && renames[name];
    // An answer may name a model of the same app, or a field, in full.
    const choice = answer && (choices.includes(answer) ? answer : answer.split('.').at(-1)!);
    if (answer && choice !== answer && answer.split('.')[0] !== name.split('.')[0]) return undefined;
    if (!choice || !choices.includes(choice)) return undefined;
    this.#unused.delete(name);
    return choice;
  }

  /** Whether an answer gives a new name to what has one of these names. */
  hasRename(names: readonly string[]): boolean {
    return names.some((name) => Object.hasOwn(this.answers.renames ?? {}, name));
  }

  /** Whether `oldName`, a model's label or a field's path, became `newName`. */
  async isRename(oldName: string, newName: string): Promise<boolean> {
    const { noRenames, skipQuestions, prompt } = this.answers;
    if (noRenames || skipQuestions) return false;
    const question = `Was ${oldName} ${newName.includes('.') ? 'moved' : 'renamed'} to ${newName}?`;
    if (prompt) return prompt.confirm(question);
    this.#open.push(
      `${question} If so, pass --rename ${oldName}=${newName}. If not, pass --no-renames, which drops its data.`,
    );
    // Going on as if it were keeps out the questions that only follow from a no.
    return true;
  }

  /** New values by old, for an enum that has lost some and gained others. */
  async renamedValues(
    path: string,
    before: readonly string[],
    after: readonly string[],
  ): Promise<Record<string, string>> {
    const { renames = {} } = this.answers;
    const renamed = new Map<string, string>();
    for (const value of before) {
      const given = renames[`${path}.${value}`];
      if (!after.includes(given)) continue;
      this.#unused.delete(`${path}.${value}`);
      renamed.set(value, given);
    }
    for (const value of before.filter((each) => !after.includes(each) && !renamed.has(each))) {
      const free = after.filter((each) => !before.includes(each) && ![...renamed.values()].includes(each));
      const guess = free.find((each) => after.indexOf(each) === before.indexOf(value)) ?? free[0];
      if (guess !== undefined && (await this.#isValueRename(path, value, guess))) renamed.set(value, guess);
    }
    const targets = [
      ...renamed.values(),
      ...before.filter((each) => after.includes(each) && !renamed.has(each)),
    ];
    if (new Set(targets).size < targets.length)
      throw new MigrationError(
        `Two values of ${path} cannot become one by a rename. Change the rows with RunCode, and then remove the value.`,
      );
    return Object.fromEntries(renamed);
  }

  async #isValueRename(path: string, from: string, to: string): Promise<boolean> {
    const { noRenames, skipQuestions, prompt } = this.answers;
    if (noRenames || skipQuestions) return false;
    const question = `Was the value '${from}' of ${path} renamed to '${to}'?`;
    if (prompt) return prompt.confirm(question);
    this.#open.push(
      `${question} If so, pass --rename ${path}.${from}=${to}. If not, pass --no-renames, and no row may hold it.`,
    );
    return true;
  }

  /** What existing rows get in one of the application's fields, where its recorded default does not say. */
  async fillFor(field: Field, isNew: boolean): Promise<unknown> {
    const { defaults = {}, skipQuestions, prompt } = this.answers;
    const path = String(field);
    if (Object.hasOwn(defaults, path)) {
      this.#unused.delete(path);
      return parseAnswer(field, defaults[path]);
    }
    const { default: initial, dbDefault, autoNow, autoNowAdd, blank, parentLink } = field.options;
    if (
      skipQuestions ||
      !field.column ||
      field.numbered ||
      field.generated ||
      parentLink ||
      dbDefault !== undefined
    )
      return undefined;
    if (typeof initial === 'function') {
      const standIn = standInFor(field, initial as () => unknown);
      if (standIn !== undefined) return standIn;
    } else if (
      initial !== undefined ||
      autoNow ||
      autoNowAdd ||
      (blank && ['text', 'binary'].includes(field.kind))
    ) {
      return undefined;
    }
    if (field.null) return undefined;

    const example =
      field.kind === 'datetime' ? " ('now' will do)" : field.kind === 'uuid' ? " ('random' will do)" : '';
    if (prompt) {
      const question = isNew
        ? `${path} is new and required. What value do existing rows get?${example}`
        : `${path} is no longer nullable. What replaces NULL in existing rows?${example} Leave it empty if there is none.`;
      const answer = await prompt.ask(question, (text) =>
        text === '' && !isNew ? undefined : problemWith(field, text),
      );
      return answer === '' && !isNew ? undefined : parseAnswer(field, answer);
    }
    if (isNew) {
      this.#open.push(
        `${path} is new and required, so existing rows need a value. Pass --default ${path}=VALUE${example}, ` +
          'or give the field a default or null: true.',
      );
    }
    return undefined;
  }

  /** Throws if a question is open, or an answer fitted no question. */
  finish(): void {
    if (this.#unused.size > 0) {
      throw new MigrationError(
        `Nothing was written, because these name no model or field that was renamed or became required:${bullets([...this.#unused])}`,
      );
    }
    if (this.#open.length > 0)
      throw new MigrationError(`Nothing was written, because there is nobody to ask:${bullets(this.#open)}`);
  }
}

function problemWith(field: Field, text: string): string | undefined {
  try {
    return void parseAnswer(field, text);
  } catch (error) {
    return messageOf(error);
  }
}
