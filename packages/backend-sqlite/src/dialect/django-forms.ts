import { snakeCase } from '@plectrum/core/backend';
import { NOW, PARTS } from './spellings/temporal.js';

const DJANGO_NOW = /STRFTIME\('%Y-%m-%d %H:%M:%f', 'NOW'\)/gi;
const DJANGO_EXTRACT = /django_\w+_extract\('(\w+)', ("[^"]+")(?:, 'UTC', 'UTC')?\)/g;

/** Django tests a boolean column without comparing it. */
const FLAG = /(?<=^|\(|AND |OR )("[^"]+") = ([01])(?=$|\)| AND| OR)/g;

/** An expression in one form, whether we or Django spelt it. It is only for comparing. */
export function inCommonForm(sql: string): string {
  const bare = sql.replace(FLAG, (_, column: string, value: string) =>
    value === '1' ? column : `NOT ${column}`,
  );
  return bare.replace(DJANGO_NOW, NOW).replace(DJANGO_EXTRACT, (whole, unit: string, column: string) => {
    const pattern = Object.entries(PARTS).find(([name]) => snakeCase(name) === unit)?.[1];
    if (pattern === undefined) return whole;
    const part = `CAST(STRFTIME('${pattern}', ${column}) AS INTEGER)`;
    return unit === 'quarter' ? `((${part} + 2) / 3)` : unit === 'week_day' ? `(${part} + 1)` : part;
  });
}
