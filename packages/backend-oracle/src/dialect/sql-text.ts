import { Sql } from '@plectrum/core/backend';

/** The fixed text of a fragment, without its strings and its values. */
export function codeOf({ parts }: Sql): string {
  const textOf = (part: Sql['parts'][number]): string =>
    part instanceof Sql ? part.parts.map(textOf).join('') : typeof part === 'string' ? part : '?';
  return parts
    .map(textOf)
    .join('')
    .replace(/"[^"]*"|'(?:[^']|'')*'/g, (token) => (token.startsWith('"') ? token : '?'));
}
