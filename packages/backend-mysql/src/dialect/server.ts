import type { DialectHost } from '@plectrum/core/backend';

/** What the wrapper has learnt of its server. */
type Server = Pick<DialectHost, 'serverVersion'> & { readonly isMariaDb?: boolean };

/** The first version of each product that has something. One that is left out never has. */
export interface Since {
  readonly mysql?: string;
  readonly mariadb?: string;
}

/** Whether the server is at least the version given for its product. */
export function isSince(host: Server, since: Since): boolean {
  const first = isMariaDb(host) ? since.mariadb : since.mysql;
  if (first === undefined) return false;
  const differences = first.split('.').map((part, at) => (host.serverVersion?.[at] ?? 0) - Number(part));
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}

export function isMariaDb(host: Server): boolean {
  return host.isMariaDb === true;
}
