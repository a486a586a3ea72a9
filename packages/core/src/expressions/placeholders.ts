import { describe, FieldError } from '../errors/index.js';
import { BoundValue, Sql, type SqlPart } from '../sql/index.js';
import { undefinedValue } from './checks.js';

/** Raw SQL as the text around its values: there is one more string than there are values. */
export interface SplitSql {
  strings: string[];
  values: unknown[];
}

/**
 * Cuts text at each `%s`, and turns `%%` into `%`. Any other `%` stays.
 * Quotes are not tracked, as their rules differ between databases: a literal `%s` is written `%%s`.
 */
export function splitPlaceholders(text: string): string[] {
  const strings = [''];
  for (const piece of text.split(/(%[%s])/)) {
    if (piece === '%s') strings.push('');
    else strings[strings.length - 1] += piece === '%%' ? '%' : piece;
  }
  return strings;
}

function flatten(parts: readonly SqlPart[], into: SplitSql): SplitSql {
  for (const part of parts) {
    if (typeof part === 'string') into.strings[into.strings.length - 1] += part;
    else if (part instanceof Sql) flatten(part.parts, into);
    else if (part instanceof BoundValue) {
      into.values.push(part.value);
      into.strings.push('');
    } else throw new FieldError('A fragment of a planned query cannot be used as raw SQL.');
  }
  return into;
}

/** Splits raw SQL given either as text with `%s` placeholders and `params`, or with the `sql` tag. */
export function splitRawSql(where: string, text: unknown, params: unknown = []): SplitSql {
  if (!Array.isArray(params)) {
    throw new FieldError(`${where} takes its parameters as an array, not ${describe(params)}.`);
  }
  let split: SplitSql;
  if (text instanceof Sql) {
    if (params.length > 0) throw new FieldError(`${where} takes no parameters beside a sql\`…\` template.`);
    split = flatten(text.parts, { strings: [''], values: [] });
  } else if (typeof text === 'string') {
    split = { strings: splitPlaceholders(text), values: [...params] };
  } else {
    throw new FieldError(`${where} takes SQL as a string or a sql\`…\` template, not ${describe(text)}.`);
  }
  if (split.strings.length - 1 !== split.values.length) {
    throw new FieldError(
      `${where} has ${split.strings.length - 1} %s placeholder(s) but ${split.values.length} parameter(s). ` +
        'Write %s for each value on every database, and %% for a percent sign.',
    );
  }
  const missing = split.values.indexOf(undefined);
  if (missing >= 0) throw undefinedValue(`parameter ${missing + 1} of ${where}`);
  return split;
}
