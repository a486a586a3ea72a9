/** Something that holds a name, with the name that it is to have in the end, unless it goes. */
export interface Holder {
  readonly has: string;
  readonly wants: string | undefined;
}

/**
 * The renames that must come first, so that nothing holds a name that another is to have. Each is to the name that
 * the holder wants, if that is free, and otherwise to a spare one.
 */
export function vacate<T extends Holder>(holders: readonly T[]): [holder: T, name: string][] {
  const same = (a: string | undefined, b: string | undefined): boolean =>
    a?.toLowerCase() === b?.toLowerCase();
  const held = new Map(holders.map((holder) => [holder, holder.has]));
  const isFree = (name: string | undefined): boolean =>
    name !== undefined && ![...held.values()].some((each) => same(each, name));
  const pending = holders.filter((holder) =>
    holders.some((other) => other !== holder && same(other.wants, holder.has)),
  );
  const steps: [T, string][] = [];
  while (pending.length > 0) {
    const [holder] = pending.splice(
      Math.max(
        0,
        pending.findIndex(({ wants }) => isFree(wants)),
      ),
      1,
    );
    let name = holder.wants;
    for (let count = 1; !isFree(name); count++)
      name = `moved${count}_${holder.has.replace(/\W/g, '').slice(-20)}`;
    held.set(holder, name!);
    steps.push([holder, name!]);
  }
  return steps;
}
