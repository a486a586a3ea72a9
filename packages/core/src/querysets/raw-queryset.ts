import { fetchRaw, iterateRaw, type RawQuery } from '../loading/raw.js';
import type { AnyInstance } from '../meta/index.js';
import { configure, type Selection } from '../statements/selection.js';
import { settle } from '../support/maybe.js';
import { chunkSizeOf } from './chunk-size.js';
import { toLookup } from './prefetch.js';

/** Instances from SQL that the application wrote. Like a queryset, it runs on each `await`. */
export class RawQuerySet {
  readonly #selection: Selection;
  readonly #query: RawQuery;

  constructor(selection: Selection, query: RawQuery) {
    this.#selection = selection;
    this.#query = query;
  }

  prefetchRelated(...lookups: unknown[]): RawQuerySet {
    const prefetch = [...(this.#selection.settings.prefetch ?? []), ...lookups.map(toLookup)];
    return new RawQuerySet(configure(this.#selection, { prefetch }), this.#query);
  }

  then<T, E = never>(
    onFulfilled?: ((rows: AnyInstance[]) => T | PromiseLike<T>) | null,
    onRejected?: ((reason: unknown) => E | PromiseLike<E>) | null,
  ): Promise<T | E> {
    return settle(() => fetchRaw(this.#selection, this.#query)).then(onFulfilled, onRejected);
  }

  catch<E = never>(
    onRejected?: ((reason: unknown) => E | PromiseLike<E>) | null,
  ): Promise<AnyInstance[] | E> {
    return this.then<AnyInstance[], E>(undefined, onRejected);
  }

  finally(onFinally?: (() => void) | null): Promise<AnyInstance[]> {
    return this.then<AnyInstance[]>().finally(onFinally);
  }

  iterator(options?: { chunkSize?: number }): AsyncGenerator<AnyInstance> {
    return iterateRaw(this.#selection, this.#query, chunkSizeOf(options));
  }

  [Symbol.asyncIterator](): AsyncGenerator<AnyInstance> {
    return this.iterator();
  }
}
