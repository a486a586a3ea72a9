/** A setting of the server on which the SQL or the reading of values relies. */
export interface RequiredSetting {
  readonly name: string;
  readonly value: string;
  /** The values that will do, where there are others. */
  readonly accepted?: RegExp;
}

/** What every session must have, whatever the defaults of its server, database and role. */
export const REQUIRED_SETTINGS: readonly RequiredSetting[] = [
  { name: 'client_encoding', value: 'UTF8' },
  { name: 'TimeZone', value: 'UTC', accepted: /^(Etc\/)?(UTC|GMT)$/ },
  { name: 'DateStyle', value: 'ISO', accepted: /^ISO/ },
  { name: 'IntervalStyle', value: 'postgres' },
  { name: 'standard_conforming_strings', value: 'on' },
  // Any number above 0 gives every digit of a float.
  { name: 'extra_float_digits', value: '1', accepted: /^[1-9]/ },
  { name: 'bytea_output', value: 'hex' },
  { name: 'array_nulls', value: 'on' },
  { name: 'transform_null_equals', value: 'off' },
  { name: 'gin_fuzzy_search_limit', value: '0' },
  { name: 'quote_all_identifiers', value: 'off' },
];

/** The script that gives a session the settings on which this dialect relies. */
export function sessionSetUpSql(): string {
  return REQUIRED_SETTINGS.map(({ name, value }) => `SET ${name} = '${value}'`).join('; ');
}
