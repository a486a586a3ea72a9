// Instants as the clock of a named zone shows them.
import { ValidationError } from '@plectrum/core';
import { formatInstant, makeInstant, microsecondsOf, parseInstant } from '@plectrum/core/backend';

const DAY = 86_400_000;
const formats = new Map<string, Intl.DateTimeFormat>();

/** The milliseconds by which a zone is ahead of UTC at an instant. */
export function offsetAt(time: number, timeZone: string): number {
  if (timeZone === 'UTC') return 0;
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  formats.set(timeZone, format);
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(?:(.)(\d+):(\d+)(?::(\d+))?)?/.exec(
    format.format(time),
  )!;
  return (sign === '+' ? 1000 : -1000) * ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds));
}

/** `2024-03-01 09:30:00`, without the fraction of a second. */
export function wallClock(instant: Date, timeZone: string): string {
  const time = instant.getTime();
  return formatInstant(new Date(time + offsetAt(time, timeZone))).slice(0, 19);
}

/** Reads a time on a zone's clock as if it had each offset in use around then. Away from a change, they agree. */
function readings(clock: number, timeZone: string): number[] {
  return [...new Set([clock - DAY, clock + DAY].map((near) => clock - offsetAt(near, timeZone)))];
}

const isTrue = (time: number, clock: number, timeZone: string): boolean =>
  time + offsetAt(time, timeZone) === clock;

function offsetText(milliseconds: number): string {
  return (milliseconds < 0 ? '-' : '+') + new Date(Math.abs(milliseconds)).toISOString().slice(11, 16);
}

/** Reads a time on a zone's clock, or one that has its own offset. */
export function readInstant(text: string, timeZone: string): Date {
  const parsed = parseInstant(text);
  if (!parsed) throw new ValidationError('Enter a date and a time, such as 2024-03-01 09:30.');
  if (/[T ].*[Z+-]/.test(text)) return parsed;
  const clock = parsed.getTime();
  const times = readings(clock, timeZone).filter((time) => isTrue(time, clock, timeZone));
  if (times.length === 1) return makeInstant(times[0], microsecondsOf(parsed));
  if (times.length === 0)
    throw new ValidationError(`The clocks of ${timeZone} skip this time. Choose an earlier or a later one.`);
  const [first, second] = times.map((time) => offsetText(clock - time));
  throw new ValidationError(
    `This time comes twice in ${timeZone}. Add ${first} for the first, or ${second} for the second.`,
  );
}

/** The first instant of a day in a zone, or of a day so many later. */
export function startOfDay(day: string, timeZone: string, daysLater = 0): Date {
  const clock = Date.parse(day) + daysLater * DAY;
  const times = readings(clock, timeZone);
  return new Date(times.find((time) => isTrue(time, clock, timeZone)) ?? times[0]);
}
