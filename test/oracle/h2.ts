// Runs Oracle's SQL on H2 in its Oracle mode, which answers the pg client.
import { existsSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { freePort, startServer } from '../../test-support/server.js';
import { oracledb, type Reply, type Server } from '../../test-support/oracle-stand-in.js';

const JAR = process.env.PLECTRUM_TEST_H2_JAR ?? '/usr/share/java/h2.jar';

/** H2 lacks what a statement uses, so nothing can be said about its rows. */
export class BeyondH2 extends Error {}

/** Syntax errors, unknown functions and types, and unsupported features. */
const LACKING = /\[(7001|42000|42001|90022|90079|90015|90110|50004|50100)-\d+\]/;

/** Spellings that H2 lacks, each with one that means the same there. Anything else goes as it was written. */
const REWRITES: readonly [RegExp, string][] = [
  [/ ON NULL AS IDENTITY/g, ' AS IDENTITY'],
  [/ DEFERRABLE INITIALLY DEFERRED/g, ''],
  [/(?<=" )BLOB\b/g, 'VARBINARY'],
  // Its columns have no zone to apply.
  [/\((TIMESTAMP '2000-01-01 00:00:00') \+ \(([^()]*) - \1\)\)/g, '$2'],
  [/\bTO_NCLOB\(/g, 'TO_NCHAR('],
  // Enough of the dictionary to say whether a table exists.
  [
    /^\s*SELECT c\.column_name,.*\bFROM all_tab_cols\b.*/s,
    `SELECT "column_name", 'NUMBER', ${Array(10).fill('NULL')} FROM "information_schema"."columns" WHERE "table_name" = :p2`,
  ],
  [/\bTO_NCHAR\(/g, 'CONCAT(NULL, '],
  [/\bCAST\((:p\d+) AS NUMBER\)/g, '$1'],
  [/\bTO_NUMBER\((:p\d+)\)/g, 'CAST($1 AS DECFLOAT)'],
  [/\bTO_DSINTERVAL\((:p\d+)\)/g, 'CAST($1 AS INTERVAL DAY(9) TO SECOND(6))'],
  [/\bTO_(DATE|TIMESTAMP)\((:p\d+), '[^']*'\)/g, 'CAST($2 AS $1)'],
  [/\bTO_NUMBER\(TO_CHAR\(([^()]*), ('\w+')\)\)/g, 'CAST(TO_CHAR($1, $2) AS INTEGER)'],
  [/\bAS TIMESTAMP\)/g, 'AS TIMESTAMP(6))'],
  ...Object.entries({ YYYY: 'YEAR', MM: 'MONTH', IW: 'ISO_WEEK' }).map(([format, unit]): [RegExp, string] => [
    new RegExp(`\\bTRUNC\\(([^(),]*), '${format}'\\)`, 'g'),
    `DATE_TRUNC(${unit}, $1)`,
  ]),
  // H2 divides whole numbers without a fraction.
  [/ \/ /g, ' * CAST(1 AS DOUBLE PRECISION) / '],
];

function literal(value: unknown): string {
  if (value === null) return 'NULL';
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`;
  return Buffer.isBuffer(value) ? `X'${value.toString('hex')}'` : `(${value})`;
}

function forH2(sql: string, values: Record<string, unknown>): string {
  const rewritten = REWRITES.reduce(
    (text, [pattern, replacement]) => text.replace(pattern, replacement),
    sql,
  );
  const [, insert, returned] = /^(INSERT .*) RETURNING (.*) INTO :r1\b/s.exec(rewritten) ?? [];
  const whole = insert ? `SELECT ${returned} FROM FINAL TABLE (${insert})` : rewritten;
  // To a pg client, H2 folds unquoted names to lower case.
  return whole.replace(/'(?:[^']|'')*'|"[^"]*"|:(p\d+)|\b([a-z]\w*)/g, (text, bind, name) =>
    bind ? literal(values[bind]) : name ? `"${name.toUpperCase()}"` : text,
  );
}

/** A value as the thin driver has it before its converters. */
function fromH2(text: string | null, oid: number): unknown {
  if (text === null) return null;
  if (oid === BYTES) {
    const unescape = (_: string, code: string): string =>
      code === '\\' ? code : String.fromCharCode(parseInt(code, 8));
    return Buffer.from(text.replace(/\\(\\|\d{3})/g, unescape), 'latin1');
  }
  const interval = /^INTERVAL '(-?)(\d+) (\d+):(\d+):(\d+)(?:\.(\d+))?' DAY TO SECOND$/.exec(text);
  if (!interval)
    return TEMPORAL.includes(oid)
      ? new Date(text.replace(' ', 'T').padEnd(11, 'T').padEnd(16, '00:00'))
      : text;
  const parts = [...interval.slice(2, 6), (interval[6] ?? '').padEnd(9, '0')].map((part) =>
    Number(interval[1] + part),
  );
  const [days, hours, minutes, seconds, fseconds] = parts;
  return new oracledb.IntervalDS({ days, hours, minutes, seconds, fseconds });
}

const NUMERIC = [20, 21, 23, 700, 701, 1700];
const BYTES = 17;
const TEMPORAL = [1082, 1114];

function replyOf({ fields, rows: found, rowCount }: pg.QueryArrayResult): Reply {
  if (fields.length === 0) return { count: rowCount ?? 0 };
  const typeOf = (oid: number): unknown =>
    NUMERIC.includes(oid)
      ? oracledb.DB_TYPE_NUMBER
      : TEMPORAL.includes(oid)
        ? oracledb.DB_TYPE_TIMESTAMP
        : oracledb.DB_TYPE_VARCHAR;
  const rows = found.map((row) => row.map((value, at) => fromH2(value, fields[at].dataTypeID)));
  // H2 reports an interval as text.
  const hasInterval = (at: number): boolean => rows.some((row) => row[at] instanceof oracledb.IntervalDS);
  return {
    columns: fields.map(({ name, dataTypeID }, at) => ({
      name: name.toUpperCase(),
      dbType: hasInterval(at) ? oracledb.DB_TYPE_INTERVAL_DS : typeOf(dataTypeID),
    })),
    rows,
    count: rows.length,
  };
}

/** H2's codes for a broken constraint, with Oracle's. */
const ORA_NUMBERS: Readonly<Record<string, number>> = {
  23505: 1,
  23502: 1400,
  23506: 2291,
  23503: 2292,
  23513: 2290,
};

export async function startH2(): Promise<{ server: Server; stop(): Promise<void> }> {
  if (!existsSync(JAR))
    throw new Error('test:oracle needs H2 and Java. Install libh2-java and default-jre-headless.');
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'plectrum-h2-'))];
  const types = { getTypeParser: () => (text: string) => text };
  let client!: pg.Client;
  const stopServer = await startServer({
    command: 'java',
    args: [
      '-Dh2.bindAddress=127.0.0.1',
      '-Duser.timezone=UTC',
      // Oracle's LIKE has no escape character unless it is given one.
      '-Dh2.defaultEscape=',
      '-cp',
      JAR,
      'org.h2.tools.Server',
      '-pg',
      '-pgPort',
      `${port}`,
      '-baseDir',
      folder,
      '-ifNotExists',
      '-key',
      'ora',
      'mem:ora',
    ],
    folder,
    stopSignal: 'SIGKILL',
    ping() {
      client = new pg.Client({ host: '127.0.0.1', port, user: 'sa', password: 'sa', database: 'ora', types });
      return client.connect();
    },
  });
  // H2 holds the rest of an answer until its first part is acknowledged, which takes 40 ms unless we send something.
  client.connection.stream.on('data', () => client.connection.flush());
  await client.query('SET MODE Oracle; SET DEFAULT_NULL_ORDERING HIGH; SET AUTOCOMMIT OFF');

  const server: Server = async (sql, values, { autoCommit }) => {
    if (sql.startsWith('ALTER SESSION')) return {};
    const ignoring = /^BEGIN (.*); EXCEPTION WHEN DUP_VAL_ON_INDEX THEN NULL; END;$/s.exec(sql)?.[1];
    try {
      const reply = replyOf(await client.query({ text: forH2(ignoring ?? sql, values), rowMode: 'array' }));
      if (autoCommit) await client.query('COMMIT');
      return reply;
    } catch (error) {
      const { code = '', message } = error as pg.DatabaseError;
      if (ignoring && ORA_NUMBERS[code] === 1) return {};
      throw LACKING.test(message)
        ? new BeyondH2(message)
        : Object.assign(error as Error, { errorNum: ORA_NUMBERS[code] });
    }
  };
  return { server, stop: () => client.end().finally(stopServer) };
}
