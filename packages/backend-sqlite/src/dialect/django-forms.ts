import { snakeCase } from '@plectrum/core/backend';
import { NOW, PARTS } from './spellings/temporal.js';

const DJANGO_NOW = /STRFTIME\('%Y-%m-%d %H:%M:%f', 'NOW'\)/gi;
const DJANGO_EXTRACT = /django_\w+_extract\('(\w+)', ("[^"]+")(?:, 'UTC', 'UTC')?\)/g;

/** An expression of a table that Django made, as we spell the same. It is only for comparing. */
export function inOurSpelling(sql: string): string {
  return sql.replace(DJANGO_NOW, NOW).replace(DJANGO_EXTRACT, (whole, unit: string, column: string) => {
    const pattern = Object.entries(PARTS).find(([name]) => snakeCase(name) === unit)?.[1];
    if (pattern === undefined) return whole;
    const part = `CAST(STRFTIME('${pattern}', ${column}) AS INTEGER)`;
    return unit === 'quarter' ? `((${part} + 2) / 3)` : unit === 'week_day' ? `(${part} + 1)` : part;
  });
}
