// Node's own `parseEnv` loses the variable after a line of spaces, an indented comment or a stray word.
import { existsSync } from 'node:fs';
import { readSettingsFile } from '@plectrum/core/backend';
import { say } from './terminal.js';

const ASSIGNMENT = /^\s*(?:export\s+)?([^\s=#]+)\s*=\s*(.*)$/s;

/** The value that starts with `text`, and how many of the `following` lines a quoted one takes. */
function readValue(text: string, following: readonly string[]): [value: string, lineCount: number] {
  const whole = [text, ...following].join('\n');
  // A quote that ends its line closes the value, and failing that the next one on the same line.
  const quoted =
    /^(["'`])((?:\\\1|(?!\1)[^])*)\1[ \t]*(?:#.*)?$/my.exec(whole) ?? /^(["'`])(.*?)\1/.exec(text);
  if (quoted === null) return [text.split('#')[0].trim(), 0];
  const [, quote, value] = quoted;
  return [quote === '"' ? value.replaceAll('\\n', '\n') : value, value.split('\n').length - 1];
}

/** The variables in the lines of a `.env` file. `skipped` is told the number of each line that sets none. */
export function parseEnvFile(lines: readonly string[], skipped: (line: number) => void): Map<string, string> {
  const variables = new Map<string, string>();
  for (let at = 0; at < lines.length; at++) {
    const assignment = ASSIGNMENT.exec(lines[at]);
    if (assignment) {
      const [value, lineCount] = readValue(assignment[2], lines.slice(at + 1));
      variables.set(assignment[1], value);
      at += lineCount;
    } else if (!/^\s*(#|$)/.test(lines[at])) {
      skipped(at + 1);
    }
  }
  return variables;
}

/** Variables that are set already win over the file's. */
export function loadEnvFile(path: string): void {
  if (!existsSync(path)) return;
  // The line is not quoted, since it may be a password.
  const skipped = (line: number): void =>
    say(`Line ${line} of ${path} is not of the form NAME=value, and was skipped.`);
  const variables = parseEnvFile(readSettingsFile(path, 'environment file'), skipped);
  for (const [name, value] of variables) process.env[name] ??= value;
}
