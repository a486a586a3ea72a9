import type { TableObject } from './definitions.js';
import { words } from './sql-text.js';

// The rules of a foreign key are the SQL that follows its target's columns.

type Rules = Pick<TableObject, 'onDelete' | 'onUpdate' | 'timing'>;

const ACTION = String.raw`(SET\s+\w+(\s*\(.*?\))?|NO\s+ACTION|\w+)`;
const PATTERNS: Record<keyof Rules, RegExp> = {
  onDelete: new RegExp(String.raw`\bON\s+DELETE\s+${ACTION}`, 'is'),
  onUpdate: new RegExp(String.raw`\bON\s+UPDATE\s+${ACTION}`, 'is'),
  timing: /\b(NOT\s+)?DEFERRABLE(\s+INITIALLY\s+\w+)?/i,
};
const PARTS = ['onDelete', 'onUpdate', 'timing'] as const;

/** The rules as SQL. */
export function rulesSql({ onDelete, onUpdate, timing }: Rules): string {
  return words(onDelete && `ON DELETE ${onDelete}`, onUpdate && `ON UPDATE ${onUpdate}`, timing);
}

export const hasSameRules = (a: Rules, b: Rules): boolean => PARTS.every((part) => a[part] === b[part]);

/** The rules that the database has for a key, with only those changed in which `old` and `next` differ. */
export function withEditedRules(found: string, old: Rules, next: Rules): string {
  if (hasSameRules(old, next)) return found;
  const parts = PARTS.map((part) =>
    old[part] === next[part] ? PATTERNS[part].exec(found)?.[0] : rulesSql({ [part]: next[part] }),
  );
  const others = PARTS.reduce((text, part) => text.replace(PATTERNS[part], ''), found).trim();
  const [, match, rest] = /^(MATCH \w+)?\s*(.*)$/is.exec(others)!;
  return words(match, ...parts, rest);
}
