import { CharField, TextField } from '@plectrum/core';
import {
  COMPUTED,
  defineIndex,
  defineLookup,
  sql,
  type Field,
  type PathStep,
  type TableIndex,
} from '@plectrum/core/backend';

/** `filter({ body__search: '+cat -dog' })`, in the server's boolean mode. */
export const search: PathStep = defineLookup({
  name: 'search',
  on: [CharField, TextField],
  operand: COMPUTED.text,
  sql: ({ args: [column, query] }) => sql`(MATCH (${column}) AGAINST (${query} IN BOOLEAN MODE) > 0)`,
});

/** The index that the `search` lookup needs on its field: `FullTextIndex({ fields: ['body'] })`. */
export const FullTextIndex: (options: { fields: readonly string[]; name?: string }) => TableIndex =
  defineIndex({
    name: 'FullTextIndex',
    module: '@plectrum/backend-mysql',
    check: ({ fields = [], expressions, condition }) =>
      expressions || condition || fields.some((name) => name.startsWith('-'))
        ? ['A FullTextIndex takes plain fields only.']
        : [],
    sql: {
      mysql: ({ fields = [] }, { meta, name, table, operations }) => {
        const columns = fields.map((field) => operations.quoteName((meta.getField(field) as Field).column));
        return `CREATE FULLTEXT INDEX ${name} ON ${table} (${columns.join(', ')})`;
      },
    },
  });

declare module '@plectrum/core' {
  interface TextLookups {
    /** Full-text search. On MySQL the field needs a `FullTextIndex`, and the operand is in boolean mode. */
    search: string;
  }
}
