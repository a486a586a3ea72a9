import { sql, type Sql } from '@plectrum/core/backend';
import type { FunctionName } from '../functions/index.js';

/** A call of one of the registered functions. A plain word or number among `args` is the backend's own. */
export function own(name: FunctionName, ...args: (Sql | string | number)[]): Sql {
  const written = args.map((arg) =>
    typeof arg === 'object' ? arg : sql.raw(typeof arg === 'string' ? `'${arg}'` : String(arg)),
  );
  return sql`${sql.raw(`plectrum_${name}`)}(${sql.join(written)})`;
}
