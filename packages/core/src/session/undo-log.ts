/** What to put back in the program's objects if a block is rolled back. It keeps none of them alive. */
export class UndoLog {
  readonly #targets: WeakRef<object>[] = [];
  readonly #undos = new WeakMap<object, () => void>();

  /** Only the first `undo` of a target counts, so each must restore all that may change in it. */
  add(target: object, undo: () => void): void {
    if (this.#undos.has(target)) return;
    this.#targets.push(new WeakRef(target));
    this.#undos.set(target, undo);
  }

  /** Takes over the entries of a savepoint that was kept. */
  adopt(inner: UndoLog): void {
    for (const target of inner.#living()) this.add(target, inner.#undos.get(target)!);
  }

  run(): void {
    for (const target of this.#living()) this.#undos.get(target)!();
  }

  #living(): object[] {
    return this.#targets.flatMap((target) => target.deref() ?? []);
  }
}
