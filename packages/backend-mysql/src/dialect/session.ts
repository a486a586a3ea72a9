// What a session must have for this dialect's SQL to mean what it should, whatever the server's defaults.

/** Set ahead of `initCommand`, which may change them. */
export const SESSION_DEFAULTS = [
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
export const MARIADB_DEFAULTS = ['check_constraint_checks = 1', "default_regex_flags = ''"];

const REQUIRED = [
  'autocommit = 1',
  "completion_type = 'NO_CHAIN'",
  'sql_auto_is_null = 0',
  'sql_select_limit = 18446744073709551615',
  'sql_quote_show_create = 1',
  // The servers' own defaults: text is sorted by this much of it, and a rollback warns of what it left.
  'max_sort_length = GREATEST(@@max_sort_length, 1024)',
  'max_error_count = GREATEST(@@max_error_count, 64)',
];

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
export function requiredSettings(mode: string, isMariaDb: boolean): string[] {
  const kept = mode.split(',').filter((name) => /^\w+$/.test(name) && !REMOVED_MODES.includes(name));
  const modes = [...kept, ...ADDED_MODES, ...(isMariaDb ? ['SIMULTANEOUS_ASSIGNMENT'] : [])];
  return [...REQUIRED, `sql_mode = '${modes.join(',')}'`];
}

/** The statements with which the schema editor turns the checks of foreign keys off and on. */
export const SET_CHECKS = 'SET foreign_key_checks = ';
