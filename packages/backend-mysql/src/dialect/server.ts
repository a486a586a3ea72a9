import { NotSupportedError } from '@plectrum/core';
import type { DialectHost } from '@plectrum/core/backend';

/** What the wrapper has learnt of its server. */
type Server = Pick<DialectHost, 'serverVersion'> & {
  readonly isMariaDb?: boolean;
  readonly maxAllowedPacket?: number;
};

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

/** Refuses a kind of query on a MySQL from before the first version that is known to answer it rightly. */
export function requireRightRows(host: Server, first: string, query: string): void {
  if (isMariaDb(host) || !host.serverVersion || isSince(host, { mysql: first })) return;
  throw new NotSupportedError(
    `MySQL ${host.serverVersion.join('.')} may give wrong rows for ${query}. Upgrade it to 8.0.28 or later.`,
  );
}

export function isMariaDb(host: Server): boolean {
  return host.isMariaDb === true;
}

/** Until a server has been asked, the default that both products have exceeded for many years. */
export function maxAllowedPacket(host: Server): number {
  return host.maxAllowedPacket ?? 4 * 2 ** 20;
}
