// The server names a broken constraint only in its message. The names stand in brackets in every language.
import type { Violation } from '@plectrum/core/backend';
import { modelName } from './names.js';

const KINDS: readonly [Violation['kind'], readonly number[]][] = [
  ['unique', [1, 1452, 2299, 2437]],
  ['notNull', [1400, 1407, 2296]],
  ['check', [2290, 2293]],
  ['foreignKey', [2291, 2292, 2298]],
];
const ROLLED_BACK = 2091;

const nameOf = (written: string): string => modelName(written.trim().replace(/^"|"$/g, ''));

/** What the number and the message of an error say of the constraint. */
export function violationOf(number: number, message: string): Violation {
  // A deferred constraint fails the commit, and its own error follows.
  const [, cause, rest] = number === ROLLED_BACK ? (/\nORA-(\d+)(.*)/s.exec(message) ?? []) : [];
  if (cause !== undefined) return violationOf(Number(cause), rest);
  const kind = KINDS.find(([, numbers]) => numbers.includes(number))?.[0];
  if (kind === 'notNull') {
    const [, table, column] = /\("[^"]+"\."([^"]+)"\."([^"]+)"\)/.exec(message) ?? [];
    return column === undefined ? { kind } : { kind, table: nameOf(table), columns: [nameOf(column)] };
  }
  const [, constraint] = /\([^.()]+\.([^()]+)\)/.exec(message) ?? [];
  // From 23ai on.
  const [, table, columns] = / on table [^.\s]+\.(.+?) columns \((.+?)\)/.exec(message) ?? [];
  return {
    kind,
    constraint: constraint && nameOf(constraint),
    ...(table && { table: nameOf(table), columns: columns.split(',').map(nameOf) }),
  };
}
