// The server names a broken constraint only in its message, so in another language just the kind is known.
import type { Violation } from '@plectrum/core/backend';

const KINDS: readonly [Violation['kind'], readonly number[]][] = [
  ['unique', [1022, 1062, 1169, 1586]],
  ['foreignKey', [1216, 1217, 1451, 1452]],
  ['check', [3819, 4025]],
  ['notNull', [1048, 1364]],
];

const namesIn = (text: string): string[] =>
  [...text.matchAll(/`((?:[^`]|``)+)`/g)].map(([, name]) => name.replaceAll('``', '`'));

function duplicate(message: string): Violation {
  // The value comes first, and may hold anything. MySQL puts the table's name before the key's.
  const key = /for key '([^']+)'$/.exec(message)?.[1];
  const [, table, constraint = key] = /^(.+?)\.(.+)$/.exec(key ?? '') ?? [];
  return { table, constraint };
}

function foreignKey(message: string): Violation {
  const match = /\((`.+?`), CONSTRAINT (`.+?`) FOREIGN KEY \((.+?)\) REFERENCES/.exec(message);
  if (!match) return {};
  const [table, constraint, columns] = match.slice(1).map(namesIn);
  return { table: table.at(-1), constraint: constraint[0], columns };
}

function failedCheck(message: string): Violation {
  const [constraint = /'(.+)'/.exec(message)?.[1], , table] = namesIn(message);
  return { constraint, table };
}

/** What the number and the message of an error say of the constraint. */
export function violationOf(number: number, message: string): Violation {
  const kind = KINDS.find(([, numbers]) => numbers.includes(number))?.[0];
  if (kind === 'unique') return { kind, ...duplicate(message) };
  if (kind === 'foreignKey') return { kind, ...foreignKey(message) };
  if (kind === 'check') return { kind, ...failedCheck(message) };
  const column = kind && /'(.+?)' (?:cannot|doesn't)/.exec(message)?.[1];
  return { kind, columns: column ? [column] : undefined };
}
