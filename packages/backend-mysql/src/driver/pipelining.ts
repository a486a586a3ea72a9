// START TRANSACTION shares a round trip with a first statement that only reads. Should it fail, that read has
// changed nothing, and is thrown away.
import type { Connection } from 'mysql2';

/** The driver beyond its typings. A version that never asks this method sends the two in turn. */
interface Pipeliner {
  _isSessionNeutral?(command: { sql?: string }): boolean;
}

/** For the driver's option `pipelining`. */
export const STATEMENTS_IN_FLIGHT = 2;

/** The SQL that opens a transaction. */
export function beginSql(isolationLevel: string | undefined): string {
  const level = isolationLevel ? `SET TRANSACTION ISOLATION LEVEL ${isolationLevel.toUpperCase()}; ` : '';
  return `${level}START TRANSACTION`;
}

/** Lets a statement follow that SQL unanswered. The driver otherwise waits after whatever changes the session. */
export function allowPipelinedBegin(client: Connection): void {
  const pipeliner = client as Pipeliner;
  const isNeutral = pipeliner._isSessionNeutral;
  if (isNeutral === undefined) return;
  pipeliner._isSessionNeutral = (command) =>
    command.sql?.endsWith('START TRANSACTION') || isNeutral.call(client, command);
}
