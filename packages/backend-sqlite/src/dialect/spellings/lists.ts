import { sql, type Field, type Spellings, type Sql } from '@plectrum/core/backend';

function jsonItem(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  return value instanceof Uint8Array ? `"${Buffer.from(value).toString('hex')}"` : String(value);
}

function jsonList(items: readonly unknown[]): string {
  return items.every(Number.isSafeInteger) ? JSON.stringify(items) : `[${items.map(jsonItem).join(',')}]`;
}

const restored = (value: Sql, field: Field): Sql => (field.kind === 'binary' ? sql`UNHEX(${value})` : value);

/** A list travels as one JSON array, so that one statement serves every length. */
export const LISTS = {
  in({ args: [left, list], operations }) {
    const encode = operations.encoder(list.field);
    const items = list.mapValue((values: unknown[]) => jsonList(values.map((value) => encode(value))));
    return sql`${left} IN (SELECT ${restored(sql`value`, list.field)} FROM JSON_EACH(${items}))`;
  },
  inRows({ args, options, operations }) {
    const { fields } = options;
    const encoders = fields.map((field) => operations.encoder(field));
    const writeRow = (row: unknown[]): string => jsonList(row.map((item, at) => encoders[at](item)));
    const rows = args.at(-1)!.mapValue((values: unknown[][]) => `[${values.map(writeRow).join(',')}]`);
    const columns = fields.map((field, at) => restored(sql.raw(`value ->> ${at}`), field));
    return sql`(${sql.join(args.slice(0, -1))}) IN (SELECT ${sql.join(columns)} FROM JSON_EACH(${rows}))`;
  },
} satisfies Spellings;
