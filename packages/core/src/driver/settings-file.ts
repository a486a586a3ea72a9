import { ImproperlyConfigured } from '../errors/index.js';
import { readFile } from '../support/runtime.js';
import { messageOf } from './errors.js';

/** Windows tools write UTF-16, mostly with a byte-order mark. Without one, ASCII text shows by its zero bytes. */
function encodingOf(bytes: Uint8Array): string {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return 'utf-16le';
  return (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0 ? 'utf-16be' : 'utf-8';
}

/** The lines of a file of connection settings, whatever its line ends. `what` names it in errors. */
export function readSettingsFile(path: string, what: string): string[] {
  let bytes: Uint8Array;
  try {
    bytes = readFile(path);
  } catch (cause) {
    throw new ImproperlyConfigured(`Could not read the ${what} ${path}: ${messageOf(cause)}`, { cause });
  }
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text.split(/\r\n|\r|\n/);
  } catch {
    // Guessing a code page could change a password or a name.
  }
  throw new ImproperlyConfigured(`The ${what} ${path} is not UTF-8 text. Save it as UTF-8.`);
}
