// A connection of the real oracledb with its network layer replaced. Every call still goes through the driver's
// own checks of arguments and types, its parser of placeholders, and its conversion of fetched values.
import { createRequire } from 'node:module';
import { DatabaseWrapper, type OracleSettings } from '@plectrum/backend-oracle';

const require = createRequire(import.meta.url);
export const oracledb = require('oracledb');
const Connection = require('oracledb/lib/connection.js');
const { ResultSetImpl } = require('oracledb/lib/impl/index.js');
const { Statement } = require('oracledb/lib/thin/statement.js');

/** What a statement gave: its columns as the driver describes them, and for a write the rows that it changed. */
export interface Reply {
  columns?: { name: string; dbType: unknown; scale?: number }[];
  rows?: unknown[][];
  count?: number;
  lastRowid?: string;
}

/** Stands in for the server. It also gets COMMIT and ROLLBACK. */
export type Server = (
  sql: string,
  values: Record<string, unknown>,
  options: { autoCommit?: boolean },
) => Promise<Reply>;

interface Bind {
  name: string;
  dir: number;
  values: unknown[];
}

function resultSet({ columns = [], rows = [] }: Reply, options: object): unknown {
  const impl = Object.assign(new ResultSetImpl(), {
    getRows: (count: number) => rows.splice(0, count),
    close() {},
  });
  impl._setup(options, columns);
  return impl;
}

function checkPlaceholders(sql: string, binds: readonly Bind[]): void {
  const statement = new Statement();
  statement._prepare(sql);
  const found = [...statement.bindInfoDict]
    .map(([name, [{ isReturnBind }]]) => `${name} ${isReturnBind}`)
    .sort();
  const given = binds.map(({ name, dir }) => `${name.toUpperCase()} ${dir === oracledb.BIND_OUT}`).sort();
  if (found.join() !== given.join())
    throw new Error(`The placeholders are ${found} and the binds ${given}: ${sql}`);
}

function networkLayer(server: Server): object {
  async function execute(
    sql: string,
    runs: number,
    binds: Bind[],
    options: { dmlRowCounts?: boolean },
    many: boolean,
  ): Promise<object> {
    checkPlaceholders(sql, binds);
    const [inputs, outputs] = [oracledb.BIND_IN, oracledb.BIND_OUT].map((dir) =>
      binds.filter((bind) => bind.dir === dir),
    );
    const replies: Reply[] = [];
    for (let run = 0; run < runs; run++) {
      const values = Object.fromEntries(inputs.map(({ name, values: all }) => [name, all[run] ?? null]));
      replies.push(await server(sql, values, options as object));
    }
    const [first] = replies;
    if (first.columns && outputs.length === 0) return { resultSet: resultSet(first, options) };
    const outBinds = replies.map(({ rows = [] }) =>
      Object.fromEntries(outputs.map(({ name }, at) => [name, rows.map((row) => row[at])])),
    );
    const counts = replies.map(({ count = 0 }) => count);
    if (!many)
      return {
        rowsAffected: counts[0],
        lastRowid: first.lastRowid,
        outBinds: outputs.length > 0 ? outBinds[0] : undefined,
      };
    return {
      dmlRowCounts: options.dmlRowCounts ? counts : undefined,
      outBinds: outputs.length > 0 ? outBinds : undefined,
    };
  }
  const layer = {
    execute,
    commit: () => server('COMMIT', {}, {}),
    rollback: () => server('ROLLBACK', {}, {}),
    breakExecution: () => server('BREAK', {}, {}),
    ping: () => server('PING', {}, {}),
    close() {},
    isHealthy: () => true,
    getOracleServerVersionString: () => '19.3.0.0.0',
    _getConnImpl: (): object => layer,
    _acquireLock() {},
    _releaseLock() {},
  };
  return layer;
}

/** A wrapper whose sessions talk to `server`. `attributes` has what each was opened with. */
export function standIn(
  server: Server,
  settings: OracleSettings = { name: 'nowhere' },
): DatabaseWrapper & { attributes: object[] } {
  class StandIn extends DatabaseWrapper {
    readonly attributes: object[] = [];

    protected override async openSession(attributes: object): Promise<object> {
      this.attributes.push(attributes);
      return Object.assign(new Connection(), { _impl: networkLayer(server) });
    }
  }
  return new StandIn(settings);
}
