// A bundler or a package manager may load core twice. The copies share nothing, and their objects do not mix.

const MADE_BY = Symbol.for('@plectrum/core made by');
const COPIES = Symbol.for('@plectrum/core copies');
const THIS_COPY = {};

const shared = globalThis as { [COPIES]?: number };
shared[COPIES] = (shared[COPIES] ?? 0) + 1;

/** What to do about two copies. */
export const ONE_COPY =
  'Load one copy only: run `npm dedupe`, and keep a bundler from inlining @plectrum/core in some modules.';

/** What to do where modules are loaded more than once. */
const WHERE_TO_SET_UP =
  'In Next.js or Vite, call setup(config) in a db.ts, with no guard around it and not in instrumentation.ts, ' +
  'export the models from there, and import them only from there.';

/** Marks classes, and their instances and subclasses, so that another copy can tell where they came from. */
export function markAsOurs(...classes: readonly { readonly prototype: object }[]): void {
  for (const Class of classes)
    for (const holder of [Class, Class.prototype])
      Object.defineProperty(holder, MADE_BY, { value: THIS_COPY });
}

/** Whether `value` is a class or an object of another copy of core. */
export function isFromOtherCopy(value: unknown): boolean {
  const maker = (value as { [MADE_BY]?: object } | null | undefined)?.[MADE_BY];
  return maker !== undefined && maker !== THIS_COPY;
}

/** What to add to the error for a `setup()` that has not run, since it may seem to have. */
export function otherCopyHint(): string {
  if (shared[COPIES] === 1) return ` ${WHERE_TO_SET_UP}`;
  return (
    ` Another copy of @plectrum/core is loaded, and setup() may have been called on that one. ${WHERE_TO_SET_UP} ` +
    `Elsewhere: ${ONE_COPY}`
  );
}
