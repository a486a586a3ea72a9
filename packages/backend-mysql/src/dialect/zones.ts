import { ImproperlyConfigured } from '@plectrum/core';
import { sql, type Sql, type Statement } from '@plectrum/core/backend';

export function missingZone(zone: string): string {
  return (
    `The server does not know the time zone '${zone}'. Load its time zone tables: ` +
    'mysql_tzinfo_to_sql /usr/share/zoneinfo | mysql -u root mysql'
  );
}

export const ZONE_PROBE = "SELECT CONVERT_TZ('2001-01-01 00:00:00', '+00:00', ?)";

const MARK = 'outside the range of CONVERT_TZ';
const CONVERTIBLE = "'1970-01-01 00:00:01' AND '2038-01-19 03:14:07'";

export const OUTSIDE_RANGE =
  'The server converts between time zones only from 1970 to January 2038, and a row is outside that. ' +
  "Filter such rows out, or give the function { timeZone: 'UTC' }.";

/**
 * An instant that the server can convert, or else an error: it would take any other for UTC without a word.
 * An expression cannot raise an error of its own, so this one overflows, and the server's message quotes it.
 */
export function convertible(instant: Sql): Sql {
  const overflow = sql.raw(`~LENGTH('${MARK}') + ${MARK.length + 1} *`);
  return sql`IF(${overflow} (${instant} NOT BETWEEN ${sql.raw(CONVERTIBLE)}), ${instant}, NULL)`;
}

/** Whether an error of the server is the one that `convertible` causes. */
export const isOutsideRange = (message: string): boolean => message.includes(MARK);

/** The zones that planned queries name. For one that it does not know, the server would answer NULL and no error. */
export class TimeZones {
  readonly #unchecked = new Set<string>();
  readonly #known = new Set<string>();

  get hasUnchecked(): boolean {
    return this.#unchecked.size > 0;
  }

  use(zone: string): void {
    if (!this.#known.has(zone)) this.#unchecked.add(zone);
  }

  /** Throws if one of `params` is such a zone and the server lacks it. `convert` runs `ZONE_PROBE`. */
  async check(
    statement: Statement,
    params: readonly unknown[],
    convert: (zone: string) => Promise<unknown>,
  ): Promise<void> {
    // Elsewhere the name of a zone is a value like any other.
    if (!statement.sql.includes('CONVERT_TZ')) return;
    for (const zone of [...this.#unchecked].filter((name) => params.includes(name))) {
      if ((await convert(zone)) === null) throw new ImproperlyConfigured(missingZone(zone));
      this.#unchecked.delete(zone);
      this.#known.add(zone);
    }
  }
}
