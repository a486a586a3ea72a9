import { readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { ImproperlyConfigured } from '@plectrum/core';
import { readSettingsFile } from '@plectrum/core/backend';

/** Options by name, in lower case and with dashes. One that has no value has the empty string. */
export type FileOptions = Map<string, string>;

const GROUPS = ['client', 'client-server', 'client-mariadb'];
const DEEPEST_INCLUDE = 10;
const ESCAPES: Readonly<Record<string, string>> = { b: '\b', t: '\t', n: '\n', r: '\r', s: ' ' };

/** A value without its comment and quotes, or `undefined` if a quote is left open. */
function readValue(text: string): string | undefined {
  const quoted = /^(["'])((?:\\.|(?!\1)[^\\])*)\1\s*(#.*)?$/s.exec(text);
  if (!quoted && /^["']/.test(text)) return undefined;
  const bare = quoted?.[2] ?? text.split('#')[0].trimEnd();
  // Any other backslash stays, as in a Windows path.
  return bare.replace(/\\([btnrs\\"'])/g, (_, character: string) => ESCAPES[character] ?? character);
}

/** Adds the client's options in `lines` to `options`, where the last value counts. Returns whether a group was there. */
export function parseOptionFile(
  lines: readonly string[],
  path: string,
  options: FileOptions,
  include: (directive: string, target: string) => boolean,
): boolean {
  let group: string | undefined;
  let found = false;
  for (const [index, text] of lines.entries()) {
    const line = text.trim();
    // The line is not quoted, since it may be a password.
    const refuse = (problem: string): never => {
      throw new ImproperlyConfigured(`Line ${index + 1} of ${path} ${problem}.`);
    };
    if (line === '' || line.startsWith('#') || line.startsWith(';')) continue;
    if (line.startsWith('!')) {
      const [, directive, target] =
        /^!(include(?:dir)?)\s+(.+)$/.exec(line) ?? refuse('is not !include or !includedir');
      found = include(directive, target) || found;
    } else if (line.startsWith('[')) {
      group = (/^\[([^\]]*)\]/.exec(line) ?? refuse('lacks its ]'))[1].trim().toLowerCase();
      found ||= GROUPS.includes(group);
    } else if (group === undefined) {
      refuse('comes before any group. Put [client] above it');
    } else if (GROUPS.includes(group)) {
      const [, name, value = ''] =
        /^([\w-]+)\s*(?:=\s*(.*)|#.*)?$/s.exec(line) ?? refuse('is not of the form name=value');
      const key = name
        .toLowerCase()
        .replaceAll('_', '-')
        .replace(/^loose-/, '');
      options.set(key, readValue(value) ?? refuse('has a quote that is not closed'));
    }
  }
  return found;
}

function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => /\.(cnf|ini)$/.test(name))
      .sort()
      .map((name) => join(folder, name));
  } catch (cause) {
    throw new ImproperlyConfigured(`Could not read the folder of option files ${folder}.`, { cause });
  }
}

/** The client's options in a file and those that it includes. */
export function readOptionFile(file: string): FileOptions {
  const options: FileOptions = new Map();
  const read = (path: string, depth: number): boolean => {
    if (depth > DEEPEST_INCLUDE) throw new ImproperlyConfigured(`The option file ${path} includes itself.`);
    return parseOptionFile(readSettingsFile(path, 'option file'), path, options, (directive, target) => {
      const place = resolve(dirname(path), target);
      return (directive === 'include' ? [place] : filesIn(place))
        .map((one) => read(one, depth + 1))
        .includes(true);
    });
  };
  if (read(file.replace(/^~(?=[/\\])/, homedir()), 0)) return options;
  throw new ImproperlyConfigured(`The option file ${file} has no [client] group.`);
}
