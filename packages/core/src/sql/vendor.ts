/** One thing for every database, or one by `vendor` with an optional `default`. */
export type ByVendor<T> = T | Readonly<Record<string, T>>;

/** The entry for `vendor`, or `undefined` if that database has none. */
export function forVendor<T extends string | ((...args: never[]) => unknown)>(
  choices: ByVendor<T> | undefined,
  vendor: string,
): T | undefined {
  if (typeof choices !== 'object') return choices;
  const table = choices as Readonly<Record<string, T>>;
  return Object.hasOwn(table, vendor) ? table[vendor] : table.default;
}
