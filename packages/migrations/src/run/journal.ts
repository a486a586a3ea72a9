import { bullets, MigrationError } from '../errors.js';
import type { Progress, Recorder } from './recorder.js';

// Keeps the record of a migration that is not one transaction, so that a later run goes on without repeating anything.

/** What the user has found out about a statement that an interrupted run left in doubt. */
export type Verdict = 'done' | 'retry';

/** The record of an unfinished migration once its doubt is settled. Without a verdict, a doubt is an error. */
export function settleDoubt(key: string, progress: Progress, verdict: Verdict | undefined): Progress {
  const { running, ...rest } = progress;
  if (running === undefined) return progress;
  if (verdict === 'done') return { ...rest, statements: [...rest.statements, running] };
  if (verdict === 'retry') return rest;
  throw new MigrationError(
    `${key} was interrupted in step ${progress.operations.length + 1}, and the database cannot say whether this took effect:` +
      `${bullets([running])}\nLook at what it changes, with plectrum dbshell for one. Then run the same command again: with ` +
      '--in-doubt done if it took effect, or with --in-doubt retry if it did not.',
  );
}

/** Records what one attempt at a migration starts and ends. */
export class Journal {
  #progress: Progress;
  /** What an earlier attempt did of the present step, and this one has yet to pass over. */
  #alreadyRun: string[];
  #surveysUsed = 0;

  constructor(
    private readonly recorder: Recorder,
    private readonly key: string,
    progress: Progress,
  ) {
    // What was seen matters only once something has been changed since.
    this.#progress = progress.statements.length > 0 ? progress : { ...progress, surveys: undefined };
    this.#alreadyRun = [...progress.statements];
  }

  /** Runs work unless an earlier attempt did. It is recorded first, since a run can die before it hears the outcome. */
  readonly once = async (description: string, work: () => Promise<unknown>): Promise<void> => {
    const position = this.#alreadyRun.indexOf(description);
    if (position >= 0) return void this.#alreadyRun.splice(position, 1);
    const enclosing = this.#progress.running;
    await this.#save({ running: enclosing ?? description });
    try {
      await work();
    } catch (error) {
      // If this is recorded the connection is alive, so the error was the database's own answer.
      await this.#save({ running: enclosing }).catch(() => {});
      throw error;
    }
    await this.#save({ running: enclosing, statements: [...this.#progress.statements, description] });
  };

  /** Gives what an earlier attempt saw at this point, if it changed anything afterwards, and otherwise looks. */
  readonly survey = async <T>(look: () => Promise<T>): Promise<T> => {
    const { surveys = [] } = this.#progress;
    const position = this.#surveysUsed++;
    if (position < surveys.length && this.#alreadyRun.length > 0) return surveys[position] as T;
    const seen = await look();
    this.#progress = { ...this.#progress, surveys: [...surveys.slice(0, position), seen] };
    return seen;
  };

  async finishStep(description: string): Promise<void> {
    this.#alreadyRun = [];
    this.#surveysUsed = 0;
    await this.#save({
      operations: [...this.#progress.operations, description],
      statements: [],
      surveys: undefined,
    });
  }

  async #save(changes: Partial<Progress>): Promise<void> {
    const progress = (this.#progress = { ...this.#progress, ...changes });
    const isUntouched = !progress.running && progress.operations.length + progress.statements.length === 0;
    if (!isUntouched) await this.recorder.save(this.key, progress);
    else await (progress.backwards ? this.recorder.save(this.key) : this.recorder.forget(this.key));
  }
}
