// Turns values back into the source code that makes them.
import { randomUUID } from 'node:crypto';
import { formatInstant, microsecondsOf, OnDelete, Sql, type Origin } from '@plectrum/core/backend';
import { MigrationError } from '../errors.js';
import { isPlain, originOf } from '../state/compare.js';

const WIDTH = 100;
const IDENTIFIER = /^[\p{L}_$][\p{L}\p{N}\p{M}_$]*$/u;

/** Source text, or a bracketed list that may be broken over lines. */
type Code = string | { open: string; items: Code[]; close: string; broken?: boolean };

/** Gives the local name for a module's export. A module of `undefined` is core. */
export type Importer = (name: string, module: string | undefined) => string;

/** Source text that is written as it is. */
export class Verbatim {
  constructor(readonly text: string) {}
}

export function quote(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1);
  return `'${escaped.replace(/\\.|'/g, (match) => (match === '\\"' ? '"' : match === "'" ? "\\'" : match))}'`;
}

const prefixed = (prefix: string, code: Code): Code =>
  typeof code === 'string' ? prefix + code : { ...code, open: prefix + code.open };

function flat(code: Code): string {
  if (typeof code === 'string') return code;
  const gap = code.open.endsWith('{') && code.items.length > 0 ? ' ' : '';
  return code.open + gap + code.items.map(flat).join(', ') + gap + code.close;
}

const mustBreak = (code: Code): boolean =>
  typeof code !== 'string' && (code.broken === true || code.items.some(mustBreak));

function layOut(code: Code, indent: string): string {
  const line = flat(code);
  if (typeof code === 'string' || (indent.length + line.length < WIDTH && !mustBreak(code))) return line;
  const [leading, last] = [code.items.slice(0, -1), code.items.at(-1)];
  if (
    code.open.endsWith('(') &&
    typeof last === 'object' &&
    /^[[{]$/.test(last.open) &&
    leading.every((item) => typeof item === 'string')
  ) {
    // A last argument that is an object or a list opens on the line of the call.
    const open = code.open + leading.map((item) => `${item}, `).join('') + last.open;
    return layOut({ ...last, open, close: last.close + code.close, broken: true }, indent);
  }
  const inner = `${indent}  `;
  return `${code.open}\n${code.items.map((item) => `${inner}${layOut(item, inner)},\n`).join('')}${indent}${code.close}`;
}

class Translator {
  constructor(private readonly use: Importer) {}

  value(value: unknown, broken = false): Code {
    if (typeof value === 'string') return quote(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return String(value);
    if (value === randomUUID) return this.use('randomUUID', 'node:crypto');
    if (value instanceof Verbatim) return value.text;
    if (value instanceof RegExp) return String(value);
    // A Date literal would lose microseconds, and fields take text too.
    if (value instanceof Date)
      return microsecondsOf(value) ? quote(`${formatInstant(value)}Z`) : `new Date('${value.toISOString()}')`;
    if (value instanceof Uint8Array) return this.list('Uint8Array.of(', [...value], ')');
    if (value instanceof Sql) return `${this.use('sql', undefined)}\`${this.template(value)}\``;
    if (value instanceof OnDelete) {
      return value.action === 'SET'
        ? this.call({ name: 'SET', args: [value.value] })
        : this.use(value.action, undefined);
    }
    if (Array.isArray(value)) return this.list('[', value, ']');
    const origin = originOf(value);
    if (origin) return this.call(origin);
    if (isPlain(value)) return this.object(value, broken);
    const what = typeof value === 'function' ? 'A function' : `An instance of ${value.constructor.name}`;
    throw new MigrationError(`${what} cannot be written into a migration. Use a plain value.`);
  }

  private call({ name, module, target, args }: Origin): Code {
    return this.list(
      `${target ? `${flat(this.value(target))}.${name}` : this.use(name, module)}(`,
      args,
      ')',
    );
  }

  private list(open: string, items: readonly unknown[], close: string): Code {
    return { open, items: items.map((item) => this.value(item)), close };
  }

  private object(value: object, broken: boolean): Code {
    const entries = Object.entries(value).filter(([, item]) => item !== undefined);
    const items = entries.map(([key, item]) => {
      const written = key === '__proto__' ? `[${quote(key)}]` : IDENTIFIER.test(key) ? key : quote(key);
      // A model's fields read best one to a line.
      return prefixed(`${written}: `, this.value(item, key === 'fields'));
    });
    return { open: '{', items, close: '}', broken: broken && items.length > 0 };
  }

  private template({ parts }: Sql): string {
    const write = (part: Sql['parts'][number]): string => {
      if (typeof part === 'string') return part.replace(/[\\`]|\$\{/g, '\\$&');
      return part instanceof Sql
        ? this.template(part)
        : `\${${flat(this.value((part as { value: unknown }).value))}}`;
    };
    return parts.map(write).join('');
  }
}

/** The source code of a value, laid out for a line that starts with `indent`. */
export function toSource(value: unknown, use: Importer, indent = ''): string {
  return layOut(new Translator(use).value(value), indent);
}
