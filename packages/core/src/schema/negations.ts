// Django writes `NOT (a = 1 AND a IS NOT NULL)` where we write `(a = 1) IS NOT TRUE`. They mean the same.
import { SqlText } from './sql-text.js';

/** Gives the quoted name of a column that takes NULL, and `undefined` for any other name. */
type Nullable = (name: string) => string | undefined;

/** Rewrites each operand of a condition's AND and OR. */
function eachOperand(text: SqlText, rewrite: (operand: SqlText) => string): string {
  const joins = (at: number): boolean =>
    text.word(at) === 'OR' || (text.word(at) === 'AND' && text.word(at - 2) !== 'BETWEEN');
  const parts = text.splitBefore(joins);
  if (parts.length === 1 && text.length === 1 && text.word(0) === '(')
    return `(${eachOperand(text.contents(), rewrite)})`;
  if (parts.length === 1) return rewrite(text);
  return parts
    .map((part, i) =>
      i === 0 ? eachOperand(part, rewrite) : `${part.word(0)} ${eachOperand(part.slice(1), rewrite)}`,
    )
    .join(' ');
}

const isNegation = (text: SqlText): boolean =>
  text.length === 4 && [0, 1, 2, 3].map((at) => text.word(at)).join(' ') === '( IS NOT TRUE';

function rewritten(text: SqlText, nullable: Nullable, isNegated: boolean): string {
  return eachOperand(text, (operand) => {
    if (isNegation(operand)) return `NOT (${rewritten(operand.contents(), nullable, !isNegated)})`;
    const columns =
      isNegated && operand.indexOf('IS') < 0 ? operand.names().flatMap((name) => nullable(name) ?? []) : [];
    return columns.length > 0
      ? `(${[operand, ...columns.map((name) => `${name} IS NOT NULL`)].join(' AND ')})`
      : String(operand);
  });
}

/** A condition of ours with its negations as Django writes them. */
export function withPlainNegations(sql: string, nullable: Nullable): string {
  return rewritten(SqlText.read(sql), nullable, false);
}
