/** What the run time hands to a callback is one of its results, so only the rest of an argument is compared. */
type Passed<Given> = Given extends (...args: never[]) => unknown
  ? (...args: unknown[]) => unknown
  : Given extends object
    ? object extends Given
      ? Given & Record<string, unknown>
      : Given
    : Given;
type AllPassed<Given extends unknown[]> = { [Index in keyof Given]: Passed<Given[Index]> };

type Outcome<Result> = unknown extends Result
  ? unknown
  : Result extends Promise<unknown>
    ? Promise<unknown>
    : unknown;

/** A function that takes whatever the public one does, and gives a promise where that one does. */
type Callable<Public> = Public extends (...args: infer Given) => infer Result
  ? (...args: AllPassed<Given>) => Outcome<Result>
  : unknown;

/** An object that has every public member. Those whose names start with `~` are for the compiler alone. */
type Members<Public> = {
  [Name in keyof Public as Name extends `~${string}` ? never : Name]: Callable<Public[Name]>;
};

/** What the run time must have for a public type. */
type Implementation<Public> = Public extends abstract new () => infer Instance
  ? Members<Omit<Public, 'prototype'>> & { readonly prototype: Members<Instance> }
  : Callable<Public> & Members<Public>;

/**
 * Gives a run-time value its public type, once the compiler has compared their members and parameters.
 * It cannot compare results, as the run time knows nothing of the paths and rules that public types track.
 */
export function typed<Public>(value: NoInfer<Implementation<Public>>): Public {
  return value as Public;
}
