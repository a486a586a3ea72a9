import { AsyncLocalStorage } from 'node:async_hooks';

const orgs = new AsyncLocalStorage<number>();

/** Runs `work` for one organisation. A queryset runs when it is awaited, so that happens in here. */
export function asOrg<T>(id: number, work: () => T | PromiseLike<T>): Promise<T> {
  return orgs.run(id, async () => await work());
}

/** It throws outside `asOrg`, so that a query for nobody fails. */
export function currentOrg(): number {
  const id = orgs.getStore();
  if (id === undefined) throw new Error('This query needs an organisation. Run it inside asOrg().');
  return id;
}
