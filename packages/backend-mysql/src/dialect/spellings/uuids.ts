import { sql, type Spelling, type Spellings, type Sql } from '@plectrum/core/backend';
import { isSince } from '../server.js';

const randomDigits = (count: number): Sql =>
  sql.raw(`LEFT(HEX(RANDOM_BYTES(${Math.ceil(count / 2)})), ${count})`);

/** The server's own UUID() is of version 1. `start` is the first 12 digits. */
const uuid =
  (version: '4' | '7', start: Sql): Spelling =>
  ({ operations }) => {
    if (!isSince(operations.connection, { mysql: '8.0', mariadb: '10.10' }))
      throw operations.notSupported(`UUID${version}() before version 10.10`);
    const variant = sql`HEX(8 + ASCII(RANDOM_BYTES(1)) MOD 4)`;
    return sql`LOWER(CONCAT(${start}, '${sql.raw(version)}', ${randomDigits(3)}, ${variant}, ${randomDigits(15)}))`;
  };

export const UUIDS = {
  UUID4: uuid('4', randomDigits(12)),
  UUID7: uuid(
    '7',
    sql`LPAD(HEX(TIMESTAMPDIFF(MICROSECOND, '1970-01-01', UTC_TIMESTAMP(3)) DIV 1000), 12, '0')`,
  ),
} satisfies Spellings;
