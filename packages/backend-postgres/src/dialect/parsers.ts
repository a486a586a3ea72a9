const INTERVAL =
  /^(?:([+-]?\d+) years? ?)?(?:([+-]?\d+) mons? ?)?(?:([+-]?\d+) days? ?)?(?:([+-]?)(\d+):(\d\d):(\d\d)(?:\.(\d{1,6}))?)?$/;
const DAY = 86_400_000;

/** Milliseconds from an interval such as `-1 days +02:03:04.5`. A year counts as 365 days and a month as 30. */
export function parseInterval(text: string): number | undefined {
  const match = text === '' ? null : INTERVAL.exec(text);
  if (match === null) return undefined;
  const [, years = 0, months = 0, days = 0, sign, hours = 0, minutes = 0, seconds = 0, fraction = ''] = match;
  const direction = sign === '-' ? -1 : 1;
  const whole =
    (+years * 365 + +months * 30 + +days) * DAY +
    direction * ((+hours * 60 + +minutes) * 60 + +seconds) * 1000;
  const microseconds = direction * Number(fraction.padEnd(6, '0'));
  // One division gives the float nearest to the decimal, as long as the count of microseconds is exact.
  return Number.isSafeInteger(whole * 1000)
    ? (whole * 1000 + microseconds) / 1000 + 0
    : whole + microseconds / 1000;
}

/** Each part stays within 32 bits, which PostgreSQL 14 requires. */
export function formatInterval(milliseconds: number): string {
  const rest = milliseconds % DAY;
  const microseconds = Math.round(rest * 1000);
  return `${(milliseconds - rest) / DAY} days ${Math.trunc(microseconds / 1e6)} seconds ${microseconds % 1e6} microseconds`;
}

/** Bytes from `\x4142`, or from the older form in which only odd bytes are escaped. */
export function parseBytes(text: string): Uint8Array {
  if (text.startsWith('\\x')) return new Uint8Array(Buffer.from(text.slice(2), 'hex'));
  const plain = text.replace(/\\(\\|[0-7]{3})/g, (_, code: string) =>
    code === '\\' ? code : String.fromCharCode(parseInt(code, 8)),
  );
  return new Uint8Array(Buffer.from(plain, 'latin1'));
}

/** The items of an array literal such as `{a,"b c",NULL,{d}}`, or `undefined` for other text. */
export function parseArray(text: string, decode: (item: string) => unknown): unknown[] | undefined {
  const open: unknown[][] = [[]];
  // Bounds other than the default come first, as in `[0:1]={a,b}`.
  let at = text.startsWith('[') ? text.indexOf('=') + 1 : 0;
  if (text[at] !== '{') return undefined;
  for (; at < text.length; at++) {
    const character = text[at];
    if (character === '{') open.push([]);
    else if (character === '}') {
      const list = open.pop()!;
      if (open.length === 1) return at === text.length - 1 ? list : undefined;
      open.at(-1)!.push(list);
    } else if (character === '"') {
      const start = at + 1;
      for (at = start; at < text.length && text[at] !== '"'; at++) if (text[at] === '\\') at++;
      open.at(-1)!.push(decode(text.slice(start, at).replace(/\\(.)/gs, '$1')));
    } else if (character !== ',') {
      const start = at;
      while (at + 1 < text.length && text[at + 1] !== ',' && text[at + 1] !== '}') at++;
      const item = text.slice(start, at + 1);
      open.at(-1)!.push(item === 'NULL' ? null : decode(item));
    }
  }
  return undefined;
}
