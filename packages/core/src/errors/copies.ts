// A bundler or a package manager may load core twice. The copies share nothing, and their objects do not mix.

const MADE_BY = Symbol.for('@plectrum/core made by');
const COPIES = Symbol.for('@plectrum/core copies');
const THIS_COPY = {};

const shared = globalThis as { [COPIES]?: number };
shared[COPIES] = (shared[COPIES] ?? 0) + 1;

/** What to do about two copies. */
export const ONE_COPY =
  'Load one copy only: run `npm dedupe`, and keep a bundler from inlining @plectrum/core in some modules.';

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

/** A sentence for an error that a second copy would explain, if there is one. */
export function otherCopyHint(): string {
  if (shared[COPIES] === 1) return '';
  return ` Another copy of @plectrum/core is loaded, and setup() may have been called on that one. ${ONE_COPY}`;
}
