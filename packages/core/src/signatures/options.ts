/** The names of a definition's options, with their types for the compiler. `defineOptions` makes one. */
export type OptionList<Types> = NameList<keyof Types> & { readonly '~options': Types };

/** A list that has at least these names. */
export type NameList<Names> = readonly string[] & { readonly '~has': (name: Names) => void };

/** The names of options whose types are not declared. */
export type UntypedOptionList = readonly string[] & { readonly '~options'?: never };

/**
 * Lists the options of a field, a function, an index or a constraint. The compiler holds the names to `Types`,
 * and holds callers to it too.
 *
 * @example
 * options: defineOptions<{ alpha?: boolean }>({ alpha: true })
 */
export function defineOptions<Types extends object = {}>(
  names: Record<keyof NoInfer<Types>, unknown>,
): OptionList<Types> {
  return Object.keys(names) as readonly string[] as OptionList<Types>;
}

/** For a definition that has no options of its own. */
export const NO_OWN_OPTIONS: OptionList<{}> = defineOptions({});
