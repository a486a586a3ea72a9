// What a session must have for this dialect's SQL to mean what it should, whatever the server's defaults.
import type { DatabaseSettings } from '@plectrum/core/backend';
import { errorNumber } from './errors.js';

/** Set ahead of `initCommand`, which may change them. */
const SESSION_DEFAULTS = [
  "time_zone = '+00:00'",
  'default_storage_engine = InnoDB',
  // A quotient would otherwise have only four more places than its dividend.
  'div_precision_increment = 30',
  // How long the server waits for the loop of an iterator.
  'net_write_timeout = 3600',
  'foreign_key_checks = 1',
  'unique_checks = 1',
];

/** The MariaDB settings that MySQL lacks. */
const MARIADB_DEFAULTS = ['check_constraint_checks = 1', "default_regex_flags = ''"];

/** To MySQL the greater of an unsigned number and a signed one is a decimal, which a setting refuses. */
const atLeast = (name: string, least: number): string =>
  `${name} = CAST(GREATEST(@@${name}, ${least}) AS UNSIGNED)`;

const REQUIRED = [
  'autocommit = 1',
  "completion_type = 'NO_CHAIN'",
  'sql_auto_is_null = 0',
  'sql_select_limit = 18446744073709551615',
  'sql_quote_show_create = 1',
  // The servers' own default: text is sorted by this much of it.
  atLeast('max_sort_length', 1024),
  // StringAgg would otherwise be cut short, with only a warning.
  atLeast('group_concat_max_len', 2 ** 30),
];

/** A rollback tells only by a warning of what it has left behind. */
const KEEP_WARNINGS = 'SET max_error_count = 64';
const NEEDS_PRIVILEGE = 1227;

/** Modes under which the same SQL would mean something else, and those that bring them along. */
const REMOVED_MODES = [
  'NO_BACKSLASH_ESCAPES',
  'EMPTY_STRING_IS_NULL',
  'HIGH_NOT_PRECEDENCE',
  'PAD_CHAR_TO_FULL_LENGTH',
  'NO_FIELD_OPTIONS',
  'NO_KEY_OPTIONS',
  'NO_TABLE_OPTIONS',
  'ANSI',
  'ORACLE',
  'DB2',
  'MAXDB',
  'MSSQL',
  'POSTGRESQL',
  'MYSQL323',
  'MYSQL40',
];
/** Nothing is cut silently, and a key of 0 is stored as 0. */
const ADDED_MODES = ['STRICT_ALL_TABLES', 'NO_AUTO_VALUE_ON_ZERO', 'NO_ENGINE_SUBSTITUTION'];

/** Set after `initCommand`. `mode` is the session's `sql_mode` by then. */
function requiredSettings(mode: string, isMariaDb: boolean): string[] {
  const kept = mode.split(',').filter((name) => /^\w+$/.test(name) && !REMOVED_MODES.includes(name));
  const modes = [...kept, ...ADDED_MODES, ...(isMariaDb ? ['SIMULTANEOUS_ASSIGNMENT'] : [])];
  // At this limit MySQL fails, and MariaDB gives the rows so far as if they were all.
  const recursion = `${isMariaDb ? 'max_recursive_iterations' : 'cte_max_recursion_depth'} = 4294967295`;
  return [...REQUIRED, recursion, `sql_mode = '${modes.join(',')}'`];
}

/**
 * A server may ignore the character set that a client asks for, or change it in `init_connect`.
 * The limit wins over a `sql_select_limit` of 0.
 */
const PROBE = `SELECT VERSION(), @@sql_mode, @@read_only,
  CONCAT_WS(' ', @@character_set_client, @@character_set_connection, @@character_set_results), @@max_allowed_packet,
  @@max_error_count
  LIMIT 1`;

/** What a server says of itself. */
export interface ServerFacts {
  /** Such as `10.11.6-MariaDB-log`. */
  readonly version: string;
  readonly isMariaDb: boolean;
  readonly isReadOnly: boolean;
  /** The most bytes that the session may send at once. */
  readonly maxAllowedPacket: number;
}

/** Gives a new session the settings on which this dialect relies. `run` gives the last rows of a script. */
export async function setUpSession(
  run: (script: string) => Promise<{ rows: unknown[][] }>,
  {
    isolationLevel = 'read committed',
    initCommand,
  }: Pick<DatabaseSettings, 'isolationLevel' | 'initCommand'>,
): Promise<ServerFacts> {
  const level = isolationLevel
    ? `; SET SESSION TRANSACTION ISOLATION LEVEL ${isolationLevel.toUpperCase()}`
    : '';
  // Only MariaDB reads this kind of comment.
  const defaults = `SET ${SESSION_DEFAULTS.join(', ')} /*M! , ${MARIADB_DEFAULTS.join(', ')} */${level}`;
  if (initCommand) {
    await run(defaults);
    await run(initCommand);
  }
  const { rows } = await run(initCommand ? PROBE : `${defaults}; ${PROBE}`);
  const [version, mode, readOnly, charsets, packet, warnings] = rows[0].map(String);
  const isMariaDb = /mariadb/i.test(version);
  const names = charsets === 'utf8mb4 utf8mb4 utf8mb4' ? [] : ['NAMES utf8mb4'];
  await run(`SET ${[...names, ...requiredSettings(mode, isMariaDb)].join(', ')}`);
  if (Number(warnings) < 64) {
    // MySQL lets only an administrator change it.
    await run(KEEP_WARNINGS).catch((error: unknown) => {
      if (errorNumber(error) !== NEEDS_PRIVILEGE) throw error;
    });
  }
  const isReadOnly = readOnly !== '0' && readOnly !== 'OFF';
  return { version, isMariaDb, isReadOnly, maxAllowedPacket: Number(packet) };
}

/** The statements with which the schema editor turns the checks of foreign keys off and on. */
export const SET_CHECKS = 'SET foreign_key_checks = ';
