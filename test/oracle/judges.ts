// The tests that every file of these checks runs last, over the statements that it has collected.
import { expect, test } from 'vitest';
import { brokenRules, syntaxErrors } from './grammar.js';
import { BEYOND_GRAMMAR } from './known-differences.js';
import { piecesOf, type Piece } from './pieces.js';
import { TypeRules } from './typing.js';

/** The grammar's first complaint about each piece. */
export function refusals(pieces: readonly Piece[]): string[] {
  return pieces.flatMap((piece) =>
    syntaxErrors(piece)
      .slice(0, 1)
      .map((error) => `${error}: ${piece.text}`),
  );
}

/** `statements` are in the order in which they were sent, so that a table is known before it is used. */
export function judgeStatements(statements: ReadonlySet<string>, fewest: number): void {
  test('no statement breaks a rule', () => {
    expect(statements.size).toBeGreaterThan(fewest);
    const types = new TypeRules();
    const broken = [...statements].flatMap((sql) =>
      [...brokenRules(sql), ...types.brokenBy(sql)].map((rule) => `${rule}: ${sql.slice(0, 1500)}`),
    );
    expect(broken.slice(0, 10)).toEqual([]);
  });

  test('the grammar accepts every statement', () => {
    const withinGrammar = (sql: string): string =>
      BEYOND_GRAMMAR.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), sql);
    const pieces = piecesOf([...statements].map(withinGrammar));
    console.info(`Parsing ${statements.size} statements, as ${pieces.length} pieces.`);
    expect(refusals(pieces)).toEqual([]);
  });
}
