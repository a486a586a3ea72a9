import { describe, FieldError } from '../errors/index.js';

const ZONE_NAME = /^[A-Za-z][\w+-]*(\/[\w+-]+){0,2}$/;

/** Whether `name` is an IANA time zone. Offsets are not: databases disagree about their sign. */
export function isTimeZone(name: unknown): name is string {
  // Loading Intl's data takes milliseconds, which the default zone need not pay.
  if (name === 'UTC') return true;
  if (typeof name !== 'string' || !ZONE_NAME.test(name)) return false;
  try {
    new Intl.DateTimeFormat('en', { timeZone: name });
    return true;
  } catch {
    return false;
  }
}

/** Returns `name`, or throws unless it is an IANA time zone. */
export function checkTimeZone(name: unknown): string {
  if (isTimeZone(name)) return name;
  throw new FieldError(
    `${describe(name)} is not a time zone. Use an IANA name such as 'Europe/Paris', or an offset such as '-03:30'.`,
  );
}

/** The milliseconds by which an offset such as `'-03:30'` is ahead of UTC, or `undefined` for anything else. */
export function offsetOf(zone: unknown): number | undefined {
  const parts = typeof zone === 'string' && /^(?:UTC)?([+-])([01]\d|2[0-3])(?::?([0-5]\d))?$/.exec(zone);
  if (!parts) return undefined;
  const [, sign, hours, minutes = 0] = parts;
  return (sign === '-' ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
}
