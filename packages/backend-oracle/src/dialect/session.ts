/** What would otherwise follow the server's territory and language. */
const SETTINGS = {
  TIME_ZONE: "'+00:00'",
  NLS_NUMERIC_CHARACTERS: "'.,'",
  // Text compares and sorts by code.
  NLS_SORT: 'BINARY',
  NLS_COMP: 'BINARY',
  // These apply wherever the server itself converts between text and a date.
  NLS_CALENDAR: "'GREGORIAN'",
  NLS_DATE_FORMAT: "'YYYY-MM-DD HH24:MI:SS'",
  NLS_TIMESTAMP_FORMAT: "'YYYY-MM-DD HH24:MI:SS.FF'",
};

/** The statement that gives a session the settings on which this dialect relies. */
export function sessionSetUpSql(): string {
  const assignments = Object.entries(SETTINGS).map(([name, value]) => `${name} = ${value}`);
  return `ALTER SESSION SET ${assignments.join(' ')}`;
}
