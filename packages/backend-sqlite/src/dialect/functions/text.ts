import { DataError } from '@plectrum/core';

const LONGEST_RESULT = 100_000_000;
const MOST_PATTERNS = 100;

/** Changes case a character at a time, as servers do: ß has no single capital, and Σ one small form. */
function mapCase(text: string, change: (text: string) => string): string {
  const whole = change(text);
  if (whole.length === text.length && !text.includes('Σ')) return whole;
  const one = (character: string): string =>
    change(character).length === character.length ? change(character) : character;
  return Array.from(text, one).join('');
}

export const upper = (text: unknown): string => mapCase(String(text), (part) => part.toUpperCase());
export const lower = (text: unknown): string =>
  mapCase(String(text).replaceAll('İ', 'i'), (part) => part.toLowerCase());
export const reverse = (text: unknown): string => [...String(text)].reverse().join('');

export function repeat(text: unknown, times: bigint | number): string {
  const count = Math.max(0, Number(times));
  if (String(text).length * count > LONGEST_RESULT)
    throw new DataError('The repeated or padded text is too long.');
  return String(text).repeat(count);
}

/** Pads or cuts text to `length` characters. */
export function pad(side: 'left' | 'right', text: unknown, length: bigint | number, fill: unknown): string {
  const kept = [...String(text)].slice(0, Math.max(0, Number(length)));
  const pattern = [...String(fill)];
  const missing = pattern.length === 0 ? 0 : Math.max(0, Number(length) - kept.length);
  const padding =
    missing &&
    repeat(fill, Math.floor(missing / pattern.length)) + pattern.slice(0, missing % pattern.length).join('');
  return side === 'left' ? (padding || '') + kept.join('') : kept.join('') + (padding || '');
}

export function digest(algorithm: string, data: unknown): string {
  const { createHash } = process.getBuiltinModule('node:crypto');
  return createHash(algorithm)
    .update(data instanceof Uint8Array ? data : String(data))
    .digest('hex');
}

/** The named classes that servers know in brackets, such as `[[:alpha:]]`, and JavaScript does not. */
const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alpha: '\\p{L}',
  alnum: '\\p{L}\\p{Nd}',
  upper: '\\p{Lu}',
  lower: '\\p{Ll}',
  digit: '0-9',
  xdigit: '0-9A-Fa-f',
  space: '\\s',
  blank: ' \\t',
  punct: '\\p{P}\\p{S}',
  cntrl: '\\p{Cc}',
  word: '\\p{L}\\p{Nd}_',
};

const patterns = new Map<string, RegExp>();

function compile(pattern: string, flags: string): RegExp {
  const source = pattern.replace(
    /\\([^\w])|\\.|\[:([a-z]+):\]/gsu,
    (whole, escaped?: string, name?: string) => {
      // Unicode mode refuses needless escapes, such as `\-`, that every server accepts.
      if (escaped !== undefined) return `\\u{${escaped.codePointAt(0)!.toString(16)}}`;
      return name !== undefined && Object.hasOwn(POSIX_CLASSES, name) ? POSIX_CLASSES[name] : whole;
    },
  );
  try {
    return new RegExp(source, `su${flags}`);
  } catch (cause) {
    throw new DataError(`On SQLite a pattern must be valid in JavaScript. ${(cause as Error).message}`, {
      cause,
    });
  }
}

export function matches(text: unknown, pattern: string, flags: string): bigint {
  const key = `${flags}/${pattern}`;
  if (!patterns.has(key)) {
    if (patterns.size >= MOST_PATTERNS) patterns.clear();
    patterns.set(key, compile(pattern, flags));
  }
  return patterns.get(key)!.test(String(text)) ? 1n : 0n;
}

export function uuidText(stored: unknown): string {
  return String(stored).replace(/^(\w{8})(\w{4})(\w{4})(\w{4})(\w{12})$/, '$1-$2-$3-$4-$5');
}

/** The texts of a JSON array with `delimiter` between them, or NULL if it has none. */
export function join(array: string, delimiter: unknown): string | null {
  const texts = (JSON.parse(array) as (string | null)[]).filter((text) => text !== null);
  return texts.length > 0 ? texts.join(String(delimiter)) : null;
}
